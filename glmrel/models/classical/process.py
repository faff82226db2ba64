"""Poisson processes: the base that makes a model of a mean function."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.errors import GlmrelError
from glmrel.models.base import Estimate, Model
from glmrel.models.classical.base import Optimum, Shape
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.classical.model import ClassicalModel
from glmrel.models.classical.ranges import Range
from glmrel.models.faults_left import faults_interval
from glmrel.models.paths.base import Paths, Stretch
from glmrel.numerics.search import climb

# Times, in lengths of the log, at which a mean function that ever levels off has done so.
FAR, FARTHER = 1e60, 1e120
# A future that expects fewer failures than this in a step has run out of faults.
SPENT = 1e-14
# The power of time in each dimension.
POWERS = {"rate": -1, "time": 1, "number": 0}


@dataclass(frozen=True)
class Process(ClassicalModel):
    """A Poisson process whose mean number of failures by time t is a scale times M(t)."""

    kinds = ("intervals", "counts")

    def log_mean(self, t: Floats, *shape: Any, **_: Any) -> Floats:
        """ln M(t)."""
        raise NotImplementedError

    def log_intensity(self, t: Floats, *shape: Any, **_: Any) -> Floats:
        """ln M'(t); by default, from a central difference."""
        step = 1e-5
        return self._log_gain(t * (1 - step), t * (1 + step), shape) - np.log(2 * step * t)

    def _log_gain(self, start: Floats, end: Floats, shape: Shape) -> Floats:
        """ln(M(end) - M(start))."""
        before, after = (self.log_mean(np.minimum(t, FARTHER), *shape) for t in (start, end))
        gap = np.where((start > 0) & np.isfinite(after), np.minimum(before - after, 0), -np.inf)
        return after + np.log(-np.expm1(gap))

    def log_hazard(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        return self.log_intensity(np.minimum(place.time + x, FARTHER), *shape)

    def log_exposure(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        return self._log_gain(place.time, place.time + x, shape)

    def sums(self, batch: Batch, rows: Ints, shape: Shape) -> tuple[Floats, Floats]:
        if batch.data.kind == "counts":
            counts, starts, ends = (part[rows, None] for part in batch.eventful)
            logs = np.where(counts > 0, self._log_gain(starts, ends, shape), 0.0)
            hazards = np.sum(counts * logs, axis=-1)
        else:
            hazards = self.log_intensities(batch, rows, shape)
        return hazards, self.log_mean(np.ones((len(rows), 1, 1)), *shape)[..., 0]

    def log_intensities(self, batch: Batch, rows: Ints, shape: Shape) -> Floats:
        """Σ ln M'(t) over the failure times."""
        events = batch.events[rows, None]
        logs = self.log_intensity(batch.ends[rows, None], *shape)
        return np.sum(events * np.where(events > 0, logs, 0.0), axis=-1)

    def _log_left(self, shape: Shape) -> Floats:
        """ln(M(∞) - M(1)), which is infinite if M never levels off."""
        far, farther = (self._log_gain(np.ones(1), np.array([t]), shape) for t in (FAR, FARTHER))
        return np.where((farther - far < 1e-3) | (farther == -np.inf), farther, np.inf)

    def total(self, optimum: Optimum) -> float:
        """The mean number of failures in all time."""
        left = np.exp(optimum.log_scale + self._log_left(optimum.shape))
        return float(optimum.batch.failures[0] + left[0])

    def faults(self, optimum: Optimum) -> Estimate | None:
        batch, failures = optimum.batch, float(optimum.batch.failures[0])
        left = max(self.total(optimum) - failures, 0.0)
        if not np.isfinite(left):
            return None
        grid = np.concatenate([self.grid(batch), optimum.point[None, None]], axis=1)

        def loss(faults: float) -> float:
            def objective(points: Floats, rows: Ints) -> Floats:
                hazards, exposure = self.parts(batch, points, rows)
                shape = self.shape_at(points[:, :, None], batch.whole(rows))
                scale = np.log(faults) - self._log_left(shape)[..., 0]
                return hazards + failures * scale - np.exp(scale + exposure)

            return float(optimum.value - climb(objective, grid, *self.bounds()).value[0])

        return faults_interval(loss, left, failures)

    def future(self, optimum: Optimum, quiet: float, rng: np.random.Generator) -> Paths:
        return _ProcessPaths(optimum, rng)


class _ProcessPaths(Paths):
    """Poisson counts in steps of time that start at a share of the mean time between failures."""

    def __init__(self, optimum: Optimum, rng: np.random.Generator) -> None:
        self.optimum, self.rng = optimum, rng
        data = optimum.batch.data
        self.time, self.step = data.duration, data.duration / max(data.failures, 200)

    def keep(self, rows: Bools) -> None:
        self.optimum = self.optimum.take(rows)

    def _place(self) -> Place:
        return self.optimum.place(np.array(0), np.array(self.time))

    @property
    def rate(self) -> Floats:
        optimum = self.optimum
        rate = optimum.form.rate_now(np.zeros(1), self._place(), optimum.log_scale, *optimum.shape)
        return rate / optimum.duration

    def advance(self, count: int) -> Stretch:
        optimum, time = self.optimum, count * self.step
        gain = optimum.form.log_exposure(time / optimum.duration, self._place(), *optimum.shape)
        self.time += time
        expected = np.exp(optimum.log_scale + gain)
        stretch = Stretch.of_time(time, expected, self.rng)
        return stretch._replace(time=np.where(expected < SPENT, np.inf, time))


@dataclass(frozen=True)
class PoissonProcess(Process):
    """The base for a Poisson-process model of your own: give `shapes` and `mean`.

    The mean number of failures by time t is ``scale * mean(t, **shapes)``. The model then takes
    intervals and counts, and has a likelihood, a fit that needs no start, intervals, predictions
    and forecasts. It takes the option `predict`, which is ``"plug-in"`` or ``"integrated"``.

    Attributes
    ----------
    shapes
        For each of the one to three shape parameters, which are positive, its name and its
        dimension: ``"rate"`` (per unit of time), ``"time"`` or ``"number"``.

    Examples
    --------
    >>> import numpy as np
    >>> class Saturating(glmrel.PoissonProcess):
    ...     name, shapes = "saturating", {"phi": "rate"}
    ...
    ...     def mean(self, t, phi):
    ...         return 1 - np.exp(-phi * t)
    >>> fit = Saturating().fit(glmrel.FailureCounts([32, 16, 8, 4]))
    >>> fit.params.round(2).to_dict()
    {'scale': 64.0, 'phi': 0.69}
    """

    shapes: ClassVar[Mapping[str, str]]

    def __post_init__(self) -> None:
        super().__post_init__()
        shapes = getattr(self, "shapes", {})
        if not 1 <= len(shapes) <= 3 or not set(shapes.values()) <= POWERS.keys():
            raise GlmrelError(
                f"{type(self).__name__}.shapes must name one to three parameters, each a "
                f"{', '.join(map(repr, POWERS))}, as in {{'b': 'rate'}}."
            )

    @property
    def integrated(self) -> Model:
        # A subclass may have a constructor of its own, which `dataclasses.replace` cannot call.
        model = copy(self)
        object.__setattr__(model, "predict", "integrated")
        return model

    def mean(self, t: Floats, *args: Any, **shapes: Any) -> Floats:
        """The mean number of failures by time `t`, up to a factor.

        Parameters
        ----------
        t, **shapes
            The times, and each of `shapes` by its name: arrays that broadcast together.

        Returns
        -------
        numpy.ndarray
            It must be 0 at ``t = 0``, and rise with `t`.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method mean(t, ...).")

    @property
    def box(self) -> tuple[Range, ...]:
        return tuple(Range(name, -12, 12, (-3, 4, 8)) for name in self.shapes)

    def log_mean(self, t: Floats, *shape: Floats) -> Floats:
        return np.log(self.mean(t, **dict(zip(self.shapes, shape, strict=True))))

    def named(self, optimum: Optimum, *shape: float) -> dict[str, float]:
        shapes = {
            name: value * optimum.duration ** POWERS[dimension]
            for (name, dimension), value in zip(self.shapes.items(), shape, strict=True)
        }
        scale = optimum.batch.failures[0] / self.mean(optimum.duration, **shapes)
        return {name: float(value) for name, value in {"scale": scale, **shapes}.items()}
