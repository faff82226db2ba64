"""Finding the table in a grid of cells: below titles, and above totals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from glmrel.data.units import calendar_unit
from glmrel.errors import GlmrelError, plural
from glmrel.reading.formats import headings
from glmrel.reading.table import column_names
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.packed import Packed, Texts
from glmrel.reading.table.table import Table, is_missing, is_number, listing, quoted

HEAD = 100
RULE = re.compile(r"[-=_+:| ]*[-=_]{2}[-=_+:| ]*|```\w*")
DIGIT = re.compile(r"[+-]?\d")
FOOTER = re.compile(
    r"# |\*+ ?[^\W\d]|(notes?|source):|\(\d+ rows?\)$|(generated|exported|printed) (at|on|by)\b",
    re.IGNORECASE,
)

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
    # The text above a short table may be longer than the table.
    numeric = [all(map(is_number, filled(row))) for row in body]
    if numeric[-3:] == [True] * 3:
        body = body[numeric.index(True) :]
    width = median(len(filled(row)) for row in body)
    valued = [
        column
        for column in range(max(map(len, body)))
        if (cells := [r[column] for r in body if column < len(r) and not is_missing(r[column])])
        and 2 * sum(map(is_value, cells)) >= len(cells)
    ]
    candidates: list[tuple[int, bool, int, int]] = []
    first_data = None
    for place, row in rows.items():
        cells = [row[c] for c in valued if c < len(row) and not is_missing(row[c])]
        values, texts = sum(map(is_value, cells)), filled(row)
        known = sum(column_names.key(cell) in column_names.KNOWN for cell in texts)
        # A row of full width that starts with a digit is data, even with a typing error in it.
        numbered = (
            len(texts) >= width and DIGIT.match(texts[0]) and (values or len(texts[0].split()) == 1)
        )
        wide = values > max(3, len(rows)) and values >= len(cells) - 1  # periods, and then a total
        if (cells and values == len(cells)) or (numbered and not known) or wide:
            first_data = place if first_data is None else first_data
            # `Exported, 2025-03-04` may still stand above the header.
            if DIGIT.match(texts[0]) or len(texts) > 2:
                break
        # So is a row below the header with the words that later rows have, such as `failure`.
        elif any(c[0] > 0 for c in candidates) and sum(_shares_words(row, x) for x in body) > 1:
            break
        # R and pandas leave the name of their row numbers empty.
        elif 2 * (len(texts) + (not row[0] and known > 0)) > width and (
            known > values or (first_data is None and not values)
        ):
            candidates.append((known - values, not _is_units(row), len(texts), place))
    if not candidates:
        full = next(place for place, row in rows.items() if len(filled(row)) >= width)
        return None, full if first_data is None else first_data
    best = max(candidate[:3] for candidate in candidates)
    equals = [candidate[3] for candidate in candidates if candidate[:3] == best]
    header = equals[-1] if valued else equals[0]
    return header, header + 1


def _shares_words(row: Row, data: Row) -> bool:
    pairs = [(a, b) for a, b in zip(row, data, strict=False) if b and not is_value(b)]
    return any(map(is_value, data)) and bool(pairs) and all(a == b for a, b in pairs)


def _is_units(row: Row) -> bool:
    return all(
        is_missing(cell) or calendar_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|#|%|count", cell)
        for cell in row
    )


def assemble(
    name: str,
    head: Sequence[Row],
    place: tuple[int | None, int],
    cells: Sequence[Texts | Packed],
    separator: str | None = None,
) -> Table:
    """The table whose `cells` follow the `head`'s header, without the rows that are not data."""
    header_at, start = place
    header = list(head[header_at]) if header_at is not None else []
    above = head[: start if header_at is None else header_at]
    if above and len(filled(above[-1])) > 1 and (both := headings.stacked(above[-1], header)):
        header, above = both, above[:-1]
    header = [" ".join(unguard(cell).split()) for cell in header][: len(cells)]
    header += [""] * (len(cells) - len(header))
    titles = [" ".join(filled(row)) for row in above if filled(row)]
    notes = []
    if titles:
        notes.append(
            f"Skipped {plural(len(titles), 'row')} above the table, from {quoted(titles[0])}."
        )
    if (entry := headings.NUMBERED.match(line := " ".join(header))) and entry[0].strip()[
        -1
    ] in ":=":
        titles, header = [*titles, line], [""] * len(header)  # a legend's line was cut like a row
    legend = headings.by_legend(titles, header)
    legend = {
        c: name
        for c, name in legend.items()
        if name.startswith(header[c]) or not column_names.is_known(header[c])
    }
    if legend:
        notes.append(f"Named the columns by the legend: {listing(legend.values())}.")
    rows = np.arange(len(cells[0]) if cells else 0) + start + 1
    table = Table(name, header, cells, rows, titles, separator, notes)
    table = _without_gaps(table).with_header([legend.get(c, x) for c, x in enumerate(header)])
    return without_margins(table)


