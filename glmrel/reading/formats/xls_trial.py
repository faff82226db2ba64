"""A script that opens the xls on its standard input, and prints its error cells as JSON.

An xls has no checksums, and a damaged one can make calamine abort or take all the memory. So it is
tried in a process of its own, which imports nothing of glmrel in order to start quickly.
"""

import contextlib
import io
import json
import sys

MEMORY = 3 << 30


def error_cells(content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """For each sheet the row, the column and the text of cells such as #DIV/0!."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    return {
        sheet.name: [
            (row, column, xlrd.error_text_from_code[sheet.cell_value(row, column)])
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
        for sheet in book.sheets()
    }


def main() -> None:
    """Fail only by a crash: an ordinary error is met again by the caller, which reports it."""
    from python_calamine import CalamineWorkbook

    with contextlib.suppress(ImportError, ValueError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    content, errors = sys.stdin.buffer.read(), {}
    with contextlib.suppress(Exception):
        CalamineWorkbook.from_filelike(io.BytesIO(content))
        errors = error_cells(content)
    json.dump(errors, sys.stdout)


if __name__ == "__main__":
    main()
