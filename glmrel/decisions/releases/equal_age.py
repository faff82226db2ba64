"""When a release started, and its bugs against those of another at the same age."""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats

LEVEL = 0.9
# Early bugs are strays if they are at most this share of all, came at least so many times as slowly
# as those after them, over at least so many days, and if chance would do that less often than this.
STRAY_SHARE, STRAY_SLOWNESS, STRAY_DAYS, STRAY_LEVEL = 0.25, 5, 45, 0.005
# The dispersion is that of so many periods, which end when this share of the bugs has come.
PERIODS, BULK = 10, 0.95
# Overlapping second differences of independent counts are each worth this many degrees of freedom.
DF_OF_A_DIFFERENCE = 18 / 35


class Ratio(NamedTuple):
    """Two releases' bugs up to one `age` in days, and a 90% interval for their true ratio."""

    age: float
    failures: int
    failures_before: int
    low: float
    high: float

    @property
    def value(self) -> float:
        return self.failures / self.failures_before


def strays(days: Floats) -> int:
    """How many of a release's first bugs came long before it did.

    An old bug is often marked as affecting a new version, which would date that years too early.
    This is the likeliest step up in the rate, within the first half of the bugs.
    """
    middle = (len(days) + 1) // 2
    early = np.arange(1, min(max(int(STRAY_SHARE * len(days)), 1), middle - 1) + 1)
    if not len(early):
        return 0
    later = middle - early
    # Dates may be whole days, so no stretch counts as shorter than one.
    slow, fast = np.maximum([days[early] - days[0], days[middle] - days[early]], 1.0)
    likelihood = early * np.log(early / slow) + later * np.log(later / fast)
    chance = special.betainc(later, early, fast / (slow + fast))
    clear = (slow / early > STRAY_SLOWNESS * fast / later) & (slow > STRAY_DAYS)
    clear &= chance < STRAY_LEVEL
    return int(early[np.where(clear, likelihood, -np.inf).argmax()]) if clear.any() else 0


def ratio_at(age: float, ages: Floats, ages_before: Floats) -> Ratio:
    """Compare two releases, given the age of each at each of its bugs.

    Given their sum, one of two Poisson counts is binomial. Bugs come in bursts, so both counts are
    first divided by their dispersion, as in a quasi-Poisson GLM (McCullagh and Nelder 1989). The
    interval is Jeffreys', widened as Student's t is for a dispersion that was only estimated.
    """
    own, other = (x[x <= age] for x in (ages, ages_before))
    dispersion, df = _dispersion([own, other])
    tail = special.ndtr(special.stdtrit(df, (1 - LEVEL) / 2))
    first, second = len(own) / dispersion + 0.5, len(other) / dispersion + 0.5
    low, inverse = special.betaincinv([first, second], [second, first], tail)
    return Ratio(age, len(own), len(other), low / (1 - low), (1 - inverse) / inverse)


def _dispersion(releases: list[Floats]) -> tuple[float, float]:
    """The variance of counts over their mean, at least 1, and its degrees of freedom.

    For Poisson counts a, b and c in adjacent periods, a - 2b + c has the variance a + 4b + c, and
    a rate that rises or falls steadily leaves it at 0.
    """
    squares, variances = [], []
    for ages in releases:
        ages = ages[ages > 0]
        width = max(float(np.quantile(ages, BULK)) / PERIODS, 1.0) if len(ages) else 1.0
        counts = np.histogram(ages, width * np.arange(PERIODS + 1))[0]
        squares.append(np.diff(counts, 2) ** 2.0)
        variances.append(np.convolve(counts, [1.0, 4.0, 1.0], "valid"))
    expected = np.concatenate(variances)
    if not expected.any():
        return 1.0, 2.0
    df = DF_OF_A_DIFFERENCE * expected.sum() ** 2 / (expected**2).sum()
    return max(float(np.sum(squares) / expected.sum()), 1.0), max(float(df), 2.0)
