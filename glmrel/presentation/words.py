"""Uncertain numbers in plain words."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.data.units import SECONDS, calendar_unit
from glmrel.decisions.forecasting.sample import Sample
from glmrel.presentation.page import OutOfReach

BAND = 0.9
# A log supports no statement about a time further ahead than this many times its own duration.
REACH = 3
OUT_OF_REACH = f"out of reach (over {REACH} times as far ahead as the log is long)"
# A time stays in the data's unit from 1 up to this, and else takes a unit that is easier to read.
LARGEST_AMOUNT = 200
# What failures are getting, in each direction of a trend.
DIRECTIONS = {"growth": "rarer", "decline": "more frequent"}


def reach(data: Data) -> float:
    """The furthest time ahead that a page names."""
    return REACH * data.duration


def ahead(time: float, data: Data) -> float:
    """A time ahead, marked for a table if it is out of reach."""
    return OutOfReach(time) if reach(data) < time < math.inf else time


def column(values: Iterable[float]) -> pd.Series:
    """Numbers as a column that keeps those marks, which pandas would turn into plain floats."""
    cells = list(values)
    marked = any(isinstance(value, OutOfReach) for value in cells)
    return pd.Series(cells, dtype=object if marked else float)


def rounded(value: float) -> str:
    """A number to three digits, as a sentence would have it."""
    if math.isinf(value):
        return "infinite"
    if 1e-4 <= abs(value) < 1e9:
        return f"{float(f'{value:.3g}'):,.10g}"
    return f"{value:.3g}"


def exact(value: float) -> str:
    """A number that the user gave, or a count."""
    return rounded(value) if math.isinf(value) else f"{value:,.7g}"


def percent(chance: float) -> str:
    """A simulated chance, which is never called certain."""
    if not 0.001 <= chance <= 0.999:
        return "under 0.1%" if chance < 0.5 else "over 99.9%"
    return f"{chance:.0%}" if 0.1 <= chance <= 0.9 else f"{chance:.1%}"


def percent_against(chance: float, confidence: float) -> str:
    """A chance, with more digits where rounding would carry it across the confidence."""
    text = percent(chance)
    if text[0].isdigit() and (float(text[:-1]) >= round(100 * confidence, 9)) != (
        chance >= confidence
    ):
        return f"{100 * chance:g}%"
    return text


def unit(data: Data, amount: float = 2) -> str:
    """The data's unit of time, in the singular for an amount of 1."""
    name = data.unit or (
        "periods" if (data.exposure == 1).all() and data.kind == "counts" else None
    )
    name = name or "time units"
    return name.removesuffix("s") if amount == 1 else name


class Scale(NamedTuple):
    """A unit to write times in: its name in the plural, and its size in the data's unit."""

    name: str
    size: float

    def write(self, time: float) -> str:
        """A time to three digits, with the unit."""
        amount = rounded(time / self.size)
        return f"{amount} {self.name.removesuffix('s') if amount == '1' else self.name}"


def scale(time: float, data: Data) -> Scale:
    """The unit in which a time is easiest to read: 31 minutes, and not 1,890 seconds.

    Without dates a day may be a working day, so only seconds, minutes and hours are converted.
    """
    own = calendar_unit(data.unit)
    names = ["seconds", "minutes", "hours", *(["days"] if data.unit_in_days else [])]
    if own is None or (own not in names and not (data.unit_in_days and time < 1)):
        return Scale(unit(data), 1.0)
    if 1 <= time < LARGEST_AMOUNT or not 0 < time < math.inf:
        return Scale(unit(data), 1.0)
    seconds = time * SECONDS[own]
    name = next((x for x in reversed(names) if seconds >= 0.9995 * SECONDS[x]), names[0])
    return Scale(name, SECONDS[name] / SECONDS[own])


def duration(time: float, data: Data) -> str:
    """A length of time to three digits, in the unit that is easiest to read."""
    return scale(time, data).write(time)


