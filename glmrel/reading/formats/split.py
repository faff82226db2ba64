"""Cutting the body of a text file into columns."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from glmrel.errors import GlmrelError, plural
from glmrel.reading import limits
from glmrel.reading.table.packed import Packed

CELLS_AT_ONCE = 1_000_000


class _Stream(io.RawIOBase):
    """A line and then a body, without a copy of the body."""

    def __init__(self, line: bytes, body: memoryview) -> None:
        self.rest, self.body = memoryview(line), body

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self.rest:
            self.rest, self.body = self.body, self.rest
        size = min(len(buffer), len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        return size


def read_cells(body: memoryview, separator: str, width: int, name: str, above: int) -> list[Packed]:
    """The columns of some rows, which have `above` rows before them in the file."""
    limits.check_shape(name, 0, width)
    blocks: list[list[Packed]] = [[] for _ in range(width)]
    try:
        # A first row of full width keeps pandas from taking the width of the data as its guide,
        # and one column more than `width` catches overflow.
        for frame in pd.read_csv(
            io.BufferedReader(_Stream(separator.encode() * width + b"\n", body)),
            sep=separator,
            header=None,
            names=range(width + 1),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(1000, CELLS_AT_ONCE // width),
        ):
            limits.check_shape(name, frame.index[-1], width)
            if (overflow := frame[width].to_numpy() != "").any():
                raise _too_wide(name, frame.index[overflow.argmax()] + above, width, separator)
            for column, parts in enumerate(blocks):
                parts.append(Packed.of(frame[column]))
    except pd.errors.ParserError as error:
        if match := re.search(r"in line (\d+), saw", str(error)):
            raise _too_wide(name, int(match[1]) + above - 1, width, separator) from None
        if match := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            raise GlmrelError(
                f"{name}, row {int(match[1]) + above}: a quote opens and never closes. "
                "Close it, or export the file again if it was cut short."
            ) from None
        raise GlmrelError(f"{name} cannot be read as a table. Save it again as CSV.") from None
    return [Packed.join(blocks.pop(0))[1:] for _ in range(width)]


def _too_wide(name: str, row: int, width: int, separator: str) -> GlmrelError:
    return GlmrelError(
        f"{name}, row {row}: there are more cells than the table's {plural(width, 'column')}. "
        f"Put quotes around a cell that has {separator!r} in it."
    )


def match_columns(
    parts: Sequence[tuple[list[str], list[Packed]]], name: str
) -> tuple[list[str], list[Packed]]:
    """One header and its columns, from exports that each have their own.

    The header is repeated between the parts, so that rows keep their numbers.
    """
    keyed = [dict(zip(_numbered(header), cells, strict=True)) for header, cells in parts]
    keys = list(dict.fromkeys(key for part in keyed for key in part))
    lengths = [len(cells[0]) for _, cells in parts]
    limits.check_shape(name, sum(lengths), len(keys))
    blanks = [Packed.of(np.full(length, "")) for length in lengths]
    columns = []
    for key in keys:
        title = Packed.of([key[0]])
        pieces = [
            piece
            for part, blank in zip(keyed, blanks, strict=True)
            for piece in (title, part.pop(key, blank))
        ]
        columns.append(Packed.join(pieces[1:]))
    return [title for title, _ in keys], columns


def _numbered(header: list[str]) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for title in header:
        seen[title] += 1
        keys.append((title, seen[title]))
    return keys
