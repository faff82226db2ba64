"""Rows of numbers: times between failures, times of failures, or counts per period."""

from dataclasses import replace

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data.account import Account
from glmrel.data.units import calendar_unit
from glmrel.errors import GlmrelError, plural
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.number_column import is_sequence, is_whole, read_numbers
from glmrel.reading.table.period_labels import label_numbers, without_years
from glmrel.reading.table.table import DURATION, Table, quoted
from glmrel.reading.timeline.checked_rows import Rows
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell


def read_series(
    table: Table,
    layout: Layout,
    keep: Bools,
    options: Options,
    account: Account,
    log: Bools | None = None,
) -> Timeline:
    """The timeline of the rows in `keep`, before it is cut or counted.

    `log` has the rows of the whole log, if those in `keep` may be only some of its failures.
    """
    rows = Rows(table, np.flatnonzero(keep), options, account)
    main = layout.count if layout.count is not None else layout.time
    assert main is not None
    rows.trim(main, counted=layout.count is not None)
    if log is not None and (log != keep).any():
        return _thinned(rows, layout, log)
    _put_in_order(rows, layout)
    if layout.count is not None and layout.order is None and not layout.clean:
        _follow_labels(rows)
    counted = layout.count is not None
    if layout.count is not None and layout.indicator is not None:
        counted = bool(rows.numbers(layout.count).any())
    line = _counts(rows, layout, main) if counted else _log(rows, layout)
    return replace(line, unit=_unit(table, layout, account) or layout.unit)


def _put_in_order(rows: Rows, layout: Layout) -> None:
    column = layout.order if layout.order is not None else layout.time
    if column is None or layout.clean or (layout.order is None and layout.time_is == "interval"):
        return
    table = rows.table
    values = rows.peek(column)
    steps = np.diff(values)
    ordinal = layout.order is not None or layout.time_is == "cumulative"
    if len(steps) < (2 if ordinal else 6) or not (values >= 0).all():
        return
    if (steps < 0).all() and not ordinal:
        raise GlmrelError(
            f"{table.name}, {table.label(column)} falls all the way. Give "
            f"{spell('time_is', 'cumulative')} if it has the times of the failures, newest first; "
            f"or else {spell('time_is', 'interval')}.",
            option="time_is",
        )
    shuffled = (
        layout.order is not None
        and is_sequence(np.sort(values))
        and values.min() <= 1
        and table.keys[column] not in column_names.PERIOD
    )
    asked = layout.order is None and layout.count is None and rows.options.time_is == "cumulative"
    if (steps < 0).any() and (((steps <= 0).all() and ordinal) or shuffled or asked):
        rows.places = rows.places[np.argsort(values, kind="stable")]
        rows.account.note(f"Sorted the rows by {table.label(column)}.")


def _follow_labels(rows: Rows) -> None:
    """Turn labelled periods round if the newest is first, and point out any that are missing."""
    table = rows.table
    column = next(iter(table.named(column_names.PERIOD)), table.leftmost)
    cells = table.text(column)[rows.places]
    if (numbers := label_numbers(cells)) is None or len(numbers) < 3:
        return
    steps = np.diff(numbers)
    if (steps < 0).all():
        rows.places, cells, steps = rows.places[::-1], cells[::-1], -steps[::-1]
        rows.account.note(f"Sorted the rows by {table.label(column)}.")
    if (steps != 1).any() and not rows.options.where:
        place = (steps != 1).argmax()
        rows.account.note(
            f"In {table.label(column)}, {quoted(cells[place + 1])} follows {quoted(cells[place])}. "
            "The rows are taken as they stand: if a period is missing or misplaced, correct that."
        )


def _unit(table: Table, layout: Layout, account: Account) -> str | None:
    if layout.time is None:
        return None
    if table.holds(layout.time, lambda cell: bool(DURATION.fullmatch(cell))):
        return "hours"
    name = table.header[layout.time]
    if layout.clean or table.keys[layout.time] == "interval":
        stated = name.partition("(")[2].removesuffix(")").strip()
        if stated:
            return calendar_unit(stated) or stated
    if unit := column_names.unit_in(name):
        return unit
    units = {column_names.unit_in(title) for title in table.titles if not name} - {None}
    if len(units) != 1:
        return None
    account.note(f"The title gives the unit: {(unit := units.pop())}.")
    return unit


