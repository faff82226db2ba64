"""Futures of a model whose rate is a function of the observation's number."""

from collections.abc import Callable, Iterable

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models.next_observation import usual_length
from glmrel.models.paths.base import Paths, Stretch, count_stretch, interval_stretch


class IndexedPaths(Paths):
    """Gamma intervals of shape `theta`, or negative binomial counts of that theta.

    ``rate_at(draws, index)`` gives each draw's rate for the observation of that index. `first`
    may be drawn together with the rate: the next wait, or the factor of the next count's mean.
    The first periods of counts have the `planned` lengths, and later ones the usual length.
    """

    per_path = ("draws", "theta", "_rate")

    def __init__(
        self,
        draws: Floats,
        rate_at: Callable[[Floats, int], Floats],
        data: Data,
        rng: np.random.Generator,
        theta: Floats | float = 1.0,
        first: Floats | None = None,
        planned: Iterable[float] = (),
    ) -> None:
        self.draws, self.rate_at, self.rng, self.first = draws, rate_at, rng, first
        self.theta = np.broadcast_to(theta, len(draws))
        self.length = usual_length(data) if data.kind == "counts" else None
        self.planned = dict(enumerate(planned, len(data)))
        self.index, self.single_steps = len(data), len(self.planned)
        self._rate = rate_at(draws, self.index)

    @property
    def rate(self) -> Floats:
        return self._rate

    def advance(self, count: int) -> Stretch:
        rate = self._rate if count < 3 else self.rate_at(self.draws, self.index + count // 2)
        self.index += count
        self._rate = self.rate_at(self.draws, self.index)
        first, self.first = self.first, None
        if self.length is None:
            if first is not None:
                return Stretch.to_failure(first, 1)
            return interval_stretch(rate, count, self.rng, self.theta)
        length = self.planned.get(self.index - count, self.length)
        if first is not None:
            return Stretch.of_time(length, rate * length * first, self.rng)
        return count_stretch(rate, length, self.theta, count, self.rng)


def normal_draws(
    mean: Floats, covariance: Floats, n_paths: int, rng: np.random.Generator
) -> Floats:
    """Draws of the parameters from their large-sample law."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return mean + rng.standard_normal((n_paths, len(mean))) @ root
