"""What comes next: failures, waits, and the time to reach a target, all with their uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.futures import follow
from glmrel.decisions.forecasting.sample import Sample
from glmrel.errors import GlmrelError, check_probability
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.models.next_observation import usual_length
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.validation.prequential import Validation, validate
from glmrel.validation.trend import Trend, trend

PATHS = 10_000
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
    rate, mttf
        The failure rate now, and 1 over it.
    next_failure, next_k
        The time to the next failure, and to the `k`-th.
    failures
        The number of failures within the `horizon`.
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

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, float_format="{:.5g}".format)
        return f"Forecast by {self.fit.model}, horizon {self.horizon:.6g}\n{table}"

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

    @cached_property
    def fan(self) -> pd.DataFrame:
        """Quantiles of the failures to come, a column each, by the time up to the horizon."""
        times = np.linspace(0, self.horizon, FAN_TIMES + 1)
        futures = follow(self.fit, FAN_PATHS, generator(self.seed), times[1:-1], np.array([], int))
        inner = np.quantile(futures.failures, FAN, axis=0, method="inverted_cdf").T
        # The last row is the forecast's own, which has more futures.
        last = self.failures.ppf(FAN)
        rows = np.vstack([0 * np.array(FAN), np.minimum(inner, last), last])
        return pd.DataFrame(rows, index=pd.Index(times, name="time"), columns=FAN)

    @cached_property
    def record(self) -> Validation | None:
        """How the model predicted this very log, or None if that cannot be tested."""
        try:
            return validate(self.fit.model, self.fit.data, seed=self.seed)
        except GlmrelError:
            return None

    @cached_property
    def trend(self) -> Trend:
        """The log's trend tests."""
        return trend(self.fit.data)

    @property
    def growth(self) -> bool:
        """Whether the log clearly shows growth: since its trend last turned, or else as a whole."""
        turn = self.trend.turn
        return self.trend.direction == "growth" if turn is None else turn.after < 0


def target_mttf_of(
    data: Data, mttf: Time | None, reliability: float | None, mission: Time | None
) -> float | None:
    """The MTTF that a target asks for. A reliability R over a mission T needs T / -ln R."""
    if reliability is None:
        if mission is not None:
            raise GlmrelError("A mission needs the reliability wanted for it. Add --reliability.")
        return None if mttf is None else as_time(mttf, data, "The target MTTF")
    if mttf is not None:
        raise GlmrelError("Give one target: --target-mttf, or --reliability.")
    check_probability(reliability, "reliability")
    if mission is None:
        raise GlmrelError("A reliability needs the length of a mission. Add --mission.")
    return as_time(mission, data, "The mission") / -float(np.log(reliability))


def forecast(
    data: Data,
    horizon: Time | None = None,
    model: Model | str = "dynamic",
    *,
    k: int = USUAL_K,
    target_mttf: Time | None = None,
    reliability: float | None = None,
    mission: Time | None = None,
    seed: int = 0,
) -> Forecast:
    """Simulate the log's future, taking it that testing and fixing go on as before.

    Parameters
    ----------
    horizon
        How far ahead to count failures: a time in the data's unit; text such as ``"30d"``; or
        for dated data, a date. By default a fifth of the time so far.
    k
        Also give the time to this many more failures.
    target_mttf, reliability, mission
        A target to reach: an MTTF, or a chance of no failure over a mission, which by default
        is the horizon.
    seed
        The same seed gives the same forecast.
    """
    if isinstance(data, Mapping):
        raise TypeError("forecast takes one log. For many, use breakdown(logs, glmrel.forecast).")
    model = registry.model(model)
    model.check(data)
    notes: tuple[str, ...] = ()
    if reliability is not None and mission is None:
        mission = horizon
    if horizon is None:
        horizon = float(f"{DEFAULT_HORIZON * data.duration:.2g}")
        if data.kind == "counts":
            horizon = max(round(horizon / usual_length(data)), 1) * usual_length(data)
        notes = ("The horizon is about a fifth of the time so far; --horizon sets another.",)
    horizon = as_time(horizon, data, "The horizon")
    wanted = target_mttf_of(data, target_mttf, reliability, mission)
    if not isinstance(k, Integral) or not 1 <= k <= MOST_AHEAD:
        raise GlmrelError(f"--next must be a whole number from 1 to {MOST_AHEAD:,}, not {k}.")
    if horizon > data.duration:
        notes += ("The horizon is longer than the whole log, so much rests on the model.",)
    fit, rng = model.fit(data), generator(seed)
    patience = PATIENCE * data.duration if wanted else -1.0
    futures = follow(
        fit, PATHS, rng, np.array([horizon]), np.unique([1, k]), 1 / (wanted or 1), patience
    )
    with np.errstate(divide="ignore", over="ignore"):
        mttf = 1 / futures.rate
    return Forecast(
        fit=fit,
        horizon=horizon,
        k=int(k),
        rate=Sample(futures.rate),
        mttf=Sample(mttf),
        next_failure=Sample(futures.waits[:, 0]),
        next_k=Sample(futures.waits[:, -1]),
        failures=Sample(futures.failures[:, 0]),
        target=Target(wanted, Sample(futures.reached)) if wanted else None,
        seed=seed,
        notes=notes,
    )
