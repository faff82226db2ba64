"""Lengths of time as users write them: 5000, 30d, or a date."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.data.base import as_timestamp
from glmrel.data.checks import LARGEST, SMALLEST
from glmrel.data.units import SECONDS, calendar_unit, require_calendar_unit
from glmrel.errors import GlmrelError

Time = float | str | timedelta | date
AMOUNT = re.compile(r"([-+]?[\d_]*\.?\d+(?:e[-+]?\d+)?)\s*([a-z]*)", re.IGNORECASE)


def as_time(value: Time, data: Data, what: str) -> float:
    """A positive time in the data's unit. A date stands for the time from their end until then."""
    time = _convert(value, data, what)
    if not SMALLEST <= time <= LARGEST:
        raise GlmrelError(f"{what} must be a time greater than 0, not {value}.")
    return time


def _convert(value: Time, data: Data, what: str) -> float:
    if isinstance(value, timedelta | np.timedelta64):
        return _in_unit(pd.Timedelta(value).total_seconds(), data, what)
    if isinstance(value, date) or (isinstance(value, str) and re.match(r"\s*\d{4}-\d\d-", value)):
        return _until(value, data, what)
    if not isinstance(value, str):
        return float(value)
    if not (match := AMOUNT.fullmatch(value.strip())):
        raise GlmrelError(
            f"{what} is not a time: {value!r}. Write a number in the data's unit, such as 5000; "
            "or one with a unit, such as 30d or 8h."
        )
    if not match[2] or match[2] == data.unit:
        return float(match[1])
    return _in_unit(float(match[1]) * SECONDS[require_calendar_unit(match[2])], data, what)


def _in_unit(seconds: float, data: Data, what: str) -> float:
    unit = calendar_unit(data.unit)
    if unit is None:
        raise GlmrelError(
            f"{what} is in calendar time, but the data's unit is {data.unit or 'not known'}. "
            "Write it as a plain number, or name the data's unit with --unit."
        )
    return seconds / SECONDS[unit]


def _until(value: str | date, data: Data, what: str) -> float:
    end, stamp = data.end, as_timestamp(value, what)
    if end is None:
        raise GlmrelError(f"{what} is a date, but the data have none. Give a length of time.")
    if isinstance(value, str) and len(value.strip()) == len("2025-03-31"):
        stamp += pd.Timedelta(days=1)  # A day is included whole, as by --until.
    if (stamp.tz is None) != (end.tz is None):
        stamp = stamp.tz_localize(end.tz)
    if stamp <= end:
        raise GlmrelError(f"{what} ({value}) is not after the end of the data ({end}).")
    return _in_unit((stamp - end).total_seconds(), data, what)