def _log(rows: Rows, layout: Layout) -> Timeline:
    table, account, column = rows.table, rows.account, layout.time
    assert column is not None
    values = rows.numbers(column, signed_end=True)
    failed = values >= 0
    if not failed[-1]:
        account.note(
            f"The last value, {values[-1]:g}, is negative: read as time without a failure."
        )
    values = np.abs(values)
    if layout.indicator is not None:
        failed &= _failed(rows, layout.indicator, layout.marks)
        account.columns[table.title(layout.indicator)] = "whether the time ends in a failure"
    if not failed.any():
        raise GlmrelError(f"{table.name} has no failures. At least one is needed.")
    judged = values if layout.time_is else values[: len(values) - (not failed[-1])]
    cumulative = rows.is_cumulative(judged, column, layout.time_is, "time_is")
    account.columns[table.title(column)] = "times of failures" if cumulative else "intervals"
    if cumulative:
        spans = np.diff(values, prepend=0)
        if spans[-1] < 0:  # a quiet time too short to be the time at which observation ended
            spans[-1] = values[-1]
    else:
        spans = values
        if layout.time_is is None:
            _doubt_intervals(rows, column, values)
    if cumulative and failed[0] and spans[0] == 0 and len(spans) > 1:
        account.note("The failure at time 0 starts the clock, and gives no interval.")
        rows.places, spans, failed = rows.places[1:], spans[1:], failed[1:]
    _cross_check(rows, column, spans, column_names.CUMULATIVE_TIME)
    return _merged(spans, failed, rows.places)


def _failed(rows: Rows, column: int, marks: frozenset[str]) -> Bools:
    """For each row, whether its time ends in a failure."""
    table = rows.table
    if not marks:
        return (rows.numbers(column) == 1) != (table.keys[column] == "censored")
    marked = table.matches(column, marks.__contains__)[rows.places]
    if marked.any():
        last = rows.places[marked][-1]
        rows.account.note(
            f"Read {plural(marked.sum(), 'row')} as time without a failure: {table.label(column)} "
            f"has {quoted(table.row(last)[column])} in row {table.rows[last]}."
        )
    return ~marked


def _merged(spans: Floats, failed: Bools, places: Ints) -> Timeline:
    """Add the time of rows without a failure to the next interval, or to the quiet time."""
    interval_of, size = np.cumsum(np.r_[0, failed[:-1]]), failed.sum() + 1
    sums, sizes = np.bincount(interval_of, spans, size), np.bincount(interval_of, minlength=size)
    return Timeline(
        sums[:-1].astype(float), None, float(sums[-1]), places[failed], sizes=sizes[:-1]
    )


def _thinned(rows: Rows, layout: Layout, log: Bools) -> Timeline:
    """Keep some failures of one log: the time before the others still passed."""
    whole = _unfiltered(rows.table, layout, log, rows.options, rows.account)
    assert whole.places is not None
    if not (kept := np.isin(whole.places, rows.places)).any():
        raise GlmrelError(f"{rows.table.name} has no failures. At least one is needed.")
    rows.account.note(
        f"The time before each failure that {spell('where')} left out is added to the next."
    )
    line = _merged(whole.spans, kept, whole.places)
    return replace(line, quiet=line.quiet + whole.quiet, sizes=None, unit=whole.unit)


def _unfiltered(
    table: Table, layout: Layout, among: Bools, options: Options, account: Account
) -> Timeline:
    """A series with the rows that `where` left out. Its guesses are noted, but not its rows."""
    whole = read_series(table, layout, among, replace(options, where=()), own := Account())
    account.columns |= own.columns
    for note in own.notes:
        account.note(note)
    return whole


def _doubt_intervals(rows: Rows, column: int, values: Floats) -> None:
    table = rows.table
    name = table.header[column]
    known = table.keys[column] in column_names.KNOWN or column_names.is_time(name)
    known = known or table.keys[column] in column_names.MEAN_INTERVAL
    known = known or column_names.subject(table.titles) == "times"
    if (
        not known
        and is_whole(values)
        and (values == 0).sum() >= max(2, len(values) / 7)
        and values.max() < 100
    ):
        raise GlmrelError(
            f"{table.name}, {table.label(column)}: small whole numbers with many zeros may be "
            f"counts per period or times between failures. Give {spell('count', column + 1)} or "
            f"{spell('time_is', 'interval')}.",
            option="count",
        )
    doubt = not known and is_whole(values)
    counts = (
        f" If it counts failures per period, give {spell('count', column + 1)}." if doubt else ""
    )
    rows.account.note(f"Read {table.label(column)} as times between failures.{counts}")


