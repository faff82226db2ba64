"""Dated rows: one failure each, or a count for the period that the date stands for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, plural
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import DAY, Dates, from_serials, read_dates, timestamp
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import read_numbers
from glmrel.reading.table.table import Table, is_number
from glmrel.reading.timeline.timeline import Timeline
from glmrel.reading.timeline.window import date_window

# With a greater share of ties, the clock is too coarse for times between failures.
MOST_TIES = 0.1
# The longest spans, in days, that are counted per day and per week.
DAILY, WEEKLY = 140, 1461


@dataclass(frozen=True)
class Calendar:
    """When observation began and ended, and its periods, if failures are to be counted."""

    start: Any
    end: Any
    zoned: bool
    edges: Any = None
    starts_with_failure: bool = False


def column_dates(
    table: Table, column: int, clock: int | None, options: Options, account: Account
) -> Dates:
    """The dates of all rows, whether they are written out or stored as numbers."""
    if table.holds(column, is_number) and not table.holds(column, is_date):
        values = read_numbers(table, column, options.decimal, account)
        return from_serials(values, table, column, account)
    return read_dates(table, column, options.day_first, account, clock)


def in_order(
    table: Table, column: int, dates: Dates, keep: Any, options: Options, account: Account
) -> Any:
    """The positions of the rows in `keep` that have a date, earliest first."""
    if (bad := dates.bad & keep).any():
        order = {None: "", True: " with the day first", False: " with the month first"}
        raise table.error(
            bad.argmax(),
            column,
            f"is not a date{order[options.day_first]}. Write it as 2025-03-31 14:05, or remove "
            "the row.",
        )
    empty = keep & np.isnat(dates.stamps)
    if (empty == keep).all():
        raise GlmrelError(
            f"{table.name}, {table.label(column)}: no row has a date. Name another column with "
            "--time."
        )
    if empty.any():
        account.leave_out(empty.sum(), f"no date (the first is row {table.rows[empty.argmax()]})")
    places = np.flatnonzero(keep & ~empty)
    return places[np.argsort(dates.stamps[places], kind="stable")]


def observe(dates: Dates, places: Any, options: Options, account: Account) -> tuple[Any, Calendar]:
    """The rows inside the window, and the calendar on which they are laid out."""
    since, until = date_window(options, dates.zoned, account)
    stamps = dates.stamps[places]
    timed = bool((stamps != stamps.astype("M8[D]")).any())
    first = 0 if since is None else np.searchsorted(stamps, since)
    stop = (
        len(stamps)
        if until is None
        else np.searchsorted(stamps, until, "right" if timed else "left")
    )
    if first >= stop:
        raise GlmrelError(
            "No failure lies between --since and --until: the dates run from "
            f"{stamps[0].astype('M8[m]')} to {stamps[-1].astype('M8[m]')}."
        )
    account.leave_out(int(first), "before --since")
    account.leave_out(int(len(stamps) - stop), "after --until")
    places, stamps = places[first:stop], stamps[first:stop]
    if until is None:
        account.note(
            "Observation is taken to end with the last failure. If it went on, give its end "
            "with --until."
        )
    per = options.per or _period(stamps, timed, account)
    if per == "failure":
        start = stamps[0] if since is None else since
        return places, Calendar(
            start, stamps[-1] if until is None else until, dates.zoned, None, since is None
        )
    start = _floor(stamps[0], "day") if since is None else since
    end = _floor(stamps[-1], "day") + DAY if until is None else until
    if end <= start:
        raise GlmrelError("No time passes between the first failure and --until. Give a later end.")
    if not timed and per != "day" and (stamps == _floor(stamps, per)).all() and until is None:
        end = _next(stamps[-1], per)  # each date names a whole period
    inner = _boundaries(start, end, per)
    if per != "day" and (start != _floor(start, per) or end != _floor(end, per)):
        monday = "Weeks begin on Monday. " if per == "week" else ""
        account.note(
            f"{monday}A first or last {per} that was only partly observed has its true length."
        )
    return places, Calendar(start, end, dates.zoned, np.r_[start, inner, end])


def _period(stamps: Any, timed: bool, account: Account) -> str:
    ties = int((np.diff(stamps) == np.timedelta64(0)).sum())
    days = (stamps[-1] - stamps[0]) / DAY
    if ties <= MOST_TIES * len(stamps) or (timed and 0 < days < 7):
        return "failure"
    per = "day" if days <= DAILY else "week" if days <= WEEKLY else "month"
    for coarser in ("week", "month"):
        if days and (stamps == _floor(stamps, coarser)).all():
            per = coarser
    account.note(
        f"Counted the failures per {per}, since {ties:,} of {len(stamps):,} share a date with "
        "another. --per chooses day, week, month, or failure for the times between them."
    )
    return per


def _floor(stamps: Any, per: str) -> Any:
    """The start of the day, the week or the month."""
    days = stamps.astype("M8[M]" if per == "month" else "M8[D]")
    if per == "week":
        days = days - (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday
    return days.astype("M8[us]")


def _next(stamp: Any, per: str) -> Any:
    return _floor(_floor(stamp, per) + {"day": 1, "week": 7, "month": 31}[per] * DAY, per)


def _boundaries(start: Any, end: Any, per: str) -> Any:
    days = np.arange(_floor(start, "day"), end, DAY)
    return days[(days == _floor(days, per)) & (days > start)]


def lay_out(
    dates: Dates, places: Any, calendar: Calendar, account: Account, weights: Floats | None = None
) -> Timeline:
    """The failures of some rows on a calendar."""
    stamps, origin = dates.stamps[places], timestamp(calendar.start, calendar.zoned)
    if calendar.edges is not None:
        periods = np.searchsorted(calendar.edges[1:-1], stamps, "right")
        counts = np.bincount(periods, weights, len(calendar.edges) - 1).astype(float)
        spans, cuts = (
            np.diff(calendar.edges) / DAY,
            np.searchsorted(periods, np.arange(1, len(counts))),
        )
        members = np.fromiter(np.split(places, cuts), dtype=object)
        return Timeline(spans, counts, unit="days", origin=origin, members=members)
    opener = int(places[0]) if calendar.starts_with_failure else None
    if calendar.starts_with_failure:
        if len(stamps) == 1:
            raise GlmrelError(
                "The log is too short: its one dated failure only starts the clock. "
                "Give the start of observation with --since."
            )
        account.note(
            f"The first failure starts the clock, so {len(stamps):,} dates give "
            f"{plural(len(stamps) - 1, 'interval')}. --since sets an earlier start."
        )
        stamps, places = stamps[1:], places[1:]
    spans = np.diff(stamps, prepend=calendar.start) / DAY
    quiet = float((calendar.end - stamps[-1]) / DAY)
    return Timeline(spans, None, quiet, places, "days", origin, opener=opener)


def periods(
    table: Table,
    layout: Layout,
    dates: Dates,
    places: Any,
    counts: Floats,
    cumulative: bool,
    account: Account,
) -> Timeline:
    """Counts whose dates each begin a period; or end it, if they are totals up to that date."""
    stamps, period_of = np.unique(dates.stamps[places], return_inverse=True)
    line = Timeline(
        np.empty(0), np.bincount(period_of, counts).astype(float), places=places, unit="days"
    )
    if len(stamps) < len(places):
        account.note("Added up the counts of rows with the same date.")
        line = replace(line, places=None)
    name = "" if layout.time is None else table.header[layout.time]
    monthly = len(stamps) > 1 and (stamps == _floor(stamps, "month")).all()
    month_ends = len(stamps) > 1 and (stamps + DAY == _floor(stamps + DAY, "month")).all()
    ending = month_ends or bool({"end", "ending", "ended"}.intersection(column_names.words(name)))
    ending = ending or (cumulative and not monthly)
    if ending and (stamps == _floor(stamps, "day")).all():
        stamps = stamps + DAY
    unit = "M8[M]" if (month_ends if ending else monthly) else "M8[us]"
    steps = np.sort(np.diff(stamps.astype(unit)))
    usual = steps[(len(steps) - 1) // 2] if len(steps) else DAY
    outer = (stamps[0].astype(unit) - usual if ending else stamps[-1].astype(unit) + usual).astype(
        "M8[us]"
    )
    edges = np.r_[outer, stamps] if ending else np.r_[stamps, outer]
    account.note(
        f"Each date {'ends' if ending else 'begins'} a period, and the "
        f"{'first' if ending else 'last'} period has the usual length."
    )
    if len(steps) and steps[0] != steps[-1]:
        account.note(
            "The dates are unevenly spaced, so the periods are too. If rows without failures "
            "were omitted, give --per day, week or month."
        )
    return replace(line, spans=np.diff(edges) / DAY, origin=timestamp(edges[0], dates.zoned))


def refuse_schedule(table: Table, layout: Layout, stamps: Any) -> None:
    """Failures do not come at even steps: such rows are periods, and one column counts for them."""
    steps = np.diff(stamps) / DAY
    even = (
        len(steps) >= 4
        and steps.min() >= 1
        and (np.ptp(steps) == 0 or (steps.min() >= 28 and steps.max() <= 31))
    )
    if not even or layout.time is None or table.keys[layout.time] in column_names.CREATED:
        return
    numbers = [c for c in table.columns if c not in layout.used and table.holds(c, is_number)]
    if numbers := [
        c for c in numbers if table.keys[c] not in column_names.ID + column_names.ROW_NUMBER
    ]:
        raise GlmrelError(
            f"The dates of {table.name} are evenly spaced, as those of periods are. Name the "
            f"column of failures ({table.describe(numbers)}) with --count; or if each row is one "
            "failure, give --per failure."
        )
