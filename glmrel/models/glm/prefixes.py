"""The beginnings of a log, as a batch of problems for the solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.models.next_observation import exposure_at, start_at, usual_length


@dataclass(frozen=True)
class Axis:
    """Where observations stand on the curve: a failure at its number i, a period at its middle.

    Time is counted in periods of the usual length, so that even periods stand at 1, 2, 3, ...
    """

    period: float | None

    @classmethod
    def of(cls, data: Data) -> "Axis":
        return cls(usual_length(data) if data.kind == "counts" else None)

    def positions(self, data: Data, at: Ints) -> Floats:
        if self.period is None:
            return at + 1.0
        return (start_at(data, at) + exposure_at(data, at) / 2) / self.period + 0.5


@dataclass(frozen=True)
class Prefixes:
    """Row b holds the first ``cuts[b]`` observations, and zeros after them.

    The last column is the observation after the longest prefix; if that prefix is the whole log,
    it holds the quiet time. Exposures are multiplied by `scale`, the constant rate that fits the
    row, so that the solver sees the same numbers in any unit of time. Every row has an event.
    """

    cuts: Ints
    axis: Axis
    positions: Floats
    events: Floats
    exposure: Floats
    scale: Floats

    @classmethod
    def of(cls, data: Data, cuts: Ints) -> "Prefixes":
        columns = np.arange(cuts[-1] + 1)
        both = np.zeros((2, 1, len(columns)))
        both[:, 0, :-1] = data.events[: cuts[-1]], data.exposure[: cuts[-1]]
        events, exposure = (columns < cuts[:, None]).astype(float) * both
        if cuts[-1] == len(data):
            exposure[-1, -1] = data.quiet
        scale = np.cumsum(events[-1])[cuts - 1] / exposure.sum(axis=1)
        exposure *= scale[:, None]
        axis = Axis.of(data)
        return cls(cuts, axis, axis.positions(data, columns), events, exposure, scale)

    @classmethod
    def whole(cls, data: Data) -> "Prefixes":
        """The batch of one that is a single fit."""
        return cls.of(data, np.array([len(data)]))

    def with_quiet(self, exposure: float) -> "Prefixes":
        """A single fit's problem, with this exposure in place of its quiet time."""
        return replace(self, exposure=np.append(self.exposure[:, :-1], [[exposure]], axis=1))

    @property
    def rough_log_rates(self) -> Floats:
        """A guess at the log rate of each interval, from it and the two before, to start from.

        The 0.18 is the bias of the logarithm of such a mean. The cap tames a run of ties.
        """
        times = self.exposure[-1] / self.scale[-1]
        means = np.convolve(times, np.ones(3))[:-2] / np.minimum(np.arange(1, len(times) + 1), 3)
        return np.minimum(-(np.log(means) + 0.18) - np.log(self.scale)[:, None], 3.0)

    def total(self, term: Callable[[Floats, Floats], Floats]) -> Floats:
        """For each row, the sum of a function of its observations' events and unscaled exposure."""
        terms = term(self.events[-1, :-1], self.exposure[-1, :-1] / self.scale[-1])
        return np.cumsum(terms)[self.cuts - 1]

    @property
    def eventful(self) -> Ints:
        """How many observations of each row have an event."""
        if self.axis.period is None:
            return self.cuts
        return self.total(lambda events, _: np.sign(events)).astype(int)

    @property
    def one_sided(self) -> Bools:
        """The rows with events only in their first or their last period: no slope fits best."""
        ends = self.events[:, 0] + self.events[np.arange(len(self.cuts)), self.cuts - 1]
        return (self.eventful == 1) & (ends > 0)


class LastFit(NamedTuple):
    """The fits of a shorter prefix, with their basis and their `Prefixes.scale`."""

    basis: Any
    coef: Floats
    converged: Bools
    scale: Floats


@dataclass(frozen=True)
class Replicates(Prefixes):
    """Row b holds the beginning of simulated log b. All have one length, and no quiet time.

    `last_fits` is handed on from one length to the next, so that each fit can start from the one
    before. Its keys tell apart the curves that a model chooses from.
    """

    last_fits: dict[float, LastFit]

    @classmethod
    def of_logs(cls, data: Data, logs: Floats, last_fits: dict[float, LastFit]) -> "Replicates":
        """`logs` has rows of observations, in the place of the first few of `data`."""
        count, cut = logs.shape
        own, shared = np.empty((count, cut + 1)), np.zeros(cut + 1)
        own[:, -1], totals = 0.0, logs @ np.ones(cut)
        if data.kind == "intervals":
            shared[:-1], scale = 1, cut / totals
            np.multiply(logs, scale[:, None], out=own[:, :-1])
            events, exposure = np.broadcast_to(shared, own.shape), own
        else:
            own[:, :-1], shared[:-1] = logs, data.exposure[:cut]
            scale = totals / shared.sum()
            events, exposure = own, scale[:, None] * shared
        axis = Axis.of(data)
        positions = axis.positions(data, np.arange(cut + 1))
        return cls(np.full(count, cut), axis, positions, events, exposure, scale, last_fits)

    def total(self, term: Callable[[Floats, Floats], Floats]) -> Floats:
        return term(self.events[:, :-1], self.exposure[:, :-1] / self.scale[:, None]).sum(axis=1)
