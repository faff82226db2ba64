"""What a GLM's family and link decide: the likelihood, the weights and the law of the data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.laws.waits import Exponential, Law
from glmrel.numerics.likelihoods import LinearRate, LogRate
from glmrel.numerics.newton import Design, Solution, maximize

# On the inverse link a rate is a sum of terms near the log's mean rate. Below this share of that
# mean it cannot be told from 0.
ZERO_RATE = 1e-10


@dataclass(frozen=True)
class Maxima:
    """The fits of a batch. `coef` is on the scale of `Prefixes`, and `llf` on that of the data.

    `theta` is 1 over the dispersion of a negative binomial law, and else infinite.
    """

    coef: Floats
    llf: Floats
    converged: Bools
    theta: Floats
    iterations: int

    def where(self, keep: Bools, other: "Maxima") -> "Maxima":
        """These fits in the rows to `keep`, and the others elsewhere."""
        return Maxima(
            np.where(keep[:, None], self.coef, other.coef),
            np.where(keep, self.llf, other.llf),
            np.where(keep, self.converged, other.converged),
            np.where(keep, self.theta, other.theta),
            self.iterations,
        )


class Family(ABC):
    """A law for the observations, with the link from the predictor to the failure rate."""

    link: ClassVar[str] = "log"
    # The predictor at which the rate equals `Prefixes.scale`.
    level: ClassVar[float] = 0.0
    # Parameters that the family estimates besides the curve.
    extra_df: ClassVar[int] = 0

    @abstractmethod
    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        """Maximize the likelihood of each prefix."""

    @abstractmethod
    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        """The Fisher weight of each observation."""

    def rate(self, predictor: Floats) -> Floats:
        """The failure rate, as a multiple of `Prefixes.scale`."""
        with np.errstate(over="ignore"):
            return np.exp(predictor)

    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> Law:
        """The law of the observations of index `at` that have these rates."""
        return Exponential(rate)

    def deviance(self, data: Data, llf: float, theta: float) -> float:
        """The deviance that goes with a log-likelihood."""
        return exponential_deviance(data, llf)

    def params(self, maxima: Maxima) -> dict[str, float]:
        """The family's own parameters, for a single fit."""
        return {}

    def _constant(self, prefixes: Prefixes) -> Floats:
        """What the solver's objective lacks of the log-likelihood in the data's unit."""
        return np.log(prefixes.scale) * prefixes.cuts.astype(float)

    def _maxima(self, design: Design, prefixes: Prefixes, solution: Solution) -> Maxima:
        llf = solution.objective + design.penalty(solution.coef, slice(None))
        llf += self._constant(prefixes)
        theta = np.full(len(llf), np.inf)
        return Maxima(solution.coef, llf, solution.converged, theta, solution.iterations)


def exponential_deviance(data: Data, llf: float) -> float:
    """2 Σ (λx - 1 - ln λx), plus 2λq for a quiet time q, from the log-likelihood."""
    return max(-2 * float(llf + np.sum(1 + np.log(data.observed))), 0.0)


class LogLink(Family):
    """Exponential intervals whose rate is exp(predictor)."""

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        if prefixes.axis.period is None and not start.any():
            start = _least_squares(design, prefixes, start)
        solution = maximize(design, LogRate(prefixes.events, prefixes.exposure), start)
        return self._maxima(design, prefixes, solution)

    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        return prefixes.events


def _least_squares(design: Design, prefixes: Prefixes, zeros: Floats) -> Floats:
    """A start that saves Newton's method some steps: the curve through the points -ln x.

    The 0.03 tames the shortest intervals, and with the 0.4 the points have mean 0 at a rate of 1.
    """
    points = prefixes.events * (-0.4 - np.log(prefixes.exposure + 0.03))
    coef = design.ascent(zeros, points, prefixes.events, slice(None))[1]
    return coef if np.isfinite(coef).all() else zeros


