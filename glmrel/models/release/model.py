"""The release model as a `Model`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import FitError
from glmrel.models.base import Estimate, Fit, Model, Outcomes
from glmrel.models.laws.counts import NegativeBinomial
from glmrel.models.laws.waits import Law
from glmrel.models.next_observation import exposure_at, usual_length, with_next
from glmrel.models.paths.base import Paths
from glmrel.models.refit_schedule import Steps
from glmrel.models.release.futures import HORIZONS, ReleasePaths, Wait
from glmrel.models.release.history import History, days_in_unit, moments
from glmrel.models.release.regression import FARTHEST, Constants, Outlook, shipped
from glmrel.spelling import spell

CHUNK = 2048


@dataclass(frozen=True, eq=False)
class _Course:
    """The outlook before each observation of some data, after the last, and at their end."""

    data: Data
    constants: Constants
    outlooks: Outlook
    in_project: bool

    @classmethod
    def of(cls, data: Data, constants: Constants) -> "_Course":
        observed = np.r_[: len(data) + 1, len(data)]
        rate, regressors = History.of(data).regressors(moments(data), observed)
        known = "life" in regressors and bool(regressors["life"].notna().any())
        return cls(data, constants, constants.outlook(rate, regressors), known)

    def law(self, at: Ints) -> Law:
        outlook, day = self.outlooks.take(at), days_in_unit(self.data)
        if self.data.kind == "counts":
            return NegativeBinomial(*outlook.law(exposure_at(self.data, at) * day))
        return Wait.of(outlook, self.constants.follow_up, 0.0, day)

    def outcomes(self, at: Ints) -> Outcomes:
        parts = (at[start : start + CHUNK] for start in range(0, len(at), CHUNK))
        return Outcomes.join(Outcomes.of(self.law(one), self.data.observed[one]) for one in parts)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReleaseFit(Fit):
    """The release model along a release. Nothing is estimated from it, so `df` is 0."""

    _course: _Course

    def law(self, data: Data, at: Ints) -> Law:
        course = self._course if data is self.data else _Course.of(data, self._course.constants)
        return course.law(at)

    def predict(
        self, length: float | None = None, *, covariates: Mapping[str, Any] | None = None
    ) -> Law:
        # The outlook at the end knows what other versions did during the quiet time.
        following, day = with_next(self.data, length, covariates), days_in_unit(self.data)
        outlook = self._course.outlooks.take(-1)
        if self.data.kind == "intervals":
            return Wait.of(outlook, self._course.constants.follow_up, self.data.quiet * day, day)
        period = usual_length(self.data) if length is None else following.exposure[-1]
        return NegativeBinomial(*outlook.law(np.asarray(period * day)))

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        day = days_in_unit(self.data)
        extra = self._course.constants.follow_up.expected(self.data.quiet * day, HORIZONS)
        extra *= self.data.kind == "intervals"
        return ReleasePaths(self._course.outlooks.take(-1), extra, day, n_paths, rng)

    @cached_property
    def rate(self) -> Floats:
        """The rate that was expected as each observation began."""
        return read_only(self._course.outlooks.rate[:-2] * days_in_unit(self.data))

    @property
    def mttf(self) -> float:
        """1 over the expected rate now. The mean wait is infinite, as a release dies away."""
        return 1 / self._params["rate"]

    @property
    def equation(self) -> str:
        return "In the next h days, the expected rate of now is multiplied by (1 + h/60)^power."

    @property
    def derived(self) -> dict[str, Estimate]:
        law = NegativeBinomial(*self._course.outlooks.take(-1).law(np.asarray(FARTHEST)))
        return {"failures in two years": Estimate(float(law.mean()), *law.ppf([0.025, 0.975]))}


@dataclass(frozen=True)
class Release(Model):
    """A release's life cycle, learnt from many projects: the model to forecast one release with.

    The number of bugs in the next h days is a negative binomial GLM. Its regressors are the
    release's age and recent rates; how far higher versions have taken over; and how long this
    project's other releases lived. Its coefficients were fitted to the releases of 23 Apache
    projects (Vieira, Da Silva, Rocha and Gomes 2019, CC BY 4.0). It needs calendar time.

    With r the rate of the last 40 days and z the regressors, ln mean = ln(r h) + a·z + b·z ln(1 +
    h/60). The dispersion is log-linear too, and after two years the rate falls as 1/h². Nothing is
    estimated from your release.
    """

    name = "release"
    kinds = ("intervals", "counts")
    fewest = 1
    needs_failures = False
    refits = False

    @property
    def constants(self) -> Constants:
        """The coefficients. A subclass may give those of another corpus."""
        return shipped()

    def check(self, data: Data) -> None:
        super().check(data)
        if not days_in_unit(data):
            raise FitError(
                f"{self} needs calendar time, and these data have no dates. If they are in days, "
                f"weeks or months, say so with {spell('unit')}; otherwise choose dynamic."
            )

    def estimate(self, data: Data) -> ReleaseFit:
        course = _Course.of(data, self.constants)
        llf = course.outcomes(np.arange(len(data))).log_density.sum()
        if data.quiet:
            llf += np.log(course.law(np.asarray(len(data))).sf(data.quiet))
        now = course.outlooks.take(-1)
        params = {"rate": float(now.rate) * days_in_unit(data), "power": float(now.power)}
        note = "What a release's life cycle is like was learnt from 23 Apache projects"
        note += ", and from this project's other versions." if course.in_project else " alone."
        return ReleaseFit(
            model=self,
            data=data,
            llf=float(llf),
            df=0,
            notes=(note,),
            _params=params,
            _course=course,
        )

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return _Course.of(data, self.constants).outcomes(steps.at)
