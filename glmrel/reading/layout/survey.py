"""A first look at a table's columns, from which its layout is told."""

import re
from copy import copy
from functools import cache

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import is_serial
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import is_sequence, is_whole, read_numbers
from glmrel.reading.table.table import Table, is_number
from glmrel.spelling import spell

ROWS_TO_JUDGE_BY = 5000


class Survey:
    """What the columns hold.

    Attributes
    ----------
    time, count
        The columns that the user named.
    free, numeric
        The columns that no option names, and those of them that hold numbers.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.time = None if options.time is None else table.find(options.time, "time")[0]
        self.count = None if options.count is None else table.find(options.count, "count")[0]
        if self.time is not None and self.time == self.count:
            raise GlmrelError(
                f"{spell('time')} and {spell('count')} name the same column. Give each its own.",
                option="time",
            )
        taken = {self.time, self.count, *map(table.position, (options.exposure, options.systems))}
        self.free = [column for column in table.columns if column not in taken]
        self.numeric = [column for column in self.free if table.holds(column, is_number)]
        self.values = cache(self._values)

    def _values(self, column: int) -> Floats:
        """A column's first values; none if it has an error, which is reported if it is used."""
        head = self.table.only(column).take(slice(ROWS_TO_JUDGE_BY))
        try:
            values = read_numbers(head, 0, self.options.decimal, Account())
        except GlmrelError:
            return np.empty(0)
        return values[~np.isnan(values)]

    def without(self, column: int) -> "Survey":
        """The same survey, in which one more column is taken."""
        other = copy(self)
        other.free = [c for c in self.free if c != column]
        other.numeric = [c for c in self.numeric if c != column]
        return other

    def numbers_failures(self, column: int) -> bool:
        """Whether a column such as FN or Failure No shows that each row is one failure."""
        name = self.table.header[column]
        named = self.table.keys[column] == "fn" or (
            column_names.is_count(name) and not column_names.is_plural(name)
        )
        return named and len(self.table) > 3 and self.numbers_rows(column)

    def _numbers_from_one(self, column: int) -> bool:
        return self.numbers_rows(column) and self.values(column)[0] == 1

    def numbers_periods(self, column: int) -> bool:
        """Whether a column such as Day gives the period in which each row falls."""
        named = not set(column_names.ONE_PERIOD).isdisjoint(
            column_names.words(self.table.header[column])
        )
        return named and self.is_whole(column) and bool((np.diff(self.values(column)) >= 0).all())

    def has_dates(self, column: int) -> bool:
        """Whether a column holds dates. Numbers need a date's name, or must be Unix times."""
        table = self.table
        if table.holds(column, is_date):
            return True
        if not table.holds(column, is_number):
            return False
        if table.keys[column] in (
            *column_names.CREATED,
            "date",
            "datefound",
            "failuredate",
            "timestamp",
            "datetime",
        ):
            return is_serial(self.values(column))
        if column != self.time and table.keys[column] not in ("", "time", "ts", "epoch"):
            return False
        values = self.values(column)
        return len(values) > 2 and any(
            ((values > 1e9 * k) & (values < 2.2e9 * k)).all() for k in (1, 1e3)
        )

    def numbers_rows(self, column: int) -> bool:
        """Whether a column runs 1, 2, 3 or 0, 1, 2, either way up."""
        values = self.values(column)
        return is_sequence(values) and (values.min() in (0, 1) or len(values) == ROWS_TO_JUDGE_BY)

    def adds_up(self, parts: int, total: int) -> bool:
        """Whether one column is the running total of another."""
        a, b = self.values(parts), self.values(total)
        return len(a) == len(b) > 1 and np.allclose(np.cumsum(a), b, rtol=1e-3)

    def restates(self, column: int, other: int) -> bool:
        """Whether two columns say the same: in any units, or one as the other's running total."""
        a, b = self.values(column), self.values(other)
        scaled = len(a) == len(b) and np.allclose(
            a * b.sum(), b * a.sum(), atol=0.01 * abs(a).max(initial=0) * abs(b.sum())
        )
        return scaled or self.parts_of([column, other]) is not None

    def parts_of(self, columns: list[int]) -> int | None:
        """Of two columns, the one whose running total is the other."""
        pairs = (columns, columns[::-1]) if len(columns) == 2 else ()
        return next((parts for parts, total in pairs if self.adds_up(parts, total)), None)

    def is_whole(self, column: int) -> bool:
        """Whether a column could hold counts. One with an error is not passed over for another."""
        return is_whole(self.values(column))

    def symbol(self, column: int) -> str | None:
        """The letter that names a column, as in N or T(i)."""
        match = column_names.SYMBOL.match(self.table.header[column])
        return match[1].lower() if match else None

    def may_count(self, among: list[int]) -> list[int]:
        """The columns that neither their values nor their names rule out as counts."""
        return [
            column
            for column in among
            if self.is_whole(column)
            and column_names.ATTRIBUTE_WORDS.isdisjoint(
                column_names.words(self.table.header[column])
            )
            and not column_names.is_interval(self.table.header[column])
            and not (
                self.table.keys[column] in column_names.ROW_NUMBER and self.numbers_rows(column)
            )
        ]

    def _counts_rows(self, column: int, date: int | None) -> bool:
        """Whether a column such as Defect or Bug # counts failures, and does not identify them."""
        table, values = self.table, self.values(column)
        name = table.header[column]
        if column_names.is_plural(name) or len(values) < 3:
            return True
        if not column_names.ATTRIBUTE_WORDS.isdisjoint(column_names.words(name)):
            return False
        if any(map(self.numbers_failures, self.numeric)):
            return False
        if date is not None:
            # Periods begin at a few times of day, and failures come at any.
            clocks = {x for cell in table.sample(date) for x in re.findall(r"\d:\d\d", cell)}
            if 2 * len(clocks) > max(4, len(table.sample(date))):
                return False
        steps = np.diff(np.unique(values))
        if len(steps) + 1 < 0.8 * len(values) or not is_whole(values):
            return is_whole(values) or len(column_names.words(name)) == 1
        ordered = (np.diff(values) > 0).all() or (np.diff(values) < 0).all()
        if values.min() > max(100, 10 * np.median(steps)) or (
            len(steps) > 7 and (steps == 1).all() and values.min() > 0
        ):
            return False
        numbered = not column_names.NUMBER_WORDS.isdisjoint(column_names.words(name))
        if not (ordered and (numbered or date is not None)) or table.named(column_names.PERIOD):
            return True
        if np.median(steps) == 1 or any(map(column_names.is_interval, table.header)):
            return False
        if not numbered or self.time is not None:
            return not numbered
        raise GlmrelError(
            f"{table.name}, {table.label(column)} may count failures or identify them. If it "
            f"counts them, name it with {spell('count')}; if not, name the times with "
            f"{spell('time')}.",
            option="count",
        )

    def find_count(self, among: list[int], date: int | None = None) -> int | None:
        """The column of counts. One that runs 1, 2, 3 only numbers the failures."""
        table = self.table
        named = table.named(column_names.PLAIN_COUNT, among)
        found = [c for c in named if not (len(table) > 7 and self._numbers_from_one(c))][:1]
        among = [column for column in among if not (len(table) > 2 and self.numbers_rows(column))]
        found = found or [
            column
            for column in among
            if column_names.is_count(table.header[column]) and self._counts_rows(column, date)
        ]
        if (parts := self.parts_of(found)) is not None:
            return parts
        plain = [column for column in found if not column_names.is_cumulative(table.header[column])]
        if len(found) > 2 or len(plain or found) > 1:
            raise GlmrelError(
                f"{table.name} has several columns of counts: {table.describe(found)}. Choose one "
                f"with {spell('count')}, and its times with {spell('time')}.",
                option="count",
            )
        return next(iter(plain or found), None)

    def count_of_periods(self, among: list[int]) -> int | None:
        """In a table of periods, a column such as New, or the Total of all the others."""
        table = self.table
        whole = list(filter(self.is_whole, among))
        if new := table.named(column_names.NEW, whole):
            return new[0] if len(new) == 1 else None
        for total in table.named(["total"], whole):
            parts = [self.values(column) for column in whole if column != total]
            if {len(part) for part in parts} == {len(self.values(total))}:
                return total if (np.sum(parts, axis=0) == self.values(total)).all() else None
        return None

    def count_is(self, count: int | None) -> str | None:
        """Whether counts are plain or cumulative, if their name or another column says."""
        if count is None:
            return None
        if column_names.is_cumulative(self.table.header[count]):
            return "cumulative"
        summed = any(self.adds_up(count, other) for other in self.numeric if other != count)
        return "plain" if summed or self.table.keys[count] in column_names.PLAIN_COUNT else None
