"""A filter and a smoother for a level that drifts, known by its first two moments.

This is the state of a dynamic GLM (West, Harrison and Migon 1985). An observation tells how the
mean and variance of a signal, the level plus a disturbance, have changed; the state follows by
linear Bayes. Arrays end in an axis of filters that run side by side. Where an observation may be
of several kinds, an axis of kinds stands before that.
"""

from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats


class Kinds(NamedTuple):
    """Disturbances of the signal, as columns: mean, variance, and 1 if the level keeps it."""

    shift: Floats
    variance: Floats
    lasting: Floats


class State(NamedTuple):
    """The means of the level and of its drift, their variances and their covariance."""

    level: Floats
    drift: Floats
    level_var: Floats
    cov: Floats
    drift_var: Floats

    def signal(self, kinds: Kinds) -> tuple[Floats, Floats]:
        """The signal's mean and variance, for each kind."""
        return self.level[..., None, :] + kinds.shift, self.level_var[..., None, :] + kinds.variance

    def updated(self, kinds: Kinds, chance: Floats, move: Floats, shrink: Floats) -> "State":
        """The state once the signal's mean has moved, and its variance lost the share `shrink`.

        The kinds, which have the posterior probabilities `chance`, are merged by their moments.
        """
        prior = self.level_var[..., None, :]
        variance, own = prior + kinds.variance, prior + kinds.lasting * kinds.variance
        pull, loss = move / variance, shrink / variance
        step = kinds.lasting * kinds.shift + own * pull
        mean_step, mean_pull = (chance * step).sum(-2), (chance * pull).sum(-2)
        step, pull = step - mean_step[..., None, :], pull - mean_pull[..., None, :]
        lost = own * loss
        return State(
            self.level + mean_step,
            self.drift + self.cov * mean_pull,
            (chance * (own - own * lost + step * step)).sum(-2),
            self.cov * (1 + (chance * (step * pull - lost)).sum(-2)),
            self.drift_var + self.cov**2 * (chance * (pull * pull - loss)).sum(-2),
        )

    def mixed(self, other: "State", share: Floats) -> "State":
        """The moments of a mixture in which the other state has this share."""
        level, drift, level_var, cov, drift_var = (b - a for a, b in zip(self, other, strict=True))
        rest = 1 - share
        return State(
            self.level + share * level,
            self.drift + share * drift,
            self.level_var + share * (level_var + rest * level * level),
            self.cov + share * (cov + rest * level * drift),
            self.drift_var + share * (drift_var + rest * drift * drift),
        )

    def advanced(self, gain: Floats, noise: Floats) -> "State":
        """The state once the level has gained `gain` drifts, and noise of this variance."""
        cov = self.cov + gain * self.drift_var
        variance = self.level_var + gain * (self.cov + cov) + noise
        return State(self.level + gain * self.drift, self.drift, variance, cov, self.drift_var)


def smooth(filtered: State, gain: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The level's mean and variance at each step, given all steps (Rauch, Tung and Striebel).

    Step i + 1 follows step i by ``gain[i]`` and ``noise[i]``. The drift is constant, so the
    recursion runs on the level given the drift, whose own moments are those of the last step.
    """
    slope = filtered.cov / filtered.drift_var
    variance = np.maximum(filtered.level_var - slope * filtered.cov, 1e-300)
    drift, drift_var = filtered.drift[-1], filtered.drift_var[-1]
    level = filtered.level + slope * (drift - filtered.drift)
    carry = variance / (variance + noise)
    for i in range(len(level) - 2, -1, -1):
        level[i] += carry[i] * (level[i + 1] - level[i] - gain[i] * drift)
        slope[i] += carry[i] * (slope[i + 1] - slope[i] - gain[i])
        variance[i] += carry[i] * (carry[i] * variance[i + 1] - variance[i])
    return level, variance + slope**2 * drift_var


def gamma_shape(variance: Floats) -> Floats:
    """The shape of the gamma law whose logarithm has this variance, to within 3%."""
    return 1 / variance + 0.5 / np.sqrt(1 + variance / 3)
