"""Rows and named columns of text, whatever the file's format was."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Ints
from glmrel.errors import GlmrelError, suggestion
from glmrel.reading.table import column_names
from glmrel.reading.table.packed import Packed, Selection, Texts
from glmrel.spelling import spell

MISSING = frozenset(
    ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "–", "—", "<na>")
)
NUMBER = re.compile(r"[+\-−]?(?:\d[\d.,'’ \xa0\u202f\u2009]*|[.,]\d+)(?:[eE][+-]?\d+)?")
DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
SAMPLE = 60


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.strip().lower() in MISSING


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error, such as #DIV/0!."""
    return cell in ("#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number, or as a duration such as 1:30:00."""
    return bool(NUMBER.fullmatch(cell) or DURATION.fullmatch(cell))


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def listing(items: Iterable[str], most: int = 12) -> str:
    """The first few items, for a message."""
    shown = [item if len(item) <= 40 else item[:37] + "..." for item in items]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


@dataclass(frozen=True)
class Table:
    """Cells of text. A column is known by its position, since names may repeat or be empty.

    Attributes
    ----------
    cells
        For each column an array of strings, perhaps `Packed`.
    rows
        The number that the user sees beside each row.
    titles
        The text above the header.
    separator
        What parted the cells in a text file: a hint at the decimal mark.
    aliases
        For a column that was renamed, its name in the header by its folded name in the file.
    origin
        The date at which the first row's time begins, if the file states it.
    booleans, periods
        The names of a DataFrame's columns of these types. A period is given by its start.
    repeats
        The numbers of the rows, now removed, that repeated the header.
    """

    name: str
    header: Sequence[str]
    cells: Sequence[Texts | Packed]
    rows: Ints
    titles: Sequence[str] = ()
    separator: str | None = None
    notes: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    origin: pd.Timestamp | None = None
    booleans: Sequence[str] = ()
    periods: Sequence[str] = ()
    repeats: Sequence[int] = ()
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> range:
        """The positions of the columns."""
        return range(len(self.header))

    @property
    def leftmost(self) -> int:
        """The first column with something in it, where a sheet labels its rows."""
        return next((column for column in self.columns if self.sample(column)), 0)

    @cached_property
    def keys(self) -> list[str]:
        """The names as the tables of `column_names` have them."""
        return [column_names.key(name) for name in self.header]

    def text(self, column: int) -> Texts:
        """A column's cells, as an array of strings."""
        return np.asarray(self.cells[column])

    def take(self, rows: Selection) -> "Table":
        """Some of the rows, by a mask or by positions."""
        return replace(self, cells=[cells[rows] for cells in self.cells], rows=self.rows[rows])

    def row(self, place: int) -> list[str]:
        """The cells of one row."""
        return [cells[place].strip() for cells in self.cells]

    def only(self, column: int) -> "Table":
        """One column, under the name that messages give it."""
        return replace(self, header=[self.title(column)], cells=[self.cells[column]])

    def renamed(self, name: str) -> "Table":
        """The same cells under another name, which need not be sampled again."""
        table = replace(self, name=name)
        vars(table)["_samples"] = self._samples
        return table

    def with_header(self, header: Sequence[str]) -> "Table":
        """The same table under longer names. Options may still use the old ones."""
        changed = [(a, b) for a, b in zip(self.header, header, strict=True) if a and a != b]
        aliases = {column_names.fold(old): new for old, new in changed}
        return replace(self, header=header, aliases={**self.aliases, **aliases})

    def noting(self, notes: Iterable[str]) -> "Table":
        """The same table with more notes, which go first."""
        return replace(self, notes=[*notes, *self.notes])

    def sample(self, column: int) -> list[str]:
        """Some cells with a value, from all parts of a column."""
        if column not in self._samples:
            cells = np.asarray(self.cells[column][:: max(1, len(self) // 5000)])
            if len(cells) > SAMPLE:
                cells = cells[cells != ""]
                cells = cells[:: max(1, len(cells) // SAMPLE)]
            self._samples[column] = [cell.strip() for cell in cells if not is_missing(cell)]
        return self._samples[column]

    def holds(self, column: int, test: Callable[[str], bool]) -> bool:
        """Whether most of a column's values are of a kind. A typing error does not change it."""
        sample = self.sample(column)
        return bool(sample) and 2 * sum(map(test, sample)) >= len(sample)

    def factorize(self, column: int) -> tuple[Ints, Texts]:
        """Which of a column's distinct cells each row has, and those cells as they first come."""
        cells = self.cells[column]
        return cells.factorize() if isinstance(cells, Packed) else pd.factorize(self.text(column))

    def matches(self, column: int, test: Callable[[str], bool], clues: Sequence[str] = ()) -> Bools:
        """For each row, whether its cell passes a test. Each distinct cell is tested once.

        If there are `clues`, every cell that passes must have one in it, once case is folded.
        """
        if clues and isinstance(cells := self.cells[column], Packed):
            found = cells.containing(clues)
            if found.any():
                found[found] = self.only(column).take(found).matches(0, test)
            return found
        codes, distinct = self.factorize(column)
        return np.fromiter(map(test, distinct), bool, len(distinct))[codes]

    def equal_rows(self, row: Sequence[str]) -> Ints:
        """The positions of the rows that have exactly these cells."""
        places = np.arange(len(self))
        for cells, wanted in zip(self.cells, row, strict=True):
            if not len(places):
                break
            part = cells[places]
            equal = part.equal(wanted) if isinstance(part, Packed) else np.asarray(part) == wanted
            places = places[equal]
        return places

    def named(self, keys: Sequence[str], among: Iterable[int] | None = None) -> list[int]:
        """The columns with one of these names, the preferred name first."""
        found = [c for c in (self.columns if among is None else among) if self.keys[c] in keys]
        return sorted(found, key=lambda column: keys.index(self.keys[column]))

    def find(self, name: str | int, option: str) -> list[int]:
        """The columns that a user means: by name, or by number from 1."""
        text = self.aliases.get(column_names.fold(str(name)), str(name))
        for form in (
            str.strip,
            column_names.fold,
            lambda x: "".join(column_names.words(x)),
            column_names.key,
        ):
            wanted = form(text.removeprefix("fields."))
            if wanted and (found := [c for c in self.columns if form(self.header[c]) == wanted]):
                # pandas tells equal names apart as Labels, Labels.1 and Labels.2.
                again = re.compile(re.escape(self.header[found[0]]) + r"(?<=\D)\.\d+")
                later = (c for c in self.columns if again.fullmatch(self.header[c]))
                return list(dict.fromkeys([*found, *later]))
        if text.isdecimal() and 1 <= int(text) <= len(self.header):
            return [int(text) - 1]
        raise GlmrelError(
            f"{self.name} has no column {text!r} for {spell(option)}."
            f"{suggestion(text, self.header)} Its columns are {self.describe(self.columns, 30)}.",
            option=option,
        )

    def position(self, name: object) -> int | None:
        """The column that an option names, or None if the option is something else."""
        try:
            return self.find(name, "")[0] if isinstance(name, str | int) else None
        except GlmrelError:
            return None

    def title(self, column: int) -> str:
        """A column's name, or its number if it has none."""
        return self.header[column] or str(column + 1)

    def label(self, column: int) -> str:
        """A column as a message names it."""
        title = self.title(column)
        return f"column {title if title.isdecimal() else quoted(title)}"

    def describe(self, columns: Iterable[int], most: int = 12) -> str:
        """Several columns as a message names them."""
        return listing(map(self.title, columns), most)

    def error(
        self, place: int | np.integer, column: int, complaint: str, option: str | None = None
    ) -> GlmrelError:
        """The error for one cell, given by its position."""
        cell = quoted(self.cells[column][place].strip())
        return GlmrelError(
            f"{self.name}, row {self.rows[place]}, {self.label(column)}: {cell} {complaint}",
            option=option,
        )
