"""The base of the models whose hazard steps at each failure, and their exponential kind."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.models.base import Estimate
from glmrel.models.classical.base import Optimum, Shape
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.classical.model import ClassicalModel
from glmrel.models.classical.ranges import Range
from glmrel.models.faults_left import faults_interval
from glmrel.models.paths.base import Paths, Stretch
from glmrel.numerics.search import climb

# The first parameter of a model with N faults: `last` = N - n + 1, those present before the last
# of n failures. N itself would lose it in rounding when it is small.
FAULTS = Range("N", -40, 9, (-6, 3, 7), lambda x, end: end.nobs * np.exp(x), plateau=1)


def faults_present(place: Place, last: Floats) -> Floats:
    """N - i + 1 before failure i, or 0 once the faults have run out."""
    return np.maximum(last + (place.nobs - 1 - place.seen), 0.0)


def fault_count(optimum: Optimum) -> float:
    """N, for a single fit."""
    return float(faults_present(optimum.origin, optimum.shape[0]))


@dataclass(frozen=True)
class Indexed(ClassicalModel):
    """A model of intervals, whose hazard depends on the number of failures so far."""

    @abstractmethod
    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        """The time at which the unscaled hazard's integral reaches `exposure`."""

    def sum_of_waits(
        self, count: int, unit: Floats, place: Place, log_scale: Floats, *shape: Floats
    ) -> Floats:
        """The time to `count` failures, from `unit`, a sum of as many standard exponentials."""
        return unit / self.rate_now(np.zeros(1), place, log_scale, *shape)

    def sums(self, batch: Batch, rows: Ints, shape: Shape) -> tuple[Floats, Floats]:
        place, x = batch.places(rows), batch.lengths[rows, None]
        events = batch.events[rows, None]
        hazard, exposure = self.terms(x, place, *shape)
        hazards = np.sum(events * np.where(events > 0, hazard, 0.0), axis=-1)
        return hazards, np.log(np.sum(np.where(x > 0, exposure, 0.0), axis=-1))

    @abstractmethod
    def terms(self, x: Floats, place: Place, *shape: Any, **_: Any) -> tuple[Floats, Floats]:
        """The log hazard at `x`, and the hazard's integral up to there."""

    def log_hazard(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        return self.terms(x, place, *shape)[0]

    def log_exposure(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        return np.log(np.nan_to_num(self.terms(x, place, *shape)[1], nan=0.0, posinf=np.inf))

    def log_prior(self, points: Floats, end: Place) -> Floats:
        prior = super().log_prior(points, end)
        if self.box[:1] != (FAULTS,):
            return prior
        # Every `last` below 1 means that no fault is left, so there the prior is flat in N.
        return prior - np.log1p(1 / FAULTS.value(points[..., 0], end))

    def faults(self, optimum: Optimum) -> Estimate | None:
        if self.box[:1] != (FAULTS,):
            return None
        batch, nobs = optimum.batch, len(optimum.batch.data)
        profile, (low, high) = self.profile(batch), self.bounds()
        grid = np.concatenate([self.grid(batch), optimum.point[None, None]], axis=1)[..., 1:]

        def loss(left: float) -> float:
            def objective(points: Floats, rows: Ints) -> Floats:
                return profile(np.insert(points, 0, np.log((left + 1) / nobs), axis=2), rows)

            return float(optimum.value - climb(objective, grid, low[1:], high[1:]).value[0])

        return faults_interval(loss, max(fault_count(optimum) - nobs, 0.0), nobs)

    def future(self, optimum: Optimum, quiet: float, rng: np.random.Generator) -> Paths:
        return _FailureByFailurePaths(self, optimum, quiet, rng)


class _FailureByFailurePaths(Paths):
    def __init__(
        self, form: Indexed, optimum: Optimum, quiet: float, rng: np.random.Generator
    ) -> None:
        self.form, self.optimum, self.rng = form, optimum, rng
        data = optimum.batch.data
        self.index, self.elapsed = len(data), np.array(quiet / data.duration)
        self.time = np.full(len(optimum.rows), data.times[-1])

    def keep(self, rows: Bools) -> None:
        self.optimum, self.time = self.optimum.take(rows), self.time[rows]

    @property
    def rate(self) -> Floats:
        optimum = self.optimum
        place = optimum.place(np.array(self.index), self.time)
        return (
            self.form.rate_now(self.elapsed, place, optimum.log_scale, *optimum.shape)
            / optimum.duration
        )

    def advance(self, count: int) -> Stretch:
        form, optimum = self.form, self.optimum
        place = optimum.place(np.array(self.index + count // 2), self.time)
        unit = self.rng.standard_gamma(count, len(self.time))
        if count > 1:
            whole = form.sum_of_waits(count, unit, place, optimum.log_scale, *optimum.shape)
        else:
            passed = np.exp(form.log_exposure(self.elapsed, place, *optimum.shape))
            whole = form.time_at(passed + unit * np.exp(-optimum.log_scale), place, *optimum.shape)
        stretch = Stretch.to_failure((whole - self.elapsed) * optimum.duration, count)
        self.index, self.elapsed = self.index + count, np.array(0.0)
        self.time = self.time + np.where(stretch.closed, whole * optimum.duration, 0.0)
        return stretch


@dataclass(frozen=True)
class StepRate(Indexed):
    """Exponential intervals."""

    exponential = True

    @abstractmethod
    def log_rate(self, place: Place, *shape: Any, **_: Any) -> Floats:
        """The logarithm of the unscaled rate."""

    def terms(self, x: Floats, place: Place, *shape: Floats) -> tuple[Floats, Floats]:
        logs = self.log_rate(place, *shape)
        return logs, np.exp(logs) * x

    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        return exposure * np.exp(-self.log_rate(place, *shape))

    def first_rate(self, optimum: Optimum) -> float:
        """λ_1 of a single fit."""
        logs = self.log_rate(optimum.origin, *optimum.shape)
        return float(np.exp(optimum.log_scale + logs) / optimum.duration)
