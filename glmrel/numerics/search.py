"""Maximizing a batch of smooth functions of one to three numbers in a box, without derivatives.

The best point of a grid starts Newton's method on finite differences. Its curvature is made
positive, and several lengths of each step are tried at once, so it climbs ridges and plateaus
that are not concave.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Bools, Floats, Ints

# Takes points of shape (problems, tries, dimensions), and which problems they belong to.
Objective = Callable[[Floats, Ints], Floats]

SPACING = 1e-4
LENGTHS = np.array([3.0, 1.0, 0.3, 0.05, 0.003])
LONGEST_STEP = 1.5
TOLERANCE, CREEP = 1e-10, 1e-3
MAX_ITERATIONS = 300


class Peak(NamedTuple):
    """The best point of each problem, and whether the search had stopped gaining there."""

    point: Floats
    value: Floats
    converged: Bools


def climb(
    objective: Objective, grid: Floats, low: Floats, high: Floats, rival: Floats | None = None
) -> Peak:
    """Maximize each problem from the best of its `grid` points, between `low` and `high`.

    A search that is creeping up to the value of a `rival`, and slowing down, is given up.
    """

    def measure(points: Floats, rows: Ints) -> Floats:
        values = objective(points, rows)
        return np.where(np.isfinite(values), values, -np.inf)

    rows = np.arange(len(grid))
    with np.errstate(all="ignore"):
        values = measure(grid, rows)
        point, value = grid[rows, values.argmax(axis=1)], values.max(axis=1)
        gained = np.zeros(len(rows))
        rows, stencil = rows[np.isfinite(value) & (grid.shape[2] > 0)], _stencil(grid.shape[2])
        for _ in range(MAX_ITERATIONS):
            if not rows.size:
                break
            here = point[rows]
            around = measure(here[:, None] + SPACING * stencil, rows) - value[rows, None]
            step = _step(around, here <= low, here >= high)
            tries = np.clip(here[:, None] + LENGTHS[:, None] * step[:, None], low, high)
            values = measure(tries, rows)
            # Near the top rounding hides the gain, so the plain Newton step wins a tie.
            best = (values + TOLERANCE * (LENGTHS == 1)).argmax(axis=1)
            reached = values[np.arange(len(rows)), best]
            before, gained[rows] = gained[rows], reached - value[rows]
            moved = gained[rows] > -TOLERANCE
            point[rows[moved]], value[rows[moved]] = tries[moved, best[moved]], reached[moved]
            going = gained[rows] > TOLERANCE
            if rival is not None:
                going &= (reached > rival[rows]) | (gained[rows] > np.minimum(before, CREEP))
            rows = rows[going]
    return Peak(point, value, np.isfinite(value) & (gained < 1e-5))


@cache
def _stencil(ndim: int) -> Floats:
    """Each axis and each diagonal of two axes, forwards and then backwards."""
    axes = np.eye(ndim)
    forward = np.array([*axes, *(a + b for a, b in combinations(axes, 2))]).reshape(-1, ndim or 1)
    return np.r_[forward, -forward]


def curvature(objective: Objective, peak: Peak) -> Floats:
    """Minus the Hessian at each peak, on a stencil wide enough to escape rounding."""
    ndim, spacing = peak.point.shape[1], 10 * SPACING
    around = objective(peak.point[:, None] + spacing * _stencil(ndim), np.arange(len(peak.point)))
    return _derivatives(around - peak.value[:, None], ndim, spacing)[1]


def _derivatives(around: Floats, ndim: int, spacing: float) -> tuple[Floats, Floats]:
    """The gradient, and minus the Hessian, from the rises on the stencil."""
    around, half = np.where(np.isfinite(around), around, -1.0), around.shape[1] // 2
    ahead, behind = around[:, :half], around[:, half:]
    gradient, bend = (ahead - behind)[:, :ndim] / (2 * spacing), -(ahead + behind) / spacing**2
    hessian = bend[:, :ndim, None] * np.eye(ndim)
    for k, (a, b) in enumerate(combinations(range(ndim), 2), ndim):
        hessian[:, a, b] = hessian[:, b, a] = (bend[:, k] - bend[:, a] - bend[:, b]) / 2
    return gradient, hessian


def _step(around: Floats, at_low: Bools, at_high: Bools) -> Floats:
    """Newton's step from the rises on the stencil, along the axes that no bound holds back."""
    gradient, hessian = _derivatives(around, at_low.shape[1], SPACING)
    free = ~(at_low & (gradient < 0)) & ~(at_high & (gradient > 0))
    values, vectors = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
    along = np.einsum("bij,bi->bj", vectors, gradient * free)
    along /= np.maximum(np.abs(values), np.abs(along) / LONGEST_STEP + 1e-300)
    return np.einsum("bij,bj->bi", vectors, along)
