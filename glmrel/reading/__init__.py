"""From bytes to a table to data."""

from glmrel.reading.loader import Reading, load, read

__all__ = ["Reading", "load", "read"]
