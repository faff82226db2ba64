"""The law of a rate that is known only by its estimate, and the predictions that follow from it.

The rate gets a gamma law, which is conjugate to gamma waits and to Poisson counts. Predictions
and simulated futures both come from here, so that they are one law.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.laws.counts import NegativeBinomial
from glmrel.models.laws.gamma import BetaPrime
from glmrel.models.laws.mixtures import Burr
from glmrel.models.laws.waits import LOG_RANGE, TimeLaw
from glmrel.models.next_observation import exposure_at
from glmrel.models.paths.base import log_gamma_draws

# Further below 0 than this many standard errors, a truncated law's moments are lost in rounding.
DEEPEST = 30.0


@dataclass(frozen=True)
class GammaRate:
    """A rate that is exp(log_scale) times a standard gamma variable of this shape."""

    shape: Floats
    log_scale: Floats

    @classmethod
    def of_log(cls, mean: Floats, variance: Floats) -> "GammaRate":
        """From the mean and variance of the rate's logarithm.

        The shape is 1/variance + 1/2. Past a variance of 2 it goes on towards 0, so that a rate of
        which nothing is known does not get a narrow law.
        """
        shape = np.where(variance < 2, 1 / variance + 0.5, np.sqrt(2 / variance))
        return cls(shape, np.minimum(mean - special.digamma(shape), LOG_RANGE / 2))

    @classmethod
    def of_linear(cls, mean: Floats, variance: Floats) -> "GammaRate":
        """From an estimate that may be negative: its normal law is cut off at 0, and matched."""
        error = np.sqrt(variance)
        z = np.maximum(mean / error, -DEEPEST)
        push = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        centre, spread = z + push, 1 - push * (z + push)
        return cls(centre**2 / spread, np.log(error * spread / centre))

    def take(self, which: Ints) -> "GammaRate":
        return GammaRate(self.shape[which], self.log_scale[which])

    def wait(self, theta: Floats) -> TimeLaw:
        """The law of an interval that, given the rate, is gamma of shape `theta`."""
        if np.all(theta == 1):
            return Burr(self.log_scale, np.array(1.0), self.shape)
        return BetaPrime(theta, self.shape, -self.log_scale - np.log(theta))

    def count(self, theta: Floats, exposure: Floats) -> NegativeBinomial:
        """The law of a count that, given the rate, has the variance μ + μ²/theta.

        It is exact for Poisson counts, and else has the right mean and variance.
        """
        with np.errstate(over="ignore"):
            expected = exposure * self.shape * np.exp(self.log_scale)
        return NegativeBinomial(expected, self.shape / (1 + (self.shape + 1) / theta))

    def law(self, theta: Floats, data: Data, at: Ints) -> TimeLaw | NegativeBinomial:
        """The laws of the observations of index `at`."""
        if data.kind == "counts":
            return self.count(theta, exposure_at(data, at))
        return self.wait(theta)

    def given(self, wait: Floats, theta: Floats) -> "GammaRate":
        """The rate's law once the interval is known."""
        with np.errstate(divide="ignore"):
            return GammaRate(
                self.shape + theta, -np.logaddexp(-self.log_scale, np.log(theta * wait))
            )

    def outlasting(self, quiet: float, theta: Floats, hazard: Floats) -> Floats:
        """The interval that has lasted `quiet` and then meets this much more hazard."""
        law = self.wait(theta)
        with np.errstate(all="ignore"):
            return np.maximum(law.time_at(hazard - law.logsf(quiet)), quiet)

    def draw(
        self, theta: Floats, data: Data, n_paths: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Log rates, each with its part of the next observation, so that this follows `law`.

        That part is what is left of the wait, or the factor of the count's Poisson mean.
        """
        if data.kind == "intervals":
            wait = self.outlasting(data.quiet, theta, rng.standard_exponential(n_paths))
            rate, first = self.given(np.minimum(wait, 1e300), theta), wait - data.quiet
        else:
            # A gamma variable of shape a, times a Beta(b, a - b) one, is gamma of shape b.
            rate, wider = self, self.count(theta, np.array(1.0)).theta
            share = rng.beta(wider, np.maximum(self.shape - wider, 1e-12), n_paths)
            first = share * self.shape / wider
        return log_gamma_draws(rate.shape, n_paths, rng) + rate.log_scale, first