def unguard(cell: str) -> str:
    """Remove the quote that keeps a spreadsheet from running a cell as a formula."""
    return cell[1:] if re.match(r"'\s*[=+\-@]", cell) else cell


def _without_gaps(table: Table) -> Table:
    """Remove empty rows, and the header where exports were joined end to end."""
    keep = np.ones(len(table), bool)
    keep[table.equal_rows([""] * len(table.header))] = False
    if not keep.any():
        raise GlmrelError(f"{table.name} is empty: it has no rows of data.")
    notes = list(table.notes)
    # An empty row beside a ruled line at the top or the bottom is outside the table.
    first, last = (
        next((place for place in places if filled(table.row(place))), 0)
        for places in (np.flatnonzero(keep)[:HEAD], np.flatnonzero(keep)[::-1][:HEAD])
    )
    if gaps := (~keep[first:last]).sum():
        notes.append(f"Skipped {plural(gaps, 'empty row')} inside the table.")
    if any(table.header) and len(repeats := table.equal_rows(table.header)):
        keep[repeats] = False
        table = replace(table, repeats=table.rows[repeats].tolist())
        notes.append(
            f"Skipped the header where it is repeated, first in row {table.rows[repeats[0]]}."
        )
    return replace(table if keep.all() else table.take(keep), notes=notes)


def without_margins(table: Table) -> Table:
    """Remove rules and units below the header, and totals and remarks at the end."""
    header, notes = list(table.header), list(table.notes)
    start = 0
    while start < min(len(table), 6):
        row = table.row(start)
        if filled(row):
            if not any(header) or all(
                is_missing(c) and (c != "-" or len(row) == 1) for c in filter(None, row)
            ):
                break
            if _is_units(row):
                notes.append(f"Skipped row {table.rows[start]}, which gives units.")
                units = [column_names.unit_in(f"({cell.strip('()[]')})") for cell in row]
                more = [f"({unit})" if unit else "" for unit in units]
            elif headings.continues_header(row) and all(
                table.holds(c, is_value) for c in table.columns if filled([row[c]])
            ):
                notes.append(f"Read row {table.rows[start]} as a part of the header.")
                more = ["".join(filled([cell])) for cell in row]
            else:
                break
            header = [f"{a} {b}".strip() for a, b in zip(header, more, strict=True)]
        start += 1
    keep = np.arange(len(table)) >= start
    for place in _totals_and_remarks(table, start):
        keep[place] = False
        if texts := filled(table.row(place)):
            notes.append(
                f"Skipped row {table.rows[place]}, {quoted(texts[0])}: a total or a remark."
            )
    if not keep.any():
        raise GlmrelError(f"{table.name} is empty: it has no rows of data.")
    return replace(table if keep.all() else table.take(keep), notes=notes).with_header(header)


def _totals_and_remarks(table: Table, start: int) -> list[int]:
    """The subtotals among the rows, and what closes the table."""
    stop, plain = len(table), True
    for place in range(len(table) - 1, max(start, len(table) - 10) - 1, -1):
        texts = filled(table.row(place))
        if _is_total(texts):
            stop, plain = place, True
        elif not texts or (len(texts) == 1 and FOOTER.match(texts[0])):
            stop = place if plain else stop
        elif any(map(is_value, texts)):
            break
        else:
            plain = False  # any words may follow a total, but without one they may be bad data
    inner = np.flatnonzero(
        table.matches(table.leftmost, _names_a_total, column_names.TOTAL_STEMS)[:stop]
    )
    subtotals = []
    if 0 < 3 * len(inner) <= len(table):
        rows = zip(inner.tolist(), *map(table.take(inner).text, table.columns), strict=True)
        subtotals = [place for place, *row in rows if _is_total(filled([x.strip() for x in row]))]
    return [*subtotals, *range(stop, len(table))]


def _names_a_total(cell: str) -> bool:
    return len(cell) < 30 and bool(column_names.TOTAL.search(cell))


def _is_total(texts: Row) -> bool:
    if not texts or not _names_a_total(texts[0]) or any(map(is_date, texts)):
        return False
    numbers = [is_number(text.removesuffix("%")) or is_missing(text) for text in texts[1:]]
    return bool(column_names.TOTAL.fullmatch(texts[0].strip(" :"))) or all(numbers)
