"""The dynamic model for times between failures.

An interval is Weibull with mean exp(-level), or else a burst: a failure that follows the last
one far sooner, as when one fault shows twice.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.dynamic.bank import (
    REGRESSION,
    STEADY,
    Bank,
    Belief,
    BurstChance,
    Change,
    Disturbance,
    Drift,
    Evidence,
    Motion,
    fading,
    kinds_of,
)
from glmrel.models.dynamic.paths import LevelPaths
from glmrel.models.laws.mixtures import Burr, TimeMixture
from glmrel.models.paths.base import Stretch, log_gamma_draws
from glmrel.numerics.trend_filter import State, gamma_shape


class Scatter(NamedTuple):
    """The Weibull shape of the intervals, the prior share of bursts, and the prior weight."""

    shape: float
    bursts: float
    weight: float


PLAIN = Scatter(shape=1.0, bursts=0.0, weight=0.3)
SCATTERS = (
    Scatter(shape=0.65, bursts=0.1, weight=0.3),
    Scatter(shape=0.8, bursts=0.1, weight=0.3),
    Scatter(shape=1.0, bursts=0.1, weight=0.3),
    Scatter(shape=1.0, bursts=0.0, weight=0.1),
)
FADING, LASTING = Drift(-0.05, 0.07), Drift(-0.02, 0.03)
MOTIONS = (
    Motion(0.5, FADING),
    Motion(0.2, FADING, wander=0.1),
    Motion(0.2, FADING, wander=0.25),
    Motion(1.0, LASTING, fades=False),
    # A rate that never settles, or that a good fix has just unsettled.
    Motion(0.01, Drift(-0.003, 0.01), wander=0.08, fades=False, change=Change(0.0005, -0.5, 0.4)),
    Motion(0.001, FADING, wander=0.1, change=REGRESSION),
)
FILTERS = (
    *product(SCATTERS, MOTIONS),
    # This one moves fast, so that it takes a run of short intervals for a rise of the rate, and
    # leads until the others have followed.
    (PLAIN, Motion(0.02, FADING, wander=0.6, fades=False)),
    # A finite stock of like faults, as Goel and Okumoto have it: the log rate falls with time.
    (PLAIN, Motion(0.5, Drift(-0.01, 0.012, by_time=True), fades=False)),
    # These allow for a drift so steep that a few failures span orders of magnitude.
    (PLAIN, Motion(0.1, Drift(0.0, 0.4), wander=0.1)),
    (PLAIN, Motion(0.02, Drift(0.0, 2.0), wander=0.1)),
)
DATED_FILTERS = (
    *FILTERS,
    *product(SCATTERS[:3], [STEADY._replace(weight=0.5)]),
    (PLAIN, STEADY._replace(weight=2.5)),
    # Without this one, a slow fall of the rate would long be taken for none.
    (PLAIN, Motion(1.0, Drift(-0.004, 0.005, by_time=True), fades=False)),
)
# A drift by time is measured against the mean of this many first intervals.
OPENING, MOST_TICKS = 10, 1e3
BURST = Disturbance(mean=4.0, variance=1.0)
# The share of bursts is learnt, up to a limit. The prior guess counts for this many failures.
BURST_PRIOR, MOST_BURSTS = 6.0, 0.4
# The correlation between one failure's being a burst and the next one's.
BURST_MEMORY = 0.2
# A predictive law's tail falls at least as this power of the wait, so that its mean is finite.
LEAST_TAIL = 1.5
BURST_MEAN = np.exp(BURST.variance / 2 - BURST.mean)


def _opening_rates(data: Data) -> Floats:
    """The rate at the log's beginning, as it was known after each interval."""
    last = np.minimum(np.arange(len(data)), OPENING - 1)
    return (last + 1) / data.times[last]


class _Bursts(BurstChance):
    def __init__(self, share: Floats) -> None:
        self.bursts, self.seen = share * BURST_PRIOR, BURST_PRIOR
        self.share = self.chance = self.bursts / self.seen

    def observe(self, chances: Floats) -> None:
        self.bursts, self.seen = self.bursts + chances[..., 1, :], self.seen + 1
        self.share = np.minimum(self.bursts / self.seen, MOST_BURSTS)
        self.chance = self.share + BURST_MEMORY * (chances[..., 1, :] - self.share)


