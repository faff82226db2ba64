"""Probability laws of a time to failure, with the methods of `scipy.stats`.

A law's parameters may be arrays; it then stands for one law for each element.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats

# Times lie between exp(-LOG_RANGE) and exp(LOG_RANGE).
LOG_RANGE = 400.0
MEAN_STEP = 0.125


class Law(ABC):
    """The law of one observation."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of `x` or less."""

    @abstractmethod
    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density, or of the probability if the law is discrete."""

    @abstractmethod
    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile; infinite where the law never reaches `q`."""

    @abstractmethod
    def mean(self) -> Floats:
        """The mean, which may be infinite."""

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of more than `x`."""
        return 1 - self.cdf(x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density, or the probability if the law is discrete."""
        return np.exp(self.logpdf(x))

    def median(self) -> Floats:
        """The 50% quantile."""
        return self.ppf(0.5)

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        """The central interval that holds the observation with this probability."""
        return self.ppf((1 - confidence) / 2), self.ppf((1 + confidence) / 2)


class TimeLaw(Law):
    """The law of a waiting time, given by its hazard. The wait may never end."""

    @abstractmethod
    def cumulative_hazard(self, x: Floats) -> Floats:
        """H(x) = -ln P(wait > x), for x of 0 or more."""

    @abstractmethod
    def log_hazard(self, x: Floats) -> Floats:
        """ln H'(x)."""

    def time_at(self, hazard: Floats) -> Floats:
        """The x at which H(x) reaches `hazard`; infinite if it never does."""
        level = np.zeros(np.broadcast(hazard, self.cumulative_hazard(np.array(1.0))).shape)
        for step in LOG_RANGE * 0.5 ** np.arange(1, 61):
            level += np.where(self.cumulative_hazard(np.exp(level)) >= hazard, -step, step)
        return np.where((level < LOG_RANGE - 1) & np.isfinite(hazard), np.exp(level), np.inf)

    def mean(self) -> Floats:
        # ∫ P(wait > x) dx, by the trapezoid rule in ln x, which is very accurate for so smooth
        # an integrand. If that has not died away at the far end, the mean is infinite.
        middle = np.asarray(self.median())
        shift = np.arange(-30, 200, MEAN_STEP).reshape(-1, *[1] * middle.ndim)
        with np.errstate(all="ignore"):
            terms = np.exp(shift + self.logsf(middle * np.exp(shift)))
            mean = middle * terms.sum(axis=0) * MEAN_STEP
        return np.where(np.isfinite(middle) & (terms[-1] < 1e-3), mean, np.inf)[()]

    def after(self, elapsed: float) -> "TimeLaw":
        """The law of the wait that remains once `elapsed` has passed without a failure."""
        return _Remaining(self, np.asarray(elapsed)) if elapsed else self

    def logsf(self, x: ArrayLike) -> Floats:
        """The logarithm of `sf`."""
        with np.errstate(all="ignore"):
            return -self.cumulative_hazard(np.maximum(np.asarray(x, dtype=float), 0.0))[()]

    def cdf(self, x: ArrayLike) -> Floats:
        return -np.expm1(self.logsf(x))

    def sf(self, x: ArrayLike) -> Floats:
        return np.exp(self.logsf(x))

    def logpdf(self, x: ArrayLike) -> Floats:
        time = np.asarray(x, dtype=float)
        survival = self.logsf(time)
        with np.errstate(all="ignore"):
            density = self.log_hazard(np.maximum(time, 0.0)) + survival
        return np.where((time < 0) | np.isneginf(survival), -np.inf, density)[()]

    def ppf(self, q: ArrayLike) -> Floats:
        level = np.asarray(q, dtype=float)
        with np.errstate(all="ignore"):
            time = np.where(level == 0, 0.0, self.time_at(-np.log1p(-level)))
        return np.where((level >= 0) & (level <= 1), time, np.nan)[()]


@dataclass(frozen=True, eq=False)
class _Remaining(TimeLaw):
    """What is left of a wait that has lasted `elapsed` so far."""

    whole: TimeLaw
    elapsed: Floats

    def cumulative_hazard(self, x: Floats) -> Floats:
        passed = self.whole.cumulative_hazard(self.elapsed)
        return np.maximum(self.whole.cumulative_hazard(self.elapsed + x) - passed, 0.0)

    def log_hazard(self, x: Floats) -> Floats:
        return self.whole.log_hazard(self.elapsed + x)


@dataclass(frozen=True, eq=False)
class ScipyAdapter(TimeLaw):
    """A frozen distribution of `scipy.stats`, as a user's own model may give."""

    law: Any

    def cumulative_hazard(self, x: Floats) -> Floats:
        return -self.law.logsf(x)

    def log_hazard(self, x: Floats) -> Floats:
        return self.law.logpdf(x) - self.law.logsf(x)


@dataclass(frozen=True, eq=False)
class Exponential(TimeLaw):
    """A constant hazard. A rate of 0 means that no failure will come."""

    rate: Floats

    def cumulative_hazard(self, x: Floats) -> Floats:
        return np.where((self.rate == 0) | (x == 0), 0.0, self.rate * x)

    def log_hazard(self, x: Floats) -> Floats:
        return np.log(self.rate) + np.zeros_like(x)

    def time_at(self, hazard: Floats) -> Floats:
        return hazard / self.rate

    def after(self, elapsed: float) -> "Exponential":
        return self

    def mean(self) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(1.0, self.rate)
