"""Gamma waits: at a known failure rate, and at one that itself has a gamma law."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from glmrel.arrays import Floats
from glmrel.models.laws.waits import TimeLaw

# A tail probability below this is near to underflow, and comes from its leading terms.
TINY = 1e-280


def gamma_tail(shape: Floats | float, z: Floats | float) -> Floats:
    """-ln P(Z > z), for Z of the standard gamma law."""
    with np.errstate(all="ignore"):
        below, above = special.gammainc(shape, z), special.gammaincc(shape, z)
        far = z - special.xlogy(shape - 1, z) + special.gammaln(shape) + np.log1p((1 - shape) / z)
        near = np.where(below < 0.5, -np.log1p(-below), -np.log(above))
        return np.where((above < TINY) & np.isfinite(z), far, near)


@dataclass(frozen=True, eq=False)
class GammaWait(TimeLaw):
    """A wait of mean 1/rate and variance 1/(shape rate²). A rate of 0 means that it never ends."""

    rate: Floats
    shape: Floats

    def cumulative_hazard(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, np.where(self.rate * x > 0, self.shape * self.rate * x, 0.0))

    def log_hazard(self, x: Floats) -> Floats:
        k, speed = self.shape, self.shape * self.rate
        density = k * np.log(speed) + special.xlogy(k - 1, x) - speed * x - special.gammaln(k)
        return density + self.cumulative_hazard(x)

    def time_at(self, hazard: Floats) -> Floats:
        early = special.gammaincinv(self.shape, -np.expm1(-hazard))
        late = special.gammainccinv(self.shape, np.exp(-hazard))
        return np.where(hazard < 0.5, early, late) / (self.shape * self.rate)

    def mean(self) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(1.0, self.rate)


@dataclass(frozen=True, eq=False)
class BetaPrime(TimeLaw):
    """A gamma wait whose rate is gamma: its density is z^(shape-1) (1+z)^-(shape+tail) / B.

    Here z = x exp(-log_scale). The chance of a long wait falls only as the power `tail` of it.
    """

    shape: Floats
    tail: Floats
    log_scale: Floats

    def _log_odds(self, x: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0.0)) - self.log_scale

    def cdf(self, x: ArrayLike) -> Floats:
        return special.betainc(self.shape, self.tail, special.expit(self._log_odds(x)))

    def logpdf(self, x: ArrayLike) -> Floats:
        k, time = self.shape, np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            density = special.xlogy(k - 1, time) - k * self.log_scale - special.betaln(k, self.tail)
            density -= (k + self.tail) * np.logaddexp(0, self._log_odds(time))
        return np.where((time < 0) | np.isinf(time), -np.inf, density)[()]

    def cumulative_hazard(self, x: Floats) -> Floats:
        k, a, odds = self.shape, self.tail, self._log_odds(x)
        rest = special.expit(-odds)
        below, above = self.cdf(x), special.betainc(a, k, rest)
        far = a * np.logaddexp(0, odds) + k * np.logaddexp(0, -odds) + special.betaln(a, k)
        far += np.log(a) + np.log1p(-rest * (a + k) / (a + 1))
        return np.where(above < TINY, far, np.where(below < 0.5, -np.log1p(-below), -np.log(above)))

    def log_hazard(self, x: Floats) -> Floats:
        return self.logpdf(x) + self.cumulative_hazard(x)

    def time_at(self, hazard: Floats) -> Floats:
        if np.any((hazard > -np.log(TINY)) & np.isfinite(hazard)):
            return super().time_at(hazard)
        early = hazard < 0.5
        first = np.where(early, self.shape, self.tail)
        chance = np.where(early, -np.expm1(-hazard), np.exp(-hazard))
        second = np.where(early, self.tail, self.shape)
        odds = special.logit(special.betaincinv(first, second, chance))
        # Far into a tail scipy can give up, and there the leading term is exact.
        leading = (np.log(chance * first) + special.betaln(first, second)) / first
        odds = np.where(np.isnan(odds), leading, odds)
        return np.exp(self.log_scale + np.where(early, odds, -odds))

    def mean(self) -> Floats:
        with np.errstate(all="ignore"):
            mean = np.exp(self.log_scale) * self.shape / (self.tail - 1)
        return np.where(self.tail > 1, mean, np.inf)[()]
