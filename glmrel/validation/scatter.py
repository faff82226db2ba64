"""Allowing for failures that scatter more than those of a Poisson process, at any scale.

Without it a trend test takes a cluster, a busy day or one long wait for a change in the rate. Each
measure compares only observations that lie near each other, so that a trend is not scatter.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.adjusted import failure_times, observed_for
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.validation.trend_tests import dispersion

# From this dispersion between neighbours on, it is allowed for.
BURSTY = 1.5
# The fewest observations in a block. A few periods of counts may hold a whole rise and fall.
SHORTEST_BLOCK = {"intervals": 3, "counts": 8}
# An interval is set beside the mean of at least this many around it.
NARROWEST_WINDOW = 9
# The level at which intervals count as more variable than exponential ones.
TAIL_LEVEL = 0.1
# Days are compared if there are so many, with so many failures each on average.
FEWEST_DAYS, FEWEST_A_DAY = 5, 1


class Scatter(NamedTuple):
    """The variance of a Laplace statistic without a trend, and its degrees of freedom."""

    variance: float = 1.0
    df: float = np.inf

    def critical(self, level: float) -> float:
        """What the statistic exceeds with this chance (Lewis and Robinson 1974)."""
        return float(-special.stdtrit(self.df, level) * np.sqrt(self.variance))


def between_neighbours(data: Data) -> Scatter:
    """The dispersion of neighbouring observations, if it is large."""
    found = dispersion(data)
    return Scatter(found) if found >= BURSTY else Scatter()


def between_days(data: Data) -> Scatter:
    """The same for the daily counts of dated failures, so that both forms of a log agree."""
    source = data.unadjusted
    if source.origin is None:
        return Scatter()
    day = SECONDS["days"] / SECONDS[require_calendar_unit(source.unit)]
    days = observed_for(source) / day
    if not FEWEST_DAYS <= days <= data.failures / FEWEST_A_DAY:
        return Scatter()
    edges = np.linspace(0, observed_for(source), round(days) + 1)
    if source.kind == "intervals" and (times := failure_times(source)) is not None:
        counts = np.histogram(times, edges)[0]
    elif len(source) >= 2 * days:
        counts = np.histogram(source.times - source.exposure / 2, edges, weights=source.events)[0]
    else:
        return Scatter()
    lengths = np.diff(edges if data.rhythm is None else data.rhythm.adjusted(edges))
    return between_neighbours(FailureCounts(counts, lengths))


def between_blocks(data: Data, level: float, usual: float = 1.0) -> Scatter:
    """The dispersion of blocks of √n observations, if it exceeds the `usual` at this level.

    Of three adjacent blocks, the middle one's share of the failures is binomial about its share of
    the time, even under a linear trend. The arcsine makes the difference normal, and the mean of
    its size, unlike that of its square, is little moved by one true step in the rate.
    """
    size = round(np.sqrt(len(data)))
    df = len(data) / size - 2
    if size < SHORTEST_BLOCK[data.kind] or df < 2:
        return Scatter(usual)
    (failures, seen), (_, due) = (_middle_share(x, size) for x in (data.events, data.exposure))
    variance = float(np.mean(np.abs(2 * np.sqrt(failures) * (seen - due))) ** 2 * np.pi / 2)
    # The blocks start at every observation, which about doubles their degrees of freedom.
    clear = special.chdtrc(df, df * variance / usual) < level
    return Scatter(variance, 2 * df) if clear else Scatter(usual)


def long_tailed(data: Data) -> bool:
    """Whether intervals vary clearly more about their moving mean than exponential ones do.

    Of w exponential intervals, one over their mean has the variance (w - 1)/(w + 1). Over n
    intervals the ratio to that has a standard error of about 2/√n.
    """
    size = len(data)
    if data.kind != "intervals" or size < 2:
        return False
    width = min(max(NARROWEST_WINDOW, round(np.sqrt(size))), size)
    means = _sums(data.exposure, width)[np.clip(np.arange(size) - width // 2, 0, size - width)]
    ratio = np.mean((width * data.exposure / means - 1) ** 2) * (width + 1) / (width - 1)
    return bool(ratio > 1 - special.ndtri(TAIL_LEVEL) * 2 / np.sqrt(size))


def by_rank(log: Data) -> FailureLog:
    """The log with each interval replaced by the mean exponential one of its rank (Savage 1956).

    Independent intervals of any one law then look exponential, while exponential ones hardly
    change. Ties share their scores. A quiet time beyond the longest interval has no rank, and
    scores more with the logarithm of its excess.
    """
    values, rank, ties = np.unique(log.exposure, return_inverse=True, return_counts=True)
    expected = np.cumsum(1 / np.arange(len(log), 0, -1))
    scores = np.add.reduceat(expected, np.cumsum(ties) - ties) / ties
    quiet = np.interp(log.quiet, np.r_[0, values], np.r_[0, scores])
    return FailureLog(scores[rank], float(quiet * (1 + np.log(max(log.quiet / values[-1], 1)))))


def _sums(values: Floats, width: int) -> Floats:
    """Moving sums. Differences of a running total would lose the small ones after large ones."""
    return np.convolve(values, np.ones(width), "valid")


def _middle_share(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The total of every three adjacent blocks, and the arcsine root of the middle one's share."""
    sums = _sums(values, size)
    total = sums[: -2 * size] + sums[size:-size] + sums[2 * size :]
    return total, np.arcsin(np.sqrt(sums[size:-size] / np.where(total > 0, total, 1)))
