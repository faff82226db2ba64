"""Tables that were laid out to be looked at, rearranged to one row for each observation."""

import re
from dataclasses import replace

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats.find_table import without_margins
from glmrel.reading.formats.several_tables import one_table
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.calendar_words import month_of
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import is_sequence, read_numbers
from glmrel.reading.table.packed import Texts
from glmrel.reading.table.period_labels import label_numbers
from glmrel.reading.table.table import Table, is_missing, is_number, listing

# Nobody prints more cells than this, and so larger tables are not searched for such layouts.
MOST_CELLS = 200_000


def reshape(table: Table, options: Options) -> Table:
    """The table in the form that the later stages expect. A note states each change."""
    if len(table) * len(table.header) <= MOST_CELLS:
        table = _transposed(table) or table
        table = _blocks_joined(table) or _unwrapped(table, options) or one_table(table, options)
    return _with_dates(table, options)


def _grid(table: Table) -> Texts:
    return np.array([[cell.strip() for cell in table.text(c)] for c in table.columns], object).T


def _numbers(cells: Texts) -> Floats:
    """The values of some cells; none unless all are numbers."""
    try:
        values = read_numbers(Table("", [""], [cells], np.arange(len(cells))), 0, None, Account())
    except GlmrelError:
        return np.empty(0)
    return values[~np.isnan(values)]


def _rises(values: Floats) -> bool:
    return len(values) > 2 and bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def _transposed(table: Table) -> Table | None:
    """A table with a column for each period or failure, turned on its side."""
    if len(table.header) < max(4, len(table) + 1):
        return None
    grid = _grid(table)
    if any(table.header):
        grid = np.vstack([np.array(table.header, object), grid])
    grid = grid[:, (grid != "").any(axis=0)]
    if len(grid) < 2 or grid.shape[1] < 4:
        return None
    # Labels and remarks stand at the sides, under no period.
    words = [
        not any(map(is_number, x[1:])) and not re.search(r"\d", x[0]) and not _is_month(x[0])
        for x in grid.T
    ]
    words[0] = not any(map(is_number, grid[1:, 0]))
    inside = np.flatnonzero(np.logical_not(words))
    if not len(inside):
        return None
    labels = [*grid.T[: inside[0]], *grid.T[inside[-1] + 1 :]]
    best = max(labels, key=lambda x: sum(map(column_names.is_known, x)), default=[""] * len(grid))
    labelled, names, body = bool(labels), list(best), grid[:, inside[0] : inside[-1] + 1]
    heads = np.array([x for x in body[0] if x and not column_names.TOTAL.search(x)], object)
    cells = [cell for cell in body[1:].ravel() if not is_missing(cell)]
    if len(heads) < 3 or 10 * sum(map(is_number, cells)) < 9 * len(cells) or not cells:
        return None
    if len(numbers := _numbers(heads)):
        periods = is_sequence(numbers) and len(numbers) > 3
        if not (periods or (labelled and all(map(column_names.is_known, names[:2])))):
            return None
    elif not (periods := _are_periods(heads, labelled, len(grid))):
        return None
    if periods and not column_names.is_known(names[0]) and (labelled or not len(numbers)):
        names[0] = "period"
    elif not len(numbers) and column_names.is_count(names[0]):
        names[0] = "period"  # the corner is the title of the whole table
    note = "The table runs from left to right: each of its columns was read as a row."
    rows = np.arange(body.shape[1]) + 1 + inside[0]
    turned = replace(table, header=names, cells=list(body), rows=rows, notes=[*table.notes, note])
    turned = without_margins(turned)
    return replace(turned, cells=[_as_months(turned.text(0)), *turned.cells[1:]])


def _is_month(cell: str) -> bool:
    return (
        cell.isalpha()
        and not column_names.is_known(cell)
        and month_of(column_names.fold(cell)) is not None
    )


def _are_periods(cells: Texts, labelled: bool, height: int) -> bool:
    if all(is_date(x) or _is_month(x) for x in cells):
        return True
    if label_numbers(cells) is None:
        return False
    # Columns such as R1, R2 and R3 are releases, unless a single row of counts stands below them.
    word = re.sub(r"[\W\d_]", "", column_names.fold(cells[0]))
    named = word in (*column_names.ONE_PERIOD, "w", "cw", "q") or month_of(word) is not None
    return named or (labelled and height == 2)


def _as_months(cells: Texts) -> Texts:
    """Labels such as Jan-25 as dates, if they run through the months of more than a quarter."""
    numbers = label_numbers(cells)
    word = re.sub(r"[\W\d_]", "", column_names.fold(cells[0]))
    if (
        numbers is None
        or word in column_names.KNOWN
        or not month_of(word)
        or not is_sequence(numbers)
        or len({x[:3] for x in cells}) < 3
    ):
        return cells
    years, months = np.divmod(numbers.astype(int) - 1, 12)
    return np.array(
        [_date(str(y), str(m + 1), "1") for y, m in zip(years, months, strict=True)], object
    )


