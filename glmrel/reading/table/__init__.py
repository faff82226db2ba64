"""A table of cells, and what the text of its names, numbers and dates means."""
