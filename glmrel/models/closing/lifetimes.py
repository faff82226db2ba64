"""When each bug was opened and closed, and the table of closings and exposure that this gives."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats, Ints

# The edges of the bands of age. They lie at half days, so that the whole-day ages of an export
# without times of day fall inside the bands.
AGES = np.r_[0, 0.5, 1.5, 3.5, np.round(7 * 1.7 ** np.arange(12)) + 0.5, np.inf]
BANDS = len(AGES) - 1
LOG_AGES = np.log(np.r_[AGES[1] / 2, np.sqrt(AGES[1:-2] * AGES[2:-1]), 1.3 * AGES[-2]])


def time_in_bands(ages: Floats) -> Floats:
    """The days that a bug has spent in each band (rows) when it reaches each age (columns)."""
    return np.clip(ages, AGES[:-1, None], AGES[1:, None]) - AGES[:-1, None]


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Bugs in order of opening, on a clock that reads 0 now. An open bug is `closed` at inf."""

    opened: Floats
    closed: Floats

    @property
    def span(self) -> float:
        """The days since the first bug, and at least one."""
        return max(-float(self.opened[0]), 1.0)

    @property
    def open_ages(self) -> Floats:
        """The ages of the bugs that are open now."""
        return -self.opened[np.isinf(self.closed)]

    def until(self, time: float) -> "Lifetimes":
        """The bugs as they stood at an earlier time, which becomes the new 0."""
        count = self.opened_by(np.array(time))
        opened, closed = self.opened[:count] - time, self.closed[:count] - time
        return Lifetimes(opened, np.where(closed <= 0, closed, np.inf))

    def opened_by(self, times: Floats) -> Ints:
        """The number of bugs opened up to each time."""
        return np.searchsorted(self.opened, times, "right")

    def closed_by(self, times: Floats) -> Ints:
        """The number of bugs closed up to each time."""
        return np.searchsorted(np.sort(self.closed), times, "right")

    def open_at(self, times: Floats) -> Ints:
        """The number of bugs open at each time."""
        return self.opened_by(times) - self.closed_by(times)

    def table(self, edges: Floats) -> tuple[Floats, Floats]:
        """The closings, and the days at risk, by period (rows) and band of age (columns).

        The `edges` of the periods rise from before the first bug to 0.
        """
        done = np.isfinite(self.closed)
        band = np.searchsorted(AGES[1:], (self.closed - self.opened)[done])
        # Many bugs are filed and closed at once, which no constant hazard describes. Placed at the
        # middle of the first band, as in a life table, they give the right share that outlives it.
        at_once = self.closed - self.opened <= AGES[1]
        end = np.minimum(np.where(at_once, self.opened + AGES[1] / 2, self.closed), 0)
        closings, exposure = np.zeros((2, len(edges) - 1, BANDS))
        np.add.at(closings, (np.searchsorted(edges[1:], end[done]), band), 1)
        opened = self.opened
        for k in range(BANDS):
            reached = end - opened > AGES[k]
            opened, end = opened[reached], end[reached]
            left = np.minimum(opened + AGES[k + 1], end)
            exposure[:, k] = np.diff(
                _days_since(opened + AGES[k], edges) - _days_since(left, edges)
            )
        # Rounding leaves specks in empty cells, and a closing on a cell's edge has no exposure.
        return closings, np.maximum(np.where(exposure > 1e-5, exposure, 0), 0.01 * closings)


def _days_since(times: Floats, edges: Floats) -> Floats:
    """For each edge, the sum of max(edge - time, 0) over the times, none of which is above 0."""
    first = np.minimum(np.searchsorted(edges, times), len(edges) - 1)
    counts, sums = (np.bincount(first, by, len(edges)).cumsum() for by in (None, times))
    return counts * edges - sums
