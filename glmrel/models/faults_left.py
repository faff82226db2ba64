"""Profile-likelihood intervals."""

from collections.abc import Callable

import numpy as np
from scipy import special

from glmrel.models.base import Estimate

THRESHOLD = special.chdtri(1, 0.05) / 2
# Fewer faults than this are none, and this many times those found are no limit at all.
NONE, ENDLESS = 1e-3, 1e3


def faults_interval(loss: Callable[[float], float], left: float, found: float) -> Estimate:
    """The 95% interval of the faults left, from the log-likelihood lost at each number of them."""
    from scipy.optimize import brentq

    def margin(level: float) -> float:
        return THRESHOLD - min(loss(float(np.exp(level))), 10 * THRESHOLD)

    def end(limit: float, beyond: float) -> float:
        inside, outside = np.log([max(left, NONE), limit])
        if margin(outside) >= 0:
            return beyond
        if margin(inside) <= 0:
            return left
        return float(np.exp(brentq(margin, inside, outside, xtol=1e-6)))

    return Estimate(left, end(NONE, 0.0), end(ENDLESS * max(found, left), np.inf))
