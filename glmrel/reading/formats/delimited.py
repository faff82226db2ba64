"""Text with a separator between its cells: CSV, TSV, or columns aligned with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from glmrel.reading import limits
from glmrel.reading.formats import aligned, find_table
from glmrel.reading.formats.split import match_columns, read_cells
from glmrel.reading.table import column_names
from glmrel.reading.table.number_column import FORMS, is_sequence
from glmrel.reading.table.table import Table, is_number

SEPARATORS = "\t;|,"
# The separator of a file with one column.
NONE = "\x1f"
# Below the csv module's limit on the size of a cell.
HEAD_BYTES = 120_000
# A cell in quotes, in which a quote is doubled; or in which it may also follow a backslash.
QUOTED = rb'(?<![^,;|\s])"(?:%b|"")*+"(?= *(?:[,;|\t\n]|\Z))'
DOUBLED, ESCAPED = QUOTED % rb'[^"]++', QUOTED % rb'[^"\\]++|\\[\s\S]'


def read_text(content: bytes, name: str, decimal: str | None) -> Table:
    """The table in UTF-8 text."""
    content = _with_doubled_quotes(_as_column(content, decimal))
    if declared := re.match(rb'"?sep=(.)"?[ \t;,]*\n', content):
        # The line is an order to Excel, which does not show it as a row.
        content, separator = content[declared.end() :], declared[1].decode(errors="replace")
    else:
        separator = _separator(content[:HEAD_BYTES].decode(errors="ignore"), decimal)
    if separator == " ":
        content, separator = aligned.with_tabs(content), "\t"
    head, ends = _head(content[:HEAD_BYTES].decode(errors="ignore"), separator)
    header, start = find_table.find_header(head)
    widths = [len(row) for row in head[start:] if any(row)]
    if (
        header is not None
        and widths
        and set(widths) == {len(head[header]) + 1}
        and all(row[-1] for row in head[start:] if any(row))
    ):
        head[header] = ["", *head[header]]  # R names no column of row names
    width = len(head[header]) if header is not None else max(widths, default=1)
    offset = ends[start - 1] if start else 0
    if b'"' not in content:
        limits.check_shape(name, content.count(b"\n", offset), width)
    titles = [""] * width if header is None else head[header]
    parts, above = [], start
    others = list(_other_headers(content, offset, titles, separator))
    for stop, resume, following in [*others, (len(content), 0, [])]:
        cells = read_cells(memoryview(content)[offset:stop], separator, len(titles), name, above)
        parts.append((titles, cells))
        offset, titles, above = resume, following, above + len(cells[0]) + 1
    notes = []
    if others and header is not None:
        head[header], cells = match_columns(parts, name)
        notes.append("The file joins exports with different columns, which were matched by name.")
    return find_table.assemble(name, head, (header, start), cells, separator).noting(notes)


def _as_column(content: bytes, decimal: str | None) -> bytes:
    """Turn a single line of numbers into a column."""
    many_lines = any(islice(re.finditer(b"\n", content), 20, None))
    if many_lines or b"\n" in (line := content.strip()):
        return content
    text = line.decode()
    spaced = decimal == "," or re.search(r";|\d\s+\d|,\s", text)
    cells = re.split(r",?\s+|\s*;\s*" if spaced else ",", text.rstrip(",;"))
    return "\n".join(cells).encode() if 2 * sum(map(is_number, cells)) > len(cells) else content


def _with_doubled_quotes(content: bytes) -> bytes:
    """Rewrite quotes that are escaped with a backslash, if that leaves fewer out of place.

    In standard CSV a backslash is an ordinary character, which may well end a cell.
    """

    def strays(cell: bytes) -> int:
        return sum(bool(run[1]) for run in re.finditer(rb'(?:[^"]++|%b)*+("?)' % cell, content))

    def doubled(escape: re.Match[bytes]) -> bytes:
        return b'""' if escape[1] == b'"' else escape[1]

    if b'\\"' not in content or not (standard := strays(DOUBLED)) or strays(ESCAPED) >= standard:
        return content
    return re.sub(ESCAPED, lambda cell: re.sub(rb'\\([\\"])', doubled, cell[0]), content)


def _head(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the byte at which each ends."""
    lines = io.StringIO(text, newline="\n").readlines()
    ends = np.cumsum([len(line.encode()) for line in lines])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = [
        ([c.strip() for c in row], int(ends[reader.line_num - 1]))
        for row in islice(reader, find_table.HEAD)
    ]
    return [row for row, _ in rows], [end for _, end in rows]


def _separator(text: str, decimal: str | None) -> str:
    """The mark that cuts most rows into the same number of cells."""
    lines = [line.strip() for line in text.split("\n", find_table.HEAD)[: find_table.HEAD]]
    lines = find_table.filled(lines)
    if _is_one_column(lines, decimal):
        return NONE

    def score(separator: str) -> float:
        widths = [len(row) for row in _head(text, separator)[0] if any(row)]
        cut = Counter(width for width in widths if width > 1)
        if not cut or (2 * cut.total() < len(widths) and min(widths[-2:]) == 1):
            return 0
        return (cut.total() + max(cut.values())) / len(widths)

    if score(best := max(SEPARATORS, key=score)):
        return " " if best == "\t" and aligned.tabs_only_align(text) else best
    spaced = sum(
        any(map(find_table.is_value, line.split())) and len(line.split()) > 1 for line in lines
    )
    ends_in_rows = spaced > 2 and all(
        len(cells := line.split()) > 1 and all(map(is_number, cells)) for line in lines[-4:-1]
    )
    return " " if 2 * spaced >= len(lines) > 0 or ends_in_rows else NONE


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether commas and spaces lie inside the values, as in `1,5` and `March 4, 2025`."""
    if 2 * sum(map(find_table.is_date, lines)) > len(lines):
        return True
    numbers = [
        line for line in lines if " " not in line and any(f.fullmatch(line) for f in FORMS.values())
    ]
    if 2 * len(numbers) <= len(lines):
        return False
    if decimal == ",":
        return True
    titles = lines[: lines.index(numbers[0])]
    if not all("," in line for line in numbers):
        return (
            not titles or "," not in titles[-1] or 2 * sum("," in x for x in numbers) < len(numbers)
        )
    if not titles or "," in titles[-1]:
        return False
    leading = np.array(
        [
            float(line.partition(",")[0].replace("'", "").replace("’", "").strip("+-") or 0)
            if "." not in line
            else np.nan
            for line in numbers
        ]
    )
    return column_names.key(titles[-1]) in column_names.KNOWN or not is_sequence(leading)


def _other_headers(
    content: bytes, offset: int, header: list[str], separator: str
) -> Iterator[tuple[int, int, list[str]]]:
    """Where a joined export has other columns than the one before: its header's span and names."""
    if len(header) < 3 or not all(header[:2]):
        return
    first, second, mark = (re.escape(text.encode()) for text in (*header[:2], separator))
    line = re.compile(rb'\n("?%b"?%b"?%b"?%b.*\n?)' % (first, mark, second, mark))
    quotes, counted = 0, offset
    while match := line.search(content, counted):
        quotes, counted = quotes + content.count(b'"', counted, match.start(1)), match.start(1)
        row = _head(match[1][:HEAD_BYTES].decode(errors="ignore"), separator)[0][0]
        if quotes % 2 == 0 and row != header and not any(map(find_table.is_value, row)):
            yield *match.span(1), (header := row)
