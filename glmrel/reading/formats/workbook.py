"""Workbooks: xlsx, xls and ods."""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np

from glmrel.errors import GlmrelError, suggestion
from glmrel.reading import limits
from glmrel.reading.formats import find_table
from glmrel.reading.formats.archives import damaged
from glmrel.reading.table import column_names
from glmrel.reading.table.table import Table, listing
from glmrel.spelling import spell

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
FAR_CELL = re.compile(rb' r="([A-Z]{2,3}(?=\d)|[A-Z](?=\d{5}))(\d{1,10})"[^<>]*(?<!/)>')
ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^<>]*|)>")
# calamine gives an error cell as an empty one, unless it is relabelled as the text that it shows.
XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c (?:[^<>]* )?t=)"e"')
ODS_ERROR = re.compile(rb'<table:table-cell(?= [^<>]*value-type="error")[^<>]*>')
ODS_REPEAT = re.compile(rb'-repeated="(\d{1,18})"')


def read_sheets(content: bytes, name: str, sheet: str | int | None) -> Iterator[Table]:
    """The sheet that was asked for, or else each visible sheet with a table on it."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _explained(name):
        if content.startswith(b"PK"):
            content, errors = _checked_archive(content, name), {}
        else:
            errors = _xls_errors(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    for title in visible if sheet is None else [_find(book.sheet_names, sheet, name)]:
        with _explained(name):
            page = book.get_sheet_by_name(title)
            if page.end is None:
                continue
            limits.check_shape(name, page.end[0] + 1, page.end[1] + 1)
            values = np.array(page.to_python(skip_empty_area=False), dtype=object)
            for row, column, text in errors.get(title, ()):
                values[row : row + 1, column : column + 1] = text
        label = name if len(book.sheet_names) == 1 else f"{name}[{title}]"
        cells = np.frompyfunc(cell_text, 1, 1)(values)
        head = cells[: find_table.HEAD].tolist()
        place = find_table.find_header(head)
        body, notes = cells[place[1] :], []
        if sheet is None and len(visible) > 1:
            if (body != "").any(axis=1).sum() < 2:
                continue
            notes = [
                f"Read sheet {title!r} of {listing(visible)}; {spell('sheet')} chooses another."
            ]
        yield find_table.assemble(label, head, place, list(body.T)).noting(notes)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """Damage surfaces as almost any error, and a panic in Rust is not even an `Exception`."""
    try:
        yield
    except (GlmrelError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise damaged(name, error) from None


def _xls_errors(content: bytes, name: str) -> dict[str, list[tuple[int, int, str]]]:
    """Each sheet's error cells, from a trial in a process that a damaged file may bring down."""
    try:
        trial = subprocess.run(
            [sys.executable, "-P", Path(__file__).with_name("xls_trial.py")],
            input=content,
            capture_output=True,
            timeout=30 + len(content) / 1e5,
            check=True,
        )
    except subprocess.SubprocessError:
        raise damaged(name, "its records are broken") from None
    return json.loads(trial.stdout)


def cell_text(value: object) -> str:
    """A typed cell as the text that reads back as the same value."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()


def _find(titles: list[str], sheet: str | int, name: str) -> str:
    for title in titles:
        if column_names.fold(title) == column_names.fold(str(sheet)):
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise GlmrelError(
        f"{name} has no sheet {sheet!r}.{suggestion(str(sheet), titles)} "
        f"Its sheets are {listing(titles, 40)}.",
        option="sheet",
    )


def _checked_archive(content: bytes, name: str) -> bytes:
    """The workbook with its error cells as text.

    A small file that would fill the memory is refused: sheets are loaded whole, gaps and all.
    """
    changed = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > min(limits.UNPACKED_BYTES, max(100 * len(content), limits.UNPACKED_BYTES // 20)):
            raise GlmrelError(
                f"{name} unpacks to {size / 1e6:,.0f} MB, past the limit for a workbook of its "
                "size. Save the sheet as CSV."
            )
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise damaged(name, "it is not packed as workbooks are")
            # Reading to the end also exposes a member that is larger than it claims.
            with archive.open(member) as stream:
                xml = stream.read(member.file_size + 1)
            extent = _ods_extent if member.filename == "content.xml" else _xlsx_extent
            rows, columns = extent(xml)
            if rows * columns > max(limits.SPARSE_CELLS, len(xml)):
                raise GlmrelError(
                    f"{name} has a sheet that reaches to row {rows:,} and column {columns:,}, past "
                    "the limit for one so empty. Delete its stray cells, or copy the table out."
                )
            limits.check_shape(name, rows, columns)
            if b' t="e"' in xml or b'value-type="error"' in xml:
                xml = XLSX_ERROR.sub(rb'\1"str"', xml)
                changed[member.filename] = ODS_ERROR.sub(_ods_text_cell, xml)
        if not changed:
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for path in dict.fromkeys(archive.namelist()):
                rewritten.writestr(path, changed.pop(path, b"") or archive.read(path))
    return copy.getvalue()


def _ods_text_cell(tag: re.Match[bytes]) -> bytes:
    bare = re.sub(rb' \w+:(?:string-)?value(?:-type)?="[^"]*"', b"", tag[0])
    return bare.replace(b"-cell", b'-cell office:value-type="string"', 1)


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for match in FAR_CELL.finditer(xml):
        rows = max(rows, int(match[2]))
        letters.add(match[1])
    columns = (sum((c - 64) * 26**k for k, c in enumerate(word[::-1])) for word in letters)
    return rows, max(columns, default=1)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for tag in ODS_TAG.finditer(xml):
        repeat = int(match[1]) if (match := ODS_REPEAT.search(tag[2])) else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + repeat, 0
        else:
            column += repeat
            if b"value" in tag[2]:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