class IntervalBank(Bank):
    """A filter for each scatter and each wander."""

    kinds = kinds_of(Disturbance(), BURST)

    def __init__(self, dated: bool) -> None:
        scatters, motions = zip(*(DATED_FILTERS if dated else FILTERS), strict=True)
        self.shape, self.share, weights = np.array(scatters).T.copy()
        super().__init__(motions, np.c_[self.shape, self.share], weights)
        self.plain = (self.shape == 1) & (self.share == 0) & (self.wander == 0)
        self.power = np.tile(self.shape, (len(self.kinds.shift), 1))
        self.power[1] = 1.0
        # Makes exp(-signal) the mean of the Weibull law, and not its scale.
        self.centre = special.gammaln(1 + 1 / self.power)

    def first_rate(self, data: Data) -> float:
        return float(1 / data.exposure[0])

    def bursts(self) -> BurstChance:
        return _Bursts(self.share)

    def excess(self, share: Floats) -> Floats:
        return -np.log1p(-share * (1 - BURST_MEAN))

    def motion(self, data: Data) -> tuple[Floats, Floats]:
        pace = self.pace(np.arange(1, len(data) + 1)[:, None])
        ticks = np.minimum(data.exposure * _opening_rates(data), MOST_TICKS)
        return np.where(self.by_time, ticks[:, None], pace), self.wander**2 * pace

    def chances(self, belief: Belief, at: Ints) -> Floats:
        jumps = self.jump_chances * fading(at)[..., None, None]
        burst = belief.burst[..., None, :]
        plain = 1 - burst
        return np.concatenate(
            [plain * (1 - jumps.sum(-2, keepdims=True)), burst, plain * jumps], -2
        )

    def burr(self, state: State, predictive: bool = True) -> Burr:
        """The law of the interval for each kind and filter, with a gamma law for rate^shape."""
        mean, variance = state.signal(self.kinds)
        tail = gamma_shape(self.power**2 * variance)
        if predictive:
            tail = np.maximum(tail, LEAST_TAIL / self.power)
        return Burr(self.power * (mean + self.centre) - special.digamma(tail), self.power, tail)

    def evidence(self, state: State, events: Floats, exposure: Floats) -> Evidence:
        law = self.burr(state, predictive=False)
        odds = law.offset + self.power * np.log(exposure)
        growth = np.logaddexp(0, odds)
        density = events * (np.log(law.tail * self.power) + odds - growth) - law.tail * growth
        move = (events / law.tail - growth) / self.power
        # ψ'(a) - ψ'(a + 1) = 1/a², and ψ'(a) is near 1/a² + 1/(a + 1/2).
        return Evidence(density, move, events / (1 + law.tail**2 / (law.tail + 0.5)))

    def law(self, belief: Belief, data: Data, at: Ints) -> TimeMixture:
        weights = self.chances(belief, at) * belief.weight[..., None, :]
        law, flat = self.burr(belief.state), (*np.shape(at), -1)
        parts = Burr(law.offset.reshape(flat), self.power.ravel(), law.tail.reshape(flat))
        return TimeMixture(weights.reshape(flat), parts)

    def summary(self, belief: Belief, data: Data) -> dict[str, float]:
        pace = self.pace(len(data))
        ticks = np.minimum(_opening_rates(data)[-1] * np.exp(-belief.state.level), MOST_TICKS)
        settings = {
            "drift": belief.state.drift * np.where(self.by_time, ticks, pace),
            "wander": self.wander * np.sqrt(pace),
            "shape": self.shape,
            "bursts": belief.share,
        }
        return {name: float(belief.weight @ values) for name, values in settings.items()}

    def paths(
        self, belief: Belief, data: Data, n_paths: int, rng: np.random.Generator
    ) -> LevelPaths:
        return _IntervalPaths(self, belief, data, n_paths, rng)


class _IntervalPaths(LevelPaths):
    bank: IntervalBank
    per_path = (*LevelPaths.per_path, "share", "burst", "first")

    def __init__(
        self, bank: IntervalBank, belief: Belief, data: Data, n_paths: int, rng: np.random.Generator
    ) -> None:
        """Draw the wait that is under way from its exact law, and the states to go with it."""
        super().__init__(bank, data, rng)
        law, quiet = bank.burr(belief.state), np.asarray(data.quiet)
        with np.errstate(divide="ignore"):
            hazard = law.cumulative_hazard(quiet)
        prior = bank.chances(belief, np.asarray(len(data))) * belief.weight
        kind = self.choose(prior * np.exp(hazard.min() - hazard), n_paths)
        offset, power, tail, hazard = (
            table[kind, self.member] for table in (law.offset, law.power, law.tail, hazard)
        )
        gamma = log_gamma_draws(tail, n_paths, rng) - hazard / tail
        self.start(belief, kind, (gamma - special.digamma(tail)) / power, data)
        with np.errstate(all="ignore"):
            wait = rng.standard_exponential(n_paths) / np.exp(offset + gamma)
            longer = quiet * np.expm1(np.log1p(wait / quiet**power) / power)
            self.first = longer if quiet else wait ** (1 / power)
        self.opening_rate, self.quiet = _opening_rates(data)[-1], data.quiet
        self.burst, self.share, self.begun = kind == 1, belief.share[self.member], False

    @property
    def rate(self) -> Floats:
        return np.exp(self.level + self.bank.excess(self.share))

    def advance(self, count: int) -> Stretch:
        gain, by_time = self.steps(count), self.bank.by_time[self.member]
        if not self.begun:
            time, whole, self.begun = self.first, self.first + self.quiet, True
        else:
            time, middle = self._one() if count == 1 else self._many(count), self.level
            if count > 1:
                gain = np.where(by_time, self.opening_rate * count / self.rate, gain)
                middle = middle + gain / 2 * (1 - 1 / count) * self.drift
            time = whole = time * np.exp(-np.minimum(middle, self.ceiling))
        self.move(np.where(by_time, self.opening_rate * whole, gain), count, time)
        return Stretch.to_failure(time, count)

    def _one(self) -> Floats:
        n_paths, shape = len(self.level), self.bank.shape[self.member]
        chance = self.share + BURST_MEMORY * (self.burst - self.share)
        self.burst, unit = self.rng.random(n_paths) < chance, self.rng.standard_exponential(n_paths)
        short = unit * self.rng.lognormal(-BURST.mean, np.sqrt(BURST.variance), n_paths)
        return np.where(
            self.burst, short, np.exp(np.log(unit) / shape - self.bank.centre[0, self.member])
        )

    def _many(self, count: int) -> Floats:
        """A sum of intervals, from the gamma law that has its mean and variance."""
        square = special.gamma(1 + 2 / self.bank.shape) / np.exp(2 * self.bank.centre[0])
        mean = np.exp(-self.bank.excess(self.share))
        variance = (1 - self.share) * square[self.member] - mean**2
        return self.rng.gamma(count * mean**2 / variance, variance / mean)
