"""Dated rows: one failure each, or a count for the period that the date stands for."""

from dataclasses import replace

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, plural
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import (
    DAY,
    Dates,
    Instant,
    Stamps,
    from_serials,
    read_dates,
    timestamp,
)
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import read_numbers
from glmrel.reading.table.table import Table, is_number
from glmrel.reading.timeline import periods, window
from glmrel.reading.timeline.checked_rows import Rows
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell


def failure_dates(table: Table, layout: Layout, options: Options, account: Account) -> Dates:
    """The dates of all rows, from the columns that the layout names."""
    assert layout.time is not None
    counted = layout.count is not None
    dates = column_dates(table, layout.time, layout.clock, options, account, counted)
    account.columns[table.title(layout.time)] = "dates"
    if layout.clock is not None:
        account.columns[table.title(layout.clock)] = "times of day"
    return dates


def read_dated_counts(
    table: Table, layout: Layout, dates: Dates, keep: Bools, options: Options, account: Account
) -> Timeline:
    """The timeline of the rows in `keep`, which each have a date and a count."""
    column = layout.time
    assert column is not None and layout.count is not None
    rows = Rows(table, in_order(table, column, dates, keep, options, account), options, account)
    rows.trim(layout.count)
    places, (counts, cumulative) = rows.places, rows.counts(layout.count, layout.count_is)
    if options.per is None:
        name = table.header[column]
        line = _own_periods(name, dates, places, counts, cumulative, name in table.periods, account)
        return window.cut(line.in_unit(options.unit, account), options, account)
    if options.per == "failure":
        raise GlmrelError(
            f"Counts do not give the times between failures. Remove {spell('per', 'failure')}.",
            option="per",
        )
    since, until = window.instants(options, dates.zoned, account)
    line = observe(dates, places, counts, since, until, options, account)
    return line.in_unit(options.unit, account)


def column_dates(
    table: Table,
    column: int,
    clock: int | None,
    options: Options,
    account: Account,
    counted: bool = False,
) -> Dates:
    """The dates of all rows, whether they are written out or stored as numbers."""
    if table.holds(column, is_number) and not table.holds(column, is_date):
        values = read_numbers(table, column, options.decimal, account)
        return from_serials(values, table, column, account)
    return read_dates(table, column, options.day_first, account, clock, counted)


def in_order(
    table: Table, column: int, dates: Dates, keep: Bools, options: Options, account: Account
) -> Ints:
    """The positions of the rows in `keep` that have a date, earliest first."""
    if (bad := dates.bad & keep).any():
        first = "day" if options.day_first else "month"
        order = "" if options.day_first is None else f" with the {first} first"
        raise table.error(
            bad.argmax(),
            column,
            f"is not a date{order}. Write it as 2025-03-31 14:05, or remove the row.",
        )
    empty = keep & np.isnat(dates.stamps)
    if (empty == keep).all():
        raise GlmrelError(
            f"{table.name}, {table.label(column)}: no row has a date. Name another column with "
            f"{spell('time')}.",
            option="time",
        )
    if empty.any():
        account.leave_out(empty.sum(), f"no date (the first is row {table.rows[empty.argmax()]})")
    places = np.flatnonzero(keep & ~empty)
    return places[np.argsort(dates.stamps[places], kind="stable")]


def observe(
    dates: Dates,
    places: Ints,
    counts: Floats | None,
    since: Instant,
    until: Instant,
    options: Options,
    account: Account,
    last: Instant = None,
) -> Timeline:
    """The failures from the start to the end of observation: intervals, or counts per period.

    For a release, `last` is the date of the last failure of any version.
    """
    stamps = dates.stamps[places]
    timed, latest = not periods.all_begin(stamps, "day"), periods.last_instant(until, stamps)
    inside = window.between(stamps, stamps, since, latest, account)
    if inside.start == inside.stop:
        raise GlmrelError(
            f"No failure lies between {spell('since')} and {spell('until')}: the dates run from "
            f"{stamps[0].astype('M8[m]')} to {stamps[-1].astype('M8[m]')}.",
            option="since",
        )
    places, stamps = places[inside], stamps[inside]
    if until is None:
        account.note(
            f"Observation is taken to end with the last failure{' of any version' * bool(last)}. "
            f"If it went on, give its end with {spell('until')}."
        )
    per = options.per or periods.choose(stamps, timed, account)
    if until is None and last is not None and last > stamps[-1]:
        until = last if per == "failure" else (last.astype("M8[D]") + DAY).astype("M8[us]")
    if per == "failure":
        start = stamps[0] if since is None else since
        quiet = 0.0 if until is None else float((until - stamps[-1]) / DAY)
        line = Timeline(np.diff(stamps, prepend=start) / DAY, None, quiet, places)
        line = _started_by_first(line, account) if since is None else line
    else:
        edges = periods.calendar(stamps, since, until, per, account)
        line = periods.tally(stamps, edges, "left", None if counts is None else counts[inside])
        line = replace(line, members=places, stamps=stamps if counts is None else None)
        start = edges[0]
    if counts is None:
        stamps = stamps[line.rows[: options.skip].sum() :]
        account.events = len(stamps)
        if len(stamps):
            account.first, account.last = (timestamp(x, dates.zoned) for x in stamps[[0, -1]])
    return replace(line, per=per, unit="days", origin=timestamp(start, dates.zoned))


