"""Choosing among tables that share a sheet, side by side or one below another."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from glmrel.reading.formats.find_table import filled, is_value, without_margins
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.table import Table, is_number
from glmrel.spelling import spell


def one_table(table: Table, options: Options) -> Table:
    """The first table of failures that has the columns which the options name."""
    named = [options.time, options.count, *(condition.column for condition in options.where)]
    efforts = (options.exposure, options.systems)
    named += [x for x in efforts if isinstance(x, str | int) and table.position(x) is not None]
    for split in (_side_by_side, _one_below_another):
        if len(parts := split(table)) < 2:
            continue
        for part in parts:
            columns = [part.position(name) for name in named if name is not None]
            if all(column is not None and part.sample(column) for column in columns) and (
                _is_complete(part) or options.time is not None or options.count is not None
            ):
                note = (
                    f"There are {len(parts)} tables. Read the one with "
                    f"{part.describe(filter(part.sample, part.columns), 4)} in rows "
                    f"{part.rows[0]} to {part.rows[-1]}. For another, name a column that only it "
                    f"has with {spell('time')} or {spell('count')}, or save it by itself."
                )
                table = without_margins(replace(part, notes=[*part.notes, note]))
                break
    return table


def _is_complete(table: Table) -> bool:
    """Whether the names alone show a log of failures: their times, or counts and their periods."""
    times = column_names.INTERVAL + column_names.CUMULATIVE_TIME + column_names.CREATED
    names = [table.header[column] for column in table.columns if table.sample(column)]
    counts = [
        x for x in names if column_names.is_count(x) or column_names.key(x) in column_names.NEW
    ]
    return any(column_names.key(name) in times for name in names) or (
        bool(counts)
        and any(
            column_names.is_time(x) or column_names.key(x) in column_names.WHEN
            for x in names
            if x not in counts
        )
    )


def _side_by_side(table: Table) -> list[Table]:
    """The tables between empty columns. In each the others are blank, so columns keep numbers."""
    runs = groupby(table.columns, lambda column: bool(table.header[column] or table.sample(column)))
    groups = [list(columns) for used, columns in runs if used]
    if not 1 < len(groups) < 50:
        return []
    parts, blank = [], np.full(len(table), "", object)
    for group in groups:
        header = [name if c in group else "" for c, name in enumerate(table.header)]
        cells = [cells if c in group else blank for c, cells in enumerate(table.cells)]
        rows = np.any([table.text(column) != "" for column in group], axis=0)
        part = replace(table, header=header, cells=cells).take(rows)
        if rows.any() and (len(group) > 1 or _is_complete(part)):
            parts.append(part)
    # An empty column may also be a mere space inside one table.
    apart = len(set(map(len, parts))) > 1 or sum(map(_stands_alone, parts)) > 1
    return parts if apart else []


def _stands_alone(table: Table) -> bool:
    numbered = table.keys[table.leftmost] in column_names.ROW_NUMBER
    return _is_complete(table) and (numbered or any(map(column_names.is_count, table.header)))


def _one_below_another(table: Table) -> list[Table]:
    """The tables that begin after skipped rows, with a new header or with new numbering."""
    starts = [(0, 0, table.header)]  # where a table's titles begin, where its rows do, its names
    for gap in np.flatnonzero(np.diff(table.rows) > 1)[:200] + 1:
        data = gap
        while data < min(len(table), gap + 4) and not any(map(is_value, table.row(data))):
            data += 1
        if data == len(table) or gap <= starts[-1][1]:
            continue
        names = table.row(data - 1)
        if data > gap and 1 < len(filled(names)) <= 2 * sum(map(column_names.is_known, names)):
            starts.append((gap, data, names))
        elif table.rows[data] - 1 in table.repeats and _starts_again(table, gap, data):
            starts.append((gap, data, table.header))
    return [
        replace(table.take(slice(first, stop)), header=names)
        for (_, first, names), (stop, *_) in pairwise([*starts, (len(table), 0, [])])
    ]


def _starts_again(table: Table, stop: int, start: int) -> bool:
    """Whether the numbers of the rows start again, and no column tells the two series apart."""
    first, again = table.row(0), table.row(start)
    return (
        is_number(first[table.leftmost])
        and not any(map(is_date, first))  # exports of a tracker may overlap
        and first[table.leftmost] == again[table.leftmost]
        and stop > 2
        and len(set(table.text(table.leftmost)[:stop])) == stop
        and not any(
            len(set(table.text(c)[:stop])) == 1 and first[c] != again[c] for c in table.columns
        )
    )
