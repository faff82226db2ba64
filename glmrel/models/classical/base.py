"""One search for all the classical models, which needs no start and knows their limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError, plural
from glmrel.models.base import Estimate
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.classical.ranges import Range
from glmrel.models.laws.counts import Poisson
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.next_observation import exposure_at, start_at
from glmrel.models.paths.base import Paths
from glmrel.models.plug_in import PointModel
from glmrel.numerics.search import Objective, Peak, climb

TRY_CELLS = 2**17
# A limit is preferred unless the full model gains more than this in log-likelihood.
LIMIT_MARGIN = 1e-6
# A log-likelihood this near to that of means equal to the counts is a perfect fit.
PERFECT_MARGIN = 1e-3

Shape = tuple[Floats, ...]


def _first_best(peaks: list[Peak]) -> Ints:
    values = np.array([peak.value for peak in peaks])
    return (values >= values.max(axis=0) - LIMIT_MARGIN).argmax(axis=0)


class Search(NamedTuple):
    """The fit of each row of a batch, grouped by which of a model and its limits fits it best.

    `peaks` has those of each limit, and then that of the model.
    """

    optima: list["Optimum"]
    peaks: list[Peak]


@dataclass(frozen=True)
class Classical(PointModel):
    """A model whose hazard is a scale times a function of a few shape parameters.

    The methods see the log on a clock that runs from 0 to 1, and get the shape parameters in the
    order of `ranges`. The scale has a closed form, so only the shape is searched for.
    """

    ranges: ClassVar[tuple[Range, ...]] = ()
    # Whether there is a scale, and whether the intervals are exponential.
    scaled: ClassVar[bool] = True
    exponential: ClassVar[bool] = False
    # A likelihood with several peaks is climbed from each of this many parts of the grid.
    starts: ClassVar[int] = 1
    # Its prior probability as another model's limit: small, since that one comes near it anyway.
    prior_as_limit: ClassVar[float] = 0.01

    @property
    def limits(self) -> tuple["Classical", ...]:
        """The simpler models that this one becomes as its parameters go to a bound or infinity."""
        return ()

    @property
    def box(self) -> tuple[Range, ...]:
        return self.ranges

    @property
    def df(self) -> int:
        return len(self.box) + self.scaled

    @property
    def fewest(self) -> int:
        return self.df + 1

    @abstractmethod
    def log_hazard(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        """The logarithm of the unscaled hazard, a time `x` into the observation."""

    @abstractmethod
    def log_exposure(self, x: Floats, place: Place, *shape: Floats) -> Floats:
        """The logarithm of the hazard's integral up to `x`."""

    @abstractmethod
    def sums(self, batch: Batch, rows: Ints, shape: Shape) -> tuple[Floats, Floats]:
        """The two parts of the likelihood: the failures' Σ ln hazard, and ln of its integral."""

    @abstractmethod
    def named(self, optimum: "Optimum", *shape: Any, **_: Any) -> dict[str, float]:
        """The parameters of a single fit, as its papers write them, in the data's unit."""

    @abstractmethod
    def future(self, optimum: "Optimum", quiet: float, rng: np.random.Generator) -> Paths:
        """One future for each row of `optimum`."""

    def faults(self, optimum: "Optimum") -> Estimate | None:
        """The faults left, where the model has a finite number, with a 95% interval."""
        return None

    def exact(self, data: Data) -> dict[str, Estimate]:
        """The quantities for which the model has an exact 95% interval."""
        return {}

    def rate_now(self, elapsed: Floats, place: Place, log_scale: Floats, *shape: Floats) -> Floats:
        """The failure rate that the MTTF is 1 over."""
        return np.exp(log_scale + self.log_hazard(elapsed, place, *shape))

    def shape_at(self, point: Floats, end: Place) -> Shape:
        """The shape parameters at coordinates of the search, which run along the last axis."""
        return tuple(axis.value(point[..., k], end) for k, axis in enumerate(self.box))

    def grid(self, batch: Batch) -> Floats:
        """The points from the best of which each row's search starts."""
        points = np.array(list(product(*(np.linspace(*axis.grid) for axis in self.box))))
        return np.broadcast_to(points, (len(batch.cuts), *points.shape))

    def parts(self, batch: Batch, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """`sums` at these points, a few at a time."""
        chunk = max(TRY_CELLS // (len(rows) * batch.events.shape[1]), 1)
        if points.shape[1] <= chunk:
            return self.sums(batch, rows, self.shape_at(points[:, :, None], batch.whole(rows)))
        each = [
            self.parts(batch, points[:, k : k + chunk], rows)
            for k in range(0, points.shape[1], chunk)
        ]
        hazards, exposure = (np.concatenate(part, axis=1) for part in zip(*each, strict=True))
        return hazards, exposure

    def at_best_scale(self, batch: Batch, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """The log-likelihood at the best scale, on the batch's clock, and ln of that scale."""
        hazards, exposure = self.parts(batch, points, rows)
        if not self.scaled:
            return hazards - np.exp(exposure), np.zeros_like(exposure)
        failures = batch.failures[rows, None]
        log_scale = np.log(failures) - exposure
        return hazards + failures * (log_scale - 1), log_scale

    def profile(self, batch: Batch) -> Objective:
        return lambda points, rows: self.at_best_scale(batch, points, rows)[0]

    def log_prior(self, points: Floats, end: Place) -> Floats:
        """The log prior density of the search's coordinates, which run along the last axis."""
        each = (axis.log_prior(points[..., k]) for k, axis in enumerate(self.box))
        return sum(each, np.zeros(points.shape[:-1]))

    def bounds(self) -> tuple[Floats, Floats]:
        return np.array([axis.low for axis in self.box]), np.array([axis.high for axis in self.box])

    def _peak(self, batch: Batch, rival: Floats) -> Peak:
        grids = np.array_split(self.grid(batch), self.starts, axis=1)
        peaks = [climb(self.profile(batch), grid, *self.bounds(), rival) for grid in grids]
        best, rows = _first_best(peaks), np.arange(len(batch.cuts))
        return Peak(*(np.array(field)[best, rows] for field in zip(*peaks, strict=True)))

    def search(self, batch: Batch) -> Search:
        forms, rows = (*self.limits, self), np.arange(len(batch.cuts))
        peaks, rival = [], np.full(len(rows), -np.inf)
        for form in forms:
            peaks.append(form._peak(batch, rival + LIMIT_MARGIN))
            rival = np.maximum(rival, peaks[-1].value)
        chosen = _first_best(peaks)
        optima = [
            Optimum(form, batch, rows[mine], peak.point[mine], peak.value[mine]).moved_to_bounds()
            for k, (form, peak) in enumerate(zip(forms, peaks, strict=True))
            if (mine := chosen == k).any()
        ]
        self._require_maxima(optima, np.array([peak.converged for peak in peaks])[chosen, rows])
        return Search(optima, peaks)

    def _require_maxima(self, optima: list["Optimum"], converged: Bools) -> None:
        """Raise `FitError` for the first row whose maximum does not exist, or was not found.

        With failures in fewer periods than it has parameters, a curve may gather all its mass in
        them. No finite parameters give the other periods a mean of 0, so the search runs away.
        """
        batch, runaway = optima[0].batch, np.zeros_like(converged)
        if batch.data.kind == "counts":
            counts = batch.events
            perfect = np.sum(special.xlogy(counts, counts) - counts, axis=1) - PERFECT_MARGIN
            for optimum in optima:
                rows = optimum.rows
                runaway[rows] = optimum.on_bounds.any(axis=-1) | (optimum.value > perfect[rows])
            runaway &= np.count_nonzero(counts, axis=1) < self.df
        if (failed := runaway | ~converged).any():
            cut, data = batch.cuts[failed.argmax()], batch.data
            where = f" on the first {plural(cut, data.observation)}" if cut < len(data) else ""
            raise FitError(
                f"The likelihood of {self} has no maximum{where}: too few periods have failures "
                "to fix its parameters. Try the model dynamic, or shorter periods."
                if runaway[failed.argmax()]
                else f"The fit of {self} did not converge{where}. Try a simpler model."
            )


@dataclass(frozen=True, eq=False)
class Optimum:
    """The maxima of one form of a model on some rows of a batch, or points of its posterior."""

    form: Classical
    batch: Batch
    rows: Any
    point: Floats
    value: Floats
    known_scale: Floats | None = None

    @cached_property
    def log_scale(self) -> Floats:
        if self.known_scale is not None:
            return self.known_scale
        with np.errstate(all="ignore"):
            return self.form.at_best_scale(self.batch, self.point[:, None], self.rows)[1][:, 0]

    @cached_property
    def shape(self) -> Shape:
        return self.form.shape_at(self.point, self.origin)

    @property
    def origin(self) -> Place:
        """The place of the first observation."""
        return self.place(np.array(0), np.array(0.0))

    @property
    def on_bounds(self) -> Bools:
        low, high = self.form.bounds()
        return (self.point <= low) | (self.point >= high)

    def moved_to_bounds(self) -> "Optimum":
        """Put a coordinate on its bound wherever the likelihood is as high there.

        The search stops where it no longer gains, which on the way to a bound is a matter of luck.
        """
        point, value, profile = self.point.copy(), self.value.copy(), self.form.profile(self.batch)
        for k, axis in enumerate(self.form.box):
            tries = np.repeat(point[:, None], 2, axis=1)
            tries[..., k] = axis.low, axis.high
            with np.errstate(all="ignore"):
                values = profile(tries, self.rows)
            for end in (0, 1):
                level = np.isfinite(values[:, end]) & (values[:, end] >= self.value - LIMIT_MARGIN)
                point[level], value[level] = tries[level, end], values[level, end]
        return Optimum(self.form, self.batch, self.rows, point, value)

    @property
    def duration(self) -> Floats:
        return self.batch.duration[self.rows]

    def take(self, which: Any) -> "Optimum":
        """Some of the rows, which may repeat; or a single one, whose arrays lose their axis."""
        parts = (self.rows, self.point, self.value, self.log_scale)
        return Optimum(self.form, self.batch, *(part[which] for part in parts))

    def place(self, index: Ints, time: Floats) -> Place:
        nobs, failures = self.batch.cuts[self.rows], self.batch.failures[self.rows]
        duration = self.duration
        return Place(index.astype(float), time / duration, nobs.astype(float), failures, duration)

    def law(self, data: Data, at: Ints) -> Law:
        """The laws of the observations of index `at`, with this row's or these rows' parameters."""
        law = HazardLaw(self, self.place(at, start_at(data, at)))
        if data.kind == "intervals":
            return law
        return Poisson(-law.logsf(exposure_at(data, at)))


@dataclass(frozen=True, eq=False)
class HazardLaw(TimeLaw):
    """The wait for a failure, from a place in the log."""

    optimum: Optimum
    place: Place

    def cumulative_hazard(self, x: Floats) -> Floats:
        optimum = self.optimum
        logs = optimum.form.log_exposure(x / optimum.duration, self.place, *optimum.shape)
        return np.where(x > 0, np.exp(optimum.log_scale + logs), 0.0)

    def after(self, elapsed: float) -> TimeLaw:
        return self if self.optimum.form.exponential else super().after(elapsed)

    def log_hazard(self, x: Floats) -> Floats:
        optimum = self.optimum
        with np.errstate(all="ignore"):
            logs = optimum.form.log_hazard(x / optimum.duration, self.place, *optimum.shape)
        return logs + optimum.log_scale - np.log(optimum.duration) + np.zeros_like(x)
