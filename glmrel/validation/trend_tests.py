"""Tests of a constant failure rate against a falling or a rising one."""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data


class TestResult(NamedTuple):
    """A test's statistic and its p-value."""

    statistic: float
    pvalue: float


class ChiSquareTest(NamedTuple):
    """A statistic, the degrees of freedom of its χ² law, and its p-value."""

    statistic: float
    df: float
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


def later_factors(data: Data) -> Floats:
    """The Laplace statistic of what came after each observation, the quiet time included."""
    lengths = data.exposure / data.duration
    left = _after(lengths) + data.quiet / data.duration
    count = _after(data.events)
    with np.errstate(divide="ignore", invalid="ignore"):
        if data.kind == "intervals":
            count = np.maximum(count - (not data.quiet), 0)
            total, variance = _after(left), left**2 / 12
        else:
            total = _after(data.events * (left + lengths / 2))
            variance = (left**2 - _after(lengths**3) / left) / 12
            variance[-2:] = np.nan
        return (count * left / 2 - total) / np.sqrt(count * variance)


def _after(values: Floats) -> Floats:
    """The sum of the values that follow each one."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0.0)


def mil_hdbk(data: Data) -> ChiSquareTest:
    """The MIL-HDBK-189 test of a constant rate against a power law, with a two-sided p-value.

    2 Σ ln(T/t_i) is χ² with two degrees of freedom for each failure before the end T, and lies
    above its degrees of freedom under growth (Crow 1974).

    A counted failure gets the mean of ln(T/t) over its period. That keeps the mean of the sum
    and leaves a share v of its variance, so the statistic and the degrees of freedom are both
    divided by v. This is the score test of the power law on grouped data, and it tends to the
    exact test as the periods shrink.
    """
    times = data.times / data.duration
    if data.kind == "intervals":
        total, count, kept = -np.log(times).sum(), len(data) - (not data.quiet), 1.0
    else:
        lengths = data.exposure / data.duration
        starts = np.append(0.0, times[:-1])
        scores = 1 - np.log(times) + special.xlogy(starts, starts / times) / lengths
        total, count, kept = data.events @ scores, data.failures, lengths @ (scores - 1) ** 2
    if not count or not kept:
        return ChiSquareTest(np.nan, np.nan, np.nan)
    statistic, df = float(2 * total / kept), float(2 * count / kept)
    tail = min(special.chdtr(df, statistic), special.chdtrc(df, statistic))
    return ChiSquareTest(statistic, df, float(2 * tail))


def dispersion(data: Data) -> float:
    """How many times as variable the data are as a Poisson process; NaN if they cannot tell.

    Only neighbours are compared, so that a slow trend does not count as scatter. For gamma
    intervals of squared coefficient of variation c, the square of (x - x')/(x + x') has the mean
    c/(2 + c). Given their sum, two Poisson counts are binomial.
    """
    if len(data) < 2:
        return np.nan
    share = data.exposure[1:] / (data.exposure[1:] + data.exposure[:-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        if data.kind == "intervals":
            contrast = np.mean((2 * share - 1) ** 2)
            return float(2 * contrast / (1 - contrast))
        both = data.events[1:] + data.events[:-1]
        return float(np.sum((data.events[1:] - both * share) ** 2) / (both @ (share * (1 - share))))
