"""From bytes to a table to data."""

from glmrel.reading.loader import load

__all__ = ["load"]
