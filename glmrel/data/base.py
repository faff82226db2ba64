"""What times between failures and counts per period have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, read_only
from glmrel.data.account import Account
from glmrel.data.covariates import durations, plain
from glmrel.data.records import Records
from glmrel.data.rhythm import Rhythm
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.errors import GlmrelError, WrongTypeError, plural, wrong_type
from glmrel.notebook import Displayed


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Data(Displayed, ABC):
    """A series of observations, each some `events` in some `exposure` time.

    Attributes
    ----------
    quiet
        The failure-free time after the last observation.
    unit, name
        Labels for output. No estimate depends on them.
    origin
        The date of time 0, if the time is calendar time. `unit` is then a calendar unit.
    notes
        What was done to the data on the way here.
    account
        How `glmrel.load` understood the source: the columns used and the rows left out. None for
        data built by hand, and for a part of other data.
    release
        The version's name, if the data are the dated failures of one release.
    warnings
        Reasons to doubt the export, and so any result from it.
    rhythm
        None, but for the data of a forecast's fit: the rhythm of the week for which their time is
        adjusted. `unadjusted` then has them in calendar time.
    """

    kind: ClassVar[str]
    observation: ClassVar[str]

    events: Floats
    exposure: Floats
    quiet: float
    unit: str | None
    name: str | None
    origin: pd.Timestamp | None
    notes: tuple[str, ...]
    _covariates: pd.DataFrame | None
    account: Account | None = None
    release: str | None = None
    warnings: tuple[str, ...] = ()
    _records: Records | None = None
    rhythm: Rhythm | None = None
    _unadjusted: "Data | None" = None
    # The time of each failure, where it is known: counts keep it if dated rows were counted.
    _failure_times: Floats | None = None

    def _build(
        self,
        events: Floats,
        exposure: Floats,
        quiet: float,
        unit: str | None,
        name: str | None,
        origin: Any,
        covariates: Any,
        notes: Iterable[str],
    ) -> None:
        if origin is not None:
            origin = as_timestamp(origin, "The origin", "origin")
            unit = require_calendar_unit(unit or "days", "unit")
        if (table := self._table(covariates, len(events))) is not None:
            notes = (*notes, *(f"The covariate {name!r} is in hours." for name in durations(table)))
        vars(self).update(
            events=read_only(events),
            exposure=read_only(exposure),
            quiet=quiet,
            unit=unit,
            name=name,
            origin=origin,
            notes=tuple(notes),
            _covariates=None if table is None else plain(table),
        )

    def _table(self, covariates: Any, size: int) -> pd.DataFrame | None:
        if covariates is None:
            return None
        try:
            table = pd.DataFrame(covariates).reset_index(drop=True).rename(columns=str).copy()
        except (TypeError, ValueError) as error:
            raise GlmrelError(
                f"The covariates must be columns of one length: {error}.", option="covariates"
            ) from None
        if table.columns.empty:
            return None
        if len(table) != size or table.columns.has_duplicates:
            raise GlmrelError(
                f"The covariates need distinct names and one row for each of the "
                f"{plural(size, self.observation)}; they have {plural(len(table), 'row')}.",
                option="covariates",
            )
        return table

    def __len__(self) -> int:
        return len(self.events)

    def __eq__(self, other: object) -> bool:
        """Whether the observations are the same, whatever their labels and covariates."""
        if not isinstance(other, Data):
            return NotImplemented
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[str, bytes, bytes, float]:
        return self.kind, self.events.tobytes(), self.exposure.tobytes(), self.quiet

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.describe()}>"

    @property
    @abstractmethod
    def observed(self) -> Floats:
        """What the models predict: the intervals, or the counts."""

    @abstractmethod
    def head(self, count: int) -> Self:
        """The data as they stood after some observations.

        Parameters
        ----------
        count
            How many failures, or periods, to keep.

        Returns
        -------
        FailureLog or FailureCounts
            With the same labels, but no `quiet` time, `notes`, `warnings` or `account`: those are
            the whole's. Its `records` know of nothing that happened after its end.

        Examples
        --------
        >>> glmrel.FailureLog([3, 30, 113], quiet=50).head(2)
        <FailureLog 2 failures in 33 time units>
        """

    @abstractmethod
    def describe(self) -> str:
        """The data in a line, such as ``musa3: 38 failures in 67,362 seconds``."""

    @property
    def covariates(self) -> pd.DataFrame | None:
        """A copy of the other columns, with one row for each observation."""
        return None if self._covariates is None else self._covariates.copy()

    @property
    def records(self) -> pd.DataFrame | None:
        """A row for each bug as it stood at `end`, in order of opening; None without dated rows.

        The columns are `id`, `opened`, `resolved`, `open`, `status`, `priority`, `versions` (a
        tuple) and `rejected`. What the export does not tell is missing.
        """
        source = self.unadjusted
        if source._records is None or (end := source.end) is None:
            return None
        return source._records.own(source.failures, end)

    @property
    def project(self) -> pd.DataFrame | None:
        """For a release, the `records` of the bugs of every version, as they stood at `end`."""
        source = self.unadjusted
        if source._records is None or (end := source.end) is None:
            return None
        return source._records.of_project(source.failures, end)

    @property
    def failures(self) -> int:
        """The number of failures."""
        return int(self.events.sum())

    @cached_property
    def times(self) -> Floats:
        """The time at which each observation ends, counted from the start."""
        return read_only(np.cumsum(self.exposure))

    @property
    def duration(self) -> float:
        """The whole time under observation, `quiet` included."""
        return float(self.times[-1] + self.quiet)

    @property
    def end(self) -> pd.Timestamp | None:
        """The date at which observation stopped, if the data have an `origin`."""
        return self.date_at(self.duration)

    @property
    def unit_in_days(self) -> float:
        """The days in one unit of time; 0 without an `origin`, where it may be execution time."""
        dated = self.unadjusted.origin is not None
        return SECONDS[require_calendar_unit(self.unit)] / SECONDS["days"] if dated else 0.0

    @property
    def unadjusted(self) -> "Data":
        """The data as they were before time was adjusted for a `rhythm`; without one, the same."""
        return self if self._unadjusted is None else self._unadjusted

    def date_at(self, time: float) -> pd.Timestamp | None:
        """The date of a time on the data's clock.

        Parameters
        ----------
        time
            The time since the start, in the data's unit.

        Returns
        -------
        pandas.Timestamp or None
            To the second. None without an `origin`, or past the year 9000.

        Examples
        --------
        >>> glmrel.FailureLog([3, 30], origin="2025-03-01").date_at(1.5)
        Timestamp('2025-03-02 12:00:00')
        """
        if self.origin is None:
            return None
        if self.rhythm is not None:
            time = float(self.rhythm.calendar(time))
        seconds = time * SECONDS[require_calendar_unit(self.unit)]
        if not seconds < (9000 - self.origin.year) * SECONDS["years"]:
            return None
        return self.origin.as_unit("s") + np.timedelta64(round(seconds), "s")

    def _labels(self, count: int) -> dict[str, Any]:
        """The keywords that carry over to the first `count` observations."""
        covariates = self._covariates
        if covariates is not None:
            # As a category, a text column knows the values that first appear after the cut.
            text = [k for k in covariates if pd.api.types.is_string_dtype(covariates[k].dropna())]
            covariates = covariates.astype(dict.fromkeys(text, "category"))[:count]
        return {
            "unit": self.unit,
            "name": self.name,
            "origin": self.origin if self.rhythm is None else None,
            "covariates": covariates,
        }

    def _head_of(self, whole: "Data") -> Self:
        """Mark data that were just built as the first observations of `whole`."""
        vars(self).update(release=whole.release, _records=whole._records)
        return self

    def _adjusted_from(self, source: "Data", rhythm: Rhythm | None) -> Self:
        """Mark data that were just built as those of `source`, in adjusted time."""
        vars(self).update(rhythm=rhythm, _unadjusted=source, notes=source.notes)
        vars(self).update(release=source.release, warnings=source.warnings)
        return self

    def _heading(self) -> str:
        release = f"release {self.release}" if self.release not in (None, self.name) else None
        heading = ", ".join(filter(None, [self.name, release]))
        return heading and f"{heading}: "

    def _span(self, time: float) -> str:
        digits = f"{time:,.0f}" if time >= 1e4 else f"{time:,.5g}"
        return f"{digits} {self.unit or 'time units'}"


def check_data(data: object) -> None:
    """Refuse what is not one log."""
    if isinstance(data, Data):
        return
    many = isinstance(data, Mapping)
    hint = " For many logs, use glmrel.breakdown." if many else " Build one, or use glmrel.load."
    raise wrong_type("data", "a FailureLog or FailureCounts", data, hint)


def as_timestamp(value: object, what: str, option: str | None = None) -> pd.Timestamp:
    """Check one date. Text must be ISO 8601, since other forms can be read two ways."""
    try:
        stamp = pd.to_datetime(value, format="ISO8601" if isinstance(value, str) else None)
    except (TypeError, ValueError):
        stamp = None
    if not isinstance(stamp, pd.Timestamp) or isinstance(value, Real):
        kind = GlmrelError if isinstance(value, str | date | np.datetime64) else WrongTypeError
        raise kind(f"{what} must be a date such as 2025-03-31, not {value!r}.", option=option)
    return stamp
