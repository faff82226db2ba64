"""Probability laws of a number of failures."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from glmrel.arrays import Floats
from glmrel.models.laws.waits import Law
from glmrel.numerics.negative_binomial import log_coefficient

# Whole numbers are exact up to here. A quantile beyond it is called infinite.
LARGEST = 2.0**53


class CountLaw(Law):
    """The law of a count. `pdf` and `logpdf` give its probabilities, as `pmf` and `logpmf` do."""

    @abstractmethod
    def at_most(self, count: Floats) -> Floats:
        """`cdf`, for whole numbers of 0 or more."""

    @abstractmethod
    def log_mass(self, count: Floats) -> Floats:
        """`logpmf`, for whole numbers of 0 or more."""

    def cdf(self, x: ArrayLike) -> Floats:
        count = np.floor(np.asarray(x, dtype=float))
        with np.errstate(all="ignore"):
            return np.where(count < 0, 0.0, self.at_most(np.clip(count, 0, LARGEST)))[()]

    def logpdf(self, x: ArrayLike) -> Floats:
        count = np.asarray(x, dtype=float)
        whole = (count >= 0) & (count == np.floor(count)) & (count <= LARGEST)
        with np.errstate(all="ignore"):
            return np.where(whole, self.log_mass(np.where(whole, count, 0.0)), -np.inf)[()]

    def logpmf(self, x: ArrayLike) -> Floats:
        """The logarithm of the probability of exactly `x`."""
        return self.logpdf(x)

    def pmf(self, x: ArrayLike) -> Floats:
        """The probability of exactly `x`."""
        return self.pdf(x)

    def ppf(self, q: ArrayLike) -> Floats:
        level = np.asarray(q, dtype=float)
        high = np.zeros(np.broadcast(level, self.cdf(0)).shape)
        low = high - 1
        while (short := (self.cdf(high) < level) & (high < LARGEST)).any():
            low, high = np.where(short, high, low), np.where(short, np.maximum(2 * high, 1), high)
        while (high - low > 1).any():
            middle = low + np.ceil((high - low) / 2)
            enough = self.cdf(middle) >= level
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
            low = np.minimum(low, high - 1)
        valid = (level >= 0) & (level <= 1)
        return np.where(valid, np.where(high < LARGEST, high, np.inf), np.nan)[()]


@dataclass(frozen=True, eq=False)
class Poisson(CountLaw):
    """A count whose variance equals its mean."""

    expected: Floats

    def at_most(self, count: Floats) -> Floats:
        return special.gammaincc(count + 1, self.expected)

    def log_mass(self, count: Floats) -> Floats:
        mass = special.xlogy(count, self.expected) - self.expected - special.gammaln(count + 1)
        return np.where(np.isinf(self.expected), -np.inf, mass)

    def mean(self) -> Floats:
        return np.asarray(self.expected)[()]


@dataclass(frozen=True, eq=False)
class NegativeBinomial(CountLaw):
    """A count of mean μ and variance μ + μ²/theta, as Venables and Ripley write it."""

    expected: Floats
    theta: Floats

    def at_most(self, count: Floats) -> Floats:
        # Each form keeps its precision on its own side of a half.
        share = 1 / (1 + self.theta / self.expected)
        return np.where(
            share < 0.5,
            special.betaincc(count + 1, self.theta, share),
            special.betainc(self.theta, count + 1, 1 / (1 + self.expected / self.theta)),
        )

    def log_mass(self, count: Floats) -> Floats:
        odds = self.expected / self.theta
        mass = special.xlogy(count, odds) - (count + self.theta) * np.log1p(odds)
        return np.where(np.isinf(odds), -np.inf, mass + log_coefficient(count, self.theta))

    def mean(self) -> Floats:
        return np.asarray(self.expected)[()]
