"""Counting failures per day, week or month: of the calendar, or of a file's own clock."""

from dataclasses import replace
from typing import Literal

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data.account import Account
from glmrel.data.units import SECONDS
from glmrel.errors import GlmrelError
from glmrel.reading import limits
from glmrel.reading.table.date_column import DAY, Instant, Stamps
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

# With a greater share of ties, the clock is too coarse for times between failures.
MOST_TIES = 0.1
# The longest spans, in days, that are counted per day and per week.
DAILY, WEEKLY = 140, 1461


def tally(
    times: Floats | Stamps,
    edges: Floats | Stamps,
    closed: Literal["left", "right"],
    failures: Floats | None = None,
    rows: Ints | None = None,
) -> Timeline:
    """The periods between some edges, from times that each stand for some `failures` and `rows`.

    By default that is one of each. A time on an edge belongs to the period that is `closed` on
    that side: a date of midnight begins a day, whereas a failure after 24 hours ends one.
    """
    spans = np.diff(edges) / (DAY if edges.dtype.kind == "M" else 1)
    period_of = np.searchsorted(edges[1:-1], times, "right" if closed == "left" else "left")
    counts = np.bincount(period_of, failures, len(spans)).astype(float)
    return Timeline(spans, counts, sizes=np.bincount(period_of, rows, len(spans)).astype(int))


def regroup(line: Timeline, per: str | None, account: Account) -> Timeline:
    """Count the failures of a timeline without dates in periods of one length."""
    if per is None or (per == "failure" and line.counts is None):
        return line
    if line.counts is not None:
        raise GlmrelError(
            f"These data are already counts per period, so {spell('per')} cannot apply. Remove it.",
            option="per",
        )
    if line.unit not in SECONDS:
        raise GlmrelError(
            f"{spell('per', per)} needs the unit of the times. Give it, as in "
            f"{spell('unit', 'hours')}.",
            option="unit",
        )
    step, times = SECONDS[per + "s"] / SECONDS[line.unit], line.edges[1:]
    end = times[-1] + line.quiet
    if end / step > limits.PERIODS:
        raise GlmrelError(
            f"{spell('per', per)} gives more than {limits.PERIODS:,} periods. Choose longer ones.",
            option="per",
        )
    edges = np.r_[np.arange(max(1, np.ceil(end / step - 1e-9))) * step, end]
    account.note(f"Counted the failures per {per} of the file's own time.")
    counted = tally(times, edges, "right", rows=line.rows)
    return replace(counted, unit=line.unit, origin=line.origin, start=line.start)


def choose(stamps: Stamps, timed: bool, account: Account) -> str:
    """The period that suits some dates, or "failure" if their clock is fine enough.

    `timed` is whether the column has times of day.
    """
    ties = int((np.diff(stamps) == np.timedelta64(0)).sum())
    days = (stamps[-1] - stamps[0]) / DAY
    if ties <= MOST_TIES * len(stamps) or (timed and 0 < days < 7):
        return "failure"
    per = "day" if days <= DAILY else "week" if days <= WEEKLY else "month"
    for coarser in ("week", "month"):
        if days and all_begin(stamps, coarser):
            per = coarser
    account.note(
        f"Counted the failures per {per}, since {ties:,} of {len(stamps):,} share a date with "
        f"another. {spell('per')} chooses day, week, month, or failure for the times between them."
    )
    return per


def calendar(stamps: Stamps, since: Instant, until: Instant, per: str, account: Account) -> Stamps:
    """The edges of the days, weeks or months in which some dates were observed."""
    first, last = _floor(stamps[[0, -1]], "day")
    start, end = first if since is None else since, last + DAY if until is None else until
    if end <= start:
        raise GlmrelError(
            f"No time passes between the first failure and {spell('until')}. Give a later end.",
            option="until",
        )
    if until is None and per != "day" and all_begin(stamps, per):  # each date names a whole period
        end = _floor(last + (7 if per == "week" else 31) * DAY, per)
    if per != "day" and not all_begin(np.array([start, end]), per):
        monday = "Weeks begin on Monday. " if per == "week" else ""
        account.note(
            f"{monday}A first or last {per} that was only partly observed has its true length."
        )
    days = np.arange(start.astype("M8[D]").astype("M8[us]"), end, DAY)
    return np.r_[start, days[(days == _floor(days, per)) & (days > start)], end]


def last_instant(until: Instant, stamps: Stamps) -> Instant:
    """The latest of some dates that is observed. A date alone stands for the day that it begins."""
    if until is None or not all_begin(stamps, "day"):
        return until
    return until - np.timedelta64(1, "us")


def all_begin(stamps: Stamps, per: str) -> bool:
    """Whether each date is the first instant of a day, a week or a month."""
    return bool((stamps == _floor(stamps, per)).all())


def _floor(stamps: Stamps, per: str) -> Stamps:
    """The start of the day, the week or the month."""
    days = stamps.astype("M8[M]" if per == "month" else "M8[D]")
    if per == "week":
        days = days - (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday
    return days.astype("M8[us]")
