"""What a tracker's export says of each bug besides its date: its state, resolution and versions."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from glmrel.arrays import Bools
from glmrel.data.account import Account
from glmrel.data.records import Coded, Export
from glmrel.errors import GlmrelError, plural
from glmrel.reading.options import Options
from glmrel.reading.table import column_names, tracker_words
from glmrel.reading.table.date_column import ISO, NEVER, Dates, Stamps, is_serial
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.row_values import RowValues
from glmrel.reading.table.table import Table, is_missing, is_number, listing
from glmrel.reading.timeline.from_dates import column_dates
from glmrel.spelling import spell

YES, NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")


def read_export(
    table: Table,
    time: int,
    dates: Dates,
    keep: Bools,
    versions: RowValues | None,
    options: Options,
    account: Account,
) -> Export:
    """The fields of every row. Notes speak only of the rows in `keep`."""
    fields = _Fields(table, time, keep, options, account)
    resolved = fields.resolved()
    is_open, closed = fields.state(resolved)
    resolved = fields.settled(resolved, is_open, closed, dates.stamps)
    ids = table.named(column_names.ID)
    return Export(
        dates.stamps,
        resolved,
        dates.zoned,
        is_open,
        closed,
        fields.rejected() & closed,
        table.cells[ids[0]] if ids else None,
        fields.text(fields.first(tracker_words.STATUS)),
        fields.text(fields.first(tracker_words.PRIORITY)),
        _version_names(versions, len(table)),
    )


def _version_names(versions: RowValues | None, size: int) -> Coded:
    if versions is None:
        return Coded.constant((), size)
    codes, lists = versions.lists
    names = (tuple(map(versions.name, numbers)) for numbers in lists)
    return Coded(codes, np.fromiter(names, object, len(lists)))


class _Fields:
    """Finds the columns, and records in the account which it used."""

    def __init__(
        self, table: Table, time: int, keep: Bools, options: Options, account: Account
    ) -> None:
        self.table, self.keep, self.options, self.account = table, keep, options, account
        self.free = [column for column in table.columns if column != time]

    def first(self, keys: Sequence[str]) -> int | None:
        """The first column with one of these names that has a value."""
        return next(filter(self.table.sample, self.table.named(keys, self.free)), None)

    def use(self, column: int, role: str) -> None:
        self.account.columns.setdefault(self.table.title(column), role)

    def among(self, column: int, words: Collection[str]) -> Bools:
        """The rows whose cell is one of some words."""
        return self.table.matches(column, lambda cell: column_names.key(cell) in words)

    def text(self, column: int | None) -> Coded:
        if column is None:
            return Coded.constant(None, len(self.table))
        codes, cells = self.table.factorize(column)
        return Coded(
            codes,
            np.array([None if is_missing(x.strip("-")) else x.strip() for x in cells], object),
        )

    def _has_dates(self, column: int) -> bool:
        """Whether a column holds dates, or nothing at all, as where no bug is resolved."""
        sample = self.table.sample(column)
        if self.table.holds(column, is_number):
            return is_serial(pd.to_numeric(pd.Series(sample), errors="coerce").dropna().to_numpy())
        return not sample or self.table.holds(column, is_date)

    def _tells_resolution(self, column: int) -> bool:
        """Whether a column has dates under a name such as Date of Closure or resolved_time."""
        name = self.table.header[column]
        words = set(column_names.words(name))
        # A dotted name belongs to something else, such as milestone.closed_at.
        named = words & tracker_words.RESOLVED_WORDS and "." not in name.rstrip(".")
        planned = words & tracker_words.PLAN_WORDS
        return bool(named and not planned and self.table.holds(column, is_date))

    def _dates(self, column: int) -> Stamps:
        """A column's dates. The failures do not depend on them, so a fault in them is a note."""
        table, stamps = self.table, np.full(len(self.table), NEVER)
        rows = np.arange(len(table))
        if all(map(ISO.fullmatch, table.sample(column))):  # read much faster without the gaps
            rows = np.flatnonzero(table.text(column) != "")
        if not len(rows):
            return stamps
        try:
            dates = column_dates(table.take(rows), column, None, self.options, Account())
        except GlmrelError as error:
            if self.options.resolved is not None:
                raise
            self.account.note(f"The dates of resolution are not used. {error}")
            return stamps
        if len(bad := rows[dates.bad & self.keep[rows]]):
            complaint = f"is not a date, and was ignored ({plural(len(bad), 'such cell')} in all)."
            self.account.note(str(table.error(bad[0], column, complaint)))
        stamps[rows] = dates.stamps
        return stamps

    def resolved(self) -> Stamps | None:
        """The dates of resolution as they are written, or None if no column has them."""
        table, named = self.table, self.options.resolved
        if named is None:
            columns = list(filter(self._has_dates, table.named(tracker_words.RESOLVED, self.free)))
            columns = columns or list(filter(self._tells_resolution, self.free))[:1]
        else:
            columns = table.find(named, "resolved")[:1]
            if columns[0] not in self.free or not self._has_dates(columns[0]):
                raise GlmrelError(
                    f"{table.name}, {table.label(columns[0])} does not hold dates of resolution. "
                    f"Give {spell('resolved')} the column of dates on which bugs were closed.",
                    option="resolved",
                )
        stamps = np.full(len(table), NEVER)
        # Azure DevOps has a date for Resolved and one for Closed, and a bug may skip either.
        for column in columns:
            stamps = np.where(np.isnat(stamps), self._dates(column), stamps)
            self.use(column, "dates of resolution")
        return stamps if columns else None

    def state(self, resolved: Stamps | None) -> tuple[Bools, Bools]:
        """Which rows are open, and which closed. Each kind of evidence settles what is left."""
        table = self.table
        is_open, closed = np.zeros((2, len(table)), bool)

        def settle(column: int | None, opens: Bools, closes: Bools, role: str = "status") -> None:
            left = ~(is_open | closed)
            is_open[left], closed[left] = opens[left], closes[left]
            if column is not None and (left & (opens | closes)).any():
                self.use(column, role)

        if (column := self.first(tracker_words.STATUS_CATEGORY)) is not None:
            settle(column, *self._by_status(column))
        for column in table.named(tracker_words.IS_OPEN + tracker_words.IS_CLOSED, self.free):
            if set(map(str.lower, table.sample(column))) <= {*YES, *NO} and table.sample(column):
                yes, no = self.among(column, YES), self.among(column, NO)
                settle(column, *((yes, no) if "open" in table.keys[column] else (no, yes)))
        if (status := self.first(tracker_words.STATUS)) is not None:
            settle(status, *self._by_status(status))
            if (is_open | closed).any():
                self.use(status, "status")
        unknown = ~(is_open | closed)
        column = self.first(tracker_words.RESOLUTION)
        if column is not None and table.holds(column, _is_resolution):
            none = table.matches(column, _is_unresolved)
            settle(column, none, ~none, "resolution")
        dated = None if resolved is None else ~np.isnat(resolved)
        # Some exports fill that column with the last change, for open bugs too.
        if dated is not None and 2 * (dated & is_open).sum() <= is_open.sum():
            settle(None, ~dated, dated)
        if closed.any() and status is not None:
            settle(None, ~table.matches(status, is_missing), np.zeros(len(table), bool))
        if status is not None:
            self._note_guesses(status, unknown & is_open, "open")
            self._note_guesses(status, unknown & closed, "closed")
        return is_open, closed

    def _by_status(self, column: int) -> tuple[Bools, Bools]:
        codes, cells = self.table.factorize(column)
        states = np.array([_state(cell) for cell in cells])[codes]
        return states == "open", states == "closed"

    def _note_guesses(self, status: int, rows: Bools, state: str) -> None:
        cells = pd.unique(np.asarray(self.table.cells[status][rows & self.keep]))
        if names := [cell.strip() for cell in cells if not is_missing(cell)]:
            self.account.note(f"Took these statuses to mean {state}: {listing(names, 6)}.")

    def settled(
        self, written: Stamps | None, is_open: Bools, closed: Bools, opened: Stamps
    ) -> Stamps:
        """A date of resolution for each closed bug if one can be had, and none for the others."""
        table, account, keep = self.table, self.account, self.keep
        resolved = np.full(len(table), NEVER) if written is None else written.copy()
        if stale := (keep & is_open & ~np.isnat(resolved)).sum():
            account.note(
                f"Ignored the date of resolution of {plural(stale, 'bug')} whose status is open."
            )
        resolved[~closed] = NEVER
        for column in filter(self._has_dates, table.named(tracker_words.CHANGED, self.free)):
            if not (keep & (undated := closed & np.isnat(resolved))).any():
                break
            resolved[undated] = self._dates(column)[undated]
            if filled := (keep & undated & ~np.isnat(resolved)).sum():
                self.use(column, "dates of resolution, by the last change")
                account.note(
                    f"For {plural(filled, 'closed bug')} without a date of resolution, the last "
                    f"change ({table.title(column)}) stands for it, and may be later. "
                    f"{spell('resolved')} names another column."
                )
        # A date without a time of day is not before an opening on the same day.
        if (early := keep & (resolved < opened) & (resolved != opened.astype("M8[D]"))).any():
            account.note(
                f"Took {plural(early.sum(), 'bug')} resolved before being opened (the first is "
                f"row {table.rows[early.argmax()]}) as resolved at once."
            )
        return np.where(resolved < opened, opened, resolved)

    def rejected(self) -> Bools:
        """The duplicates, and the reports that were found to be no failure."""
        table, found = self.table, np.zeros(len(self.table), bool)
        keys = tracker_words.RESOLUTION + tracker_words.REASON + tracker_words.STATUS
        for column in table.named(keys + tracker_words.LABELS, self.free):
            if (rows := table.matches(column, _is_rejected)).any():
                self.use(column, "resolution")
                found |= rows
        for column in table.named(tracker_words.DUPLICATE_OF, self.free):
            found |= ~table.matches(column, is_missing)
        return found


def _state(status: str) -> str:
    """Whether a status means open or closed: as a whole, or as it begins in "Closed - Fixed"."""
    if column_names.key(status) in tracker_words.OPEN:
        return "open"
    keys = map(column_names.key, (status, tracker_words.PARTS.split(status)[0]))
    begins = column_names.words(status)[:1] in (("closed",), ("resolved",))
    closed = begins or tracker_words.CLOSED & set(keys)
    return "closed" if closed else ""


def _is_unresolved(cell: str) -> bool:
    return is_missing(cell) or (column_names.key(cell) or "open") in tracker_words.UNRESOLVED


def _is_resolution(cell: str) -> bool:
    """Whether a cell tells how a bug ended, and not, say, the size of a screen."""
    return _is_unresolved(cell) or not any(map(str.isdigit, cell))


def _is_rejected(cell: str) -> bool:
    parts = tracker_words.PARTS.split(cell) if len(cell) < 500 else ()
    return any(column_names.key(part) in tracker_words.REJECTED for part in parts)
