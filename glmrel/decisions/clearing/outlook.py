"""The arrivals of a forecast joined to the hazard of closing, now and at cuts in the past."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data, FailureLog
from glmrel.data.adjusted import in_whole_days
from glmrel.decisions.clearing.bugs import days_per_unit
from glmrel.decisions.forecasting.forecast import QUANTILES
from glmrel.decisions.forecasting.forecaster import FEWEST_PERIODS, fit_to_forecast
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.forecasting.sample import Sample
from glmrel.errors import FitError
from glmrel.models import registry
from glmrel.models.base import Fit
from glmrel.models.closing.lifetimes import Lifetimes
from glmrel.models.closing.pace import fit_pace
from glmrel.models.closing.queue import Step, follow
from glmrel.models.simulation import generator

# A step is this share of the time ahead so far, and at first of the horizon or of a fortnight.
STRIDE, FIRST_DAYS = 0.12, 14.0
# A small backlog meets its target in a brief dip, which long steps would miss. So they are no
# longer than the longest of: so many days, so many for each open bug, and this share of the time.
SHORT_DAYS, DAYS_PER_BUG, SHORT_STRIDE = 4.0, 0.1, 0.015
PAST_CUTS, PAST_PATHS, PAST_STEPS, FEWEST_BUGS = 8, 600, 8, 20
MANY_BUGS, PAST_PERIODS = 2000, 100


def steps_ahead(horizon: float, reach: float, now_open: int) -> Floats:
    """The ends of steps that grow with the days ahead. The horizon and the reach are among them."""
    times, first = [0.0], min(horizon, FIRST_DAYS)
    short = max(SHORT_DAYS, DAYS_PER_BUG * now_open)
    for stop in (horizon, reach):
        while (time := times[-1]) < stop:
            step = min(STRIDE * max(time, first), max(short, SHORT_STRIDE * time))
            times.append(time + step if time + 1.2 * step < stop else stop)
    return np.array(times[1:])


def simulate(
    arrivals: Fit, bugs: Lifetimes, days: Floats, n_paths: int, seed: int
) -> tuple[Floats, Iterator[Step]]:
    """Each path's arrivals up to these days ahead, and the steps that its open bugs take."""
    times = days / days_per_unit(arrivals.data.unadjusted)
    counts = Futures(arrivals, n_paths, seed).failures_by(times)
    return counts, follow(bugs, fit_pace(bugs), days, counts, generator(seed).spawn(1)[0])


def past_forecasts(data: Data, bugs: Lifetimes, horizon: float, seed: int) -> pd.DataFrame:
    """Forecasts for `horizon` days from cuts in the past, each beside the number that was open.

    The stretches do not overlap, and each forecast knows nothing after its cut.
    """
    assert data.end is not None
    rows: list[tuple[object, ...]] = []
    spacing = max(horizon, bugs.span / 2 / PAST_CUTS)
    ahead = horizon * (np.arange(1, PAST_STEPS + 1) / PAST_STEPS) ** 1.5
    # The time that stands for ties never passed on the calendar.
    ends = np.cumsum(data.recorded if isinstance(data, FailureLog) else data.exposure)
    ends = (ends - ends[-1] - data.quiet) * days_per_unit(data)
    latest = -horizon
    while len(rows) < PAST_CUTS and (count := int(np.searchsorted(ends, latest, "right"))):
        cut = float(ends[count - 1])
        past, latest = bugs.until(cut + 1e-6), cut - spacing
        if len(past.opened) < FEWEST_BUGS or np.isinf(past.closed).all():
            break
        try:
            *_, last = simulate(_quick_fit(data.head(count)), past, ahead, PAST_PATHS, seed)[1]
        except FitError:
            break
        date = (data.end + pd.Timedelta(days=cut)).round("s")
        quantiles = Sample(last.open + 0.0).ppf(list(QUANTILES.values()))
        rows.append((date, *quantiles, int(bugs.open_at(np.array(cut + horizon)))))
    table = pd.DataFrame(rows[::-1], columns=["cut", *QUANTILES, "open"])
    return table.assign(held=table["open"].between(table["q05"], table["q95"]))


def _quick_fit(past: Data) -> Fit:
    """The fit of arrivals at a past cut. There are several cuts, so many bugs are counted."""
    long = past.duration * days_per_unit(past) >= FEWEST_PERIODS
    if long and isinstance(past, FailureLog) and len(past) > MANY_BUGS:
        return registry.forecaster(None, past).fit(in_whole_days(past, PAST_PERIODS))
    return fit_to_forecast(past)
