"""Simulated futures of a fit: what a forecast needs of a model beyond one step."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Bools, Floats

# Whatever is read off simulated futures uses this many, so that it is the same wherever it stands.
PATHS = 10_000
# A rate that rises with each failure reaches infinity in a finite time. No test goes on like that,
# so a path's rate stops at this multiple of its first, or of the log's mean rate if that is more.
MOST_RISE = 30.0
# numpy draws Poisson counts only up to about 1e19. Far below that, a count is as good as infinite.
LARGEST_MEAN = 1e15


class Stretch(NamedTuple):
    """What happened on each path in one step.

    If `closed`, the last of the failures ends the stretch. The others fall in it at random. An
    infinite time means that the path has seen its last failure.
    """

    time: Floats
    failures: Floats
    closed: Bools

    @classmethod
    def to_failure(cls, time: Floats, count: int) -> "Stretch":
        """A stretch that ends at the `count`-th failure."""
        finite = np.isfinite(time)
        return cls(time, np.where(finite, float(count), 0.0), finite)

    @classmethod
    def of_time(cls, time: float, expected: Floats, rng: np.random.Generator) -> "Stretch":
        """A stretch of a fixed time, with a Poisson count."""
        failures = rng.poisson(np.minimum(expected, LARGEST_MEAN)).astype(float)
        return cls(np.full(len(failures), time), failures, np.zeros(len(failures), dtype=bool))


class Paths(ABC):
    """Many futures that start where the data end, each with its own draw of the parameters."""

    # The attributes that have one row for each path.
    per_path: tuple[str, ...]
    # How many observations must be taken one at a time, since a plan sets each.
    single_steps = 0

    @property
    @abstractmethod
    def rate(self) -> Floats:
        """The failure rate that each path has reached."""

    @abstractmethod
    def advance(self, count: int) -> Stretch:
        """Move on by `count` observations.

        The count is above 1 only when it is small beside the number simulated so far, so the
        rate may be taken as constant along it.
        """

    def keep(self, rows: Bools) -> None:
        """Forget the other paths."""
        for name in self.per_path:
            setattr(self, name, getattr(self, name)[rows])


class JoinedPaths(Paths):
    """Several sets of paths as one."""

    def __init__(self, parts: list[Paths]) -> None:
        self.parts = parts

    @property
    def rate(self) -> Floats:
        return np.concatenate([part.rate for part in self.parts])

    def advance(self, count: int) -> Stretch:
        stretches = [part.advance(count) for part in self.parts]
        return Stretch(*map(np.concatenate, zip(*stretches, strict=True)))

    def keep(self, rows: Bools) -> None:
        pieces = np.split(rows, np.cumsum([len(part.rate) for part in self.parts])[:-1])
        for part, piece in zip(self.parts, pieces, strict=True):
            part.keep(piece)
        self.parts = [part for part, piece in zip(self.parts, pieces, strict=True) if piece.any()]


def interval_stretch(
    rate: Floats, count: int, rng: np.random.Generator, shape: Floats | float = 1.0
) -> Stretch:
    """`count` gamma intervals of this shape at each rate; by default they are exponential."""
    return Stretch.to_failure(rng.standard_gamma(count * shape, len(rate)) / (shape * rate), count)


def count_stretch(
    rate: Floats, length: float, theta: Floats, count: int, rng: np.random.Generator
) -> Stretch:
    """`count` periods of this length, with negative binomial counts of this theta."""
    shape = np.broadcast_to(np.minimum(theta * count, 1e15), rate.shape)
    return Stretch.of_time(length * count, rate * length * count * rng.gamma(shape) / shape, rng)


def log_gamma_draws(shape: Floats, n_paths: int, rng: np.random.Generator) -> Floats:
    """Logarithms of gamma variables, drawn so that a small shape cannot round them to 0."""
    return np.log(rng.gamma(shape + 1, size=n_paths)) - rng.standard_exponential(n_paths) / shape


def draw_rows(weights: Floats, n_paths: int, rng: np.random.Generator) -> np.ndarray:
    """Indices in proportion to `weights`, evenly spaced so that they add little noise."""
    edges = np.cumsum(weights)
    marks = (np.arange(n_paths) + rng.random()) / n_paths * edges[-1]
    return np.minimum(np.searchsorted(edges, marks), len(weights) - 1)
