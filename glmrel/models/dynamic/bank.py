"""The bank of filters, and all that it does alike for intervals and for counts.

Each filter is one guess at how the rate moves and how the observations scatter. Their weights
follow Bayes's rule, which integrates those settings out.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.models.dynamic.reversion import Reversion
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import Paths
from glmrel.numerics.trend_filter import Kinds, State, smooth

# One fix matters less as more have been made: after i observations, drift, wander and the chance
# of a jump have faded by FADE / (FADE + i). The rate then falls as a power of i in the long run.
FADE = 30.0
# The first level is known to this standard deviation, around what the first observation suggests.
START_SPREAD = 2.0
# Jumps of the log rate: their sizes, each known to ±1, and their chances at the start.
JUMPS = np.array([-7.0, -4.0, -2.0, 2.0, 4.0, 7.0, 11.0])
JUMP_CHANCES = np.array([0.1, 1, 4, 4, 1, 0.1, 0.1])[:, None] * 1e-4
# At each step this share of the weight goes back to the prior, so that no filter is lost for good.
SHARE = 1e-4
CHUNK = 2048


def fading(index: Floats | Ints | float) -> Floats:
    """How much of the early movement is left after this many observations."""
    return FADE / (FADE + np.asarray(index, dtype=float))


class Drift(NamedTuple):
    """The prior of the change in the log rate at each of the first observations.

    If it goes `by_time`, a long interval brings more change, and a busy period no more.
    """

    mean: float
    sd: float
    by_time: bool = False


class Change(NamedTuple):
    """The chance at each failure that a new regime begins, and the law of the level's move."""

    chance: float = 0.0
    shift: float = 0.0
    sd: float = 0.0


# A bad change to the software, after which failures come about three times as fast.
REGRESSION = Change(chance=0.003, shift=1.2, sd=0.4)


class Motion(NamedTuple):
    """One guess at how the rate moves, with its prior weight.

    The log rate drifts, and wanders by steps of the standard deviation `wander`. Both may fade.
    A filter with a `change` also takes over from the others at any step, with a fresh drift.
    """

    weight: float
    drift: Drift
    wander: float = 0.0
    fades: bool = True
    change: Change = Change()
    jumps: bool = True


# Dated failures mostly come from software in service, whose rate often is just steady. With
# jumps, this filter would follow a falling rate from behind, and keep too much of its weight.
STEADY = Motion(1.0, Drift(0.0, 1e-4), fades=False, jumps=False)


class Disturbance(NamedTuple):
    """By how much one observation's log rate exceeds the level."""

    mean: float = 0.0
    variance: float = 0.0


def kinds_of(*passing: Disturbance) -> Kinds:
    """The kinds of observation: these passing disturbances, and then the jumps."""
    rows = [(*kind, 0.0) for kind in passing] + [(jump, 1.0, 1.0) for jump in JUMPS]
    return Kinds(*np.array(rows).T[:, :, None])


class Belief(NamedTuple):
    """What is known before an observation: each filter's state and weight.

    `share` is the share of bursts in the long run, and `burst` the chance of one now.
    """

    state: State
    weight: Floats
    share: Floats
    burst: Floats


class Evidence(NamedTuple):
    """What an observation says, for each kind and filter: see `State.updated`."""

    log_density: Floats
    move: Floats
    shrink: Floats


