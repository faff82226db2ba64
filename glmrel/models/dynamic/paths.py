"""How a simulated level and drift start and move, for intervals and for counts alike."""

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.dynamic.bank import JUMP_CHANCES, JUMPS, Bank, Belief, fading
from glmrel.models.paths.base import MOST_RISE, Paths, draw_rows

LOWEST_LEVEL = -600.0


class LevelPaths(Paths):
    """Each path follows one filter's settings, from one draw of its state."""

    per_path: tuple[str, ...] = ("member", "level", "drift", "ceiling", "mean")

    def __init__(self, bank: Bank, data: Data, rng: np.random.Generator) -> None:
        self.bank, self.index, self.rng = bank, len(data), rng
        self.ceiling: Floats = np.log(np.array(max(data.failures, 1) / data.duration))
        self.reverting_days = bank.reversion.strength(data) * data.unit_in_days
        self.member: Ints
        self.level: Floats
        self.drift: Floats

    def choose(self, weights: Floats, n_paths: int) -> Ints:
        """Give each path a filter and a kind for its next observation; return the kinds."""
        kind, self.member = np.divmod(
            draw_rows(weights.ravel(), n_paths, self.rng), weights.shape[1]
        )
        return kind

    def start(self, belief: Belief, kind: Ints, surprise: Floats, data: Data) -> None:
        """Draw the states, given by how much each path's signal exceeds its prior mean."""
        level, drift, level_var, cov, drift_var = (moment[self.member] for moment in belief.state)
        shift, variance, lasting = (column[kind, 0] for column in self.bank.kinds)
        normal = self.rng.standard_normal((2, len(kind)))
        share = level_var / (level_var + variance)
        error = share * surprise + np.sqrt(share * variance) * normal[0]
        slope = cov / level_var
        spread = np.sqrt(np.maximum(drift_var - slope * cov, 0))
        self.drift = drift + slope * error + spread * normal[1]
        self.level = level + error + lasting * (shift + surprise - error)
        self.ceiling = np.maximum(self.level, self.ceiling) + np.log(MOST_RISE)
        self.mean = self.level
        if self.reverting_days:
            excess = self.bank.excess(belief.share[self.member])
            self.mean = self.bank.reversion.means(data, len(kind), self.rng) - excess

    def steps(self, count: int) -> Floats:
        """How many unfaded steps the next `count` are worth on each path."""
        return count * self.bank.pace(self.index + (count + 1) / 2)[self.member]

    def move(self, gain: Floats, count: int, time: Floats) -> None:
        """Let the levels drift by `gain`, wander and jump in `count` steps, revert in `time`."""
        fade, n_paths = fading(self.index + (count + 1) / 2), len(self.level)
        wander = self.bank.wander[self.member] * np.sqrt(self.steps(count))
        level = self.level + gain * self.drift + wander * self.rng.standard_normal(n_paths)
        chance = count * fade * self.bank.jump_chances.sum(axis=0)[self.member]
        jumped = np.flatnonzero(self.rng.random(n_paths) < chance)
        sizes = self.rng.choice(JUMPS, len(jumped), p=JUMP_CHANCES[:, 0] / JUMP_CHANCES.sum())
        level[jumped] += sizes + self.rng.standard_normal(len(jumped))
        if self.reverting_days:
            days = np.where(self.bank.plain[self.member], 0.0, self.reverting_days * time)
            level, self.mean = self.bank.reversion.step(level, self.mean, days, self.rng)
        self.level = np.clip(level, LOWEST_LEVEL, self.ceiling)
        self.index += count
