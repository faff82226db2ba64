"""Observations on their way to becoming data."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.account import Account
from glmrel.data.units import SECONDS, calendar_unit, require_calendar_unit
from glmrel.errors import GlmrelError
from glmrel.reading.table.date_column import Stamps
from glmrel.reading.table.packed import Selection
from glmrel.spelling import spell


@dataclass(frozen=True)
class Timeline:
    """Successive spans of time: periods with their `counts`, or else each ending in a failure.

    Attributes
    ----------
    places
        The position in the table of each span's row; None where a span has no one row.
    start
        The time, on the file's own clock, at which the first span begins.
    sizes
        How many of the table's rows each span stands for; None for one each.
    members
        Where dated rows were counted: their positions, period after period.
    stamps
        Their dates, if each row is one failure. Only these show the rhythm within a period.
    opener
        The position of a dated row that only starts the clock.
    per
        For dated rows: the period in which they were counted, or "failure".
    """

    spans: Floats
    counts: Floats | None = None
    quiet: float = 0.0
    places: Ints | None = None
    unit: str | None = None
    origin: pd.Timestamp | None = None
    start: float = 0.0
    sizes: Ints | None = None
    members: Ints | None = None
    stamps: Stamps | None = None
    opener: int | None = None
    per: str | None = None

    @property
    def edges(self) -> Floats:
        """The times at which the spans begin, and the one at which the last ends."""
        return np.concatenate([[0.0], np.cumsum(self.spans)])

    @property
    def rows(self) -> Ints:
        """How many of the table's rows each span stands for."""
        return np.ones(len(self.spans), int) if self.sizes is None else self.sizes

    @property
    def observed_rows(self) -> Ints:
        """The positions of all the rows that are one failure each, in order."""
        rows = self.places if self.counts is None else self.members
        assert rows is not None
        return rows if self.opener is None else np.r_[self.opener, rows]

    def time_of(self, stamps: Stamps | np.datetime64) -> Floats:
        """Dates as times since the origin."""
        assert self.origin is not None
        step = np.timedelta64(round(SECONDS[self.unit or "days"]), "s")
        return (stamps - self.origin.tz_localize(None).to_datetime64()) / step

    def take(self, which: Selection) -> Self:
        """Some of the spans, in their order."""
        taken = np.zeros(len(self.spans), bool)
        taken[which] = True
        return replace(
            self,
            spans=self.spans[which],
            counts=None if self.counts is None else self.counts[which],
            places=None if self.places is None else self.places[which],
            sizes=self.rows[which],
            members=None if self.members is None else self.members[taken.repeat(self.rows)],
            stamps=None if self.stamps is None else self.stamps[taken.repeat(self.rows)],
        )

    def starting(self, time: float) -> Self:
        """The same spans, when the first begins `time` later."""
        origin = self.origin
        if origin is not None:
            origin += pd.Timedelta(microseconds=round(time * SECONDS[self.unit or "days"] * 1e6))
        return replace(self, origin=origin, start=self.start + time)

    def in_unit(self, unit: str | None, account: Account) -> Self:
        """Convert to a unit; or where the file states none, take it as the name of the file's."""
        if unit is None:
            return self
        old = calendar_unit(self.unit)
        if old is None:
            return replace(self, unit=calendar_unit(unit) or unit)
        new = require_calendar_unit(unit, "unit")
        if new == old:
            return self
        if self.origin is None:
            account.note(f"Converted the times from {old} to {new}.")
        spans, quiet, start = (
            x * SECONDS[old] / SECONDS[new] for x in (self.spans, self.quiet, self.start)
        )
        return replace(
            self, spans=np.asarray(spans), quiet=float(quiet), start=float(start), unit=new
        )

    def skipping(self, count: int, account: Account) -> Self:
        """Drop the first failures or periods; the clock then starts where they end."""
        if not count:
            return self
        noun = "failures" if self.counts is None else "periods"
        if count >= len(self.spans):
            raise GlmrelError(
                f"{spell('skip', count)} leaves none of the {len(self.spans):,} {noun}. Skip "
                "fewer.",
                option="skip",
            )
        account.skipped = count
        rows, reason = self.rows[:count].sum(), f"the first {count:,} {noun}, by {spell('skip')}"
        if self.places is None and account.events is None:
            account.note(f"Left out the first {count:,} periods.")
            account.count_out(rows, reason)
        else:
            account.leave_out(rows, reason)
        return replace(self.starting(self.edges[count]).take(slice(count, None)), opener=None)

    def build(self, name: str, covariates: pd.DataFrame | None, notes: list[str]) -> Data:
        """The frozen data."""
        labels: dict[str, Any] = {"unit": self.unit, "name": name, "origin": self.origin}
        labels |= {"covariates": covariates, "notes": notes}
        try:
            if self.counts is None:
                return FailureLog(self.spans, self.quiet, **labels)
            counts = FailureCounts(self.counts, self.spans, **labels)
        except GlmrelError as error:
            raise GlmrelError(f"{name}: {error}", option=error.option) from None
        if self.stamps is not None and self.origin is not None:
            vars(counts)["_failure_times"] = self.time_of(self.stamps)
        return counts