class Bank(ABC):
    """The filters' settings, one element each, and the observation's side of the recursion."""

    kinds: Kinds
    # The filters of a plain Poisson process, whose rate follows a smooth course.
    plain: Bools
    reversion = Reversion()

    def __init__(self, motions: Sequence[Motion], scatter: Floats, weights: Floats | float) -> None:
        """`scatter` has a row of settings for each filter, and `weights` is their prior."""
        prior, drifts, wander, fades, changes, jumps = zip(*motions, strict=True)
        self.jump_chances: Floats = JUMP_CHANCES * np.array(jumps)
        self.wander, self.fades = np.array(wander), np.array(fades)
        self.drift, self.drift_spread, self.by_time = np.array(drifts).T.copy()
        chance, self.shift, self.shift_spread = np.array(changes).T.copy()
        self.prior: Floats = weights * np.array(prior) / np.sum(weights * np.array(prior))
        # The chances of a change from each filter to each, which keeps the scatter as it is.
        self.changes: Floats = (scatter[:, None] == scatter).all(axis=-1) * chance
        self.leaving: Floats = self.changes.sum(axis=1)

    @abstractmethod
    def first_rate(self, data: Data) -> float:
        """The rate that the first observation suggests."""

    @abstractmethod
    def chances(self, belief: Belief, at: Ints) -> Floats:
        """The prior probability of each kind."""

    @abstractmethod
    def evidence(self, state: State, events: Floats, exposure: Floats) -> Evidence:
        """The conjugate update of the signal by these events in this exposure."""

    @abstractmethod
    def motion(self, data: Data) -> tuple[Floats, Floats]:
        """The gain and the noise that lead from each observation to the next."""

    @abstractmethod
    def law(self, belief: Belief, data: Data, at: Ints) -> Law:
        """The predictive laws that go with these beliefs."""

    @abstractmethod
    def paths(self, belief: Belief, data: Data, n_paths: int, rng: np.random.Generator) -> Paths:
        """Futures from the belief after the last observation."""

    @abstractmethod
    def summary(self, belief: Belief, data: Data) -> dict[str, float]:
        """The posterior means of the settings, as they stand after the data."""

    def bursts(self) -> "BurstChance":
        """What keeps track of the chance of a burst."""
        return BurstChance(len(self.prior))

    def excess(self, share: Floats) -> Floats:
        """By how much bursts raise the log rate above the level."""
        return np.zeros_like(share)

    def pace(self, index: Floats | Ints | float) -> Floats:
        """How much of its early motion each filter has left after this many observations."""
        return fading(index) ** self.fades

    def risks(self, data: Data) -> Floats:
        """For how many failures each observation counts in the chance of a change."""
        return np.ones(len(data))

    def changed(self, state: State, weight: Floats, risk: Floats) -> tuple[State, Floats]:
        """The states and weights once a new regime may have begun (Blom and Bar-Shalom 1988)."""
        moments = np.array(
            [weight, weight * state.level, weight * (state.level**2 + state.level_var)]
        )
        inflow, level, square = moments @ self.changes
        level, square = level / (inflow + 1e-300), square / (inflow + 1e-300)
        variance = square - level**2 + self.shift_spread**2
        fresh = State(level + self.shift, self.drift, variance, 0 * level, self.drift_spread**2)
        weight = weight + risk * (inflow - self.leaving * weight)
        return state.mixed(fresh, risk * inflow / weight), weight

    def weigh(self, belief: Belief, at: Ints, evidence: Evidence) -> tuple[Floats, Floats]:
        """The posterior chances of the kinds within each filter, and the filters' weights."""
        prior = self.chances(belief, at)
        density = np.where(prior > 0, evidence.log_density, -np.inf)
        top = density.max(axis=-2, keepdims=True)
        joint = prior * np.exp(density - top)
        total = joint.sum(axis=-2)
        top = top[..., 0, :]
        weight = belief.weight * total * np.exp(top - top.max(axis=-1, keepdims=True))
        return joint / total[..., None, :], weight / weight.sum(axis=-1, keepdims=True)


class BurstChance:
    """The chance that the next observation is a burst: none, unless a bank has bursts."""

    def __init__(self, n_filters: int) -> None:
        self.share: Floats = np.zeros(n_filters)
        self.chance: Floats = np.zeros(n_filters)

    def observe(self, chances: Floats) -> None:
        """Learn from the posterior chances of the kinds."""


