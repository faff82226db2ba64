"""The bugs that are open now, those that will be, and the time until few enough are."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.decisions.clearing.bugs import by_age, by_priority, days_per_unit, lifetimes, records_of
from glmrel.decisions.clearing.outlook import past_forecasts, simulate, steps_ahead
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.forecast import DEFAULT_HORIZON, FAN, QUANTILES, forecast
from glmrel.decisions.forecasting.forecaster import clock_notes
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.stopping.gate import CONFIDENCE, check_confidence
from glmrel.errors import bad_option, check_whole, plural
from glmrel.models.base import Model
from glmrel.models.closing.lifetimes import Lifetimes
from glmrel.models.closing.queue import MOST_ARRIVALS, first_passage
from glmrel.models.closing.time_to_fix import TimeToFix
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.spelling import spell

N_PATHS, MOST_TARGET = 4000, 10**9
# In days: the default horizon, and its limits.
USUAL_HORIZON, SHORTEST, LONGEST = 90.0, 1 / 24, 7305.0
# The target is looked for this many times as far ahead as the export is long, up to 1,800 days.
REACH, FURTHEST = 3, 1800.0
FEW_CLOSINGS, MANY_UNKNOWN = 20, 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Backlog(Displayed):
    """The future of a tracker's open bugs. Times are counted from the data's end, in their unit.

    Attributes
    ----------
    open, by_age, by_priority
        The number of bugs open now: in all, and as a Series for each kind of group.
    open_ahead, arrivals, closures
        The number open at the `horizon`, and the numbers opened and closed within it.
    clear
        The time until at most `target` bugs are first open: infinite if not within `reach`.
    fan
        Quantiles of the number open, a column each, by the time up to the horizon.
    model
        That which forecasts the arrivals, as in `forecast`.
    """

    data: Data
    horizon: float
    target: int
    confidence: float
    open: int
    by_age: pd.Series
    by_priority: pd.Series
    open_ahead: Sample
    arrivals: Sample
    closures: Sample
    clear: Sample
    reach: float
    fan: pd.DataFrame
    model: Model
    seed: int
    notes: tuple[str, ...]
    _bugs: Lifetimes
    _unknown: int

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, float_format="{:.5g}".format)
        return (
            f"Backlog of {self.open:,}, horizon {self.horizon:.6g}, target {self.target}\n{table}"
        )

    @property
    def chance(self) -> float:
        """The chance that the target is met now or within the horizon."""
        return float(self.clear.cdf(self.horizon))

    @property
    def stop(self) -> bool:
        """Whether that chance reaches the confidence."""
        return self.chance >= self.confidence

    @property
    def needed(self) -> Sample:
        """The closures within the horizon that would leave just `target` bugs open at its end."""
        return Sample(np.maximum(self.open + self.arrivals.values - self.target, 0))

    @property
    def table(self) -> pd.DataFrame:
        """The 5, 50 and 95% quantiles of each quantity."""
        names = ("open_ahead", "arrivals", "closures", "clear")
        rows = [(name, *getattr(self, name).ppf(list(QUANTILES.values()))) for name in names]
        return pd.DataFrame(rows, columns=["quantity", *QUANTILES])

    @cached_property
    def time_to_fix(self) -> TimeToFix:
        """The law of the days from opening to closing, with `sf` and `ppf`."""
        return TimeToFix.fit(self._bugs)

    @property
    def lookback(self) -> float:
        """The time over which the past is judged: the horizon, or a quarter of the export."""
        return min(self.horizon, float(f"{self._bugs.span / 4 / days_per_unit(self.data):.2g}"))

    def history(self, times: Floats) -> pd.DataFrame:
        """The bugs opened and closed up to each of these times, which are 0 or less."""
        days = times * days_per_unit(self.data)
        counts = {"opened": self._bugs.opened_by(days), "closed": self._bugs.closed_by(days)}
        return pd.DataFrame(counts, index=times)

    @cached_property
    def record(self) -> pd.DataFrame:
        """Forecasts of the number open `lookback` ahead, from past cuts, and whether each held."""
        days = self.lookback * days_per_unit(self.data)
        return past_forecasts(self.data, self._bugs, days, self.seed)

    @property
    def calibrated(self) -> bool | None:
        """Whether the record could come from true 90% intervals, at 5%. None without a record."""
        held = self.record["held"]
        return bool(special.bdtr(held.sum(), len(held), 0.9) > 0.05) if len(held) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, beside those in the data's own `warnings`."""
        closed, found = len(self._bugs.closed) - self.open, []
        if self._unknown > MANY_UNKNOWN * (closed + self._unknown):
            found.append(
                f"{plural(self._unknown, 'bug')} that may be closed lack a date of resolution. "
                "Without them, closing looks slower than it is. Export that date for every bug."
            )
        if closed < FEW_CLOSINGS:
            found.append(
                f"With only {plural(closed, 'bug')} closed so far, the pace of closing is more "
                "assumed than measured."
            )
        if self.horizon * days_per_unit(self.data) > self._bugs.span:
            found.append("The horizon is longer than the whole export, so much rests on the model.")
        if self.calibrated is None:
            found.append("The export is too short to test this forecast on its past.")
        elif not self.calibrated:
            found.append(
                "The 90% intervals missed too often in this export's past, so these may be too "
                "narrow as well."
            )
        return tuple(found)


