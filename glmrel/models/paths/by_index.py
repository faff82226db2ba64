"""Futures of a model whose rate is a function of the observation's number."""

from collections.abc import Callable

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models.next_observation import usual_length
from glmrel.models.paths.base import Paths, Stretch, count_stretch, draw_rows, exponential_stretch

# The tails of the proposal: Student's t with this many degrees of freedom.
PROPOSAL_DF = 8
CHUNK_CELLS = 2**20


class IndexedPaths(Paths):
    """Exponential intervals, or counts of this negative binomial `theta`.

    ``rate_at(draws, index)`` gives each draw's rate for the observation of that index.
    """

    per_path = ("draws", "_rate")

    def __init__(
        self,
        draws: Floats,
        rate_at: Callable[[Floats, int], Floats],
        data: Data,
        rng: np.random.Generator,
        theta: float = np.inf,
    ) -> None:
        self.draws, self.rate_at, self.rng, self.theta = draws, rate_at, rng, np.asarray(theta)
        self.length = usual_length(data) if data.kind == "counts" else None
        self.index = len(data)
        self._rate = rate_at(draws, self.index)

    @property
    def rate(self) -> Floats:
        return self._rate

    def advance(self, count: int) -> Stretch:
        rate = self._rate if count < 3 else self.rate_at(self.draws, self.index + count // 2)
        self.index += count
        self._rate = self.rate_at(self.draws, self.index)
        if self.length is None:
            return exponential_stretch(rate, count, self.rng)
        return count_stretch(rate, self.length, self.theta, count, self.rng)


def normal_draws(
    mean: Floats, covariance: Floats, n_paths: int, rng: np.random.Generator
) -> Floats:
    """Draws of the parameters from their large-sample law."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return mean + rng.standard_normal((n_paths, len(mean))) @ root


def likelihood_draws(
    mean: Floats,
    covariance: Floats,
    llf: Callable[[Floats], Floats],
    cells: int,
    n_paths: int,
    rng: np.random.Generator,
) -> Floats:
    """Draws from the likelihood itself, read as a posterior: wide proposals, resampled.

    `llf` takes a row for each draw, and works on `cells` numbers for each.
    """
    count = 2 * n_paths
    errors = normal_draws(0 * mean, covariance, count, rng)
    errors /= np.sqrt(rng.chisquare(PROPOSAL_DF, (count, 1)) / PROPOSAL_DF)
    distance = np.sum(errors * np.linalg.solve(covariance, errors.T).T, axis=1)
    pieces = np.array_split(mean + errors, max(count * cells // CHUNK_CELLS, 1))
    logs = np.concatenate([llf(piece) for piece in pieces])
    logs += (PROPOSAL_DF + len(mean)) / 2 * np.log1p(distance / PROPOSAL_DF)
    return mean + errors[draw_rows(np.exp(logs - logs.max()), n_paths, rng)]
