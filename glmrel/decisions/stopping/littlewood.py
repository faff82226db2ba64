"""Kouka's (1985) stopping rule for Littlewood's model with α = 1: stop at k_(n+1) times t_n."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from glmrel.arrays import Floats, read_only

# The thresholds fall to a limit, and at a risk of 5% are within 0.5% of it by here. Later
# failures keep the last one, which errs towards a longer wait.
COMPUTED = 500
STEP = 0.1
# The trapezoid rule in ln E, for the mean of a function of a unit exponential E.
DRAWS = np.exp(np.arange(3.6, -24, -0.45))
WEIGHTS = DRAWS * np.exp(-DRAWS) / (DRAWS * np.exp(-DRAWS)).sum()


def stopping_times(times: Floats, risk: float) -> Floats:
    """The time at which to stop after each failure."""
    k = thresholds(min(len(times), COMPUTED), risk)
    return np.pad(k, (0, len(times) - len(k)), mode="edge") * times


@lru_cache(maxsize=8)
def thresholds(count: int, risk: float) -> Floats:
    """k_2, ..., k_(count+1): for any number of faults, some t_n > k_n t_(n-1) with chance r.

    Kouka solves for k_2 and k_3, and simulates the rest. All follow from one recursion. The
    values z = ln(t/β) are an ordered logistic sample, with distribution function F. Let q_n(z) be
    the chance that the rule stopped before failure n, given z_n = z; it does not depend on the
    number of faults. With g(z) the mean of q_(n-1)(z_(n-1)) given z_n = z, and c = ln k_n,

        q_n(z) = g(z) + (F(z - c) / F(z))^(n-1) (1 - g(z - c)),

    and c solves ∫ q_n dF^n = r. The integrals are by quadrature, to about six digits.
    """
    from scipy.interpolate import CubicSpline
    from scipy.optimize import brentq

    z = np.arange(-16, 30 - math.log(risk), STEP)
    depth = np.logaddexp(0, -z)  # -ln F, which grows by E / (n - 1) from z_n to z_(n-1).

    def curve(values: Floats) -> Callable[[Floats], Floats]:
        spline = CubicSpline(z, values)
        return lambda at: spline(np.maximum(at, z[0]))

    def stopped_now(c: float, n: int, before: Callable[[Floats], Floats]) -> Floats:
        return np.exp((n - 1) * (depth - np.logaddexp(0, c - z))) * (1 - before(z - c))

    def excess(c: float, n: int, before: Callable, density: Floats, unspent: float) -> float:
        return float(density @ stopped_now(c, n, before)) / unspent - 1

    k, q = np.empty(count), np.zeros(len(z))
    for n in range(2, count + 2):
        g = WEIGHTS @ curve(q)(-np.log(np.expm1(depth + DRAWS[:, None] / (n - 1))))
        before = curve(g)
        density = STEP * n * np.exp(-n * depth) * -np.expm1(-depth)
        arguments = (n, before, density, risk - density @ g)
        c = brentq(excess, 0, 10 - math.log(risk), args=arguments, xtol=1e-10)
        k[n - 2], q = math.exp(c), g + stopped_now(c, n, before)
    return read_only(k)
