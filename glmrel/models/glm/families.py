"""What a GLM's family and link decide: the likelihood, the weights and the law of the data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.models.glm import dispersion
from glmrel.models.glm.next_rate import GammaRate
from glmrel.models.glm.prefixes import Prefixes, Replicates
from glmrel.models.laws.gamma import GammaWait, gamma_tail
from glmrel.models.laws.waits import Exponential, Law, TimeLaw
from glmrel.numerics.likelihoods import LinearRate, LogRate, SharedLinearRate, SharedLogRate
from glmrel.numerics.newton import (
    ALL,
    BATCH_TOLERANCE,
    TOLERANCE,
    WARM_TOLERANCE,
    Design,
    Likelihood,
    Solution,
    least_squares,
    maximize,
)
from glmrel.numerics.spline import FisherScoring, SplineDesign

# On the inverse link a rate is a sum of terms near the log's mean rate. Below this share of that
# mean it cannot be told from 0.
ZERO_RATE = 1e-10
# The logarithms of the quiet time's weight at which to look for a root, going outwards.
QUIET_STEPS = np.array([0.0, 1, 3, 7, 15, 41])


@dataclass(frozen=True)
class Maxima:
    """The fits of a batch. `coef` is on the scale of `Prefixes`, and `llf` on that of the data.

    `theta` is 1 over the dispersion: the shape of gamma intervals, or that of negative binomial
    counts, which is infinite for Poisson ones.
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


def solve(design: Design, likelihood: Likelihood, prefixes: Prefixes, start: Floats) -> Solution:
    """Maximize to the last digits; or for simulated logs, as far as their u-plot needs."""
    # With too few failures there may be no maximum, which shows only in the last digits.
    enough = min(start.shape[1], prefixes.cuts[0])
    if isinstance(prefixes, Replicates) and prefixes.eventful.min() >= enough:
        return maximize(design, likelihood, start, WARM_TOLERANCE, warm=True)
    return maximize(design, likelihood, start)


class Family(ABC):
    """A law for the observations, with the link from the predictor to the failure rate."""

    link: ClassVar[str] = "log"
    # The predictor at which the rate equals `Prefixes.scale`.
    level: ClassVar[float] = 0.0
    # The `Maxima.theta` of the family's plain law, exponential or Poisson.
    plain_theta: ClassVar[float]

    @property
    def extra_df(self) -> int:
        """How many parameters the family estimates besides the curve."""
        return 0

    @abstractmethod
    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        """Maximize the likelihood of each prefix."""

    @abstractmethod
    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        """The Fisher weight of each observation, but for the factor `precision`."""

    @abstractmethod
    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> Law:
        """The law of the observations of index `at` that have these rates."""

    @abstractmethod
    def deviance(self, data: Data, rate: Floats, theta: float) -> float:
        """The deviance of these rates: one for each observation, and one for the quiet time."""

    def precision(self, theta: Floats) -> Floats:
        """The factor of both the weights and the penalty, by which covariances are divided."""
        return np.ones_like(theta)

    def rate(self, predictor: Floats) -> Floats:
        """The failure rate, as a multiple of `Prefixes.scale`."""
        with np.errstate(over="ignore"):
            return np.exp(predictor)

    def predictor(self, log_rate: Floats) -> Floats:
        """The inverse of `rate`, from its logarithm."""
        return log_rate

    def uncertain_rate(self, predictor: Floats, variance: Floats, scale: Floats) -> GammaRate:
        """The law of a rate whose predictor has been estimated with this variance."""
        return GammaRate.of_log(predictor + np.log(scale), variance)

    def rescaled(self, coef: Floats, factor: Floats, constant: Floats) -> Floats:
        """The curves of rates that are so many times as high. `constant` is the predictor 1."""
        return coef + np.log(factor)[:, None] * constant

    def updated(self, design: Design, prefixes: Replicates, coef: Floats) -> Floats:
        """Starts from the fits that lack the last observation; NaN where there is no valid one."""
        return coef

    def params(self, maxima: Maxima) -> dict[str, float]:
        """The family's own parameters, for a single fit."""
        return {}

    def _constant(self, prefixes: Prefixes) -> Floats:
        """What the solver's objective lacks of the log-likelihood in the data's unit."""
        return np.log(prefixes.scale) * prefixes.cuts.astype(float)

    def _maxima(self, design: Design, prefixes: Prefixes, solution: Solution) -> Maxima:
        llf = solution.objective + design.penalty(solution.coef, ALL) + self._constant(prefixes)
        theta = np.full(len(llf), self.plain_theta)
        return Maxima(solution.coef, llf, solution.converged, theta, solution.iterations)


def exponential_deviance(data: Data, llf: float) -> float:
    """2 Σ (λx - 1 - ln λx), plus 2λq for a quiet time q, from the log-likelihood."""
    return max(-2 * float(llf + np.sum(1 + np.log(data.observed))), 0.0)


