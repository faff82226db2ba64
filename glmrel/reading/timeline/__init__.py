"""From the rows of a table to failures laid out in time."""
