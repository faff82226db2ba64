"""What comes next: failures, waits, and the time to reach a target, all with their uncertainty."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.forecaster import clock_notes, fit_to_forecast
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.forecasting.plan import Columns, Plan, as_plan
from glmrel.decisions.forecasting.sample import Sample
from glmrel.errors import GlmrelError, check_probability, check_whole
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.models.next_observation import usual_length
from glmrel.models.paths.base import PATHS
from glmrel.notebook import Displayed
from glmrel.spelling import spell
from glmrel.validation.prequential import Validation, validate
from glmrel.validation.trend import Trend, trend

DEFAULT_HORIZON, USUAL_K = 0.2, 5
# A target counts as never reached if that takes over this many times the time observed so far.
PATIENCE = 100
FAN, FAN_TIMES, FAN_PATHS = (0.05, 0.25, 0.5, 0.75, 0.95), 24, 4000
MOST_AHEAD = 10**9
QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


class Target(NamedTuple):
    """An MTTF to reach, and the further test time that this takes: 0 if it is met already."""

    mttf: float
    time: Sample

    @property
    def met(self) -> float:
        """The chance that the target is met now."""
        return float(self.time.cdf(0))

    @property
    def chance(self) -> float:
        """The chance that it is reached at all, within 100 times the time observed so far."""
        return float(np.isfinite(self.time.values).mean())


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayed):
    """The future of a log. Times are counted from its end, in its unit.

    Attributes
    ----------
    fit
        The model's fit, in adjusted time if the log has a rhythm. All else is in calendar time.
    rate, mttf
        The failure rate now, and 1 over it.
    next_failure, next_k
        The time to the next failure, and to the `k`-th.
    failures
        The number of failures within the `horizon`.
    plan
        The coming periods, or None. The rate now is then that of the first, and the waits take
        the last one's covariates to hold after it.
    """

    fit: Fit
    horizon: float
    k: int
    rate: Sample
    mttf: Sample
    next_failure: Sample
    next_k: Sample
    failures: Sample
    target: Target | None
    seed: int
    notes: tuple[str, ...]
    plan: Plan | None = None

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, float_format="{:.5g}".format)
        return f"Forecast by {self.fit.model}, horizon {self.horizon:.6g}\n{table}"

    @property
    def data(self) -> Data:
        """The log, as it was given."""
        return self.fit.data.unadjusted

    @property
    def reliability(self) -> float:
        """The probability of no failure within the horizon."""
        return float(self.failures.cdf(0))

    @property
    def table(self) -> pd.DataFrame:
        """The 5, 50 and 95% quantiles of each quantity."""
        names = ("rate", "mttf", "next_failure", "next_k", "failures")
        samples = {name: getattr(self, name) for name in names}
        if self.target:
            samples["target"] = self.target.time
        rows = [(name, *law.ppf(list(QUANTILES.values()))) for name, law in samples.items()]
        return pd.DataFrame(rows, columns=["quantity", *QUANTILES])

    def _futures(self, n_paths: int) -> Futures:
        return Futures(
            self.fit, n_paths, self.seed, self.plan.after(self.fit) if self.plan else None
        )

    @cached_property
    def periods(self) -> pd.DataFrame | None:
        """Under a plan, the mean and quantiles of each period's failures, and of their total."""
        if self.plan is None:
            return None
        totals = self._futures(PATHS).failures_by(self.plan.ends)
        with np.errstate(invalid="ignore"):
            counts = np.where(np.isinf(totals), np.inf, np.diff(totals, prepend=0))
        first = len(self.data) + 1 if self.data.kind == "counts" else 1
        columns = {
            "period": first + np.arange(totals.shape[1]),
            "length": self.plan.lengths,
            "mean": counts.mean(axis=0),
        }
        for prefix, values in ("", counts), ("total_", totals):
            ends = np.quantile(values, list(QUANTILES.values()), axis=0, method="inverted_cdf")
            columns |= {prefix + name: end for name, end in zip(QUANTILES, ends, strict=True)}
        return pd.DataFrame(columns)

    @cached_property
    def fan(self) -> pd.DataFrame:
        """Quantiles of the failures to come, a column each, by the time up to the horizon."""
        times = np.linspace(0, self.horizon, FAN_TIMES + 1)
        counts = self._futures(FAN_PATHS).failures_by(times[1:-1])
        inner = np.quantile(counts, FAN, axis=0, method="inverted_cdf").T
        # The last row is the forecast's own, which has more futures.
        last = self.failures.ppf(FAN)
        rows = np.vstack([0 * np.array(FAN), np.minimum(inner, last), last])
        return pd.DataFrame(rows, index=pd.Index(times, name="time"), columns=FAN)

    @cached_property
    def record(self) -> Validation | None:
        """How the forecast's law predicted this very log, or None if that cannot be tested."""
        try:
            return validate(self.fit.model.integrated, self.fit.data, seed=self.seed)
        except GlmrelError:
            return None

    @cached_property
    def trend(self) -> Trend:
        """The log's trend tests."""
        return trend(self.data, rhythm=self.fit.data.rhythm is not None)

    @property
    def growth(self) -> bool:
        """Whether the log clearly shows growth: since its trend last turned, or else as a whole."""
        turn = self.trend.turn
        return self.trend.direction == "growth" if turn is None else turn.after < 0


