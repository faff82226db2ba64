"""Beginnings of a log, each on a clock that runs from 0 to 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data


class Place(NamedTuple):
    """Where an observation stands: how many came before it, and the time at which it begins.

    `nobs` is the number of observations, and `failures` that of failures, in the data fitted;
    `duration` is their length in their own unit.
    """

    seen: Floats
    time: Floats
    nobs: Floats
    failures: Floats
    duration: Floats


@dataclass(frozen=True, eq=False)
class Batch:
    """Row b holds the first ``cuts[b]`` observations, which are `seen`.

    The last column is the quiet time, in a row that holds the whole log.
    """

    data: Data
    cuts: Ints
    events: Floats
    seen: Bools
    duration: Floats

    @classmethod
    def of(cls, data: Data, cuts: Ints) -> "Batch":
        seen = np.arange(cuts[-1] + 1) < cuts[:, None]
        whole = cuts == len(data)
        events = seen * np.append(data.events[: cuts[-1]], 0)
        seen[:, -1] = whole & (data.quiet > 0)
        return cls(data, cuts, events, seen, data.times[cuts - 1] + whole * data.quiet)

    @cached_property
    def failures(self) -> Floats:
        return self.events.sum(axis=1)

    @cached_property
    def lengths(self) -> Floats:
        """Each observation's length on its row's clock; 0 where the row has ended."""
        lengths = np.append(self.data.exposure[: self.cuts[-1]], self.data.quiet)
        return self.seen * lengths / self.duration[:, None]

    @cached_property
    def ends(self) -> Floats:
        """The time at which each observation ends; 1 where the row has ended."""
        ends = np.append(self.data.times[: self.cuts[-1]], np.inf)
        return np.minimum(ends / self.duration[:, None], 1.0)

    @cached_property
    def starts(self) -> Floats:
        return np.c_[np.zeros(len(self.cuts)), self.ends[:, :-1]]

    @cached_property
    def sums(self) -> Floats:
        """Σ ln s, Σ s, Σ (ln s)² and Σ s² over the failure times s of each row."""
        logs = np.log(self.ends)
        terms = (logs, self.ends, logs**2, self.ends**2)
        return np.array([np.einsum("bn,bn->b", self.events, term) for term in terms])

    @cached_property
    def eventful(self) -> tuple[Floats, Floats, Floats]:
        """The counts, starts and ends of the periods that have failures."""
        columns = self.events.any(axis=0)
        return self.events[:, columns], self.starts[:, columns], self.ends[:, columns]

    @property
    def constant(self) -> Floats:
        """What turns a log-likelihood on the row's clock into that of the data."""
        if self.data.kind == "intervals":
            return -self.failures * np.log(self.duration)
        return -special.gammaln(self.events + 1).sum(axis=1)

    def whole(self, rows: Ints) -> Place:
        """The place at which these rows end, with room for an axis of tries and of observations."""
        nobs = self.cuts[rows, None, None].astype(float)
        failures, duration = self.failures[rows, None, None], self.duration[rows, None, None]
        return Place(nobs, np.ones_like(nobs), nobs, failures, duration)

    def places(self, rows: Ints) -> Place:
        """The place of every observation in these rows."""
        end = self.whole(rows)
        index = np.minimum(np.arange(self.events.shape[1]), end.nobs)
        return end._replace(seen=index, time=self.starts[rows, None])
