"""Exact confidence bounds on the power law's intensity at the end of a log (Crow 1982).

With n failures at the times t_i in a log of length T, let w = Σ ln(T/t_i). The bounds are those of
z = wT times the intensity at T, whose estimate is n².
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from glmrel.data import Data
from glmrel.models.base import Estimate
from glmrel.numerics.lattice import Grid

TAIL = 0.025


def inverse_intensity(data: Data) -> Estimate:
    """1 over the intensity at the end, with its 95% interval."""
    n, spread = len(data), data.duration * np.log(data.duration / data.times).sum()
    if data.quiet:
        lowest = _solve(lambda z: 1 - _at_most(n - 1, z), TAIL, n)
        highest = _solve(lambda z: 1 - _at_most(n, z), 1 - TAIL, n)
    else:
        # The log ends at a failure: z is the product of gamma variables of shapes n and n - 1.
        logs = Grid.around_peak(lambda y: n * y - np.exp(y), -30, np.log(2 * n + 60))

        def below(z: float) -> float:
            return float(logs.mass @ special.gammainc(n - 1, z * np.exp(-logs.nodes)))

        lowest, highest = (_solve(below, level, n) for level in (TAIL, 1 - TAIL))
    return Estimate(*(float(spread / z) for z in (n**2, highest, lowest)))


def _at_most(count: int, z: float) -> float:
    """P(at most `count` failures | w) in a fixed time, where P(j) goes as z^j / (j! (j - 1)!)."""
    j = np.arange(1, count + 2 * np.sqrt(z) + 40)
    mass = special.softmax(j * np.log(z) - special.gammaln(j + 1) - special.gammaln(j))
    return float(mass[:count].sum())


def _solve(rising: Callable[[float], float], level: float, n: int) -> float:
    from scipy.optimize import brentq

    reach = 14 / np.sqrt(n)
    return n**2 * np.exp(brentq(lambda y: rising(n**2 * np.exp(y)) - level, -reach, reach))