def _cross_check(rows: Rows, column: int, parts: Floats, keys: tuple[str, ...]) -> None:
    """Say so if the file's own running totals disagree with the values that were used."""
    table = rows.table
    for other in set(table.named(keys)) - {column} if not rows.options.where else ():
        try:
            totals = rows.peek(other)
        except GlmrelError:
            continue
        wrong = np.abs(np.diff(totals, prepend=0) - parts) > 1e-3 * np.abs(totals) + 1e-9
        if wrong.any():
            rows.account.note(
                f"In row {table.rows[rows.places[wrong.argmax()]]}, {table.label(other)} is not "
                f"the running total of {table.label(column)}, which was used."
            )


def _counts(rows: Rows, layout: Layout, column: int) -> Timeline:
    table, account = rows.table, rows.account
    counts, _ = rows.counts(column, layout.count_is)
    _cross_check(rows, column, counts, column_names.CUMULATIVE_COUNT)
    if layout.indicator is not None:
        counts = counts + rows.numbers(layout.indicator)
        account.note(
            f"Added the failures that {table.label(layout.indicator)} marks to the counts."
        )
    places, first = rows.places, np.ones(len(counts), bool)
    if layout.order is not None:
        labels = table.text(layout.order)[places]
        first[1:] = labels[1:] != labels[:-1]
    if not first.all():
        account.note("Added up the counts of rows with the same period.")
    period_of, rows.places = np.cumsum(first) - 1, places[first]
    counts, sizes = np.bincount(period_of, counts).astype(float), np.bincount(period_of)
    line = Timeline(np.ones(len(counts)), counts, places=rows.places, sizes=sizes)
    if not counts.any():
        raise GlmrelError(
            f"{table.name}, {table.label(column)} has no failures. At least one is needed."
        )
    if layout.time is None:
        account.note(
            f"Each row is a period of length 1. {spell('time')} names a column of lengths or ends."
        )
        return line
    return _with_lengths(line, rows, layout.time, layout)


def one_series(table: Table, layout: Layout, options: Options, account: Account) -> Timeline | None:
    """All the periods of a table of counts, if its times show that they follow one another."""
    if layout.time is None:
        return None
    try:
        if (np.diff(read_numbers(table, layout.time, options.decimal, Account())) <= 0).any():
            return None
        return _unfiltered(table, layout, np.ones(len(table), bool), options, account)
    except GlmrelError:
        return None


def _with_lengths(line: Timeline, rows: Rows, column: int, layout: Layout) -> Timeline:
    table, account, stated = rows.table, rows.account, layout.time_is
    values, key = rows.numbers(column), table.keys[column]
    if stated is None and key in column_names.ONE_PERIOD:
        values = without_years(values, column_names.unit_in(table.header[column]))
    steps = np.diff(values)
    numbered = is_sequence(values) and steps[0] > 0 and key not in column_names.LENGTH
    if stated is None and (numbered or key in column_names.ONE_PERIOD):
        account.columns[table.title(column)] = "numbers of the periods"
        if len(steps) and (steps > 0).all() and np.ptp(steps) > 0:
            account.note(
                f"The numbers in {table.label(column)} have gaps: each period runs from the one "
                "before it."
            )
        if not len(steps) or (steps <= 0).any():
            account.note(
                f"The numbers in {table.label(column)} do not rise, so each row is one period, "
                "in the file's order."
            )
            return line
        if values[0] or line.counts is None or line.counts[0]:
            first = (
                values[0]
                if values[0] and np.ptp(steps) > 0 and values[0] <= steps.max()
                else steps.min()
            )
            return replace(
                line, spans=np.r_[first, steps], start=max(0.0, float(values[0] - first))
            )
        if numbered and layout.count_is == "plain":
            return line
        stated = "cumulative"
    if stated is None and key == "t" and steps.any():
        stated = "cumulative"
    cumulative = rows.is_cumulative(values, column, stated, "time_is")
    account.columns[table.title(column)] = (
        "ends of the periods" if cumulative else "lengths of the periods"
    )
    if stated is None and not cumulative and np.ptp(values):
        account.note(
            f"Read {table.label(column)} as the lengths of the periods, since it does not keep "
            "rising."
        )
    spans = np.diff(values, prepend=0) if cumulative else values
    assert line.counts is not None
    if (impossible := (spans == 0) & (line.counts > 0)).any():
        raise rows.error(
            impossible, column, "gives a period with failures but no time. Merge it with the next."
        )
    account.leave_out(line.rows[spans == 0].sum(), "periods with no time and no failures")
    return replace(line, spans=spans).take(spans > 0)