def target_mttf_of(
    data: Data, mttf: Time | None, reliability: float | None, mission: Time | None
) -> float | None:
    """The MTTF that a target asks for. A reliability R over a mission T needs T / -ln R."""
    if mttf is not None and reliability is not None:
        both = f"{spell('target_mttf')}, or {spell('reliability')}"
        raise GlmrelError(f"Give one target: {both}.", option="reliability")
    if (reliability is None) != (mission is None):
        has, lacks = (
            ("mission", "reliability") if reliability is None else ("reliability", "mission")
        )
        raise GlmrelError(f"{spell(has)} is half of a target. Add {spell(lacks)}.", option=lacks)
    if reliability is None or mission is None:
        return None if mttf is None else as_time(mttf, data, "target_mttf")
    check_probability(reliability, "reliability")
    return as_time(mission, data, "mission") / -float(np.log(reliability))


def forecast(
    data: Data,
    horizon: Time | None = None,
    model: Model | str | None = None,
    *,
    k: int = USUAL_K,
    target_mttf: Time | None = None,
    reliability: float | None = None,
    mission: Time | None = None,
    plan: Columns | None = None,
    rhythm: bool = True,
    seed: int = 0,
) -> Forecast:
    """Simulate the log's future, if testing and fixing go on as before, or by a plan.

    Each of 10,000 futures has its own draw of the parameters. The next failure follows the model's
    integrated law, which is the law that the `record` tests. A chosen degree, df or dispersion
    stays as it was chosen. A target is reached when the rate first falls to it, and counts as not
    reached if that takes over 100 times the time so far. By default, a dated log of over 10,000
    failures is forecast from its counts in up to 400 periods.

    Parameters
    ----------
    data, model
        The log, and the model to forecast with, by name or as a `Model`. By default that is
        ``release`` for the bugs of one release, and ``dynamic`` for any other log.
    horizon
        How far ahead to count failures: a time in the data's unit; text such as ``"30d"``; or
        for dated data, a date. By default a fifth of the time so far.
    k
        Also give the time to this many more failures.
    target_mttf, reliability, mission
        A target to reach: an MTTF, or a chance of no failure over a mission, which by default
        is the horizon.
    plan
        A DataFrame or a dict of columns, with a row for each coming period: its ``length``, the
        column that the log's `exposure` or `systems` came from, or covariates. It sets the
        horizon, unless it is one row of covariates. Covariates make ``additive`` the default.
    rhythm
        Whether to adjust time for the rhythm of the week and the day, if dated data clearly show
        one. Rates, the MTTF and a target are then averages over the week.
    seed
        With one seed, each quantity is the same whatever else is asked.

    Returns
    -------
    Forecast
        The laws of the rate now, of the waits and of the failures to come.

    Examples
    --------
    >>> glmrel.forecast(glmrel.load("musa1"), horizon="3h").failures.median()
    5.0
    """
    check_data(data)
    data = data.unadjusted
    notes: tuple[str, ...] = ()
    if reliability is not None and mission is None:
        mission = horizon
    asked = None if horizon is None else as_time(horizon, data, "horizon")
    usual = float(f"{DEFAULT_HORIZON * data.duration:.2g}")
    if data.kind == "counts":
        usual = max(round(usual / usual_length(data)), 1) * usual_length(data)
    coming = None if plan is None else as_plan(plan, data, asked, usual)
    horizon = float(coming.ends[-1]) if coming else asked or usual
    model = registry.forecaster(coming.model if coming and model is None else model, data)
    model.check(data)
    if asked is None and coming is None:
        notes = (
            f"The horizon is about a fifth of the time so far; {spell('horizon')} sets another.",
        )
    wanted = target_mttf_of(data, target_mttf, reliability, mission)
    k = check_whole(k, "k", 1, MOST_AHEAD)
    if horizon > data.duration:
        notes += ("The horizon is longer than the whole log, so much rests on the model.",)
    fit = fit_to_forecast(data, model, rhythm)
    notes += coming.check(fit) if coming else ()
    futures, target = Futures(fit, PATHS, seed, coming.after(fit) if coming else None), None
    if wanted:
        target = Target(wanted, Sample(futures.time_to_rate(1 / wanted, PATIENCE * data.duration)))
    with np.errstate(divide="ignore", over="ignore"):
        mttf = 1 / futures.rate
    return Forecast(
        fit=fit,
        horizon=horizon,
        k=k,
        rate=Sample(futures.rate),
        mttf=Sample(mttf),
        next_failure=Sample(futures.time_to_failure(1)),
        next_k=Sample(futures.time_to_failure(k)),
        failures=Sample(futures.failures_by(coming.ends if coming else np.array([horizon]))[:, -1]),
        target=target,
        seed=seed,
        notes=(*clock_notes(fit), *notes),
        plan=coming,
    )
