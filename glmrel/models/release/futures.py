"""The wait for a release's next bug, and its simulated futures, from the laws of its counts.

Both are tabulated at the same horizons, between which the rate is constant.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.models.laws.waits import TimeLaw
from glmrel.models.paths.base import Paths, Stretch, draw_rows
from glmrel.models.release.regression import FollowUp, Outlook

# In days: from 10 seconds to 270 years, after which nothing comes.
HORIZONS = np.r_[0.0, np.geomspace(1e-4, 1e5, 121)]
# Theta falls with the horizon, which by itself would make a long silence less likely to end than
# a short one. A silent release keeps at least this share of the hazard that a fixed theta gives.
LEAST_HAZARD = 0.02
RANKS = 500


@dataclass(frozen=True, eq=False)
class Wait(TimeLaw):
    """Laws whose cumulative hazards are linear between `times`, along the last axis."""

    times: Floats
    hazards: Floats

    @classmethod
    def of(cls, outlook: Outlook, follow_up: FollowUp, quiet: float, day: float) -> "Wait":
        """P(wait > h) is that of a count of 0. `quiet` is in days; the unit has `day` days."""
        mean, theta = outlook.take((..., None)).law(HORIZONS)
        least = LEAST_HAZARD * np.diff(mean) / (1 + mean / theta)[..., 1:]
        steps = np.maximum(np.diff(theta * np.log1p(mean / theta)), least)
        hazards = np.concatenate([0 * mean[..., :1], np.cumsum(steps, axis=-1)], axis=-1)
        return cls(HORIZONS / day, hazards + follow_up.expected(quiet, HORIZONS))

    def _piece(self, x: Floats) -> tuple[Ints, Floats, Floats]:
        """The piece in which x lies, the cumulative hazard at its start, and its hazard."""
        piece = np.clip(np.searchsorted(self.times, x) - 1, 0, len(self.times) - 2)
        rows = np.arange(0, self.hazards.size, len(self.times)).reshape(self.hazards.shape[:-1])
        start, end = (self.hazards.ravel()[rows + piece + k] for k in (0, 1))
        return piece, start, (end - start) / np.diff(self.times)[piece]

    def cumulative_hazard(self, x: Floats) -> Floats:
        piece, start, hazard = self._piece(x)
        return start + hazard * (np.minimum(x, self.times[-1]) - self.times[piece])

    def log_hazard(self, x: Floats) -> Floats:
        return np.where(x > self.times[-1], -np.inf, np.log(self._piece(x)[2]))


class ReleasePaths(Paths):
    """Poisson processes whose expected count keeps one rank, in its gamma law, at every horizon.

    So the count at each horizon has the regression's negative binomial law.
    """

    per_path = ("rank",)

    def __init__(
        self, outlook: Outlook, extra: Floats, day: float, n_paths: int, rng: np.random.Generator
    ) -> None:
        """`extra` is the number of follow-ups that is expected by each of the horizons."""
        mean, theta = outlook.law(HORIZONS)
        levels = (np.arange(RANKS)[:, None] + 0.5) / RANKS
        expected = mean * special.gammaincinv(theta, levels) / theta
        self.expected = np.maximum.accumulate(expected, axis=1)
        self.rank = rng.permutation(draw_rows(np.ones(RANKS), n_paths, rng))
        self.times, self.extra, self.rng, self.at = HORIZONS / day, extra, rng, 0

    @property
    def rate(self) -> Floats:
        piece = slice(min(self.at, len(self.times) - 2), self.at + 2)
        return (np.diff(self.expected[:, piece])[:, 0] / np.diff(self.times[piece]))[self.rank]

    def advance(self, count: int) -> Stretch:
        start, end = self.at, min(self.at + count, len(self.times) - 1)
        self.at = end
        if start == end:
            return Stretch.to_failure(np.full(len(self.rank), np.inf), count)
        own = (self.expected[:, end] - self.expected[:, start])[self.rank]
        extra = self.extra[end] - self.extra[start]
        return Stretch.of_time(self.times[end] - self.times[start], own + extra, self.rng)
