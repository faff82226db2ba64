"""Laws that are a weighted average of others, along the last axis of their parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from glmrel.arrays import Floats
from glmrel.models.laws.counts import CountLaw
from glmrel.models.laws.waits import TimeLaw


def log_average(weights: Floats, logs: Floats) -> Floats:
    """ln Σ weights·exp(logs), along the last axis."""
    logs = np.where(weights > 0, logs, -np.inf)
    top = logs.max(axis=-1, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    with np.errstate(divide="ignore"):
        return np.log(np.sum(weights * np.exp(logs - top), axis=-1)) + top[..., 0]


def _average(weights: Floats, values: Floats) -> Floats:
    return np.sum(weights * np.where(weights > 0, values, 0.0), axis=-1)[()]


@dataclass(frozen=True, eq=False)
class TimeMixture(TimeLaw):
    """A wait that follows one of several laws."""

    weights: Floats
    parts: TimeLaw

    def cdf(self, x: ArrayLike) -> Floats:
        return np.minimum(_average(self.weights, self.parts.cdf(np.asarray(x)[..., None])), 1.0)

    def logpdf(self, x: ArrayLike) -> Floats:
        return log_average(self.weights, self.parts.logpdf(np.asarray(x)[..., None]))[()]

    def cumulative_hazard(self, x: Floats) -> Floats:
        hazards = self.parts.cumulative_hazard(x[..., None])
        failed = _average(self.weights, -np.expm1(-hazards))
        return np.where(failed < 0.5, -np.log1p(-failed), -log_average(self.weights, -hazards))

    def log_hazard(self, x: Floats) -> Floats:
        survival = -self.parts.cumulative_hazard(x[..., None])
        density = np.where(
            survival > -np.inf, self.parts.log_hazard(x[..., None]) + survival, survival
        )
        return log_average(self.weights, density) - log_average(self.weights, survival)

    def mean(self) -> Floats:
        return _average(self.weights, self.parts.mean())


@dataclass(frozen=True, eq=False)
class CountMixture(CountLaw):
    """A count that follows one of several laws."""

    weights: Floats
    parts: CountLaw

    def at_most(self, count: Floats) -> Floats:
        return np.minimum(_average(self.weights, self.parts.at_most(count[..., None])), 1.0)

    def log_mass(self, count: Floats) -> Floats:
        return log_average(self.weights, self.parts.log_mass(count[..., None]))

    def mean(self) -> Floats:
        return _average(self.weights, self.parts.mean())


@dataclass(frozen=True, eq=False)
class Burr(TimeLaw):
    """A Weibull wait whose rate is gamma: P(wait > x) = (1 + e^offset x^power)^-tail.

    With a power of 1 it is Pareto's law of the second kind.
    """

    offset: Floats
    power: Floats
    tail: Floats

    def cumulative_hazard(self, x: Floats) -> Floats:
        return self.tail * np.logaddexp(0, self.offset + self.power * np.log(x))

    def log_hazard(self, x: Floats) -> Floats:
        rise = np.log(self.tail * self.power) + self.offset + special.xlogy(self.power - 1, x)
        return rise - np.logaddexp(0, self.offset + self.power * np.log(x))

    def time_at(self, hazard: Floats) -> Floats:
        return np.exp((np.log(np.expm1(hazard / self.tail)) - self.offset) / self.power)

    def mean(self) -> Floats:
        spare = self.tail - 1 / self.power
        with np.errstate(all="ignore"):
            mean = np.exp(special.betaln(spare, 1 / self.power) - self.offset / self.power)
        return np.where(spare > 0, mean / self.power, np.inf)[()]
