"""Following simulated paths until every question about them has its answer."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.models.base import Fit
from glmrel.models.paths.base import Stretch

# After 1/STRIDE single steps, a step covers this share of the observations so far. The cost then
# grows with the logarithm of the horizon.
STRIDE = 0.02
# A path is given up after this many observations or failures. What it has not reached is infinite.
MOST_STEPS, MOST_FAILURES = 1e10, 1e12


@dataclass(frozen=True)
class Futures:
    """What happened on each path, a row each.

    Attributes
    ----------
    rate
        The failure rate now.
    failures
        The number of failures up to each of the times asked for.
    waits
        The time to each of the failures asked for.
    reached
        The time at which the rate first was at the target or below.
    """

    rate: Floats
    failures: Floats
    waits: Floats
    reached: Floats


def follow(
    fit: Fit,
    size: int,
    rng: np.random.Generator,
    times: Floats,
    ranks: Ints,
    target: float = np.inf,
    patience: float = -1.0,
) -> Futures:
    """Follow `size` futures: count failures up to `times`, wait for those of these `ranks`, and
    watch for a target rate.

    The times and the ranks rise. The watch ends after the time `patience`.
    """
    with np.errstate(all="ignore"):
        paths = fit.paths(size, rng)
        walk = _Walk(paths.rate, rng, times, ranks)
        futures, steps = walk.futures, 0
        while steps < MOST_STEPS:
            watching = walk.watch(paths.rate, target, patience)
            going = (watching | walk.unanswered) & (walk.count < MOST_FAILURES)
            going &= np.isfinite(walk.clock)
            if not going.any():
                break
            if going.mean() < 0.7:
                paths.keep(going)
                walk.keep(going)
            count = max(int(STRIDE * steps), 1)
            walk.record(paths.advance(count))
            steps += count
    return futures


class _Walk:
    """The clock and the count of each path that is still followed, and the answers so far."""

    def __init__(self, rate: Floats, rng: np.random.Generator, times: Floats, ranks: Ints) -> None:
        size, self.rng = len(rate), rng
        self.times, self.ranks = np.append(times, np.inf), np.append(ranks, np.inf)
        failures, waits = (np.full((size, len(asked)), np.inf) for asked in (times, ranks))
        self.futures = Futures(rate, failures, waits, np.full(size, np.inf))
        self.row = np.arange(size)
        self.clock, self.count = np.zeros(size), np.zeros(size)
        self.next_time, self.next_rank = np.zeros(size, dtype=int), np.zeros(size, dtype=int)

    def keep(self, rows: Bools) -> None:
        for name in ("row", "clock", "count", "next_time", "next_rank"):
            setattr(self, name, getattr(self, name)[rows])

    @property
    def unanswered(self) -> Bools:
        return (self.next_time < len(self.times) - 1) | (self.next_rank < len(self.ranks) - 1)

    def watch(self, rate: Floats, target: float, patience: float) -> Bools:
        """Note the paths that have just reached the target, and return those that yet may."""
        watching = np.isinf(self.futures.reached[self.row]) & (self.clock <= patience)
        there = watching & (rate <= target)
        self.futures.reached[self.row[there]] = self.clock[there]
        return watching & ~there

    def record(self, stretch: Stretch) -> None:
        self._count_failures(stretch)
        self._time_failures(stretch)
        self.clock, self.count = self.clock + stretch.time, self.count + stretch.failures

    def _count_failures(self, stretch: Stretch) -> None:
        """Share out the failures inside the stretch among the times that it passes."""
        end = self.clock + stretch.time
        live = np.flatnonzero(self.times[self.next_time] < end)
        at, seen = self.clock[live], self.count[live]
        inside = (stretch.failures - stretch.closed)[live]
        while live.size:
            time = self.times[self.next_time[live]]
            share = np.clip(np.nan_to_num((time - at) / (end[live] - at)), 0, 1)
            passed = self.rng.binomial(inside.astype(np.int64), share)
            seen, inside = seen + passed, inside - passed
            self.futures.failures[self.row[live], self.next_time[live]] = seen
            self.next_time[live] += 1
            more = self.times[self.next_time[live]] < end[live]
            live, at, seen, inside = live[more], time[more], seen[more], inside[more]

    def _time_failures(self, stretch: Stretch) -> None:
        """Place the failures asked for: the j-th of m at random has the law Beta(j, m + 1 - j)."""
        total, end = self.count + stretch.failures, self.clock + stretch.time
        live = np.flatnonzero(self.ranks[self.next_rank] <= total)
        at, seen = self.clock[live], self.count[live]
        while live.size:
            rank = self.ranks[self.next_rank[live]]
            after = total[live] - rank + 1 - stretch.closed[live]
            share = np.where(after > 0, self.rng.beta(rank - seen, np.maximum(after, 1)), 1.0)
            at = at + share * (end[live] - at)
            self.futures.waits[self.row[live], self.next_rank[live]] = at
            self.next_rank[live] += 1
            more = self.ranks[self.next_rank[live]] <= total[live]
            live, at, seen = live[more], at[more], rank[more]
