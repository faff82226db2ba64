"""Periods that are known by a label, such as Week 3, Q1 2024, Jan-24 or 202401."""

import re
from datetime import date

import numpy as np

from glmrel.arrays import Floats
from glmrel.reading.table import column_names
from glmrel.reading.table.calendar_words import month_of
from glmrel.reading.table.packed import Texts

NUMBERED = re.compile(r"([^\W\d_]+)[ .#_-]*(\d{1,4})")
QUARTER = re.compile(r"(?=.*\bq([1-4])\b)(?=.*\b(\d{4})\b).{7}")


def label_numbers(cells: Texts) -> Floats | None:
    """Numbers that rise by 1 from a period to the next, if all the labels are of one kind."""
    kinds, numbers = set(), []
    for text in map(column_names.fold, cells):
        if match := QUARTER.fullmatch(text):
            kind, number = "quarter", 4 * int(match[2]) + int(match[1])
        elif not (match := NUMBERED.fullmatch(text)):
            return None
        elif match[1] not in column_names.KNOWN and (month := month_of(match[1])):
            kind, number = "month", 12 * int(match[2]) + month
        else:
            kind, number = match[1], int(match[2])
        kinds.add(kind)
        numbers.append(number)
    # Jan 24, Jan 17 and Jan 10 are days: months would not all be a year or more apart.
    days = kinds == {"month"} and not (np.abs(np.diff(numbers)) == 1).any()
    return np.array(numbers, float) if len(kinds) == 1 and not days else None


def without_years(values: Floats, unit: str | None) -> Floats:
    """Count weeks or months such as 202412 and 202501 from 1. Other values stay as they are."""
    years, parts = np.divmod(values.astype(int), 100)
    most = {"months": 12, "weeks": 53}.get(unit or "", 0)
    if not ((years >= 1900) & (years < 2200) & (parts >= 1) & (parts <= most)).all():
        return values
    starts = (
        12 * years
        if most == 12
        else [date.fromisocalendar(y, 1, 1).toordinal() // 7 for y in years]
    )
    numbers = (parts + starts).astype(float)
    return numbers - numbers.min() + 1
