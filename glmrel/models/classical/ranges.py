"""The shape parameters of the classical models: their bounds, and the scales of their search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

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
    """

    name: str
    low: float
    high: float
    grid: tuple[float, float, int] = (0, 0, 1)
    value: Callable[[Floats, Place], Floats] = lambda x, end: np.exp(x)
