"""One search for all the classical models, which needs no start and knows their limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError, plural
from glmrel.models.base import Estimate, Model, Outcomes
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.laws.counts import Poisson
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.next_observation import exposure_at, start_at
from glmrel.models.paths.base import Paths
from glmrel.models.refit_schedule import Steps
from glmrel.numerics.search import Objective, Peak, climb

BATCH_CELLS, TRY_CELLS = 2**14, 2**17
# A limit is preferred unless the full model gains more than this in log-likelihood.
LIMIT_MARGIN = 1e-6

Shape = tuple[Floats, ...]


class Range(NamedTuple):
    """The bounds of one coordinate of the search, and the part that its grid covers."""

    low: float
    high: float
    grid: tuple[float, float, int]


def _first_best(peaks: list[Peak]) -> Ints:
    values = np.array([peak.value for peak in peaks])
    return (values >= values.max(axis=0) - LIMIT_MARGIN).argmax(axis=0)


@dataclass(frozen=True)
class Classical(Model):
    """A model whose hazard is a scale times a function of a few shape parameters.

    The methods see the log on a clock that runs from 0 to 1, and `shape` in the coordinates of
    the search. The scale has a closed form, so only the shape is searched for.
    """

    ranges: ClassVar[tuple[Range, ...]] = ()
    # Whether there is a scale, and whether the intervals are exponential.
    scaled: ClassVar[bool] = True
    exponential: ClassVar[bool] = False
    # A likelihood with several peaks is climbed from each of this many parts of the grid.
    starts: ClassVar[int] = 1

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
    def named(self, optimum: "Optimum") -> dict[str, float]:
        """The parameters of a single fit, as its papers write them, in the data's unit."""

    @abstractmethod
    def future(self, optimum: "Optimum", quiet: float, rng: np.random.Generator) -> Paths:
        """One future for each row of `optimum`."""

    def faults(self, optimum: "Optimum") -> Estimate | None:
        """The faults left, where the model has a finite number, with a 95% interval."""
        return None

    def rate_now(self, elapsed: Floats, place: Place, log_scale: Floats, *shape: Floats) -> Floats:
        """The failure rate that the MTTF is 1 over."""
        return np.exp(log_scale + self.log_hazard(elapsed, place, *shape))

    def grid(self, batch: Batch) -> Floats:
        """The points from the best of which each row's search starts."""
        points = np.array(list(product(*(np.linspace(*axis.grid) for axis in self.box))))
        return np.broadcast_to(points, (len(batch.cuts), *points.shape))

    def parts(self, batch: Batch, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """`sums` at these points, a few at a time."""
        chunk = max(TRY_CELLS // (len(rows) * batch.events.shape[1]), 1)
        if points.shape[1] <= chunk:
            return self.sums(batch, rows, tuple(points.transpose(2, 0, 1)[..., None]))
        each = [
            self.parts(batch, points[:, k : k + chunk], rows)
            for k in range(0, points.shape[1], chunk)
        ]
        hazards, exposure = (np.concatenate(part, axis=1) for part in zip(*each, strict=True))
        return hazards, exposure

    def profile(self, batch: Batch) -> Objective:
        """The log-likelihood at the best scale, on the batch's clock."""

        def objective(points: Floats, rows: Ints) -> Floats:
            hazards, exposure = self.parts(batch, points, rows)
            if not self.scaled:
                return hazards - np.exp(exposure)
            failures = batch.failures[rows, None]
            return hazards + failures * (np.log(failures) - exposure - 1)

        return objective

    def bounds(self) -> tuple[Floats, Floats]:
        return np.array([axis.low for axis in self.box]), np.array([axis.high for axis in self.box])

    def _peak(self, batch: Batch, rival: Floats) -> Peak:
        grids = np.array_split(self.grid(batch), self.starts, axis=1)
        peaks = [climb(self.profile(batch), grid, *self.bounds(), rival) for grid in grids]
        best, rows = _first_best(peaks), np.arange(len(batch.cuts))
        return Peak(*(np.array(field)[best, rows] for field in zip(*peaks, strict=True)))

    def search(self, batch: Batch, strict: bool = True) -> list["Optimum"]:
        """The fit of each row, grouped by which of this model and its limits fits it best.

        Unless `strict`, a search that was still creeping up a ridge is good enough.
        """
        forms, rows = (*self.limits, self), np.arange(len(batch.cuts))
        peaks, rival = [], np.full(len(rows), -np.inf)
        for form in forms:
            peaks.append(form._peak(batch, rival + LIMIT_MARGIN))
            rival = np.maximum(rival, peaks[-1].value)
        chosen = _first_best(peaks)
        failed = ~np.array([peak.converged for peak in peaks])[chosen, rows]
        if strict and failed.any():
            cut, data = batch.cuts[failed.argmax()], batch.data
            where = f" on the first {plural(cut, data.observation)}" if cut < len(data) else ""
            raise FitError(f"The fit of {self} did not converge{where}. Try a simpler model.")
        return [
            Optimum(
                form, batch, rows[chosen == k], peak.point[chosen == k], peak.value[chosen == k]
            )
            for k, (form, peak) in enumerate(zip(forms, peaks, strict=True))
            if (chosen == k).any()
        ]

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        if not data.events[: steps.fitted[0]].any():
            return super().one_step(data, steps)  # It gives the reason why this cannot be fitted.
        return Outcomes.join(self._outcomes(data, *batch) for batch in steps.batches(BATCH_CELLS))

    def _outcomes(self, data: Data, cuts: Ints, at: Ints, rows: Ints) -> Outcomes:
        columns = np.empty((len(Outcomes._fields), len(at)))
        for optimum in self.search(Batch.of(data, cuts)):
            mine = np.isin(rows, optimum.rows)
            law = optimum.take(np.searchsorted(optimum.rows, rows[mine])).law(data, at[mine])
            columns[:, mine] = Outcomes.of(law, data.observed[at[mine]])
        return Outcomes(*columns)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The maxima of one form of a model on some rows of a batch."""

    form: Classical
    batch: Batch
    rows: Any
    point: Floats
    value: Floats
    known_scale: Floats | None = None

    @cached_property
    def log_scale(self) -> Floats:
        if self.known_scale is not None or not self.form.scaled:
            return 0 * self.value if self.known_scale is None else self.known_scale
        with np.errstate(all="ignore"):
            exposure = self.form.parts(self.batch, self.point[:, None], self.rows)[1][:, 0]
        return np.log(self.batch.failures[self.rows]) - exposure

    @property
    def shape(self) -> Shape:
        return tuple(np.moveaxis(self.point, -1, 0))

    @property
    def duration(self) -> Floats:
        return self.batch.duration[self.rows]

    def take(self, which: Any) -> "Optimum":
        """Some of the rows, which may repeat; or a single one, whose arrays lose their axis."""
        parts = (self.rows, self.point, self.value, self.log_scale)
        return Optimum(self.form, self.batch, *(part[which] for part in parts))

    def place(self, index: Ints, time: Floats) -> Place:
        nobs, failures = self.batch.cuts[self.rows], self.batch.failures[self.rows]
        return Place(index.astype(float), time / self.duration, nobs.astype(float), failures)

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
