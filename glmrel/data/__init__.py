"""Failure data, frozen and checked once when built."""

from glmrel.data.base import Data
from glmrel.data.counts import FailureCounts
from glmrel.data.groups import Groups
from glmrel.data.log import FailureLog

__all__ = ["Data", "FailureCounts", "FailureLog", "Groups"]
