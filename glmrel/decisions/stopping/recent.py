"""What the end of a log shows by itself, taken as steady: a check on any model's verdict.

A model carries past growth forward, and is slow to believe that it has ended or been undone. The
short stretch catches a regression, and the long one a plateau.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.validation import trend_tests
from glmrel.validation.scatter import between_neighbours
from glmrel.validation.trend import Turn


class _Asked(NamedTuple):
    """A stretch's fewest failures and observations, and its share of the confidence's z value."""

    failures: int
    observations: int
    leniency: float


# A stretch lags behind any growth, so it is asked for less than the model: for 90%, 70 and 72%.
STRETCHES = _Asked(10, 2, leniency=0.41), _Asked(25, 5, leniency=0.45)
# A stretch whose Laplace statistic lies below this is itself clearly improving, and is not asked.
IMPROVING = -2.5
# A stretch counts as faster than what came before if so great a ratio has less than this chance.
FASTER_LEVEL = 0.05


class Recent(NamedTuple):
    """The last `observations` of a log, with the quiet time, taken as steady.

    `mttf_bound` is the MTTF that they show with the `confidence`. `speedup` is their rate over
    that of three times as many observations before them if it is clearly above 1, and else NaN.
    """

    observations: int
    failures: int
    confidence: float
    mttf_bound: float
    speedup: float


def recent_stretches(data: Data, confidence: float, turn: Turn | None) -> list[Recent]:
    """The stretches that must bear a target out; that since a turn for the worse, in full."""
    seen, asked = np.cumsum(data.events[::-1]), {}
    for failures, observations, leniency in STRETCHES:
        count = min(max(int(seen.searchsorted(failures)) + 1, observations), len(data))
        asked[count] = float(special.ndtr(leniency * special.ndtri(confidence)))
    if turn is not None and turn.after > 0:
        asked[len(data) - turn.at] = confidence
    scatter = between_neighbours(data).variance
    return [
        _steady(data, count, level, scatter)
        for count, level in sorted(asked.items())
        if not trend_tests.laplace(_last(data, count)).statistic < IMPROVING
    ]


def _last(data: Data, count: int) -> Data:
    if data.kind == "counts":
        return FailureCounts(data.events[-count:], data.exposure[-count:])
    return FailureLog(data.exposure[-count:], data.quiet)


def _steady(data: Data, count: int, level: float, scatter: float) -> Recent:
    """The rate has a gamma law, with failures and time both divided by their scatter."""
    failures, time = data.events[-count:].sum(), data.exposure[-count:].sum() + data.quiet
    # As in the exact χ² bound, a log that ends at a date counts one more failure.
    shape = failures / scatter + (data.kind == "counts" or data.quiet > 0)
    bound = time / scatter / special.gammaincinv(shape, level)
    earlier, speedup = slice(-4 * count, -count), np.nan
    before, span = data.events[earlier].sum(), data.exposure[earlier].sum()
    if before and failures:
        chance = special.betainc(failures / scatter, before / scatter + 1, time / (time + span))
        speedup = failures / time * span / before if chance < FASTER_LEVEL else np.nan
    return Recent(count, int(failures), level, float(bound), float(speedup))
