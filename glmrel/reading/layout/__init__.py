"""Which columns of a table hold the failures, and in what form."""