class InverseLink(Family):
    """Exponential intervals whose rate is the predictor, or 0 where that is negative."""

    link = "inverse"
    level = 1.0

    def rate(self, predictor: Floats) -> Floats:
        return np.where(predictor <= ZERO_RATE, 0.0, predictor)

    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        return (
            prefixes.events / np.where(prefixes.events > 0, design.predictor(maxima.coef), 1) ** 2
        )

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        if prefixes.exposure[-1, -1] > 0:
            solution = _Tilts(design, prefixes, start).maximum()
        else:
            solution = maximize(design, LinearRate(prefixes.events, prefixes.exposure), start)
        return self._maxima(design, prefixes, solution)

    def next_rate_interval(
        self, design: Design, prefixes: Prefixes, maxima: Maxima, level: float
    ) -> Floats:
        """The profile-likelihood interval of the next rate, as multiples of the scale.

        A Wald interval is far too short above and reaches below 0, since the rate is near 0.
        """
        return self.rate(
            _Tilts(design, prefixes, maxima.coef).profile(special.chdtri(1, 1 - level))
        )


class _Tilts:
    """Single fits on the inverse link, with -tilt·λ added, where λ is the next rate.

    The tilt is a Lagrange multiplier: as it grows, λ falls, and the fits trace the profile
    likelihood of λ. A quiet time q adds -q·max(λ, 0), which has a corner at 0 where Newton's
    method would stall. Its maximum is the fit whose tilt is q, or 0, or else the one with λ = 0.
    """

    def __init__(self, design: Design, prefixes: Prefixes, start: Floats) -> None:
        self.design, self.prefixes, self.start = design, prefixes, start
        self.quiet = float(prefixes.exposure[0, -1])
        self.nobs = float(prefixes.cuts[0])

    def solve(self, tilt: float) -> tuple[Solution, float]:
        """The tilted fit, with the true objective, and its next rate."""
        exposure = self.prefixes.exposure.copy()
        exposure[0, -1] = tilt
        solution = maximize(self.design, LinearRate(self.prefixes.events, exposure), self.start)
        if not solution.converged[0]:  # The tilt has made the objective unbounded.
            return replace(solution, objective=np.array([-np.inf])), -np.sign(tilt)
        rate = float(self.design.predictor(solution.coef)[0, -1])
        objective = solution.objective + tilt * rate - self.quiet * max(rate, 0.0)
        return replace(solution, objective=objective), rate

    def best_tilt(self) -> float:
        if self.solve(self.quiet)[1] >= 0:
            return self.quiet
        if self.solve(0.0)[1] <= 0:
            return 0.0
        return _root(lambda tilt: self.solve(tilt)[1], 0.0, self.quiet)

    def maximum(self) -> Solution:
        return self.solve(self.best_tilt())[0]

    def profile(self, threshold: float) -> Floats:
        """The least and greatest next rate whose likelihood-ratio statistic is within bounds."""
        best = self.best_tilt()
        floor = self.solve(best)[0].objective[0] - threshold / 2

        def margin(tilt: float) -> float:
            return max(self.solve(tilt)[0].objective[0] - floor, -threshold)

        # A tilt of -nobs lets a constant gain without limit. On the other side, search outwards.
        far = best + np.sqrt(self.nobs)
        while far < 1e15 and margin(far) > 0:
            far *= 4
        limits = far, -self.nobs
        return np.array([self.solve(_root(margin, best, limit))[1] for limit in limits])


def _root(function: Callable[[float], float], inside: float, outside: float) -> float:
    from scipy.optimize import brentq

    # Searching in asinh(tilt) spans the orders of magnitude in a few steps.
    ends = np.arcsinh([inside, outside])
    try:
        return float(np.sinh(brentq(lambda z: function(np.sinh(z)), *ends, xtol=1e-13)))
    except (ValueError, RuntimeError):  # The fits are too ill-conditioned to bracket a root.
        return np.nan


LINKS: dict[str, Family] = {"log": LogLink(), "inverse": InverseLink()}
