"""The dispersion of intervals, which is 1/k if they are gamma of shape k."""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.models.laws.gamma import GammaWait, gamma_tail

# Intervals that a curve fits exactly would have an infinite shape.
LEAST_SHAPE, GREATEST_SHAPE = 1e-3, 1e3


def gamma_llf(shape: Floats, exponential: Floats, deviance: Floats, nobs: Floats) -> Floats:
    """The log-likelihood of gamma intervals, from that of exponential ones at the same rates."""
    constant = shape * np.log(shape) - shape - special.gammaln(shape)
    return exponential + nobs * (constant + 1) - (shape - 1) * deviance / 2


def best_shape(deviance: Floats, nobs: Floats) -> Floats:
    """The maximum-likelihood shape, which solves ln k - ψ(k) = deviance / 2n (Minka 2002)."""
    gap = np.clip(deviance / (2 * nobs), 0.5 / GREATEST_SHAPE, 1 / LEAST_SHAPE)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        miss = np.log(shape) - special.digamma(shape) - gap
        shape = 1 / (1 / shape + miss / (shape - shape**2 * special.zeta(2, shape)))
    return shape


def censored_shape(deviance: float, nobs: float, expected: float) -> float:
    """The same, with a quiet time in which the rate `expected` so many failures."""
    from scipy.optimize import minimize_scalar

    def loss(level: float) -> float:
        shape = np.exp(level)
        llf = gamma_llf(shape, np.array(0.0), np.array(deviance), np.array(nobs))
        return float(gamma_tail(shape, shape * expected) - llf)

    bounds = np.log([LEAST_SHAPE, GREATEST_SHAPE])
    return float(np.exp(minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-8}).x))


def log_quiet_weight(shape: float, expected: float) -> float:
    """ln of the factor by which a quiet time counts for more than among exponential intervals.

    It is the gamma law's hazard as a multiple of its limit, since that sets the score.
    """
    with np.errstate(all="ignore"):
        hazard = GammaWait(np.array(1.0), np.array(shape)).log_hazard(np.array(expected))
    return float(np.clip(hazard - np.log(shape), -40, 40))


class Yardstick(NamedTuple):
    """What a fall in deviance is measured by: a dispersion, and the df of its estimate."""

    dispersion: Floats | float = 1.0
    df: Floats | float = np.inf

    @classmethod
    def of(cls, ratio: Floats, nobs: Floats, spare: Floats) -> "Yardstick":
        """The likelihood's estimate of the dispersion, or Pearson's if that is more.

        The first alone rejects too often if the intervals have a longer tail than the gamma
        law's, and the second alone because it is noisy and mostly too low. A row of `ratio` has
        `nobs` intervals times their rates, and else ones; `spare` are its residual df.
        """
        deviance = 2 * np.sum(ratio - 1 - np.log(ratio), axis=-1)
        pearson = np.sum((ratio - 1) ** 2, axis=-1)
        return cls(np.maximum(nobs / best_shape(deviance, nobs), pearson) / spare, spare)

    def test(self, fall: Floats | float, df: Ints | float) -> tuple[Floats, Floats]:
        """The statistic and its p-value: χ² if the dispersion is known, and else F."""
        scaled = np.maximum(fall, 0) / self.dispersion
        if np.isinf(self.df).all():
            return scaled, special.chdtrc(df, scaled)
        return scaled / df, special.fdtrc(df, self.df, scaled / df)

    def most(self, df: Ints, alpha: float) -> Floats:
        """The greatest fall that the test accepts."""
        if np.isinf(self.df).all():
            return special.chdtri(df, alpha)
        return self.dispersion * df * special.fdtri(df, self.df, 1 - alpha)