def backlog(
    data: Data,
    horizon: Time | None = None,
    target: int = 0,
    *,
    confidence: float = CONFIDENCE,
    seed: int = 0,
) -> Backlog:
    """Simulate a tracker's open bugs, taking it that reporting and closing go on as before.

    Bugs arrive as in `forecast`. Each is closed at a hazard that depends on its age and on the
    team's varying pace. Open bugs count as censored, and some may never be closed.

    The hazard is a Poisson GLM, constant within 16 bands of age. The pace multiplies it, for young
    and old bugs apart: it drifts, comes in bouts, and may follow the arrivals. If the pace is
    uneven, bugs over 60 days old may also be closed in bulk, at a rate of 0.5 / (the export's
    length + 2 years). The target is looked for up to three times as far ahead as the export is long
    and for at most 1,800 days, or else up to the horizon, which is between an hour and 20 years.

    Parameters
    ----------
    data
        An export from `load`, with the dates on which its bugs were opened and resolved.
    horizon
        How far ahead to look: a time in the data's unit, text such as ``"30d"``, or a date. By
        default 90 days, or a fifth of the time so far if that is less.
    target
        The most open bugs at which the backlog counts as cleared.
    confidence
        The least chance of meeting the target within the horizon at which `stop` is true.
    seed
        With one seed, the counts are the same whatever the target.

    Returns
    -------
    Backlog

    Examples
    --------
    >>> import pandas as pd
    >>> opened = pd.date_range("2025-01-01", periods=20)
    >>> rows = pd.DataFrame({"Created": opened, "Resolved": opened + pd.Timedelta(days=4.5)})
    >>> result = glmrel.backlog(glmrel.load(rows, until="2025-01-20"), horizon=7, target=5)
    >>> result.open, result.stop
    (4, True)
    """
    check_data(data)
    data = data.unadjusted
    records, end, notes = records_of(data), data.end, []
    assert end is not None
    target = check_whole(target, "target", 0, MOST_TARGET)
    check_confidence(confidence)
    bugs, unit = lifetimes(records, end), days_per_unit(data)
    if horizon is None:
        days = min(USUAL_HORIZON, max(round(DEFAULT_HORIZON * bugs.span), 1))
        notes.append(f"The horizon is {plural(days, 'day')}; {spell('horizon')} sets another.")
        horizon = f"{days}d"
    time = as_time(horizon, data, "horizon")
    if not SHORTEST * 0.999 <= time * unit <= LONGEST:
        raise bad_option("horizon", "between an hour and 20 years ahead", horizon)
    if unknown := len(records) - len(bugs.opened):
        notes.append(
            f"For {plural(unknown, 'bug')}, neither open nor with a date of resolution, only the "
            "arrival counts."
        )
    coming = forecast(data, time, k=1, seed=seed)
    now, reach = len(bugs.open_ages), max(time * unit, min(REACH * bugs.span, FURTHEST))
    times = steps_ahead(time * unit, reach, now)
    within = int(np.searchsorted(times, time * unit, "right"))
    arrivals, steps = simulate(coming.fit, bugs, times, N_PATHS, seed)
    first = list(islice(steps, within))
    counts = np.array([np.full(N_PATHS, now), *(step.open for step in first)], dtype=float)
    clear: Floats = np.zeros(N_PATHS)
    if now > target:
        rng = generator(seed).spawn(2)[1]
        clear = first_passage(chain(first, steps), times, target, N_PATHS, rng)
    fan = np.quantile(counts, FAN, axis=1, method="inverted_cdf").T
    return Backlog(
        data=data,
        horizon=time,
        target=target,
        confidence=confidence,
        open=now,
        by_age=by_age(bugs),
        by_priority=by_priority(records),
        open_ahead=Sample(counts[-1]),
        arrivals=coming.failures,
        closures=Sample(now + np.minimum(arrivals[:, within - 1], MOST_ARRIVALS) - counts[-1]),
        clear=Sample(clear / unit),
        reach=reach / unit,
        fan=pd.DataFrame(fan, pd.Index(np.r_[0, times[:within]] / unit, name="time"), FAN),
        model=coming.fit.model,
        seed=seed,
        notes=(*coming.fit.notes, *clock_notes(coming.fit), *notes),
        _bugs=bugs,
        _unknown=unknown,
    )
