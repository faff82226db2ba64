"""The beginnings of a log, as a batch of problems for the solver."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data import Data


def positions(data: Data, at: Ints) -> Floats:
    """Where the observations of index `at` stand on the curve: at their number i."""
    return at + 1.0


@dataclass(frozen=True)
class Prefixes:
    """Row b holds the first ``cuts[b]`` observations, and zeros after them.

    The last column is the observation after the longest prefix; if that prefix is the whole log,
    it holds the quiet time. Exposures are multiplied by `scale`, the constant rate that fits the
    row, so that the solver sees the same numbers in any unit of time.
    """

    cuts: Ints
    positions: Floats
    events: Floats
    exposure: Floats
    scale: Floats

    @classmethod
    def of(cls, data: Data, cuts: Ints) -> "Prefixes":
        columns = np.arange(cuts[-1] + 1)
        events = (columns < cuts[:, None]).astype(float)
        exposure = events * np.append(data.observed[: cuts[-1]], 0.0)
        if cuts[-1] == len(data):
            exposure[-1, -1] = data.quiet
        scale = cuts / exposure.sum(axis=1)
        return cls(cuts, positions(data, columns), events, exposure * scale[:, None], scale)

    @classmethod
    def whole(cls, data: Data) -> "Prefixes":
        """The batch of one that is a single fit."""
        return cls.of(data, np.array([len(data)]))
