"""The shape parameters of the classical models: their bounds, and the scales of their search."""

from collections.abc import Callable
from functools import cache
from math import atan
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.models.classical.batch import Place


def signed(x: Floats, end: Place) -> Floats:
    """The scale of a parameter of either sign: linear near 0, and logarithmic far from it."""
    return np.sinh(x)


def per_failure(x: Floats, end: Place) -> Floats:
    """The scale of a positive parameter that shrinks as 1/n on a log of n failures."""
    return np.exp(x) / end.nobs


def signed_per_failure(x: Floats, end: Place) -> Floats:
    return np.sinh(x) / end.nobs


class Range(NamedTuple):
    """A shape parameter: the bounds of its coordinate, and the part that the grid covers.

    `value` turns the coordinate into the parameter. By default the coordinate is its logarithm.

    The coordinate's prior is Cauchy's law with its quartiles at the ends of the grid, cut off at
    the bounds. It is proper where the likelihood is flat, and data can overrule its long tails.

    `plateau` is -1 or 1 if the model turns into a limit as the coordinate falls or rises far from
    0. A long tail there would all count for that one limit, so the prior fades by a logistic
    factor: it becomes flat in the parameter or its inverse, as Jeffreys's prior does.
    """

    name: str
    low: float
    high: float
    grid: tuple[float, float, int]
    value: Callable[[Floats, Place], Floats] = lambda x, end: np.exp(x)
    plateau: int = 0

    def _cauchy(self) -> tuple[float, float, float, float]:
        """The prior's centre and scale, the angle of the lower bound, and that between the two."""
        centre, scale = (self.grid[1] + self.grid[0]) / 2, (self.grid[1] - self.grid[0]) / 2
        first, last = (atan((bound - centre) / scale) for bound in (self.low, self.high))
        return centre, scale, first, last - first

    def log_prior(self, x: Floats) -> Floats:
        return self.log_cauchy(x) + special.log_expit(-self.plateau * x) - _log_kept(self)

    def log_cauchy(self, x: Floats) -> Floats:
        centre, scale, _, span = self._cauchy()
        return -np.log(span * (scale + (x - centre) ** 2 / scale))

    def score(self, x: Floats) -> Floats:
        """A coordinate as a score that is standard normal under Cauchy's law, off the bounds."""
        centre, scale, first, span = self._cauchy()
        return special.ndtri(np.clip((np.arctan((x - centre) / scale) - first) / span, 1e-3, 0.999))

    def at_score(self, score: Floats) -> Floats:
        centre, scale, first, span = self._cauchy()
        return centre + scale * np.tan(first + span * special.ndtr(score))


@cache
def _log_kept(axis: Range) -> float:
    """ln of the share of Cauchy's law that is left after fading."""
    x = axis.at_score(special.ndtri((np.arange(1000) + 0.5) / 1000))
    return float(np.log(special.expit(-axis.plateau * x).mean()))
