"""Data that several test modules use."""

import numpy as np

import glmrel
from glmrel.reading.formats import bundled

BUNDLED = list(bundled.index())


def sys1():
    """The DACS copy of Musa's system 1, on which other tools publish their values."""
    intervals = glmrel.load("musa1").intervals.copy()
    intervals[[36, 111]] = 176, 1897
    ties = np.array([32, 60, 103])
    assert (intervals[ties] == 1).all()
    intervals[ties] = 0
    intervals[ties + 1] += 1
    assert intervals.sum() == 88682
    return glmrel.FailureLog(intervals)


def overdispersed(seed, periods=60):
    """Negative binomial counts (dispersion 0.5) of a falling rate, in uneven periods."""
    rng = np.random.default_rng(seed)
    lengths = rng.choice([0.5, 1, 1, 1.5], periods)
    mean = lengths * 20 * np.exp(-2.4 * (np.cumsum(lengths) - lengths / 2) / periods)
    return glmrel.FailureCounts(rng.poisson(mean * rng.gamma(2, 0.5, periods)), lengths)
