"""Failure data, frozen and checked once when built."""

from glmrel.data.log import FailureLog

Data = FailureLog

__all__ = ["Data", "FailureLog"]
