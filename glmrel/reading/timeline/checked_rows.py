"""Checked numbers from the rows in use, and whether they are running totals."""

from dataclasses import replace

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.options import Options
from glmrel.reading.table.number_column import is_whole, read_numbers
from glmrel.reading.table.table import Table, is_missing, is_number
from glmrel.spelling import spell

DASHES = frozenset(("-", "--", "–", "—"))


class Rows:
    """The rows of a table that are in use, as numbers."""

    def __init__(self, table: Table, places: Ints, options: Options, account: Account) -> None:
        self.table, self.places, self.options, self.account = table, places, options, account

    def error(
        self, which: Bools, column: int, complaint: str, option: str | None = None
    ) -> GlmrelError:
        """The error for the first of the rows flagged in `which`."""
        return self.table.error(self.places[which.argmax()], column, complaint, option)

    def peek(self, column: int, account: Account | None = None) -> Floats:
        """A column's values, with NaN for a gap. Without an `account`, nothing is noted."""
        part = self.table.only(column).take(self.places)
        return read_numbers(part, 0, self.options.decimal, account or Account())

    def numbers(self, column: int, signed_end: bool = False) -> Floats:
        """A column's values, all present and not negative, except perhaps the last."""
        values = self.peek(column, self.account)
        if np.isnan(values).any():
            raise self.error(
                np.isnan(values), column, "is not a number. Fill it in, or remove the row."
            )
        if (negative := values[: -1 if signed_end and len(values) > 1 else None] < 0).any():
            raise self.error(negative, column, "is negative. Correct it or remove it.")
        return values

    def _dashes_to_zeros(self, column: int) -> None:
        """Read a dash as a count of zero, in a column that does not write zeros as 0."""
        table = self.table
        dashes = table.matches(column, lambda cell: cell.strip() in DASHES)
        used = dashes[self.places]
        if not used.any() or used.all() or (self.peek(column) == 0).any():
            return
        # Dashes that only end a column may pad a short series beside a longer, or a running total.
        if used[used.argmax() :].all() and (
            sum(table.holds(c, is_number) for c in table.columns) > 2
            or (np.diff(self.peek(column)[~used]) >= 0).all()
        ):
            return
        cells = list(table.cells)
        cells[column] = np.where(dashes, "0", table.text(column))
        self.table = replace(table, cells=cells)
        self.account.note(f"Read each dash in {table.label(column)} as no failures.")

    def trim(self, column: int, counted: bool = True) -> None:
        """Leave out the rows after a column's last value: a shorter series beside a longer.

        A total without a label goes too.
        """
        if counted:
            self._dashes_to_zeros(column)
        cells, stop = self.table.text(column)[self.places], len(self.places)
        while stop and is_missing(cells[stop - 1]):
            stop -= 1
        if not stop:
            raise GlmrelError(
                f"{self.table.name}, {self.table.label(column)} is empty. Name another."
            )
        self.account.leave_out(
            len(cells) - stop, f"after the last value of {self.table.label(column)}"
        )
        self.places = self.places[:stop]
        if self._ends_with_sum(column):
            self.account.leave_out(1, f"the total in row {self.table.rows[self.places[-1]]}")
            self.places = self.places[:-1]

    def _ends_with_sum(self, column: int) -> bool:
        """Whether the last row alone has no label, and holds the sum of the others."""
        table, places = self.table, self.places
        if len(places) < 3 or table.row(places[-1])[table.leftmost]:
            return False
        values = self.peek(column)
        labelled = (table.text(table.leftmost)[places[:-1]] != "").all()
        return bool(labelled and values[-1] > 0 and np.isclose(values[:-1].sum(), values[-1]))

    def is_cumulative(self, values: Floats, column: int, stated: str | None, option: str) -> bool:
        """Whether values are running totals: as stated, or else if they never fall."""
        steps, label = np.diff(values), self.table.label(column)
        falls = np.r_[False, steps < 0]
        plain = spell(option, "interval" if option == "time_is" else "plain")
        if stated is None:
            rises = (steps > 0).sum()
            if falls.any() and rises >= 8 * falls.sum() and 2 * rises > len(steps):
                raise self.error(
                    falls,
                    column,
                    "is below the value before it, in a column that otherwise rises like a running "
                    f"total. Correct it, or give {plain}.",
                    option,
                )
            if not falls.any() and rises >= 2:
                self.account.note(
                    f"Read {label} as running totals, since it never falls; {plain} says otherwise."
                )
                return True
        elif stated == "cumulative" and falls.any():
            raise self.error(
                falls,
                column,
                "is below the running total before it. Correct it, sort the rows, or give "
                f"{plain}.",
                option,
            )
        return stated == "cumulative"

    def counts(self, column: int, stated: str | None) -> tuple[Floats, bool]:
        """The failures that each row adds, and whether the column held running totals."""
        values = self.numbers(column)
        if not is_whole(values):
            raise self.error(
                values % 1 != 0, column, "is not a whole number of failures. Correct it."
            )
        cumulative = self.is_cumulative(values, column, stated, "count_is")
        self.account.columns[self.table.title(column)] = (
            "cumulative counts" if cumulative else "counts"
        )
        return np.diff(values, prepend=0) if cumulative else values, cumulative
