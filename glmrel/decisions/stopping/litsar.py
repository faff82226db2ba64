"""LITSAR: Kouka's (1985) Bayesian stopping rule for Littlewood's model.

A fault is still hidden at time y with chance x = (1 + y/β)^-α. After n failures, the number left
is negative binomial if the prior on the number of faults is uniform, and Poisson if that prior
is Poisson. None is left with chance 1 - r once x has fallen to

    ψ = 1 - (1 - r)^(1/(n+1))   (uniform),      ψ = -ln(1 - r) / (n - ln(1 - r))   (Poisson).

α and β maximize the likelihood as it will stand at that time. With nw faults then expected to be
left, and ω = 1 + w ln ψ, its equations are

    α = nω / Σ ln(1 + t_i/β),      mean((β - α t_i) / (β + t_i)) = w α (1 - ψ^(1/α)),

and the time to stop is y = β (ψ^(-1/α) - 1). With no root, α and β are infinite: the faults are
of one size, and y = -ln ψ mean(t) / ω.
"""

import numpy as np
from numpy.polynomial import polynomial

from glmrel.arrays import Floats

PRIORS = ("uniform", "poisson")
# Every prefix shares one grid in ln β, so that its sums are running sums. They are analytic in a
# strip of half-width π, and so a polynomial through 12 neighbours gives them to about 1e-11.
STEP, WINDOW = 0.2, 12
NODES = np.linspace(-1, 1, WINDOW)
# The grid runs from e^-12 of the first time to e^16 of the last, where the limit is reached.
BELOW, ABOVE = 12.0, 16.0
CELLS = 200_000


def levels(n: Floats, risk: float, prior: str) -> tuple[Floats, Floats]:
    """-ln ψ and w, after `n` failures."""
    hazard = -np.log1p(-risk)
    if prior == "poisson":
        return np.log1p(n / hazard), hazard / n
    each = hazard / (n + 1)
    return -np.log(-np.expm1(-each)), np.expm1(each) * (n + 1) / n


def stopping_times(times: Floats, risk: float, prior: str) -> tuple[Floats, Floats]:
    """The time y at which to stop after each failure, and the estimate of α.

    Where the likelihood has several maxima, this takes the one with the most unequal faults.
    y is infinite where the equations have no solution, as with one failure and a risk of 50%.
    """
    t, n = times / times[0], np.arange(1.0, len(times) + 1)
    depth, w = levels(n, risk, prior)
    omega = 1 - w * depth
    omega[omega <= 0] = np.nan
    stop, alpha = depth * np.cumsum(t) / n / omega, np.where(omega > 0, np.inf, np.nan)

    margin = STEP * WINDOW
    grid = np.arange(-BELOW - margin, np.log(t[-1]) + ABOVE + margin, STEP)
    logs, shares, size = np.zeros((1, len(grid))), np.zeros((1, len(grid))), CELLS // len(grid)
    for start in range(0, len(t), size):
        rows = np.arange(start, min(start + size, len(t)))
        column = rows[:, None]
        ratio = t[column] * np.exp(-grid)
        logs = logs[-1] + np.cumsum(np.log1p(ratio), axis=0)
        shares = shares[-1] + np.cumsum(ratio / (1 + ratio), axis=0)
        shape = n[column] * omega[column] / logs
        score = 1 - (1 + shape) * shares / n[column]
        score += w[column] * shape * np.expm1(-depth[column] / shape)

        rising = (score > 0) & (grid >= -BELOW) & (grid <= np.log(t[column]) + ABOVE)
        found = np.flatnonzero(rising.any(axis=1))
        if not found.size:
            continue
        window = rising[found].argmax(axis=1)[:, None] + np.arange(WINDOW) - WINDOW // 2
        place = _root(_through(score[found[:, None], window]))
        log_shape = _through(np.log(shape[found[:, None], window]))
        log_scale = np.mean(grid[window], axis=1) + place * STEP * (WINDOW - 1) / 2
        solved = rows[found]
        alpha[solved] = np.exp(polynomial.polyval(place, log_shape, tensor=False))
        with np.errstate(over="ignore"):
            stop[solved] = np.exp(log_scale) * np.expm1(depth[solved] / alpha[solved])
    with np.errstate(over="ignore"):
        return np.where(omega > 0, stop * times[0], np.inf), alpha


def _through(values: Floats) -> Floats:
    """The coefficients of the polynomial through each row of `values`, a column each."""
    return np.linalg.solve(polynomial.polyvander(NODES, WINDOW - 1), values.T)


def _root(coefficients: Floats) -> Floats:
    """Where each polynomial rises through 0 between the two middle nodes, by bisection."""
    place, reach = np.zeros(coefficients.shape[1]), NODES[WINDOW // 2]
    for _ in range(40):
        reach /= 2
        place -= reach * np.sign(polynomial.polyval(place, coefficients, tensor=False))
    return place
