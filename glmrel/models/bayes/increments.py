"""Rates with independent increments, in closed form (El Aroui 1996, 3.5.4).

The rates of the n intervals and of the next are n + 1 independent exponential variables of mean
1/δ, in falling order. So U_j = Λ_j - Λ_(j+1) is exponential with rate jδ. The thesis expands the
likelihood ∏Λ_i into n! terms. Integrating out U_1, U_2, ... in turn gives the same sum in n²
steps, since what is left is always a polynomial in the next rate.

A polynomial Σ c_k λ^k / k! is held as the logarithms of its c_k.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.laws.mixtures import Burr, TimeMixture
from glmrel.models.paths.base import Paths, draw_rows
from glmrel.models.paths.by_index import IndexedPaths
from glmrel.models.posterior_fit import PosteriorFit


def _times_rate(poly: Floats) -> Floats:
    return np.append(-np.inf, poly + np.log(np.arange(1, len(poly) + 1)))


def _normalized(logs: Floats) -> Floats:
    mass = np.exp(logs - logs.max())
    return mass / mass.sum()


@dataclass(frozen=True)
class Increments:
    """The forward pass. ``polys[i]`` is what the first i intervals make of rate i + 1."""

    polys: list[Floats]
    decay: Floats

    @classmethod
    def of(cls, data: Data, delta: float) -> "Increments":
        # U_j decays at this rate before interval j is seen, and at that plus x_j after.
        decay = np.append(0, data.times) + delta * np.arange(1, len(data) + 2)
        polys: list[Floats] = [np.zeros(1)]
        for rate in np.log(decay[:-1] + data.exposure):
            poly = _times_rate(polys[-1])
            tilt = rate * np.arange(len(poly))
            poly = np.logaddexp.accumulate((poly - tilt)[::-1])[::-1] + tilt
            polys.append(poly - poly[0])
        return cls(polys, decay)

    def last_rate(self, index: int, time: float = 0.0) -> tuple[Floats, float]:
        """Rate `index` as the last, after `time` without a failure: a mixture of gamma laws.

        Returns the weights of the shapes 1, 2, ..., and their common rate.
        """
        poly, decay = self.polys[index], self.decay[index] + time
        return _normalized(poly - np.log(decay) * np.arange(len(poly))), decay

    def law(self, at: Ints) -> TimeMixture:
        weights = np.zeros((np.size(at), np.max(at) + 1))
        for row, index in enumerate(np.ravel(at).tolist()):
            weights[row, : index + 1] = self.last_rate(index)[0]
        shapes = np.arange(1.0, weights.shape[1] + 1)
        parts = Burr(-np.log(self.decay[at])[..., None], np.array(1.0), shapes)
        return TimeMixture(weights.reshape(*np.shape(at), -1), parts)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IncrementsFit(PosteriorFit):
    """Exact posterior moments; the bands are those of shifted gamma laws that have them."""

    _pass: Increments

    def law(self, data: Data, at: Ints) -> TimeMixture:
        forward = self._pass if data is self.data else Increments.of(data, 1 / self._params["rate"])
        return forward.law(at)

    @cached_property
    def smoothed_moments(self) -> Floats:
        """The first three posterior moments of each rate times the log's duration."""
        nobs, forward = len(self.data), self._pass
        power = np.arange(nobs + 4)
        # The logarithm of E[Λ^k / k! times the later rates], up to a factor, for the rate at hand.
        later = -np.log(forward.decay[-1] + self.data.quiet) * power
        moments = np.empty((nobs, 3))
        for i in range(nobs - 1, -1, -1):
            tilt = np.log(forward.decay[i] + self.data.exposure[i]) * power[: i + 5]
            later = np.logaddexp.accumulate(later + tilt) - tilt
            weights = _normalized(_times_rate(forward.polys[i]) + later[: i + 2])
            for order in (1, 2, 3):
                ratio = later[order : order + i + 2] - later[: i + 2]
                ratio += order * np.log(self.data.duration)
                rising = special.poch(power[1 : i + 3], order)
                moments[i, order - 1] = weights @ (rising * np.exp(ratio))
            later = later[1:] + np.log(power[1 : i + 5])
        return moments

    def _filtered_moments(self, index: int) -> Floats:
        weights, decay = self._pass.last_rate(index, self.data.exposure[index])
        shapes, orders = np.arange(1.0, len(weights) + 1), np.arange(1, 4)
        weights = weights * shapes / (weights @ shapes)
        rising = special.poch(shapes[:, None] + 1, orders)
        return weights @ rising * (self.data.duration / decay) ** orders

    def _quantiles(self, levels: Floats, smoothed: bool) -> Floats:
        if smoothed:
            mean, square, cube = self.smoothed_moments.T
        else:
            each = [self._filtered_moments(index) for index in range(len(self.data))]
            mean, square, cube = np.transpose(each)
        variance = square - mean**2
        scale = (cube - 3 * mean * variance - mean**3) / (2 * variance)
        shape = variance / scale**2
        quantiles = mean + scale * (special.gammaincinv(shape, levels[:, None]) - shape)
        return np.maximum(quantiles, 0) / self.data.duration

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        weights, decay = self._pass.last_rate(len(self.data), self.data.quiet)
        rates = rng.gamma(draw_rows(weights, n_paths, rng) + 1.0) / decay
        return IndexedPaths(rates, lambda draws, index: draws, self.data, rng)
