"""Times between failures."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from glmrel.arrays import Floats, read_only
from glmrel.data.base import Data, as_timestamp
from glmrel.data.checks import as_column, as_duration
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.errors import GlmrelError, plural


class FailureLog(Data):
    """The times between successive failures.

    Parameters
    ----------
    intervals
        A list, an array or a Series. An interval of 0 is a tie below the clock's resolution:
        it becomes half the smallest positive interval, and `notes` says so. The attribute
        `recorded` keeps the intervals as they were given.
    quiet
        The failure-free time since the last failure. It is a censored observation, and enters
        every likelihood.
    covariates
        A DataFrame or a dict of columns, with one row for each interval.
    unit, name, origin, notes
        The unit of time, a label, the date at which the first interval starts, and remarks.

    Examples
    --------
    >>> log = glmrel.FailureLog([3, 30, 113], quiet=54, unit="hours")
    >>> log
    <FailureLog 3 failures in 200 hours, the last 54 hours without one>
    >>> log.times.tolist()
    [3.0, 33.0, 146.0]
    """

    kind = "intervals"
    observation = "failure"

    recorded: Floats

    def __init__(
        self,
        intervals: ArrayLike,
        quiet: float = 0.0,
        *,
        unit: str | None = None,
        name: str | None = None,
        origin: Any = None,
        covariates: Any = None,
        notes: Iterable[str] = (),
    ) -> None:
        column = as_column(intervals, "interval")
        if not column.size:
            raise GlmrelError("The log is empty. Give at least one time between failures.")
        recorded, ties = column.copy(), column == 0
        if ties.all():
            raise GlmrelError("Every interval is 0. Record the times with a finer clock.")
        if ties.any():
            column[ties] = tie = column[~ties].min() / 2
            notes = (
                *notes,
                f"{plural(ties.sum(), 'interval')} of 0 (the first is number "
                f"{ties.argmax() + 1}) became {tie:.6g}, half the smallest positive interval: "
                "a tie is a time below the clock's resolution.",
            )
        quiet = as_duration(quiet, "The quiet time", "quiet")
        self._build(np.ones(len(column)), column, quiet, unit, name, origin, covariates, notes)
        vars(self)["recorded"] = read_only(recorded)

    @classmethod
    def from_times(cls, times: ArrayLike, end: float | None = None, **labels: Any) -> Self:
        """Build a log from the times of the failures, counted from the start of the test.

        Parameters
        ----------
        times
            A list, an array or a Series, in rising order.
        end
            The time at which observation stopped, if that was after the last failure.
        **labels
            The keywords of `FailureLog`, such as `unit` and `name`.

        Returns
        -------
        FailureLog

        Examples
        --------
        >>> log = glmrel.FailureLog.from_times([3, 33, 146], end=200)
        >>> log.intervals.tolist(), log.quiet
        ([3.0, 30.0, 113.0], 54.0)
        """
        column = as_column(times, "time")
        intervals = np.diff(column, prepend=0.0)
        if (intervals < 0).any():
            place = int((intervals < 0).argmax())
            raise GlmrelError(
                f"Time {place + 1} ({column[place]:g}) is before the one that precedes it "
                f"({column[place - 1]:g}). Sort the times, or give them as intervals."
            )
        last = column.max(initial=0.0)
        quiet = 0.0 if end is None else as_duration(end, "The end", "end") - last
        if quiet < 0:
            raise GlmrelError(
                f"The end ({end:g}) is before the last failure ({last:g}).", option="end"
            )
        return cls(intervals, quiet, **labels)

    @classmethod
    def from_timestamps(
        cls, stamps: Any, start: Any = None, end: Any = None, *, unit: str = "days", **labels: Any
    ) -> Self:
        """Build a log from the dates of the failures.

        Parameters
        ----------
        stamps
            Datetimes, ISO 8601 text or Unix times, in order. Either all have a time zone or none
            has; Unix times are in UTC, and count as having none.
        start
            The date at which observation began. Without it the first failure starts the clock,
            so n dates give n - 1 intervals.
        end
            The date at which observation stopped, if that was after the last failure.
        unit
            The calendar unit of the intervals, from ``"seconds"`` to ``"years"``.
        **labels
            The keywords of `FailureLog`, such as `name`.

        Returns
        -------
        FailureLog
            With the start as its `origin`.

        Examples
        --------
        >>> glmrel.FailureLog.from_timestamps(["2025-03-04", "2025-03-10"], start="2025-03-01")
        <FailureLog 2 failures in 9 days>
        """
        dates = [_instant(stamp, f"Date {k}", "stamps") for k, stamp in enumerate(stamps, 1)]
        if start is not None:
            dates.insert(0, _instant(start, "The start", "start"))
        if len(dates) < 2:
            raise GlmrelError("The log is empty. Give two dates, or one and a start.")
        dates.append(dates[-1] if end is None else _instant(end, "The end", "end"))
        if len({date.tz is None for date in dates}) > 1:
            raise GlmrelError("Some dates have a time zone and some have none. Give all one.")
        gaps = pd.to_datetime(dates, utc=True).diff()[1:].total_seconds().to_numpy()
        if (gaps < 0).any():
            place = int((gaps < 0).argmax())
            raise GlmrelError(
                f"{dates[place + 1]} comes after {dates[place]} in the list, but is earlier. "
                "Sort the dates, between the start and the end."
            )
        gaps = gaps / SECONDS[require_calendar_unit(unit, "unit")]
        return cls(gaps[:-1], gaps[-1], unit=unit, origin=dates[0], **labels)

    @property
    def intervals(self) -> Floats:
        """The times between failures, with no ties."""
        return self.exposure

    @property
    def observed(self) -> Floats:
        return self.exposure

    @property
    def end(self) -> pd.Timestamp | None:
        if self.rhythm is not None:
            return self.unadjusted.end
        # The time that stands for ties never passed on the calendar.
        return self.date_at(float(self.recorded.sum()) + self.quiet)

    def head(self, count: int) -> Self:
        part = type(self)(self.intervals[:count], **self._labels(count))
        vars(part)["recorded"] = self.recorded[:count]
        return part._head_of(self)

    def describe(self) -> str:
        name = self._heading()
        span = self._span(float(self.recorded.sum()) + self.quiet)
        last = self._span(float(f"{self.quiet:.3g}") if self.quiet < 100 else self.quiet)
        quiet = f", the last {last} without one" if self.quiet else ""
        return f"{name}{plural(len(self), 'failure')} in {span}{quiet}"


def _instant(value: Any, what: str, option: str) -> pd.Timestamp:
    """A date. The size of a Unix time from 1973 to 2128 tells its unit."""
    if isinstance(value, Real) and not isinstance(value, np.timedelta64):
        for power, unit in enumerate(("s", "ms", "us", "ns")):
            if 1e8 <= float(value) / 1000**power < 5e9:
                return pd.Timestamp(value, unit=unit)
    return as_timestamp(value, what, option)
