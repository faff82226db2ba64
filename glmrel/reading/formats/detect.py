"""From what a user names to a table. The format is told from the content, not the name."""

import sys
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import pandas as pd

from glmrel.errors import GlmrelError, WrongTypeError, suggestion
from glmrel.reading import limits
from glmrel.reading.formats import (
    archives,
    bundled,
    clean,
    delimited,
    json_records,
    markup,
    partial,
    workbook,
)
from glmrel.reading.formats.encoding import to_utf8
from glmrel.reading.options import FileContent, Options
from glmrel.reading.table.table import Table
from glmrel.spelling import spell


def tables(source: object, options: Options) -> Iterator[Table]:
    """The tables in a source: one, or for a workbook one a sheet."""
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        yield clean.with_origin(json_records.from_frame(source, "DataFrame"))
        return
    if not isinstance(source, str | PathLike | FileContent):
        raise WrongTypeError(
            f"Cannot read a {type(source).__name__}. Give a path, a name from `glmrel datasets` "
            "or a DataFrame; for a list of numbers, use FailureLog or FailureCounts."
        )
    content, name, notes = archives.unpack(*_content(source))
    size = len(content)
    if content.startswith(workbook.SIGNATURES):
        for table in workbook.read_sheets(content, name, options.sheet):
            yield clean.with_origin(table).noting(notes + partial.at_a_cap(table, size))
        return
    if options.sheet is not None:
        raise GlmrelError(
            f"{name} is not a workbook, so it has no sheets. Remove {spell('sheet')}.",
            option="sheet",
        )
    content, guesses = to_utf8(content, name)
    pages: list[partial.Page] = []
    if markup.START.match(content):
        table, pages = markup.read_markup(content, name)
    elif json_records.START.match(content):
        table, pages = json_records.read_json(content, name)
    else:
        table = delimited.read_text(content, name, options.decimal)
    del content
    missing = partial.unfetched(pages, len(table)) if pages else partial.at_a_cap(table, size)
    yield clean.with_origin(table).noting(notes + guesses + missing)


def bundled_name(source: object) -> str | None:
    """The bundled log that a source names, unless a file has that name."""
    if isinstance(source, FileContent):
        return source.name if source.bundled else None
    if not isinstance(source, str) or source.lower() not in bundled.index():
        return None
    return None if Path(source).is_file() else source.lower()


def _content(source: str | PathLike[str] | FileContent) -> tuple[bytes, str]:
    if isinstance(source, FileContent):
        return source.content, source.name
    if log := bundled_name(source):
        return bundled.path(log).read_bytes(), log
    if source == "-":
        if sys.stdin is None or sys.stdin.closed:
            raise GlmrelError("Standard input is closed. Pipe the data in, or give a file's path.")
        content, name = sys.stdin.buffer.read(limits.BYTES + 1), "standard input"
    else:
        path = Path(source)
        try:
            # Path drops the ./ that tells a file's own ~ from a home folder.
            path = path if str(source).startswith("./") else path.expanduser()
            limits.check_size(path.name, path.stat().st_size)
            with path.open("rb") as file:
                content, name = file.read(limits.BYTES + 1), path.name
        except (OSError, RuntimeError) as error:
            raise GlmrelError(
                f"Cannot read {source}: {getattr(error, 'strerror', error)}."
                f"{suggestion(path.name, bundled.index())} "
                "Give a file's path, or a name from `glmrel datasets`."
            ) from None
    limits.check_size(name, len(content))
    return content, name
