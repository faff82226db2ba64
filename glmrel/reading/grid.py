"""Finding the table in a grid of cells: below titles, and above totals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np

from glmrel.data.units import calendar_unit
from glmrel.errors import GlmrelError, plural
from glmrel.reading import names
from glmrel.reading.spelling import is_date
from glmrel.reading.table import Table, is_missing, is_number, quoted

HEAD = 100
RULE = re.compile(r"[-=_+:| ]*[-=_]{2}[-=_+:| ]*|```\w*")
DIGIT = re.compile(r"[+-]?\d")
FOOTER = re.compile(r"# |\(\d+ rows?\)$|(generated|exported|printed) (at|on|by)\b", re.IGNORECASE)

Row = Sequence[str]


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date, which a column's name is not."""
    return is_number(cell) or is_date(cell)


def filled(row: Row) -> list[str]:
    """The cells of a row that have something in them."""
    return [cell for cell in row if cell and not RULE.fullmatch(cell[:200])]


def find_header(head: Sequence[Row]) -> tuple[int | None, int]:
    """The position of the header among the first rows, if there is one, and of the first data."""
    rows = {k: row for k, row in enumerate(head) if filled(row)}
    if not rows:
        return None, len(head)
    body = list(rows.values())[len(rows) // 2 :][-20:]
    width = median(len(filled(row)) for row in body)
    valued = [
        column
        for column in range(max(map(len, body)))
        if (cells := [r[column] for r in body if column < len(r) and not is_missing(r[column])])
        and 2 * sum(map(is_value, cells)) >= len(cells)
    ]
    candidates, first_data = [], None
    for place, row in rows.items():
        cells = [row[c] for c in valued if c < len(row) and not is_missing(row[c])]
        values, texts = sum(map(is_value, cells)), filled(row)
        known = sum(names.key(cell) in names.KNOWN for cell in texts)
        # A row of full width that starts with a digit is data, even with a typing error in it.
        numbered = (
            len(texts) >= width and DIGIT.match(texts[0]) and (values or len(texts[0].split()) == 1)
        )
        if (cells and values == len(cells)) or (numbered and not known):
            first_data = place if first_data is None else first_data
            # `Exported, 2025-03-04` may still stand above the header.
            if DIGIT.match(texts[0]) or len(texts) > 2:
                break
        elif 2 * len(texts) > width and (known > values or (first_data is None and not values)):
            candidates.append((known - values, not _is_units(row), len(texts), place))
    if not candidates:
        full = next(place for place, row in rows.items() if len(filled(row)) >= width)
        return None, full if first_data is None else first_data
    best = max(candidate[:3] for candidate in candidates)
    equals = [candidate[3] for candidate in candidates if candidate[:3] == best]
    header = equals[-1] if valued else equals[0]
    return header, header + 1


def _is_units(row: Row) -> bool:
    return all(
        is_missing(cell) or calendar_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|#|%|count", cell)
        for cell in row
    )


def assemble(
    name: str,
    head: Sequence[Row],
    place: tuple[int | None, int],
    cells: Sequence[Any],
    separator: str | None = None,
) -> Table:
    """The table whose `cells` follow the `head`'s header, without the rows that are not data."""
    header_at, start = place
    header = list(head[header_at]) if header_at is not None else []
    header = [" ".join(unguard(cell).split()) for cell in header][: len(cells)]
    header += [""] * (len(cells) - len(header))
    above = head[: start if header_at is None else header_at]
    titles = [" ".join(filled(row)) for row in above if filled(row)]
    notes = []
    if titles:
        notes.append(
            f"Skipped {plural(len(titles), 'row')} above the table, from {quoted(titles[0])}."
        )
    rows = np.arange(len(cells[0]) if cells else 0) + start + 1
    table = Table(name, header, cells, rows, titles, separator, notes)
    return _without_margins(_without_gaps(table))


def unguard(cell: str) -> str:
    """Remove the quote that keeps a spreadsheet from running a cell as a formula."""
    return cell[1:] if re.match(r"'\s*[=+\-@]", cell) else cell


def _equal_rows(table: Table, row: Row) -> Any:
    places = np.arange(len(table))
    for cells, wanted in zip(table.cells, row, strict=True):
        places = places[cells[places] == wanted]
    return places


def _without_gaps(table: Table) -> Table:
    """Remove empty rows, and the header where exports were joined end to end."""
    keep = np.ones(len(table), bool)
    keep[_equal_rows(table, [""] * len(table.header))] = False
    if not keep.any():
        raise GlmrelError(f"{table.name} is empty: it has no rows of data.")
    notes = list(table.notes)
    if gaps := (~keep[keep.argmax() : len(keep) - keep[::-1].argmax()]).sum():
        notes.append(f"Skipped {plural(gaps, 'empty row')} inside the table.")
    if any(table.header) and len(repeats := _equal_rows(table, table.header)):
        keep[repeats] = False
        notes.append(
            f"Skipped the header where it is repeated, first in row {table.rows[repeats[0]]}."
        )
    return replace(table if keep.all() else table.take(keep), notes=notes)


def _without_margins(table: Table) -> Table:
    """Remove rules and units below the header, and totals and remarks at the end."""
    header, notes = list(table.header), list(table.notes)
    start, stop = 0, len(table)
    while start < min(stop, 3):
        row = [cells[start].strip() for cells in table.cells]
        if filled(row):
            if not (any(header) and _is_units(row)) or all(
                is_missing(c) and c != "-" for c in filter(None, row)
            ):
                break
            notes.append(f"Skipped row {table.rows[start]}, which gives units.")
            units = [calendar_unit(cell.strip("()[]")) for cell in row]
            header = [f"{name} ({u})" if u else name for name, u in zip(header, units, strict=True)]
        start += 1
    while stop > max(start, len(table) - 10):
        texts = filled([cells[stop - 1].strip() for cells in table.cells])
        if texts:
            total = names.key(texts[0]) in names.TOTAL and not any(map(is_date, texts))
            if not (total or (len(texts) == 1 and FOOTER.match(texts[0]))):
                break
            notes.append(
                f"Skipped row {table.rows[stop - 1]}, {quoted(texts[0])}, below the table."
            )
        stop -= 1
    if start == stop:
        raise GlmrelError(f"{table.name} is empty: it has no rows of data.")
    return replace(table.take(slice(start, stop)), header=header, notes=notes)
