"""The best rates under one assumption alone: that they never rise."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.models.base import Fit
from glmrel.models.glm.families import exponential_deviance
from glmrel.models.glm.next_rate import GammaRate
from glmrel.models.laws.waits import Exponential, Law
from glmrel.models.paths.base import Paths
from glmrel.models.paths.by_index import IndexedPaths
from glmrel.models.plug_in import PointModel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IsotonicFit(Fit):
    """A staircase of rates. `df` is its number of steps, and the last step goes on."""

    _rates: Floats
    _last_step: int

    @property
    def equation(self) -> str:
        return "The rate of each step, by the failure with which it begins."

    def law(self, data: Data, at: Ints) -> Exponential:
        return Exponential(self._rates[np.minimum(at, len(self._rates) - 1)])

    def predictive(self, data: Data, at: Ints) -> Law:
        if not self.model.integrates:
            return self.law(data, at)
        failures = np.full(np.shape(at), float(self._last_step))
        time = self.data.exposure[-self._last_step :].sum()
        return GammaRate(failures, -np.log(time)).wait(np.array(1.0))

    @property
    def deviance(self) -> float:
        return exponential_deviance(self.data, self.llf)

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        rates = self._rates[-1] * rng.gamma(self._last_step, 1 / self._last_step, n_paths)
        return IndexedPaths(rates, lambda draws, index: draws, self.data, rng)


@dataclass(frozen=True)
class Isotonic(PointModel):
    """Rates of any shape that never rises, by maximum likelihood (Hamlili 2000).

    Pooling adjacent intervals until their means never fall gives the maximum under
    λ_1 ≥ λ_2 ≥ ... The quiet time belongs to the last step.
    """

    name = "isotonic"
    fewest = 1

    def estimate(self, data: Data) -> IsotonicFit:
        from scipy.optimize import isotonic_regression

        times = np.append(data.exposure[:-1], data.exposure[-1] + data.quiet)
        rates = 1 / isotonic_regression(times).x
        # Equal means that rounding has kept apart are one step.
        starts = np.flatnonzero(np.r_[True, rates[1:] < rates[:-1] * (1 - 1e-10)])
        return IsotonicFit(
            model=self,
            data=data,
            llf=float(np.log(rates).sum() - len(data)),
            df=len(starts),
            _params={f"rate_{start + 1}": float(rates[start]) for start in starts},
            _rates=read_only(rates),
            _last_step=len(data) - int(starts[-1]),
        )
