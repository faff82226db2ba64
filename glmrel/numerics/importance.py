"""Integrating a batch of densities of up to three numbers, by importance sampling on lattices.

The first points come from the standard normal law's range, and from Laplace's approximation at
each mode. Later ones follow the mean and covariance found so far, which stretches them along a
ridge. Every point is weighed against the mixture of all these proposals (adaptive multiple
importance sampling; Cornuet, Marin, Mira and Robert 2012). Nothing is random, so the result is a
smooth function of the density, whatever else is in the batch.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.numerics.search import climb, curvature

# As a search's objective. It gives the log density, and a value to be kept with each point.
Density = Callable[[Floats, Ints], tuple[Floats, Floats]]

# By dimension: the number of points around the origin, at each mode, and in each later round.
SIZES = {1: (8, 16, 32), 2: (16, 32, 40, 72), 3: (64, 64, 128, 128, 256)}
# The steps of Kronecker lattices in one and two numbers: 1 over the golden and plastic ratios.
STEPS = {1: (), 2: (0.6180339887498949,), 3: (0.7548776662466927, 0.5698402909980532)}
# A proposal is logistic on each axis, with 1.3 times the spread and longer tails than its target.
WIDTH = 1.3 * np.sqrt(3) / np.pi
# A mode is looked for within this many standard deviations of the origin.
REACH = 7.0
# A gamma law is integrated on so many points, as far as its log density falls by DEPTH.
GAMMA_POINTS, DEPTH = 28, 18.0


class Nodes(NamedTuple):
    """A row of points for each density. The weights of a row add up to its integral."""

    points: Floats
    log_weights: Floats
    kept: Floats


@cache
def _lattice(size: int, ndim: int) -> Floats:
    """Evenly spread points of the standard logistic law."""
    index = np.arange(size)
    ranks = [index, *(np.argsort(np.argsort((index + 0.5) * step % 1)) for step in STEPS[ndim])]
    return special.logit((np.column_stack(ranks) + 0.5) / size)


class _Proposal(NamedTuple):
    """For each density, a centre, and the principal axes (as columns) with a variance for each."""

    size: int
    centre: Floats
    variances: Floats
    axes: Floats

    def power(self, exponent: float) -> Floats:
        """A power of the covariance. Unlike the axes, it does not jump with rounding errors."""
        return (self.axes * self.variances[:, None] ** exponent) @ self.axes.swapaxes(1, 2)

    def points(self) -> Floats:
        lattice = _lattice(self.size, self.centre.shape[1])
        return self.centre[:, None] + WIDTH * lattice @ self.power(0.5)

    def crowding(self, points: Floats) -> Floats:
        """The number of this proposal's points in a unit of volume."""
        tail = np.exp(
            -np.abs(self.power(-0.5) @ (points - self.centre[:, None]).swapaxes(1, 2)) / WIDTH
        )
        volume = np.prod(WIDTH * np.sqrt(self.variances), axis=1, keepdims=True)
        return self.size / volume * np.prod(tail / (1 + tail) ** 2, axis=1)


def _matched(size: int, points: Floats, log_weights: Floats, last: _Proposal) -> _Proposal:
    """The moments of the weighted points. The `last` proposal counts as one more of them."""
    weights = np.exp(log_weights - np.maximum(log_weights.max(axis=1, keepdims=True), -1e300))
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
    centre = np.einsum("bm,bmi->bi", weights, points)
    offsets = points - centre[:, None]
    covariance = (offsets * weights[..., None]).swapaxes(1, 2) @ offsets
    covariance += np.sum(weights**2, axis=1)[:, None, None] * last.power(1)
    variances, axes = np.linalg.eigh(covariance)
    return _Proposal(size, centre, np.maximum(variances, 1e-16), axes)


def nodes(density: Density, grids: Sequence[Floats], multiple: int = 1) -> Nodes:
    """Weighted points for densities that are no wider than the standard normal one.

    A mode is climbed to from each of the `grids`, which have a row of points for each density.
    There are this `multiple` of the usual number of points.
    """
    count, _, ndim = grids[0].shape
    rows, reach = np.arange(count), np.full(ndim, REACH)
    if not ndim:
        origin = np.empty((count, 1, 0))
        return Nodes(origin, *density(origin, rows))

    def objective(points: Floats, rows: Ints) -> Floats:
        return density(points, rows)[0]

    def weighed() -> Nodes:
        points, logs, kept = (np.concatenate(part, axis=1) for part in zip(*tried, strict=True))
        logs = logs - np.log(sum(proposal.crowding(points) for proposal in proposals))
        return Nodes(points, np.where(np.isfinite(logs), logs, -np.inf), kept)

    def add(proposal: _Proposal) -> None:
        proposals.append(proposal)
        tried.append((points := proposal.points(), *density(points, rows)))

    proposals: list[_Proposal] = []
    tried: list[tuple[Floats, Floats, Floats]] = []
    wide, at_mode, *later = (multiple * size for size in SIZES[ndim])
    ones = np.ones((count, ndim))
    add(_Proposal(wide, 0 * ones, ones, ones[:, None] * np.eye(ndim)))
    for grid in grids:
        mode = climb(objective, grid, -reach, reach)
        bends, axes = np.linalg.eigh(curvature(objective, mode))
        add(_Proposal(at_mode, mode.point, 1 / np.maximum(bends, 1), axes))
    for size in later:
        add(_matched(size, *weighed()[:2], proposals[-1]))
    return weighed()


@cache
def _legendre() -> tuple[Floats, Floats]:
    """Gauss's points and weights on the interval from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(GAMMA_POINTS)
    return (points + 1) / 2, weights / 2


def cut_gamma_nodes(
    power: Floats, log_decay: Floats, low: Floats | float, high: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Quadrature of s^(power - 1) exp(-decay s), for ln s between `low` and `high`.

    The incomplete gamma function would underflow far in a tail, and takes no negative power.
    Returns ln of the integral; and along a new axis, values of ln s with weights that add up to 1.
    """
    mode = np.clip(np.log(np.maximum(power, 1e-9)) - log_decay, low, high)
    bend = np.exp(mode + log_decay)
    # The log density is concave in ln s, so its slope and its bend at the mode bound its reach.
    by_slope, by_bend = DEPTH / np.abs(power - bend), np.sqrt(2 * DEPTH / bend)
    left = np.minimum(np.minimum(by_slope, by_bend + DEPTH / bend), mode - low)
    right = np.minimum(np.minimum(by_slope, by_bend), 3 + np.log1p(DEPTH / bend))
    width = left + np.minimum(right, high - mode)
    points, weights = _legendre()
    offsets = width[..., None] * points - left[..., None]
    weights = weights * np.exp(power[..., None] * offsets - bend[..., None] * np.expm1(offsets))
    total = weights.sum(axis=-1)
    log_integral = power * mode - bend + np.log(width * total)
    return log_integral, mode[..., None] + offsets, weights / total[..., None]
