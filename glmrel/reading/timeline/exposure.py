"""Replacing the clock by what the software was exposed to: test hours, or systems in service."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, suggestion
from glmrel.reading.formats import detect
from glmrel.reading.options import ColumnName, Options, Quoted
from glmrel.reading.table import column_names
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.table import Table
from glmrel.reading.timeline.checked_rows import Rows
from glmrel.reading.timeline.from_dates import column_dates, in_order
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell


def rescale(line: Timeline, table: Table, options: Options, account: Account) -> Timeline:
    """Measure each span in exposure. The time is then no longer that of a calendar."""
    level = options.systems is not None
    given, option = (options.systems, "systems") if level else (options.exposure, "exposure")
    if given is None:
        return line
    if (column := table.position(given)) is not None:
        if line.places is None or (line.places < 0).any() or (line.quiet and not level):
            raise GlmrelError(
                f"{table.name}, {table.label(column)} does not give the exposure of every period, "
                "or of the time after the last failure. Give a file of dates and values instead.",
                option=option,
            )
        spans, name = _from_column(line, Rows(table, line.places, options, account), column, level)
    elif isinstance(given, ColumnName) or (isinstance(given, str) and not Path(given).exists()):
        raise GlmrelError(
            f"{spell(option, Quoted(given))} is neither a file nor a column of {table.name}."
            f"{suggestion(given, table.header)} The columns are {table.describe(table.columns)}.",
            option=option,
        )
    else:
        spans, name = _from_schedule(line, given, level, table.origin is not None, options, account)
    unit = (
        f"system-{line.unit or 'time units'}"
        if level
        else column_names.unit_in(name) or name or None
    )
    account.note(f"Time is measured in {unit or 'exposure'}, by {spell(option)}.")
    line = replace(line, spans=spans[:-1], quiet=float(spans[-1]), unit=unit, origin=None)
    if line.counts is None:
        return line
    if (impossible := (line.spans == 0) & (line.counts > 0)).any():
        raise GlmrelError(
            f"Period {impossible.argmax() + 1} of {table.name} has failures but no exposure. "
            f"Correct {spell(option)}, or choose longer periods.",
            option=option,
        )
    if idle := int((line.spans == 0).sum()):
        account.note(f"Periods with no exposure and no failures were left out: {idle:,}.")
        account.count_out(line.rows[line.spans == 0].sum(), "periods with no exposure")
    return line.take(line.spans > 0)


def _from_column(line: Timeline, rows: Rows, column: int, level: bool) -> tuple[Floats, str]:
    """The exposure of each span, and last that of the quiet time."""
    table = rows.table
    values, name = rows.numbers(column), table.header[column]
    rows.account.columns[table.title(column)] = "systems in service" if level else "exposure"
    if level:
        return np.r_[line.spans * values, line.quiet * values[-1]], name
    if column_names.is_cumulative(name):
        rows.is_cumulative(values, column, "cumulative", "time_is")  # refuses a total that falls
        values = np.diff(values, prepend=0)
    return np.r_[values, 0.0], name


def _from_schedule(
    line: Timeline, source: object, level: bool, by_time: bool, options: Options, account: Account
) -> tuple[Floats, str]:
    """The same from a table whose rows each give a value from a date, or a time, onwards.

    `by_time` is whether times will do even though the timeline has an origin.
    """
    plain = Options(day_first=options.day_first, decimal=options.decimal)
    table = next(detect.tables(source, plain), None)
    columns = [column for column in table.columns if table.sample(column)] if table else []
    if table is None or len(columns) != 2:
        raise GlmrelError(
            "A file of exposure needs two columns: when each row begins, and its value.",
            option="systems" if level else "exposure",
        )
    when, what = columns[::-1] if table.holds(columns[1], is_date) else columns
    own = Account()
    if line.origin is None or (by_time and not table.holds(when, is_date)):
        rows = Rows(table, np.arange(len(table)), plain, own)
        starts = rows.numbers(when) - line.start
    else:
        dates = column_dates(table, when, None, plain, own)
        places = in_order(table, when, dates, np.ones(len(table), bool), plain, own)
        rows, starts = Rows(table, places, plain, own), line.time_of(dates.stamps[places])
    values, steps = rows.numbers(what), np.diff(starts)
    for note in own.notes:
        account.note(f"{table.name}: {note}")
    if (steps <= 0).any():
        raise rows.error(
            np.r_[False, steps <= 0],
            when,
            "is not after the row before it. Give each once, in order.",
        )
    times = np.r_[line.edges, line.edges[-1] + line.quiet]
    slack = 1e-9 * times[-1]
    if starts[0] > slack:
        raise rows.error(
            starts > 0,
            when,
            "is after the start of observation. Add an earlier row, or give a later "
            f"{spell('since')}.",
            "since",
        )
    if level:
        knots = np.r_[starts, max(times[-1], starts[-1]) + 1]
        values = values * np.diff(knots)
    else:
        knots = np.r_[starts, starts[-1] + steps[-1] if len(steps) else times[-1]]
        if knots[-1] < times[-1] - slack:
            raise rows.error(
                starts == starts[-1],
                when,
                "is the last row, and ends before observation does. Add rows, or give an earlier "
                f"{spell('until')}.",
                "until",
            )
    return np.diff(np.interp(times, knots, np.r_[0, np.cumsum(values)])), table.header[what]
