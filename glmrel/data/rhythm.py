"""A clock that runs fast in the busy hours of the week, and slowly in the quiet ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.data.units import SECONDS, require_calendar_unit

DAY, WEEK = 24, 168  # In hours.
# A time zone's changes of the clock are looked up for this many days from the origin.
ZONE_DAYS = 100 * 365


@dataclass(frozen=True, eq=False)
class WallClock:
    """Reads the times since an `origin` as hours since the Monday before, by the local clock."""

    origin: pd.Timestamp
    unit: str | None

    def hours(self, times: ArrayLike) -> Floats:
        """What the clock shows at these times."""
        elapsed = np.asarray(times, dtype=float) * self.unit_in_hours
        return elapsed + np.interp(elapsed, *self._offsets)

    def times(self, hours: Floats) -> Floats:
        """The times at which the clock shows these hours."""
        elapsed, offsets = self._offsets
        return (hours - np.interp(hours, elapsed + offsets, offsets)) / self.unit_in_hours

    @property
    def unit_in_hours(self) -> float:
        """The length of the unit of time."""
        return SECONDS[require_calendar_unit(self.unit)] / SECONDS["hours"]

    @cached_property
    def _offsets(self) -> tuple[Floats, Floats]:
        """Hours elapsed, and by how much the clock's reading then exceeds them.

        A change to or from daylight saving is spread over a day, so that no hour is shown twice.
        """
        local, hour = self.origin.tz_localize(None), np.timedelta64(1, "h")
        first = local.weekday() * DAY + (local - local.normalize()) / hour
        if self.origin.tz is None or self.origin.tz.utcoffset(None) is not None:
            return np.zeros(1), np.array([first])
        days = np.arange(ZONE_DAYS)
        utc = self.origin.tz_convert(None).to_datetime64().astype("M8[s]") + days * DAY * hour
        shown = pd.DatetimeIndex(utc, tz="UTC").tz_convert(self.origin.tz).tz_localize(None)
        ahead = (shown.to_numpy() - utc) / hour
        return days * float(DAY), first + ahead - ahead[0]


@dataclass(frozen=True, eq=False)
class Rhythm:
    """How the failure rate varies over the week, and the time that is adjusted for that.

    Adjusted time is the integral of `pace` since the origin (the operational time of Cox and
    Lewis 1966). A rate that only follows the rhythm is constant in it.

    Attributes
    ----------
    pace
        For each hour from Monday 0:00, its rate over the week's mean rate. So a whole week keeps
        its length.
    quiet_times
        When few failures come, in words.
    """

    clock: WallClock
    pace: Floats
    quiet_times: str

    def adjusted(self, times: ArrayLike) -> Floats:
        """Calendar times since the origin, in adjusted time."""
        worked = _weekly(self.clock.hours(times), np.arange(WEEK + 1.0), self._worked)
        return (worked - self._worked_at_origin) / self.clock.unit_in_hours

    def calendar(self, times: ArrayLike) -> Floats:
        """Adjusted times since the origin, in calendar time."""
        worked = np.asarray(times, dtype=float) * self.clock.unit_in_hours + self._worked_at_origin
        return self.clock.times(_weekly(worked, self._worked, np.arange(WEEK + 1.0)))

    @cached_property
    def _worked(self) -> Floats:
        return np.r_[0.0, np.cumsum(self.pace)]

    @cached_property
    def _worked_at_origin(self) -> float:
        return float(_weekly(self.clock.hours(0.0), np.arange(WEEK + 1.0), self._worked))


def _weekly(hours: Floats, knots: Floats, values: Floats) -> Floats:
    """Interpolate in a table of one week, which repeats. Infinity stays as it is."""
    within = np.mod(np.where(np.isfinite(hours), hours, 0.0), WEEK)
    return hours - within + np.interp(within, knots, values)
