"""From bytes to a table to data."""

from glmrel.reading.account import Reading
from glmrel.reading.loader import load, read

__all__ = ["Reading", "load", "read"]