def in_both_units(time: float, data: Data) -> str:
    """The same, followed by the time in the data's unit if that is another."""
    easy, own = duration(time, data), Scale(unit(data), 1.0).write(time)
    return easy if easy == own else f"{easy} ({own})"


def span(value: float, data: Data) -> str:
    """An exact length of time: in the data's unit, unless it is a round number of an easier one."""
    easy = scale(value, data)
    amount = value / easy.size
    if easy.size != 1 and math.isclose(amount, float(f"{amount:.2g}")):
        return easy.write(value)
    return f"{exact(value)} {unit(data, value)}"


def spread(law: Sample, whole: bool = False, size: float = 1.0) -> str:
    """The 90% interval, as ``90%: 3 to 12``, in units of this `size`."""
    write = exact if whole else rounded
    low, high = (end / size for end in law.interval(BAND))
    if low == 0 and math.isinf(high):
        most = float(law.ppf(0.75)) / size
        return f"75%: at most {write(most)}" if 0 < most < math.inf else "very uncertain"
    if write(low) == write(high):
        return f"90%: {write(low)}"
    return (
        f"90%: at least {write(low)}" if math.isinf(high) else f"90%: {write(low)} to {write(high)}"
    )


def about(law: Sample, data: Data) -> str:
    """An uncertain length of time."""
    median, low = law.median(), law.interval(BAND)[0]
    if math.isinf(low):
        return "infinite"
    if math.isinf(median):
        return "probably infinite" + f" (90%: at least {duration(low, data)})" * (low > 0)
    easy = scale(median, data)
    return f"about {easy.write(median)} ({spread(law, size=easy.size)})"


def date_after(data: Data, time: float) -> pd.Timestamp | None:
    """The date that lies `time` after the end of dated data."""
    end, now, then = data.end, data.date_at(data.duration), data.date_at(data.duration + time)
    return None if end is None or now is None or then is None else end + (then - now)


def predicted_date(data: Data, time: float) -> pd.Timestamp | None:
    """The same, or None if it is out of reach."""
    return date_after(data, time) if time <= reach(data) else None


def day(date: pd.Timestamp | None, time: float = math.inf) -> str:
    """A date; with its time of day if it lies less than `time` seconds, under 3 days, ahead."""
    if date is None:
        return "never"
    return f"{date:%Y-%m-%d %H:%M}" if time < 3 * 86400 else f"{date:%Y-%m-%d}"


def last_day(end: pd.Timestamp | None) -> str:
    """The last day of a stretch of time, which may end at midnight."""
    return day(end and end - pd.Timedelta(seconds=1))


def wait(law: Sample, data: Data) -> str:
    """An uncertain time ahead, with its dates if the data have any, as far as it is in reach."""
    near = Sample(np.where(law.values <= reach(data), law.values, np.inf))
    if math.isinf(near.median()) and math.isfinite(law.median()):
        return OUT_OF_REACH
    if math.isinf(near.interval(BAND)[0]) and math.isfinite(law.interval(BAND)[0]):
        return "probably infinite"
    low, high = (date_after(data, time) for time in near.interval(BAND))
    middle = date_after(data, near.median())
    if data.end is None or middle is None:
        return about(near, data)
    seconds = (middle - data.end).total_seconds()
    last = "or later" if high is None else f"to {day(high, seconds)}"
    around = day(middle, seconds)
    if high is not None or near.interval(BAND)[0] > 0:
        around += f" ({day(low, seconds)} {last})"
    return f"{about(near, data)}, that is around {around}"


def by_log(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """Each note once, after the names of the logs that have it."""
    logs: dict[str, list[str]] = {}
    for log, own in notes.items():
        for note in dict.fromkeys(own):
            logs.setdefault(note, []).append(log)
    return [
        f"{', '.join(names[:3])}{f' and {len(names) - 3:,} more' if names[3:] else ''}: {note}"
        for note, names in logs.items()
    ]


def reason_of(name: str, reason: str) -> str:
    """A reason, after the name of its subject unless it starts with that."""
    return (
        reason if reason.startswith((f"{name} ", f"{name},", f"{name}:")) else f"{name}: {reason}"
    )
