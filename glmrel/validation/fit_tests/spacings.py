"""The law of the largest of m exponential values, given their sum."""

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints

# Up to this many values the density comes from its recursion; beyond, the integral converges fast.
RECURSION_UP_TO = 48
NODES, STEP = 40, 0.3
BISECTIONS = 50


def log_largest_below(count: Ints, ratio: Floats) -> Floats:
    """ln P(each of m values is at most their sum over r), for `count` m and `ratio` r.

    The textbook form, Σ_k (-1)^k C(m, k) (1 - k/r)₊^(m-1) (Fisher 1929), cancels to nothing in
    floating point. It equals (m-1)! f(r) / r^(m-1), where f is the density of a sum of m uniform
    values, and f can be computed to full relative precision.
    """
    ratio = np.maximum(ratio, 1.0)
    # f is symmetric about m/2, and up to 1 it is a single power.
    x = np.clip(count - ratio, 0, ratio)
    with np.errstate(divide="ignore"):
        density = (count - 1) * np.log(x) - special.gammaln(count)
    few = count <= RECURSION_UP_TO
    for k in np.flatnonzero((x > 1) & few):
        density[k] = np.log(_by_recursion(int(count[k]), x[k]))
    many = (x > 1) & ~few
    density[many] = _log_by_inversion(count[many], x[many])
    return special.gammaln(count) + density - (count - 1) * np.log(ratio)


def _by_recursion(count: int, x: float) -> float:
    """f as a cardinal B-spline, whose recursion adds only positive terms (de Boor 1972)."""
    points = x - np.arange(count)
    values = ((points >= 0) & (points < 1)).astype(float)
    for order in range(2, count + 1):
        points = points[:-1]
        values = (points * values[:-1] + (order - points) * values[1:]) / (order - 1)
    return float(values[0])


def _log_by_inversion(count: Ints, x: Floats) -> Floats:
    """ln f by Fourier inversion along a line through the saddle point, where nothing cancels.

    With M(s) = (1 - exp(-s))/s, f(x) is the integral of M(s)^m exp(sx)/2π over the imaginary
    part of s. The integrand is close to a Gaussian, which suits the trapezoid rule.
    """
    # The saddle is the tilt that gives a uniform value the mean x/m. It is kept off 0, where
    # the formulas are 0/0; any line gives the same integral.
    low, high = 0.1 / np.sqrt(count), count / x
    for _ in range(BISECTIONS):
        tilt = np.sqrt(low * high)
        steep = 1 / tilt + np.exp(-tilt) / np.expm1(-tilt) < x / count
        low, high = np.where(steep, low, tilt), np.where(steep, tilt, high)
    step = STEP / np.sqrt(count * (1 / tilt**2 - np.exp(-tilt) / np.expm1(-tilt) ** 2))

    def exponent(s: Floats) -> Floats:
        return count * np.log(-np.expm1(-s) / s) + s * x

    peak = exponent(tilt)
    total = 0.5 + sum(np.exp(exponent(tilt + 1j * k * step) - peak).real for k in range(1, NODES))
    return peak + np.log(total * step / np.pi)
