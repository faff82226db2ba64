"""A random walk on a line, filtered and smoothed on an even grid that follows its posterior."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats

# Nodes that hold less than this share of the peak are dropped: nine standard deviations.
NEGLIGIBLE, REACH = 1e-18, 9.0
# The sizes of the grids that close in on a peak, down to this far below it in log density.
ZOOMS, DEPTH = (40, 40, 160), 27.0


class Grid(NamedTuple):
    """A law on the nodes `first`, `first + spacing`, ..."""

    first: float
    spacing: float
    mass: Floats

    @classmethod
    def normal(cls, mean: float, spread: float, spacing: float) -> "Grid":
        """A normal law; if it is narrower than the grid, three nodes with its variance."""
        if spread < spacing:
            side = (spread / spacing) ** 2 / 2
            return cls(mean - spacing, spacing, np.array([side, 1 - 2 * side, side]))
        half = int(REACH * spread / spacing)
        mass = np.exp(-0.5 * (np.arange(-half, half + 1) * spacing / spread) ** 2)
        return cls(mean - half * spacing, spacing, mass / mass.sum())

    @classmethod
    def of_density(
        cls, density: Callable[[Floats], Floats], low: float, high: float, cells: int
    ) -> "Grid":
        """The law that has this density, up to a factor, from `low` to `high`."""
        spacing = (high - low) / cells
        mass = density(low + spacing * (np.arange(cells) + 0.5))
        return cls(low + spacing / 2, spacing, mass / mass.sum())

    @classmethod
    def around_peak(
        cls, log_density: Callable[[Floats], Floats], low: float, high: float
    ) -> "Grid":
        """A law with one peak between `low` and `high`, however narrow, on nodes that span it."""
        for size in ZOOMS:
            nodes = np.linspace(low, high, size)
            logs = log_density(nodes)
            first, last = np.flatnonzero(logs > logs.max() - DEPTH)[[0, -1]]
            low, high = nodes[max(first - 1, 0)], nodes[min(last + 1, size - 1)]
        mass = np.exp(logs - logs.max())
        return cls(nodes[0], nodes[1] - nodes[0], mass / mass.sum())

    @property
    def nodes(self) -> Floats:
        return self.first + self.spacing * np.arange(len(self.mass))

    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        mean = float(self.mass @ self.nodes)
        return mean, float(self.mass @ (self.nodes - mean) ** 2)

    def mean_of_exp(self) -> float:
        return float(self.mass @ np.exp(self.nodes))

    def quantiles(self, levels: Floats) -> Floats:
        return np.interp(levels, np.cumsum(self.mass) - self.mass / 2, self.nodes)

    def plus(self, step: "Grid") -> "Grid":
        """The law after one more independent step."""
        return Grid(self.first + step.first, self.spacing, np.convolve(self.mass, step.mass))

    def given(self, log_likelihood: Floats) -> tuple["Grid", float]:
        """The posterior, and the log of the marginal likelihood."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.mass) + log_likelihood
        top = logs.max()
        mass = np.exp(logs - top)
        start, stop = np.flatnonzero(mass > NEGLIGIBLE)[[0, -1]]
        mass = mass[start : stop + 1]
        posterior = Grid(self.first + start * self.spacing, self.spacing, mass / mass.sum())
        return posterior, float(top + np.log(mass.sum()))

    def over(self, wider: "Grid") -> Floats:
        """The ratio of this law to one whose nodes include its own, at that one's nodes."""
        start = round((self.first - wider.first) / self.spacing)
        inside, ratio = slice(start, start + len(self.mass)), np.zeros(len(wider.mass))
        np.divide(self.mass, wider.mass[inside], out=ratio[inside], where=self.mass > 0)
        return ratio

    def weighted(self, factors: Floats) -> "Grid":
        mass = self.mass * factors
        return self._replace(mass=mass / mass.sum())
