"""The failures in each week or month, or in each of other equal periods: so far, and ahead."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.data.adjusted import failure_times, observed_for
from glmrel.data.units import SECONDS, calendar_unit
from glmrel.decisions.forecasting.forecast import FAN_PATHS, QUANTILES, Forecast
from glmrel.models.next_observation import usual_length

# Calendar periods in days, each with the most of them that a picture can show.
CALENDAR = {1 / 24: 60, 1: 60, 7: 70, 30: 140, 91: 100, 365: np.inf}
# Without a calendar, a period is a round length of which there are at most so many.
MOST_PERIODS = 30
# A longer period is taken while the mean count is under the first and there are over the second.
FEW_FAILURES, MANY_PERIODS = 1.5, 40
# Beyond this many times the past, further periods would only squeeze it out of a picture.
FURTHEST = 3
# A count is scaled to the common length if its own differs by more than those of months do.
UNEVEN = 0.12


class Periods(NamedTuple):
    """Periods of about one `length`, counted back from the end: only the first may be partial.

    `seen` has the failures per `length` between each two of the `edges`, which are times on the
    data's clock. `ahead` has the quantiles of the failures in each period to come.
    """

    length: float
    edges: Floats
    seen: Floats
    ahead: pd.DataFrame


def by_period(forecast: Forecast, back: float) -> Periods:
    """The periods of the last `back` units of time, and those of the horizon."""
    ahead = min(forecast.horizon, FURTHEST * min(back, observed_for(forecast.data)))
    length, edges, seen = past_periods(forecast.data, back, ahead)
    ends = length * np.arange(1, max(round(ahead / length), 1) + 1)
    totals = forecast._futures(FAN_PATHS).failures_by(ends)
    with np.errstate(invalid="ignore"):
        counts = np.where(np.isinf(totals), np.inf, np.diff(totals, prepend=0))
    levels = np.quantile(counts, list(QUANTILES.values()), axis=0, method="inverted_cdf")
    return Periods(length, edges, seen, pd.DataFrame(levels.T, columns=list(QUANTILES)))


def past_periods(data: Data, back: float, ahead: float = 0.0) -> tuple[float, Floats, Floats]:
    """The `length`, `edges` and `seen` of `Periods`, in a length that leaves room for `ahead`."""
    end, times = observed_for(data), failure_times(data)
    back = min(back, end)
    length = _length(data, back, ahead)
    edges = (end - length * np.arange(max(np.ceil(back / length - 1e-6), 1), -1, -1)).clip(0)
    if data.kind == "counts":
        bounds = np.r_[0, data.times]
        nearest = np.unique(np.rint(np.interp(edges, bounds, np.arange(len(bounds)))).astype(int))
        edges, totals = bounds[nearest], np.r_[0, np.cumsum(data.events)][nearest]
        scales = length / np.diff(edges)
        uneven = np.abs(scales - 1) > UNEVEN
        # A first period that is only cut short keeps its count, as it does for intervals.
        uneven[0] &= not (scales[0] > 1 and length > usual_length(data))
        seen = np.diff(totals) * np.where(uneven, scales, 1)
    else:
        assert times is not None
        seen = np.histogram(times, edges)[0].astype(float)
    return length, edges, seen


def _length(data: Data, back: float, ahead: float) -> float:
    """A period that a reader knows: short enough to show a trend, long enough to hold failures."""
    span, rate = back + ahead, data.failures / data.duration
    if day := data.unit_in_days:
        lengths = [days / day for days, most in CALENDAR.items() if span * day / days <= most]
    else:
        # Round in minutes or hours, if the data are in seconds.
        own = SECONDS.get(calendar_unit(data.unit) or "", np.inf)
        units = [s / own for s in (60, 3600) if own < s < 3 * own * span / MOST_PERIODS]
        unit = max(units, default=1.0)
        power = 10 ** np.floor(np.log10(span / MOST_PERIODS / unit))
        lengths = [x for x in unit * power * np.array([1, 2, 5, 10]) if span / x <= MOST_PERIODS]
    full = (x for x in lengths if rate * x >= FEW_FAILURES or back / x <= MANY_PERIODS)
    length = float(next(full, lengths[-1]))
    if data.kind == "intervals":
        return length
    usual = usual_length(data)
    return usual * (1 if len(data) * span / data.duration <= 60 else max(round(length / usual), 1))
