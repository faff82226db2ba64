"""The values that each row has in a column. Filters, groups and versions all rest on these."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Ints
from glmrel.data.records import Coded
from glmrel.reading.table import column_names, tracker_words
from glmrel.reading.table.table import Table, is_missing, is_number

UNNAMED = "(none)"
SEPARATOR = re.compile(r"[,;|\n](?![^()]{0,80}\))")
DOTTED = re.compile(r"[vV]?\d+\.\w[\w.+-]*")


def plain(text: str) -> str:
    """Text without regard to case, accents, the kind of spaces or a full stop at its end."""
    return re.sub(r"[^\S\n]+", " ", column_names.fold(text)).removesuffix(".")


class RowValues:
    """For each row, the values in one column, or in several of one name. A cell may list several.

    Attributes
    ----------
    names
        Each distinct value, as it is first spelled.
    lists
        For each row, a tuple of numbers of `names`.
    respelled
        Some value that is spelled in two ways, in both; or None.
    """

    def __init__(self, table: Table, columns: Sequence[int], versions: bool = False) -> None:
        self._versions = versions
        self._numbers: dict[str, int] = {}
        self.names: list[str] = []
        self.respelled: tuple[str, str] | None = None
        factors = [table.factorize(column) for column in columns]
        cells = list(dict.fromkeys(cell for _, distinct in factors for cell in distinct))
        items = dict(zip(cells, self._split(cells, table, columns[0]), strict=True))
        number = {x: self._add(x) for x in dict.fromkeys(x for xs in items.values() for x in xs)}
        codes = np.zeros(len(table), np.int64)
        lists: list[tuple[int, ...]] = [()]
        for own, distinct in factors:
            codes, pairs = pd.factorize(codes * len(distinct) + own)
            lists = [
                tuple(dict.fromkeys([*lists[before], *(number[x] for x in items[distinct[cell]])]))
                for before, cell in zip(*np.divmod(pairs, len(distinct)), strict=True)
            ]
        self.lists = Coded(codes, np.fromiter(lists, object, len(lists)))

    def _split(self, cells: list[str], table: Table, column: int) -> Iterator[list[str]]:
        """The items of each cell. "Smith, Ann" is a list only if some cell has Smith alone."""
        lists = [_items(cell, table.separator == ";") for cell in cells]
        alone = {self._key(items[0]) for items in lists if len(items) == 1}
        listed = self._versions or table.keys[column] in tracker_words.LISTS
        listed = listed or any(
            self._key(x) in alone or DOTTED.fullmatch(x) for xs in lists if xs[1:] for x in xs
        )
        for cell, items in zip(cells, lists, strict=True):
            whole = items if listed or len(items) < 2 else [" ".join(cell.split())]
            found = [word for item in whole for word in self._spaced(item, alone)]
            absent = tracker_words.NO_VERSION if self._versions else ()
            yield [x for x in found if x.lower() not in absent and not (absent and x == "---")]

    def _spaced(self, item: str, alone: set[str]) -> list[str]:
        """The versions in "2.0 2.1". "2.0 beta" is one."""
        words = item.split()
        several = all(
            DOTTED.fullmatch(x) or (self._versions and self._key(x) in alone) for x in words
        )
        return words if several and any(map(DOTTED.fullmatch, words)) else [item]

    def _key(self, value: str) -> str:
        key = " ".join(plain(value).split())
        return key if self._versions else re.sub(r"^(\d+)\.0+$", r"\1", key)

    def _add(self, value: str) -> int:
        number = self._numbers.setdefault(self._key(value), len(self.names))
        if number == len(self.names):
            self.names.append(value)
        elif self.respelled is None:
            self.respelled = self.names[number], value
        return number

    def find(self, value: str) -> int | None:
        """The number of a value, however it is spelled; None if no row has it."""
        return self._numbers.get(self._key(value))

    def having(self, number: int | None) -> Bools:
        """For each row, whether it has the value of this number; or for None, no value."""
        codes, lists = self.lists
        found = (not own if number is None else number in own for own in lists)
        return np.fromiter(found, bool, len(lists))[codes]

    def members(self, places: Ints) -> Iterator[tuple[int | None, Ints]]:
        """Each value's number, or None for no value, and which of these rows have it."""
        codes = self.lists.codes[places]
        order = np.argsort(codes, kind="stable")
        parts: dict[int | None, list[Ints]] = {}
        for part in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            for number in (self.lists.values[codes[part[0]]] or [None]) if len(part) else ():
                parts.setdefault(number, []).append(part)
        for number, own in parts.items():
            yield number, np.sort(np.concatenate(own))

    def name(self, number: int | None) -> str:
        """A value as a group is called."""
        return UNNAMED if number is None else self.names[number]


def _items(cell: str, decimal_comma: bool) -> list[str]:
    """The items of a cell, if it is taken for a list."""
    text = cell.strip()
    if bracketed := re.fullmatch(r"\[([^\[\]]*)\]", text):
        text = bracketed[1]
    parts = (
        [text] if decimal_comma and is_number(text) and "." not in text else SEPARATOR.split(text)
    )
    items = (re.sub(r"""^(['"])(.*)\1$""", r"\2", " ".join(part.split())) for part in parts)
    return [item for item in items if not is_missing(item) and item != UNNAMED]
