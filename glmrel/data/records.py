"""What a tracker knows of each bug, and how much of that was known at a given date."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from glmrel.arrays import Bools, Ints


class Coded(NamedTuple):
    """A column with few distinct `values`, and which of them each row has."""

    codes: Ints
    values: NDArray[np.object_]

    @classmethod
    def constant(cls, value: object, size: int) -> "Coded":
        """The same value in every row."""
        values = np.empty(1, object)
        values[0] = value
        return cls(np.zeros(size, np.int8), values)

    def at(self, rows: Ints) -> NDArray[np.object_]:
        """The values of some rows."""
        return self.values[self.codes[rows]]


@dataclass(frozen=True, eq=False)
class Export:
    """Every row of a tracker's export, as it stood when the export was made.

    Attributes
    ----------
    opened, resolved
        In UTC if `zoned`. A row that is open has no date of resolution; a closed one may lack it.
    open, closed
        Neither is true of a row whose state the export does not tell.
    ids
        None, or a column that can be indexed by rows and then turned into an array.
    """

    opened: NDArray[np.datetime64]
    resolved: NDArray[np.datetime64]
    zoned: bool
    open: Bools
    closed: Bools
    rejected: Bools
    ids: Any
    status: Coded
    priority: Coded
    versions: Coded

    @property
    def latest(self) -> np.datetime64:
        """The last date in the export, which cannot have been made before it."""
        return np.fmax.reduce(np.r_[self.opened, self.resolved])

    def state(self, rows: Ints, last: np.datetime64, past: bool) -> tuple[Bools, Bools]:
        """Which of some rows were open at the instant `last`, and which were closed.

        If that lies in the export's `past`, only a date can show that a bug was closed by then.
        """
        later = self.resolved[rows] > last
        if not past:
            return self.open[rows] | later, self.closed[rows] & ~later
        # Without any such date, to know which bugs are still open is to know the future.
        dated = not (self.closed.any() and np.isnat(self.resolved).all())
        return (self.open[rows] & dated) | later, self.resolved[rows] <= last

    def frame(self, rows: Ints, last: np.datetime64, past: bool) -> pd.DataFrame:
        """Some rows as they stood at the instant `last`."""
        is_open, closed = self.state(rows, last, past)
        # A status is that of the export's day. Were it shown for the bugs that stayed open, its
        # absence would give away those that were resolved later.
        current = closed if past else ~(self.resolved[rows] > last)
        status = self.status.at(rows)
        status[~current] = None
        ids = [None] * len(rows) if self.ids is None else np.asarray(self.ids[rows])
        zone = "UTC" if self.zoned else None
        resolved = np.where(closed, self.resolved[rows], np.datetime64("NaT", "us"))
        return pd.DataFrame(
            {
                "id": pd.Series([(x and x.strip()) or None for x in ids], dtype=object),
                "opened": pd.DatetimeIndex(self.opened[rows], tz=zone),
                "resolved": pd.DatetimeIndex(resolved, tz=zone),
                "open": pd.arrays.BooleanArray(is_open, ~(is_open | closed)),
                "status": pd.Series(status, dtype=object),
                "priority": pd.Series(self.priority.at(rows), dtype=object),
                "versions": pd.Series(self.versions.at(rows), dtype=object),
                "rejected": self.rejected[rows] & closed,
            }
        )


@dataclass(frozen=True, eq=False)
class Records:
    """The rows of an export that some data were made from.

    Every head of the data shares them, and tells by its own end and its own number of failures
    how much it may see. So a head costs nothing until its records are asked for.

    Attributes
    ----------
    rows, project
        Positions in the export, in order of opening: of the data's own bugs, and for a release,
        of those of every version.
    failures, end
        Those of the whole data. A first bug that only starts the clock is a row but no failure.
    past
        Whether the whole data end before the export does.
    """

    export: Export
    rows: Ints
    project: Ints | None
    failures: int
    end: pd.Timestamp
    past: bool

    def seen(self, failures: int, end: pd.Timestamp) -> tuple[Ints, np.datetime64, bool]:
        """For data with this end: their rows, their last instant, and whether that is past."""
        rows = self.rows[: len(self.rows) - self.failures + failures]
        last = end.tz_localize(None).to_datetime64().astype("M8[us]")
        if end == end.normalize():
            last -= np.timedelta64(1, "us")  # a date alone stands for the day that it begins
        if len(rows):
            last = max(last, self.export.opened[rows[-1]])
        return rows, last, self.past or end < self.end or len(rows) < len(self.rows)

    def own(self, failures: int, end: pd.Timestamp) -> pd.DataFrame:
        """The bugs of data with this end."""
        return self.export.frame(*self.seen(failures, end))

    def of_project(self, failures: int, end: pd.Timestamp) -> pd.DataFrame | None:
        """The bugs of every version, as they stood at this end."""
        if self.project is None:
            return None
        own, last, past = self.seen(failures, end)
        rows = self.project[self.export.opened[self.project] <= last]
        # A bug of the same instant as the last one seen may be the very next failure.
        return self.export.frame(rows[~np.isin(rows, self.rows[len(own) :])], last, past)
