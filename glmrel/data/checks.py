"""Checks on the numbers that a caller gives as data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from glmrel.arrays import Floats
from glmrel.errors import GlmrelError, WrongTypeError

# Rates, their squares and sums of times all stay finite for values in this range.
SMALLEST, LARGEST = 1e-100, 1e100


def as_column(values: Any, noun: str) -> Floats:
    """Copy `values` into a float array of finite numbers that are not negative."""
    if isinstance(values, Iterator):
        values = list(values)
    try:
        raw = np.asarray(values)
    except ValueError:
        raw = np.empty((0, 0))
    if raw.ndim == 2 and raw.shape[1] == 1:
        raw = raw[:, 0]
    if raw.ndim != 1:
        raise WrongTypeError(
            f"The {noun}s must be one list of numbers. To read a file or a table, use glmrel.load."
        )
    if raw.dtype.kind in "bcmM":
        raise WrongTypeError(
            f"The {noun}s must be real numbers, not {raw.dtype}. Divide durations by a unit "
            "of time; for dates, use FailureLog.from_timestamps."
        )
    column = raw.astype(float) if raw.dtype.kind in "fiu" else _parse(raw, noun)
    if np.ma.is_masked(values):
        column[np.ravel(values.mask)] = np.nan
    for bad, cause in (
        (np.isnan(column), "is missing"),
        (np.isinf(column), "is infinite"),
        (column < 0, "is negative"),
        ((column > LARGEST) | ((column > 0) & (column < SMALLEST)), "is outside 1e-100 to 1e100"),
    ):
        if bad.any():
            place = int(bad.argmax())
            raise GlmrelError(
                f"{noun.capitalize()} {place + 1} {cause} ({column[place]:g}). "
                "Correct it or remove it."
            )
    return column


def as_duration(value: Any, what: str, option: str) -> float:
    """Check one length of time, which may be 0."""
    kind = GlmrelError
    try:
        number = np.nan if isinstance(value, np.datetime64 | np.timedelta64) else float(value)
    except (ValueError, OverflowError):
        number = np.nan
    except TypeError:
        number, kind = np.nan, WrongTypeError
    if not 0 <= number <= LARGEST:
        raise kind(f"{what} must be a finite number of 0 or more, not {value!r}.", option=option)
    return number


def _parse(raw: np.ndarray, noun: str) -> Floats:
    column = np.empty(len(raw))
    for place, value in enumerate(raw.tolist()):
        try:
            column[place] = np.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            raise GlmrelError(
                f"{noun.capitalize()} {place + 1} is not a number ({value!r}). "
                "Correct it or remove it."
            ) from None
    return column
