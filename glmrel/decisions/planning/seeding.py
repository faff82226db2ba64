"""The faults left, estimated from faults that were put in on purpose."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats
from glmrel.errors import (
    GlmrelError,
    check_probability,
    check_whole,
)
from glmrel.notebook import Displayed

MOST_FAULTS = 100_000


@dataclass(frozen=True)
class Seeding(Displayed):
    """The real faults `left`, with the limits of an interval at `confidence`.

    If no seeded fault was recovered, `upper` is infinite and `left` is not a number.
    """

    left: float
    lower: float
    upper: float
    confidence: float
    seeded: int
    recovered: int
    found: int


def faults_by_seeding(
    seeded: int, recovered: int, found: int, *, confidence: float = 0.95
) -> Seeding:
    """How many real faults are left, if they are as easy to find as those seeded on purpose.

    A test that `recovered` s of S `seeded` faults, and `found` n real ones, left about
    n (S - s) / s (Mills's estimate; Kouka 1985, I.3.2.3.3). Given the n + s faults found, s is
    hypergeometric. The interval holds each number left that neither of its tails rejects.

    Parameters
    ----------
    seeded, recovered, found
        S, s and n, each up to 100,000.
    confidence
        That of the interval.

    Returns
    -------
    Seeding

    Examples
    --------
    >>> glmrel.faults_by_seeding(seeded=20, recovered=16, found=40).left
    10.0
    """
    seeded = check_whole(seeded, "seeded", 1, MOST_FAULTS)
    recovered = check_whole(recovered, "recovered", 0, MOST_FAULTS)
    found = check_whole(found, "found", 0, MOST_FAULTS)
    check_probability(confidence, "confidence")
    if recovered > seeded:
        raise GlmrelError(
            f"{recovered:,} seeded faults were recovered, but only {seeded:,} were seeded. "
            "Count the real faults apart, as those found.",
            option="recovered",
        )
    tail, drawn = (1 - confidence) / 2, found + recovered

    def chances(left: int) -> tuple[float, float]:
        """Of recovering at most, and at least, as many as were."""
        values, pmf = _hypergeometric(seeded, found + left, drawn)
        return pmf[values <= recovered].sum(), pmf[values >= recovered].sum()

    lower = _first(lambda left: chances(left)[0] > tail)
    upper = _first(lambda left: chances(left)[1] <= tail) - 1 if recovered else math.inf
    left = found * (seeded - recovered) / recovered if recovered else math.nan
    return Seeding(left, lower, upper, float(confidence), seeded, recovered, found)


def _hypergeometric(marked: int, others: int, drawn: int) -> tuple[Floats, Floats]:
    """The law of the marked ones among those drawn, from the ratios of its terms.

    Unlike a difference of log-gamma functions, these stay accurate for any number of `others`.
    """
    values = np.arange(max(0, drawn - others), min(marked, drawn) + 1.0)
    x = values[:-1]
    ratios = (marked - x) * (drawn - x) / ((x + 1) * (float(others - drawn) + x + 1))
    logs = np.append(0, np.cumsum(np.log(ratios)))
    pmf = np.exp(logs - logs.max())
    return values, pmf / pmf.sum()


def _first(holds: Callable[[int], bool]) -> int:
    """The least whole number from which on a condition holds."""
    low, high = -1, 0
    while not holds(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
