"""The law of a simulated quantity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats, read_only


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """One value for each simulated future, with the methods of a law. A value may be infinite."""

    values: Floats

    def __post_init__(self) -> None:
        vars(self)["values"] = read_only(np.sort(self.values))

    def __repr__(self) -> str:
        return "<Sample: median {1:.5g}, 90% from {0:.5g} to {2:.5g}>".format(
            *self.ppf([0.05, 0.5, 0.95])
        )

    def cdf(self, x: ArrayLike) -> Floats:
        """The share of the values that are `x` or less."""
        return np.searchsorted(self.values, np.asarray(x, dtype=float), "right") / len(self.values)

    def sf(self, x: ArrayLike) -> Floats:
        """The share of the values that are more than `x`."""
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Floats:
        """The least value at which `cdf` reaches `q`."""
        level = np.asarray(q, dtype=float)
        valid = (level >= 0) & (level <= 1)
        place = np.ceil(np.where(valid, level, 0) * len(self.values) - 1e-9).astype(int) - 1
        return np.where(valid, self.values[np.maximum(place, 0)], np.nan)[()]

    def median(self) -> float:
        """The 50% quantile."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central interval that holds this share of the values."""
        return float(self.ppf((1 - confidence) / 2)), float(self.ppf((1 + confidence) / 2))

    def mean(self) -> float:
        """The mean. A few wild futures can rule it, so prefer the median."""
        return float(self.values.mean())
