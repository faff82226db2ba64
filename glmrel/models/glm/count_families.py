"""Counts per period, with the period's length as exposure and a log link."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.families import Family, Maxima, solve
from glmrel.models.glm.prefixes import Prefixes, Replicates
from glmrel.models.laws import counts
from glmrel.models.next_observation import exposure_at
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.negative_binomial import (
    LARGEST_SIZE,
    POISSON_THETA,
    SMALLEST_SIZE,
    NegativeBinomialLogRate,
    Tallies,
)
from glmrel.numerics.newton import Design, Solution, maximize

# The `_gap` between two thetas at which the search for theta ends.
SETTLED, SETTLED_IN_SIMULATIONS = 1e-6, 1e-2


def _expected(design: Design, prefixes: Prefixes, coef: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return prefixes.exposure * np.exp(design.predictor(coef) * (prefixes.exposure > 0))


def poisson_deviance(data: Data, llf: float) -> float:
    """2 Σ (y ln(y/μ) - y + μ), from the log-likelihood."""
    return max(2 * float(counts.Poisson(data.events).logpdf(data.events).sum() - llf), 0.0)


def has_maximum(columns: Floats, events: Floats) -> bool:
    """Whether a log rate in these columns, with no penalty, has a maximum-likelihood estimate.

    It has none if some direction lowers the rates of empty periods and leaves all others as they
    are (Haberman 1974). A linear program looks for one.
    """
    from scipy import linalg, optimize

    triangle = np.linalg.qr(columns[events > 0], mode="r")
    moves = columns[events == 0] @ linalg.null_space(triangle, rcond=1e-12)
    if not moves.size:
        return True
    lowering = optimize.LinearConstraint(moves, -1, 0)
    best = optimize.milp(moves.sum(axis=0), constraints=lowering, bounds=(-np.inf, np.inf))
    return not (best.success and best.fun < -0.5)


def _gap(prefixes: Prefixes, theta: Floats, other: Floats) -> Floats:
    """How far apart two thetas are, by the variance that they add to a typical count."""
    typical = prefixes.events.sum(axis=1) / prefixes.cuts
    return np.abs(np.log1p(typical / theta) - np.log1p(typical / other))


class CountFamily(Family):
    plain_theta = np.inf

    @abstractmethod
    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> counts.CountLaw: ...

    def weights(self, design: Design, prefixes: Prefixes, maxima: Maxima) -> Floats:
        expected = _expected(design, prefixes, maxima.coef)
        with np.errstate(all="ignore"):
            return expected / (1 + expected / maxima.theta[:, None])

    def deviance(self, data: Data, rate: Floats, theta: float) -> float:
        at, rates = np.arange(len(data)), np.array([data.events / data.exposure, rate[:-1]])
        perfect, own = self.law(rates, np.array(theta), data, at).logpdf(data.events).sum(axis=1)
        return max(2 * float(perfect - own), 0.0)

    def _constant(self, prefixes: Prefixes) -> Floats:
        return special.xlogy(prefixes.events, prefixes.exposure).sum(axis=1)


class PoissonFamily(CountFamily):
    """Counts whose variance equals their mean."""

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        solution = solve(design, LogRate(prefixes.events, prefixes.exposure), prefixes, start)
        factorials = prefixes.total(lambda events, _: special.gammaln(events + 1))
        maxima = self._maxima(design, prefixes, solution)
        return replace(maxima, llf=maxima.llf - factorials)

    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> counts.Poisson:
        with np.errstate(over="ignore"):
            return counts.Poisson(rate * exposure_at(data, at))


class NegativeBinomialFamily(CountFamily):
    """Counts of variance μ + αμ², where the dispersion α = 1/theta is estimated too."""

    @property
    def extra_df(self) -> int:
        return 1

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        """Maximize over the curve and theta in turn. They are nearly orthogonal."""
        events, exposure = prefixes.events, prefixes.exposure
        tallies, theta = Tallies(events), np.full(len(start), POISSON_THETA)

        def refit(coef: Floats) -> Solution:
            return solve(design, NegativeBinomialLogRate(events, exposure, theta), prefixes, coef)

        theta = tallies.best_theta(_expected(design, prefixes, start), theta)
        settled = SETTLED_IN_SIMULATIONS if isinstance(prefixes, Replicates) else SETTLED
        for _ in range(100):
            solution, used = refit(start), theta
            start = np.where(solution.converged[:, None], solution.coef, start)
            theta = tallies.best_theta(_expected(design, prefixes, start), used)
            moving = _gap(prefixes, theta, used) > settled
            if not (moving & solution.converged).any():
                break
        maxima = self._maxima(design, prefixes, solution)
        llf = maxima.llf + tallies.log_coefficients(used)
        return replace(maxima, llf=llf, theta=used, converged=maxima.converged & ~moving)

    def law(self, rate: Floats, theta: Floats, data: Data, at: Ints) -> counts.NegativeBinomial:
        with np.errstate(over="ignore"):
            return counts.NegativeBinomial(rate * exposure_at(data, at), theta)

    def params(self, maxima: Maxima) -> dict[str, float]:
        theta = float(maxima.theta[0])
        return {"dispersion": 1 / theta if theta < POISSON_THETA else 0.0}


class HeldTheta(NegativeBinomialFamily):
    """Fits at a given theta, which have converged if that is also the best for their curve.

    It serves a curve whose penalty depends on theta, as that of a spline of a given df does. At
    one penalty the likelihood can have two peaks, a rough Poisson curve and a smooth one of wide
    scatter, and each can call for a penalty at which only the other exists.
    """

    def __init__(self, theta: Floats) -> None:
        self.theta = theta

    @classmethod
    def search(
        cls, prefixes: Prefixes, refit: Callable[[Family], tuple[Design, Floats]]
    ) -> "HeldTheta":
        """Bisect for the theta that is the best for the coefficients that `refit` gives at it."""
        low, high = (np.full(len(prefixes.cuts), end) for end in (SMALLEST_SIZE, LARGEST_SIZE))
        for _ in range(22):
            held = cls(np.sqrt(low * high))
            design, coef = refit(held)
            rises = held._best(design, prefixes, coef) > held.theta
            low, high = np.where(rises, held.theta, low), np.where(rises, high, held.theta)
        return cls(np.where(high < LARGEST_SIZE, high, POISSON_THETA))

    def _best(self, design: Design, prefixes: Prefixes, coef: Floats) -> Floats:
        return Tallies(prefixes.events).best_theta(_expected(design, prefixes, coef), self.theta)

    def fit(self, design: Design, prefixes: Prefixes, start: Floats) -> Maxima:
        likelihood = NegativeBinomialLogRate(prefixes.events, prefixes.exposure, self.theta)
        maxima = self._maxima(design, prefixes, maximize(design, likelihood, start))
        llf = maxima.llf + Tallies(prefixes.events).log_coefficients(self.theta)
        best = _gap(prefixes, self._best(design, prefixes, maxima.coef), self.theta) < 1e-3
        return replace(maxima, llf=llf, theta=self.theta, converged=maxima.converged & best)


FAMILIES: dict[str, Family] = {
    "poisson": PoissonFamily(),
    "negbin": NegativeBinomialFamily(),
    "negative-binomial": NegativeBinomialFamily(),
}
