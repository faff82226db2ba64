"""Following simulated paths until a question about them has its answer."""

from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.data.adjusted import adjusted_ahead, calendar_ahead
from glmrel.models.base import Fit
from glmrel.models.paths.base import Stretch
from glmrel.models.simulation import generator

# After 1/STRIDE single steps, a step covers this share of the observations so far. The cost then
# grows with the logarithm of the horizon.
STRIDE = 0.02
# A path is given up after this many observations or failures. What it has not reached is infinite.
MOST_STEPS, MOST_FAILURES = 1e10, 1e12


class _Step(NamedTuple):
    """A stretch of the paths in `rows`: the time and count at its start, and the rate after it."""

    rows: Ints
    start: Floats
    seen: Floats
    stretch: Stretch
    rate: Floats
    rng: np.random.Generator


class Futures:
    """Simulated futures of a fit, which start at the failure `rate` of now, one for each path.

    Each question follows its own copy of the paths and of their random numbers, so that its
    answer does not depend on what else is asked. If the fit is in time adjusted for a rhythm, the
    questions and the answers are still in calendar time. `planned` is the fit's data, followed by
    the periods of a plan.
    """

    def __init__(self, fit: Fit, n_paths: int, seed: int, planned: Data | None = None) -> None:
        self._data, self._rng = fit.data, generator(seed)
        with np.errstate(all="ignore"):
            self._paths = fit._planned_paths(planned or fit.data, n_paths, self._rng)
            self.rate: Floats = self._paths.rate

    def failures_by(self, times: Floats) -> Floats:
        """The number of failures up to each of these rising times, with a row for each path."""
        counts = np.full((len(self.rate), len(times)), np.inf)
        due = np.zeros(len(self.rate), dtype=int)
        asked = np.append(adjusted_ahead(self._data, times), np.inf)

        def share_out(step: _Step) -> Bools:
            """Deal the failures inside the stretch to the times that it passes."""
            rows, end = step.rows, step.start + step.stretch.time
            live = np.flatnonzero(asked[due[rows]] < end)
            at, seen = step.start[live], step.seen[live]
            inside = (step.stretch.failures - step.stretch.closed)[live]
            while live.size:
                row = rows[live]
                time = asked[due[row]]
                share = np.clip(np.nan_to_num((time - at) / (end[live] - at)), 0, 1)
                passed = step.rng.binomial(inside.astype(np.int64), share)
                counts[row, due[row]] = seen = seen + passed
                due[row] += 1
                more = asked[due[row]] < end[live]
                live, at, seen, inside = live[more], time[more], seen[more], (inside - passed)[more]
            return due[rows] < len(times)

        self._follow(share_out)
        return counts

    def time_to_failure(self, rank: int) -> Floats:
        """The time to so many more failures. The j-th of m at random is Beta(j, m + 1 - j)."""
        waits = np.full(len(self.rate), np.inf)

        def place(step: _Step) -> Bools:
            time, failures, closed = step.stretch
            inside = (step.seen < rank) & (rank <= step.seen + failures)
            before = rank - step.seen[inside]
            after = (failures - closed)[inside] + 1 - before
            share = np.where(after > 0, step.rng.beta(before, np.maximum(after, 1)), 1.0)
            waits[step.rows[inside]] = step.start[inside] + share * time[inside]
            return step.seen + failures < rank

        self._follow(place)
        return calendar_ahead(self._data, waits)

    def time_to_rate(self, target: float, patience: float) -> Floats:
        """The time at which the rate first is at the target or below, if within `patience`."""
        reached = np.where(self.rate <= target, 0.0, np.inf)
        limit = adjusted_ahead(self._data, np.array(patience))

        def watch(step: _Step) -> Bools:
            end = step.start + step.stretch.time
            watching = np.isinf(reached[step.rows]) & (end <= limit)
            there = watching & (step.rate <= target)
            reached[step.rows[there]] = end[there]
            return watching & ~there

        self._follow(watch)
        return calendar_ahead(self._data, reached)

    def _follow(self, visit: Callable[[_Step], Bools]) -> None:
        """Advance the paths while `visit` says that some of them are still without an answer."""
        paths, rng = deepcopy((self._paths, self._rng))
        rows, steps = np.arange(len(self.rate)), 0
        clock, seen = np.zeros((2, len(rows)))
        with np.errstate(all="ignore"):
            while steps < MOST_STEPS:
                count = 1 if steps < paths.single_steps else max(int(STRIDE * steps), 1)
                stretch = paths.advance(count)
                going = visit(_Step(rows, clock, seen, stretch, paths.rate, rng))
                clock, seen, steps = clock + stretch.time, seen + stretch.failures, steps + count
                going &= (seen < MOST_FAILURES) & np.isfinite(clock)
                if not going.any():
                    break
                if going.mean() < 0.7:
                    paths.keep(going)
                    rows, clock, seen = rows[going], clock[going], seen[going]
