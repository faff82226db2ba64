"""The time to fix a bug: a hazard that is constant within bands of age, fitted as a Poisson GLM.

The closings in a band have the likelihood of a Poisson count whose exposure is the time that bugs
spent in it (Holford 1980; Laird and Olivier 1981). So open bugs count, as censored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.errors import FitError
from glmrel.models.closing.lifetimes import AGES, BANDS, LOG_AGES, Lifetimes, time_in_bands
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.newton import TOLERANCE, Solution, maximize

# The prior of the log hazard, against the log of the age: a falling line, with these standard
# deviations for its height, its slope, a random walk about it, and a random walk of the slope.
# Nothing holds the hazard up at great ages, so the law is defective if old bugs are not closed.
FIRST_DAY, SLOPE = 0.1, -0.8
HEIGHT_SD, SLOPE_SD, WALK_SD, BEND_SD = 3.0, 0.25, 0.6, 0.12


def age_prior() -> tuple[Floats, Floats]:
    """The mean and the precision of the bands' log hazards."""
    x = LOG_AGES - LOG_AGES[0]
    low, high = np.minimum.outer(x, x), np.maximum.outer(x, x)
    line = HEIGHT_SD**2 + SLOPE_SD**2 * low * high
    walks = WALK_SD**2 * low + BEND_SD**2 * low**2 * (3 * high - low) / 6
    return np.log(FIRST_DAY) + SLOPE * LOG_AGES, np.linalg.inv(line + walks)


def fit_hazard(
    design: DenseDesign, closings: Floats, expected: Floats, tolerance: float = TOLERANCE
) -> Solution:
    """The departures from the prior mean, for each row of the closings that this mean expects.

    The first columns of the design are those of the bands.
    """
    start = np.zeros((len(expected), design.columns.shape[1]))
    start[:, :BANDS] = np.log((closings.sum() + 0.5) / expected.sum(axis=1))[:, None]
    events = np.tile(closings, (len(expected), 1))
    solution = maximize(design, LogRate(events, expected), start, tolerance)
    if not solution.converged.all():
        raise FitError("The hazard of closing did not converge. Check the dates of resolution.")
    return solution


@dataclass(frozen=True, eq=False)
class TimeToFix:
    """The law of the days from opening to closing in a whole export, up to its `oldest` bug."""

    hazard: Floats
    oldest: float

    @classmethod
    def fit(cls, bugs: Lifetimes) -> "TimeToFix":
        (closings,), (exposure,) = bugs.table(np.array([-bugs.span, 0]))
        mean, precision = age_prior()
        design = DenseDesign(np.eye(BANDS), precision[None])
        coef = fit_hazard(design, closings, (exposure * np.exp(mean))[None]).coef[0]
        return cls(np.exp(mean + coef), float((np.minimum(bugs.closed, 0) - bugs.opened).max()))

    def sf(self, days: ArrayLike) -> Floats:
        """The share of bugs that are still open at these ages."""
        ages = np.asarray(days, dtype=float)
        return np.exp(-self.hazard @ time_in_bands(ages.ravel())).reshape(ages.shape)[()]

    def ppf(self, q: ArrayLike) -> Floats:
        """The age by which this share is closed: infinite if the export does not reach it."""
        ages = np.r_[AGES[self.oldest > AGES], max(self.oldest, AGES[1])]
        wanted = -np.log1p(-np.asarray(q, dtype=float))
        return np.interp(wanted, self.hazard @ time_in_bands(ages), ages, right=np.inf)
