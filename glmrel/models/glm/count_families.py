"""Counts per period, with the period's length as exposure and a log link."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.families import Family, Maxima
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.laws import counts
from glmrel.models.next_observation import exposure_at
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.negative_binomial import POISSON_THETA, NegativeBinomialLogRate, Tallies
from glmrel.numerics.newton import Design, Solution, maximize


def _expected(design: Design, prefixes: Prefixes, coef: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return prefixes.exposure * np.exp(design.predictor(coef) * (prefixes.exposure > 0))


def poisson_deviance(data: Data, llf: float) -> float:
    """2 Σ (y ln(y/μ) - y + μ), from the log-likelihood."""
    return max(2 * float(counts.Poisson(data.events).logpdf(data.events).sum() - llf), 0.0)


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
        solution = maximize(design, LogRate(prefixes.events, prefixes.exposure), start)
        factorials = np.cumsum(special.gammaln(prefixes.events[-1] + 1))[prefixes.cuts - 1]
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

        def solve(coef: Floats) -> Solution:
            return maximize(design, NegativeBinomialLogRate(events, exposure, theta), coef)

        theta = tallies.best_theta(_expected(design, prefixes, start), theta)
        for _ in range(100):
            solution, used = solve(start), theta
            start = np.where(solution.converged[:, None], solution.coef, start)
            theta = tallies.best_theta(_expected(design, prefixes, start), used)
            # Thetas are compared by the variance that they add to a typical count.
            typical = events.sum(axis=1) / prefixes.cuts
            moving = np.abs(np.log1p(typical / theta) - np.log1p(typical / used)) > 1e-6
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


FAMILIES: dict[str, Family] = {
    "poisson": PoissonFamily(),
    "negbin": NegativeBinomialFamily(),
    "negative-binomial": NegativeBinomialFamily(),
}
