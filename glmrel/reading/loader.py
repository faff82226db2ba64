"""Finding and reading the data that a user names."""

import math
import sys
from os import PathLike
from pathlib import Path

from glmrel.data import Data, FailureLog
from glmrel.errors import GlmrelError, suggestion
from glmrel.reading import bundled


def load(source: str | PathLike[str]) -> Data:
    """Read a bundled log by its name, a file of one column of intervals, or ``-`` for stdin."""
    if source == "-":
        return _column(sys.stdin.buffer.read(), "standard input")
    path = Path(source)
    if isinstance(source, str) and source.lower() in bundled.index() and not path.is_file():
        return bundled.read(source.lower())
    try:
        content = path.read_bytes()
    except OSError as error:
        raise GlmrelError(
            f"Cannot read {source}: {error.strerror}.{suggestion(path.name, bundled.index())} "
            "Give a file's path, or a name from `glmrel datasets`."
        ) from None
    return _column(content, path.name)


def _column(content: bytes, name: str) -> FailureLog:
    lines = enumerate(content.decode("utf-8-sig", errors="replace").splitlines(), 1)
    cells = [(number, line.strip()) for number, line in lines if line.strip()]
    values = []
    for number, cell in cells:
        try:
            value = float(cell)
        except ValueError:
            if number == cells[0][0] and cell[0].isalpha():
                continue
            value = math.nan
        if not 0 <= value < math.inf:
            raise GlmrelError(
                f"{name}, row {number}: {cell!r} is not a time of 0 or more. "
                "Correct it or remove it."
            )
        values.append(value)
    return FailureLog(values, name=name)