def _started_by_first(line: Timeline, account: Account) -> Timeline:
    """Without a start of observation, the time before the first failure is unknown."""
    assert line.places is not None
    if (size := len(line.spans)) == 1:
        raise GlmrelError(
            "The log is too short: its one dated failure only starts the clock. Give the start "
            f"of observation with {spell('since')}.",
            option="since",
        )
    account.note(
        f"The first failure starts the clock, so {size:,} dates give "
        f"{plural(size - 1, 'interval')}. {spell('since')} sets an earlier start."
    )
    return replace(line.take(slice(1, None)), opener=int(line.places[0]))


def _own_periods(
    name: str,
    dates: Dates,
    places: Ints,
    counts: Floats,
    cumulative: bool,
    starts: bool,
    account: Account,
) -> Timeline:
    """Counts whose dates each begin a period; or end it, if they are totals up to that date.

    `starts` is whether the dates are known to begin them.
    """
    stamps, period_of = np.unique(dates.stamps[places], return_inverse=True)
    if merged := len(stamps) < len(places):
        account.note("Added up the counts of rows with the same date.")
    monthly = len(stamps) > 1 and periods.all_begin(stamps, "month")
    month_ends = len(stamps) > 1 and periods.all_begin(stamps + DAY, "month")
    ending = month_ends or bool({"end", "ending", "ended"}.intersection(column_names.words(name)))
    ending = not starts and (ending or (cumulative and not monthly))
    if ending and periods.all_begin(stamps, "day"):
        stamps = stamps + DAY
    unit = "M8[M]" if (month_ends if ending else monthly) else "M8[us]"
    steps = np.sort(np.diff(stamps.astype(unit)))
    usual = steps[(len(steps) - 1) // 2] if len(steps) else DAY
    outer = stamps[0].astype(unit) - usual if ending else stamps[-1].astype(unit) + usual
    edges = np.insert(stamps, 0 if ending else len(stamps), outer)
    account.note(
        f"Each date {'ends' if ending else 'begins'} a period, and the "
        f"{'first' if ending else 'last'} period has the usual length."
    )
    if len(steps) and steps[0] != steps[-1]:
        account.note(
            "The dates are unevenly spaced, so the periods are too. If rows without failures "
            f"were omitted, give {spell('per', 'day')}, week or month."
        )
    line = periods.tally(edges[period_of], edges, "left", counts)
    origin = timestamp(edges[0], dates.zoned)
    return replace(line, places=None if merged else places, unit="days", origin=origin)


def refuse_schedule(table: Table, layout: Layout, stamps: Stamps) -> None:
    """Failures do not come at even steps: such rows are periods, and one column counts for them."""
    steps = np.diff(stamps) / DAY
    if len(steps) < 4 or steps.min() < 1 or layout.time is None:
        return
    monthly = steps.min() >= 28 and steps.max() <= 31
    # Working days skip the weekends, and any schedule may skip a holiday.
    usual = np.mean(steps == steps.min())
    even = monthly or usual == 1 or (len(steps) >= 15 and usual >= 0.75)
    if not even or table.keys[layout.time] in column_names.CREATED:
        return

    def may_count(column: int) -> bool:
        cells, key = table.sample(column), table.keys[column]
        if key in column_names.ID + column_names.ROW_NUMBER and len(set(cells)) == len(cells):
            return False
        return key not in column_names.ATTRIBUTE_WORDS and table.holds(column, is_number)

    if numbers := [c for c in table.columns if c not in layout.used and may_count(c)]:
        raise GlmrelError(
            f"The dates of {table.name} are evenly spaced, as those of periods are. Name the "
            f"column of failures ({table.describe(numbers)}) with {spell('count')}; or if each "
            f"row is one failure, give {spell('per', 'failure')}.",
            option="count",
        )
