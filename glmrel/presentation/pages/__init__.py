"""The page of each result, in a file named after it."""
