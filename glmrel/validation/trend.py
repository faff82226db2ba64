"""Is the failure rate falling?"""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data


class TestResult(NamedTuple):
    """A test's statistic and its p-value."""

    statistic: float
    pvalue: float


def laplace_factors(data: Data) -> Floats:
    """The Laplace statistic of the log as it stood after each observation; NaN if it has none.

    It measures where in the time so far the failures lie, and is negative if they lie early. A
    log that ends at a failure does not count that one; a period's failures stand at its middle.
    """
    times = data.times / data.duration
    with np.errstate(divide="ignore", invalid="ignore"):
        if data.kind == "intervals":
            count = np.arange(len(data))
            return (np.cumsum(times) - times - count * times / 2) / (times * np.sqrt(count / 12))
        lengths = data.exposure / data.duration
        count, total = np.cumsum(data.events), np.cumsum(data.events * (times - lengths / 2))
        variance = (times**2 - np.cumsum(lengths**3) / times) / 12
        variance[0] = np.nan
        return (total - count * times / 2) / np.sqrt(count * variance)


def laplace(data: Data) -> TestResult:
    """The Laplace test of a constant rate, with a two-sided p-value (Cox and Lewis 1966)."""
    if data.quiet:
        statistic = np.sqrt(12 * len(data)) * (data.times.mean() / data.duration - 0.5)
    else:
        statistic = laplace_factors(data)[-1]
    return TestResult(float(statistic), float(2 * special.ndtr(-abs(statistic))))
