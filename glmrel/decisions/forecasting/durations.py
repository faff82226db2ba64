"""Lengths of time as users write them: 5000, 30d, or a date."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.data.base import as_timestamp
from glmrel.data.units import SECONDS, calendar_unit, require_calendar_unit
from glmrel.errors import (
    GlmrelError,
    bad_option,
    check_number,
    check_positive,
)
from glmrel.spelling import spell

Time = float | str | timedelta | date
AMOUNT = re.compile(r"([-+]?[\d_]*\.?\d+(?:e[-+]?\d+)?)\s*([a-z]*)", re.IGNORECASE)


def as_time(value: Time, data: Data, option: str) -> float:
    """A positive time in the data's unit. A date stands for the time from their end until then."""
    return check_positive(_convert(value, data, option), option, value)


def split_amount(text: str, option: str) -> tuple[float, str]:
    """The number and the unit, which may be empty, of text such as ``30d``."""
    if not (match := AMOUNT.fullmatch(text.strip())):
        raise bad_option(option, "a number, or one with a unit such as 30d or 8h", text)
    return float(match[1].replace("_", "")), match[2]


def _convert(value: Time, data: Data, option: str) -> float:
    if isinstance(value, timedelta | np.timedelta64):
        return _in_unit(pd.Timedelta(value).total_seconds(), data, option)
    written = isinstance(value, str) and re.match(r"\s*\d{4}-\d\d-", value)
    if written or isinstance(value, date | np.datetime64):
        return _until(value, data, option)
    if not isinstance(value, str):
        return check_number(value, option)
    number, unit = split_amount(value, option)
    if not unit or unit == data.unit:
        return number
    return _in_unit(number * SECONDS[require_calendar_unit(unit)], data, option)


def _in_unit(seconds: float, data: Data, option: str) -> float:
    unit = calendar_unit(data.unit)
    if unit is None:
        raise GlmrelError(
            f"{spell(option)} is in calendar time, but the data's unit is "
            f"{data.unit or 'not known'}. Write it as a plain number, "
            f"or name the data's unit with {spell('unit')}.",
            option=option,
        )
    return seconds / SECONDS[unit]


def _until(value: Time, data: Data, option: str) -> float:
    end, stamp = data.end, as_timestamp(value, spell(option))
    if end is None:
        raise bad_option(option, "a length of time, since the data have no dates", value)
    if isinstance(value, str) and len(value.strip()) == len("2025-03-31"):
        stamp += pd.Timedelta(days=1)  # A day is included whole, as by `until`.
    if (stamp.tz is None) != (end.tz is None):
        stamp = stamp.tz_localize(end.tz)
    if stamp <= end:
        raise bad_option(option, f"after the end of the data ({end})", value)
    return _in_unit((stamp - end).total_seconds(), data, option)
