"""A model corrected by its own past u-plot (Brocklehurst, Chan, Littlewood and Snell 1990)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats
from glmrel.data import Data
from glmrel.models import options
from glmrel.models.base import Fit, Model, Outcomes
from glmrel.models.ensembles import base
from glmrel.models.glm.linear import MPD
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.paths.base import Paths, Stretch
from glmrel.models.refit_schedule import Steps, schedule

# The u-plot is smoothed as a Bernstein polynomial: the share of the u in each of BINS bins weighs
# a beta law. Each bin starts with a few u of its own, so that a short record corrects little.
BINS, HEAD_START = 8, 3.0
RISING = np.arange(1.0, BINS + 1)
FALLING = RISING[::-1]


def _shares(u: Floats) -> Floats:
    """The bins' weights before each u, and after the last."""
    bins = np.minimum((u * BINS).astype(int), BINS - 1)
    counts = np.cumsum(np.r_[np.full((1, BINS), HEAD_START), np.eye(BINS)[bins]], axis=0)
    return counts / counts.sum(axis=1, keepdims=True)


def _corrected(shares: Floats, u: Floats) -> Floats:
    return np.minimum(np.sum(shares * special.betainc(RISING, FALLING, u[..., None]), axis=-1), 1)


def _log_slope(shares: Floats, u: Floats) -> Floats:
    terms = u[..., None] ** (RISING - 1) * (1 - u[..., None]) ** (FALLING - 1)
    return np.log(np.sum(shares * terms / special.beta(RISING, FALLING), axis=-1))


@dataclass(frozen=True, eq=False)
class _Recalibrated(TimeLaw):
    """The law G(F(x)), where F is the raw law and G the smoothed u-plot."""

    raw: TimeLaw
    shares: Floats

    def _tail_ratio(self, hazard: Floats) -> Floats:
        """(1 - G(u)) / (1 - u), which stays finite far into the tail."""
        rest = np.maximum(np.exp(-hazard), 1e-30)
        return _corrected(self.shares[::-1], rest) / rest

    def cumulative_hazard(self, x: Floats) -> Floats:
        hazard = self.raw.cumulative_hazard(x)
        early = -np.log1p(-_corrected(self.shares, -np.expm1(-hazard)))
        return np.where(hazard < 0.5, early, hazard - np.log(self._tail_ratio(hazard)))

    def log_hazard(self, x: Floats) -> Floats:
        hazard = self.raw.cumulative_hazard(x)
        slope = _log_slope(self.shares, -np.expm1(-hazard))
        return self.raw.log_hazard(x) + slope - np.log(self._tail_ratio(hazard))


class _RecalibratedPaths(Paths):
    """Moves each wait, measured at its path's rate, from its rank u to the rank G⁻¹(u).

    The first wait is ranked as it is, among the u above that of the quiet time, which is `passed`.
    """

    def __init__(self, raw: Paths, shares: Floats, passed: float) -> None:
        self.raw, self.levels = raw, np.linspace(0, 1, 1001)
        self.corrected = _corrected(shares, self.levels)
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        # What the correction does to the mean of an exponential wait, for sums of many.
        self.stretch = float(np.diff(self.corrected) @ -np.log1p(-middles))
        left = _corrected(shares[::-1], max(1 - passed, 1e-9) * (1 - self.levels))
        self.first: Floats | None = 1 - left / left[0]

    @property
    def rate(self) -> Floats:
        return self.raw.rate / self.stretch

    def keep(self, rows: Bools) -> None:
        self.raw.keep(rows)

    def advance(self, count: int) -> Stretch:
        rate, corrected = self.raw.rate, self.corrected
        if self.first is not None:
            rate, corrected, self.first = np.ones(len(rate)), self.first, None
        step = self.raw.advance(count)
        time, waits = step.time * self.stretch, step.time * rate
        single = np.flatnonzero((step.failures <= 1) & (rate > 0))
        if count == 1 and len(single) > 100:
            order, ranks = single[np.argsort(waits[single])], np.linspace(0, 1, len(single))
            moved = np.round(np.interp(ranks, corrected, self.levels) * (len(single) - 1))
            time[order] = waits[order][moved.astype(int)] / rate[order]
            return Stretch.to_failure(time, 1)
        return step._replace(time=time)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecalibratedFit(base.EnsembleFit):
    """The raw fit, and the weights of the bins of its smoothed u-plot."""

    raw: Fit

    @cached_property
    def _shares(self) -> Floats:
        return np.array(list(self._params.values()))

    @property
    def equation(self) -> str:
        return f"The share of the past u of {self.raw.model} in each of {BINS} bins."

    @property
    def rate(self) -> Floats:
        """The raw model's rates: recalibration corrects predictions, not the past."""
        return self.raw.rate

    def _built(self, law_of: Callable[[Fit], Law]) -> TimeLaw:
        raw = law_of(self.raw)
        assert isinstance(raw, TimeLaw)
        return _Recalibrated(raw, self._shares)

    def _paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        passed = self.raw.predictive(self.data, np.asarray(len(self.data))).cdf(self.data.quiet)
        return _RecalibratedPaths(self.raw.paths(n_paths, rng), self._shares, float(passed))


@dataclass(frozen=True)
class Recalibrated(base.Ensemble):
    """Another model, corrected for the bias that its own past predictions showed.

    Its predictive law F becomes G(F), where G is the smoothed u-plot of its predictions so far
    (Brocklehurst and Littlewood 1990).

    Parameters
    ----------
    model
        The model to correct. `glmrel.model` also takes its name, in brackets if it has several
        options.
    """

    name = "recalibrated"

    model: Model = MPD()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.model, Model):
            options.refuse(self, "model", "a model, as in recalibrated:model=jm", wrong_type=True)

    def _given(self, kind: str) -> Sequence[Model]:
        return [self.model]

    def estimate(self, data: Data) -> RecalibratedFit:
        (raw,) = self._members(data.kind)
        fit, steps = raw.fit(data), schedule(base.warm_up(data, [raw]), len(data), False)
        u = raw.one_step(data, steps).at_most if len(steps.at) else np.empty(0)
        shares = {f"bin{k}": share for k, share in enumerate(_shares(u)[-1], 1)}
        return RecalibratedFit(model=self, data=data, notes=fit.notes, raw=fit, _params=shares)

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        (raw,) = self._members(data.kind)
        first = base.warm_up(data, [raw])
        every = steps.since(first)
        outcomes = raw.one_step(data, every)
        shares = _shares(outcomes.at_most[every.at >= first])[np.maximum(steps.fitted - first, 0)]
        _, u, density = (column[-len(steps.at) :] for column in outcomes)
        corrected = _corrected(shares, u)
        return Outcomes(corrected, corrected, density + _log_slope(shares, u))