def _blocks_joined(table: Table) -> Table | None:
    """One long table that was printed in blocks side by side."""
    used = [column for column in table.columns if table.header[column] or table.sample(column)]
    # pandas tells equal names apart as T, T.1 and T.2.
    names = [re.sub(r"\.\d$", "", table.header[column]) for column in used]
    for width in range(2 - all(names), min(len(used) // 2, 12) + 1):
        if len(used) % width or names != names[:width] * (len(used) // width):
            continue
        blocks = _grid(table)[:, used].reshape(len(table), -1, width)
        rows = np.broadcast_to(table.rows[:, None], blocks.shape[:2])
        for axes in ((1, 0), (0, 1)):  # down each block, or across them all
            cells = blocks.transpose(*axes, 2).reshape(-1, width)
            kept = np.array([not all(map(is_missing, row)) for row in cells])
            if any(
                _runs_on(column, any(names)) for column in cells[kept].T[: 2 if any(names) else 1]
            ):
                note = f"Joined the {blocks.shape[1]} blocks that stand side by side."
                return replace(
                    table,
                    header=names[:width],
                    cells=list(cells[kept].T),
                    rows=rows.transpose(axes).ravel()[kept],
                    notes=[*table.notes, note],
                )
    return None


def _runs_on(cells: Texts, named: bool) -> bool:
    """Whether a column goes on from block to block. Without names, it must number the rows."""
    if len(cells) < 4:
        return False
    if all(map(is_date, cells)):
        return len(set(cells)) == len(cells)
    values = _numbers(cells)
    if not len(values) and (labels := label_numbers(cells)) is not None:
        values = labels
    # Two series over the same periods would rise too, with each value twice.
    return _rises(values) and (
        is_sequence(values) or (named and 4 * len(set(values)) > 3 * len(values))
    )


def _unwrapped(table: Table, options: Options) -> Table | None:
    """One list of numbers that runs over several lines."""
    if any(table.header[1:]) or len(table.header) < 3 or len(table) < 2:
        return None
    if not {str(options.time), str(options.count)} <= {"None", "1"}:
        return None
    grid = _grid(table)
    full = grid != ""
    lengths = full.sum(axis=1)
    if (full[:, 1:] > full[:, :-1]).any() or not all(map(is_number, grid[full])):
        return None
    across, down = grid[full], grid.T[full.T]
    rows = np.broadcast_to(table.rows[:, None], grid.shape)
    if lengths.max() < 3 or (is_sequence(_numbers(grid[:, 0])) and len(table) > 2):
        return None
    if _rises(_numbers(down)) and len(table) > 2:
        cells, places, way = down, rows.T[full.T], "down each column"
    else:
        # In a true table some column keeps rising or stays the same, and the rows are all full.
        columns = (np.diff(_numbers(column)) for column in grid.T)
        ordered = any(len(steps) > 5 and (steps >= 0).all() for steps in columns)
        ragged = (np.diff(lengths) > 0).any() or (lengths[:-1] > lengths[-1]).all()
        kind = options.time_is or options.count_is or column_names.subject(table.titles)
        told = kind and options.time is None and options.count is None and np.ptp(lengths) == 0
        if not (_rises(_numbers(across)) or ((ragged or told) and not ordered)):
            return None
        cells, places, way = across, rows[full], "line after line"
    notes = [*table.notes, f"Read the {len(cells):,} numbers as one list, {way}."]
    return replace(table, header=table.header[:1], cells=[cells], rows=places, notes=notes)


def _with_dates(table: Table, options: Options) -> Table:
    """Add a column of dates for each set of columns such as year, month and day."""
    found: dict[tuple[str, ...], dict[str, int]] = {}
    for column, name in enumerate(table.header):
        words = column_names.words(name)
        for word in column_names.DATE_PARTS.keys() & words:
            others = tuple(x for x in words if x != word)
            found.setdefault(others, {}).setdefault(column_names.DATE_PARTS[word], column)
    sets = {name: parts for name, parts in found.items() if {"year", "month", "day"} <= set(parts)}
    if not sets or table.position(options.time) is not None:
        return table
    clocks = (*column_names.INTERVAL, *column_names.CUMULATIVE_TIME, "t", "length")
    dates = table.named(column_names.CREATED + column_names.DATE)
    if table.named(clocks) or any(table.holds(column, is_date) for column in dates):
        return table
    header, cells, notes = list(table.header), list(table.cells), list(table.notes)
    for words, parts in sets.items():
        name = " ".join([*words, "date"])
        if not table.holds(parts["year"], _is_year):
            continue
        columns = [
            parts[x] for x in ("year", "month", "day", "hour", "minute", "second") if x in parts
        ]
        header.append(name)
        cells.append(np.array(list(map(_date, *map(table.text, columns))), object))
        names = listing(table.header[column] for column in columns)
        notes.append(f"Joined the columns {names} into one, {name!r}.")
    return replace(table, header=header, cells=cells, notes=notes)


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|2[01])?\d\d(\.0)?", cell))


def _date(*parts: str) -> str:
    year, month, day, *clock = (part.strip().removesuffix(".0").zfill(2) for part in parts)
    if all(map(is_missing, parts[:3])):
        return ""
    if len(year) == 2 and year.isdecimal() and parts[0].strip():
        year = ("19" if year >= "69" else "20") + year
    text = f"{year}-{month}-{day}" if month.isdecimal() else f"{day} {month} {year}"
    if len(clock) == 1 and ":" not in clock[0]:
        clock.append("00")
    return f"{text} {':'.join(clock)}".strip()