@dataclass(frozen=True, eq=False)
class Run:
    """The beliefs before each observation of some data, and after the last."""

    bank: Bank
    data: Data
    trace: Floats

    @classmethod
    def of(cls, bank: Bank, data: Data, first_rate: float) -> "Run":
        ones = np.ones(len(bank.prior))
        state = State(
            np.log(first_rate) * ones,
            bank.drift,
            START_SPREAD**2 * ones,
            0 * ones,
            bank.drift_spread**2,
        )
        weight, bursts = bank.prior, bank.bursts()
        (gain, noise), risk = bank.motion(data), bank.risks(data)
        trace = np.empty((len(data) + 1, len(State._fields) + 3, len(ones)))
        with np.errstate(under="ignore"):
            for i in range(len(data)):
                trace[i] = *state, weight, bursts.share, bursts.chance
                evidence = bank.evidence(state, data.events[i], data.exposure[i])
                chances, weight = bank.weigh(
                    Belief(state, weight, bursts.share, bursts.chance), np.asarray(i), evidence
                )
                state = state.updated(bank.kinds, chances, evidence.move, evidence.shrink)
                weight = (1 - SHARE) * weight + SHARE * bank.prior
                state, weight = bank.changed(state.advanced(gain[i], noise[i]), weight, risk[i])
                bursts.observe(chances)
        trace[-1] = *state, weight, bursts.share, bursts.chance
        return cls(bank, data, trace)

    def belief(self, at: Ints) -> Belief:
        """The beliefs before the observations of index `at`."""
        *state, weight, share, burst = np.moveaxis(self.trace[at], -2, 0)
        return Belief(State(*state), weight, share, burst)

    def chunks(self, at: Ints) -> Iterator[Ints]:
        """The indices in pieces whose mixtures take little memory."""
        return (at[start : start + CHUNK] for start in range(0, len(at), CHUNK))

    def log_rates(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """The mean and variance of each observation's log rate: filtered, and then smoothed."""
        data, bank = self.data, self.bank
        events, exposure = np.append(data.events, 0), np.append(data.exposure, data.quiet)
        steps = np.arange(len(data) + (data.quiet > 0))
        parts = [self._filtered(at, events, exposure) for at in self.chunks(steps)]
        *moments, weight, jump = (np.concatenate(column) for column in zip(*parts, strict=True))
        state, before = State(*moments), self.belief(steps)
        gain, noise = (np.resize(motion, weight.shape) for motion in bank.motion(data))
        # A change of regime loosens the tie between two steps just as noise does.
        changed = before.state.level_var[1:] - state.advanced(gain, noise).level_var[:-1]
        noise[:-1] += jump[1:] + np.maximum(changed, 0)
        level, variance = smooth(state, gain, noise)
        hindsight, risk = weight.copy(), bank.risks(data)
        for i in steps[-2::-1]:
            ratio = hindsight[i + 1] / before.weight[i + 1]
            ratio += risk[i] * (bank.changes @ ratio - bank.leaving * ratio)
            hindsight[i] *= (1 - SHARE) * ratio + SHARE * (bank.prior @ ratio)
        filtered = _merged(weight, state.level + bank.excess(before.share), state.level_var)
        return filtered, _merged(hindsight, level + bank.excess(before.share), variance)

    def _filtered(self, at: Ints, events: Floats, exposure: Floats) -> tuple[Floats, ...]:
        """The states and weights after these observations, and the variance of a jump before."""
        bank, belief = self.bank, self.belief(at)
        evidence = bank.evidence(belief.state, events[at, None, None], exposure[at, None, None])
        chances, weight = bank.weigh(belief, at, evidence)
        state = belief.state.updated(bank.kinds, chances, evidence.move, evidence.shrink)
        squares = bank.kinds.lasting * (bank.kinds.shift**2 + bank.kinds.variance)
        return *state, weight, (chances * squares).sum(axis=-2)


def _merged(weight: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    overall = np.sum(weight * mean, axis=1)
    return overall, np.sum(weight * (variance + (mean - overall[:, None]) ** 2), axis=1)