@dataclass(frozen=True)
class IntervalFamily(Family):
    """Exponential intervals; or if `dispersed`, gamma ones whose shape is estimated.

    A penalty is taken per unit of that shape, so that without a quiet time the shape does not
    move the curve.
    """

    plain_theta = 1.0

    dispersed: bool = False

    @abstractmethod
    def _exponential(self, design: Design, prefixes: Prefixes, start: Floats) -> Solution:
        """The maxima for exponential intervals."""

    @property
    def extra_df(self) -> int:
        return int(self.dispersed)

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        if self.dispersed and prefixes.exposure[-1, -1] > 0:
            return self._censored(design, prefixes, start)
        maxima = self._maxima(design, prefixes, self._exponential(design, prefixes, start))
        return self.with_shape(prefixes, maxima)

    def with_shape(self, prefixes: Prefixes, maxima: Maxima) -> Maxima:
        """This family's fits, from the exponential ones of prefixes that have no quiet time."""
        if not self.dispersed:
            return maxima
        nobs = prefixes.cuts.astype(float)
        with np.errstate(all="ignore"):
            deviance = self.deviances(prefixes, maxima.llf)
            shape = dispersion.best_shape(deviance, nobs)
            llf = dispersion.gamma_llf(shape, maxima.llf, deviance, nobs)
        return replace(maxima, llf=llf, theta=shape)

    def _censored(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        """A single gamma fit with a quiet time.

        The quiet time touches only the next rate. So the curve is that of exponential intervals
        with the quiet time reweighted, and the weight is the one root to find.
        """
        quiet, nobs = float(prefixes.exposure[0, -1]), prefixes.cuts.astype(float)

        def attempt(log_weight: float) -> tuple[Maxima, float]:
            reweighted = prefixes.with_quiet(quiet * np.exp(log_weight))
            maxima = self._maxima(design, prefixes, self._exponential(design, reweighted, start))
            if not maxima.converged[0]:
                return maxima, -log_weight
            rate = self.rate(design.predictor(maxima.coef)[0])
            terms = np.log(rate[:-1]) - rate[:-1] * prefixes.exposure[0, :-1]
            llf, expected = self._constant(prefixes) + terms.sum(), float(rate[-1] * quiet)
            deviance = self.deviances(prefixes, llf)
            shape = np.array([dispersion.censored_shape(deviance[0], nobs[0], expected)])
            llf = dispersion.gamma_llf(shape, llf, deviance, nobs)
            llf -= gamma_tail(shape, shape * expected)
            miss = dispersion.log_quiet_weight(shape[0], expected) - log_weight
            return replace(maxima, llf=llf, theta=shape), miss if expected else 0.0

        with np.errstate(all="ignore"):
            side = np.sign(attempt(0.0)[1])
            for inside, outside in pairwise(side * QUIET_STEPS):
                if side * attempt(outside)[1] <= 0:
                    root = _root(lambda weight: attempt(weight)[1], inside, outside, 1e-8)
                    return attempt(root if side else 0.0)[0]
            return attempt(np.nan)[0]

    def deviances(self, prefixes: Prefixes, llf: Floats) -> Floats:
        """Each prefix's deviance, from its exponential log-likelihood."""
        return np.maximum(-2 * (llf + prefixes.total(lambda _, times: 1 + np.log(times))), 0.0)

    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> TimeLaw:
        return GammaWait(rate, theta) if self.dispersed else Exponential(rate)

    def deviance(self, data: Data, rate: Floats, theta: float) -> float:
        ratio = rate[:-1] * data.observed
        quiet = rate[-1] * data.quiet if data.quiet else 0.0
        return 2 * float(np.sum(ratio - 1 - np.log(ratio)) + quiet)

    def precision(self, theta: Floats) -> Floats:
        return theta

    def params(self, maxima: Maxima) -> dict[str, float]:
        return {"dispersion": float(1 / maxima.theta[0])} if self.dispersed else {}


def _pull_of_last(design: Design, size: int, weights: Floats) -> tuple[Floats, Floats, float]:
    """The last observation's row of the design, the way that it moves the fit, and its variance.

    `weights` are those of the observations before it, and `size` is the number of coefficients.
    """
    score, weight = np.zeros((2, 1, len(weights) + 2))
    score[0, -2], weight[0, :-2] = 1.0, weights
    (column,), (direction,) = design.ascent(np.zeros((1, size)), score, weight, slice(1))
    return column, direction, float(column @ direction)


class LogLink(IntervalFamily):
    """Intervals whose rate is exp(predictor)."""

    def _exponential(self, design: Design, prefixes: Prefixes, start: Floats) -> Solution:
        if isinstance(prefixes, Replicates):
            shared = SharedLogRate(prefixes.events[0], prefixes.exposure)
            if not isinstance(design, SplineDesign):
                return solve(design, shared, prefixes, start)
            scoring = FisherScoring(design, prefixes.events[0])
            return maximize(scoring, shared, start, BATCH_TOLERANCE, warm=True)
        likelihood = LogRate(prefixes.events, prefixes.exposure)
        if start.any():  # One of a series of fits, among which a choice is to be made.
            return maximize(design, likelihood, start)
        start = least_squares(design, prefixes.events, prefixes.rough_log_rates, start.shape[1])
        # A constant and a line are cheap enough to be solved to the last digits.
        quick = len(start) > 1 and start.shape[1] > 2
        return maximize(design, likelihood, start, BATCH_TOLERANCE if quick else TOLERANCE)

    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        return prefixes.events

    def updated(self, design: Design, prefixes: Replicates, coef: Floats) -> Floats:
        """The best move for the last interval, with Fisher's quadratic in place of the others.

        Its direction is the same for every log. With h the variance of the last log rate, and r
        that interval over its mean, the log rate moves by the root of d = h (1 - r exp(d)).
        """
        column, direction, h = _pull_of_last(design, coef.shape[1], prefixes.events[0, :-2])
        log_ratio = coef @ column + np.log(prefixes.exposure[:, -2])
        return coef + (1 - special.wrightomega(h + np.log(h) + log_ratio) / h)[:, None] * direction


class InverseLink(IntervalFamily):
    """Intervals whose rate is the predictor, or 0 where that is negative."""

    link = "inverse"
    level = 1.0

    def rate(self, predictor: Floats) -> Floats:
        return np.where(predictor <= ZERO_RATE, 0.0, predictor)

    def predictor(self, log_rate: Floats) -> Floats:
        return np.maximum(np.exp(log_rate), 2 * ZERO_RATE)

    def uncertain_rate(self, predictor: Floats, variance: Floats, scale: Floats) -> GammaRate:
        return GammaRate.of_linear(scale * predictor, scale**2 * variance)

    def rescaled(self, coef: Floats, factor: Floats, constant: Floats) -> Floats:
        return coef * factor[:, None]

    def updated(self, design: Design, prefixes: Replicates, coef: Floats) -> Floats:
        """As on the log link, with the mean curve's weights, scaled to each log's rate before.

        The last rate moves by the root of d = h (1/(rate + d) - interval), so it ends above 0.
        """
        means = design.predictor(coef.mean(axis=0, keepdims=True))[0, :-2]
        column, direction, h = _pull_of_last(design, coef.shape[1], means**-2)
        before = design.predictor(np.eye(coef.shape[1]))[:, -3]
        rate, own = coef @ column, h * (coef @ before / means[-1]) ** 2
        half = (rate - own * prefixes.exposure[:, -2]) / 2
        coef = coef + ((half + np.sqrt(half**2 + own) - rate) / h)[:, None] * direction
        valid = (design.predictor(coef)[:, :-1] > ZERO_RATE).all(axis=1, keepdims=True)
        return np.where(valid, coef, np.nan)

    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        return (
            prefixes.events / np.where(prefixes.events > 0, design.predictor(maxima.coef), 1) ** 2
        )

    def _exponential(self, design: Design, prefixes: Prefixes, start: Floats) -> Solution:
        if prefixes.exposure[-1, -1] > 0:
            return _Tilts(design, prefixes, start).maximum()
        if isinstance(prefixes, Replicates):
            return solve(design, SharedLinearRate(prefixes.exposure), prefixes, start)
        return maximize(design, LinearRate(prefixes.events, prefixes.exposure), start)

    def next_rate_interval(
        self, design: Design, prefixes: Prefixes, maxima: Maxima, quantile: float
    ) -> Floats:
        """The profile-likelihood interval of the next rate, as multiples of the scale.

        It ends where the likelihood-ratio statistic is `quantile` squared. A Wald interval is far
        too short above and reaches below 0, since the rate is near 0.
        """
        shape, quiet = float(maxima.theta[0]), float(prefixes.exposure[0, -1])
        expected = quiet * float(self.rate(design.predictor(maxima.coef)[0, -1]))
        if self.dispersed and expected:
            weight = np.exp(dispersion.log_quiet_weight(shape, expected))
            prefixes = prefixes.with_quiet(quiet * weight)
        return self.rate(_Tilts(design, prefixes, maxima.coef).profile(quantile**2 / shape))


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
        exposure = self.prefixes.with_quiet(tilt).exposure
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


def _root(
    function: Callable[[float], float], inside: float, outside: float, tolerance: float = 1e-13
) -> float:
    from scipy.optimize import brentq

    # Searching in asinh(tilt) spans the orders of magnitude in a few steps.
    ends = np.arcsinh([inside, outside])
    try:
        return float(np.sinh(brentq(lambda z: function(np.sinh(z)), *ends, xtol=tolerance)))
    except (ValueError, RuntimeError):  # The fits are too ill-conditioned to bracket a root.
        return np.nan


LINKS: dict[str, type[IntervalFamily]] = {"log": LogLink, "inverse": InverseLink}
