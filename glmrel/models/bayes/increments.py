"""Rates with independent increments, in closed form (El Aroui 1996, 3.5.4).

The rates of the n intervals are n independent exponential variables of mean 1/δ, in falling
order. So U_j = Λ_j - Λ_(j+1) is exponential with rate jδ, where U_n stands for Λ_n. The thesis
expands the likelihood ∏Λ_i into n! terms. Integrating out U_1, U_2, ... in turn gives the same
sum in n² steps, since what is left is always a polynomial in the next rate.

This prior says nothing of a later rate, so the last one goes on, through the quiet time too.
A polynomial Σ c_k λ^k / k! is held as the logarithms of its c_k.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.bayes.chain import MeansFit, interval_law
from glmrel.models.laws.mixtures import TimeMixture, log_average
from glmrel.models.paths.base import Paths, draw_rows
from glmrel.models.paths.by_index import IndexedPaths
from glmrel.numerics.lattice import Grid


def _times_rate(poly: Floats) -> Floats:
    return np.append(-np.inf, poly + np.log(np.arange(1, len(poly) + 1)))


@dataclass(frozen=True)
class Increments:
    """The forward pass. ``polys[i]`` is what the first i intervals make of rate i + 1.

    The posterior of U_j decays at the rate ``decay[j - 1]``.
    """

    delta: float
    count: int
    polys: list[Floats]
    decay: Floats

    @classmethod
    def of(cls, data: Data, delta: float, count: int) -> "Increments":
        """The pass over the data, under the prior that orders `count` rates."""
        times = np.append(data.times[:-1], data.duration) if len(data) == count else data.times
        decay = times[:count] + delta * np.arange(1, min(len(data), count) + 1)
        polys: list[Floats] = [np.zeros(1)]
        for j, rate in enumerate(np.log(decay), 1):
            poly = _times_rate(polys[-1])
            tilt = rate * np.arange(len(poly))
            poly = np.logaddexp.accumulate((poly - tilt)[::-1])[::-1] + tilt
            polys.append(poly + np.log(j * delta) - rate)
        return cls(delta, count, polys, decay)

    @property
    def llf(self) -> float:
        """The marginal likelihood: the last polynomial, with no rate left below the last."""
        return float(self.polys[-1][0])

    def rate(self, data: Data, index: int, seen: int) -> Grid:
        """The law of the log rate of this index, given `seen` intervals: its own, or not yet."""
        rank = min(index, self.count - 1)
        powers = np.arange(rank + 1)
        poly = self.polys[rank] - special.gammaln(powers + 1)
        decay = (data.times[seen - 1] if seen else 0) + self.delta * (rank + 1)

        def log_density(logs: Floats) -> Floats:
            earlier = log_average(np.ones(1), poly + logs[:, None] * powers)
            lower = (self.count - 1 - rank) * np.log(-np.expm1(-self.delta * np.exp(logs)))
            return earlier + lower + (seen - rank + 1) * logs - decay * np.exp(logs)

        highest = np.log((2 * (seen + self.count) + 60) / decay)
        return Grid.around_peak(log_density, highest - 45, highest)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IncrementsFit(MeansFit):
    """Exact posterior moments; the bands are those of shifted gamma laws that have them."""

    _pass: Increments

    def law(self, data: Data, at: Ints) -> TimeMixture:
        own = self._pass
        forward = own if data is self.data else Increments.of(data, own.delta, own.count)
        laws = [forward.rate(data, index, index) for index in np.ravel(at).tolist()]
        return interval_law(laws, np.shape(at))

    @cached_property
    def smoothed_moments(self) -> Floats:
        """The first three posterior moments of each rate times the log's duration."""
        nobs, forward = len(self.data), self._pass
        power = np.arange(nobs + 4)
        # The logarithm of E[Λ^k / k! times the later rates], up to a factor, for the rate at hand.
        later = np.where(power == 0, 0.0, -np.inf)
        moments = np.empty((nobs, 3))
        for i in range(nobs - 1, -1, -1):
            tilt = np.log(forward.decay[i]) * power[: i + 5]
            later = np.logaddexp.accumulate(later + tilt) - tilt
            weights = special.softmax(_times_rate(forward.polys[i]) + later[: i + 2])
            for order in (1, 2, 3):
                ratio = later[order : order + i + 2] - later[: i + 2]
                ratio += order * np.log(self.data.duration)
                rising = special.poch(power[1 : i + 3], order)
                moments[i, order - 1] = weights @ (rising * np.exp(ratio))
            later = later[1:] + np.log(power[1 : i + 5])
        return moments

    @cached_property
    def _filtered(self) -> list[Grid]:
        return [self._pass.rate(self.data, index, index + 1) for index in range(len(self.data))]

    def _means(self, smoothed: bool) -> Floats:
        if smoothed:
            return self.smoothed_moments[:, 0] / self.data.duration
        return np.array([law.mean_of_exp() for law in self._filtered])

    @property
    def _mean_now(self) -> float:
        return float(self._means(smoothed=True)[-1])

    def _quantiles(self, levels: Floats, smoothed: bool) -> Floats:
        if not smoothed:
            return np.exp([law.quantiles(levels) for law in self._filtered]).T
        mean, square, cube = self.smoothed_moments.T
        variance = square - mean**2
        scale = (cube - 3 * mean * variance - mean**3) / (2 * variance)
        shape = variance / scale**2
        quantiles = mean + scale * (special.gammaincinv(shape, levels[:, None]) - shape)
        return np.maximum(quantiles, 0) / self.data.duration

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        # The last rate is a mixture of gamma laws, one for each power of its polynomial.
        poly, decay = _times_rate(self._pass.polys[-2]), self._pass.decay[-1]
        weights = special.softmax(poly - np.log(decay) * np.arange(len(poly)))
        rates = rng.gamma(draw_rows(weights, n_paths, rng) + 1.0) / decay
        return IndexedPaths(rates, lambda draws, index: draws, self.data, rng)
