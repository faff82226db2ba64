"""The dynamic model for counts per period, which are negative binomial around the level."""

from itertools import product

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.dynamic.bank import (
    FADE,
    REGRESSION,
    STEADY,
    Bank,
    Belief,
    Disturbance,
    Drift,
    Evidence,
    Motion,
    fading,
    kinds_of,
)
from glmrel.models.dynamic.paths import LevelPaths
from glmrel.models.laws.counts import NegativeBinomial
from glmrel.models.laws.mixtures import CountMixture
from glmrel.models.next_observation import exposure_at, usual_length
from glmrel.models.paths.base import Stretch, count_stretch
from glmrel.numerics.trend_filter import State, gamma_shape

# The α of a count's variance μ + αμ².
DISPERSIONS = (1e-6, 0.02, 0.1, 0.4, 1.0, 2.5)
# Growth comes with each fix, or else with time.
DRIFTS = Drift(-0.04, 0.05), Drift(-0.03, 0.07, by_time=True)
MOTIONS = (
    *(Motion(0.25, drift) for drift in DRIFTS),
    *(Motion(0.4, drift, wander=0.15) for drift in DRIFTS),
    *(Motion(0.35, drift, wander=0.35) for drift in DRIFTS),
    Motion(0.2, Drift(-0.04, 0.07, by_time=True), wander=0.03, fades=False),
    Motion(0.04, DRIFTS[1], wander=0.4, fades=False),
    Motion(0.05, DRIFTS[0], wander=0.03, fades=False),
    Motion(0.001, DRIFTS[1], wander=0.15, change=REGRESSION),
)
FILTERS = (
    *product(DISPERSIONS, MOTIONS),
    # One more allows for a drift so steep that a few periods span orders of magnitude.
    (0.02, Motion(0.3, Drift(0.0, 1.0, by_time=True), wander=0.1)),
)
DATED_FILTERS = (*FILTERS, *product(DISPERSIONS, [STEADY]))
# In the chance of a change, a period counts for half its usual failures, and at most so many.
MOST_RISK = 6.0


def _failure_gain(before: Floats, failures: Floats) -> Floats:
    """The sum of `fading` over the next failures."""
    return FADE * np.log1p(failures / (FADE + before))


class CountBank(Bank):
    """A filter for each dispersion, wander and source of growth."""

    kinds = kinds_of(Disturbance())

    def __init__(self, dated: bool) -> None:
        dispersions, motions = zip(*(DATED_FILTERS if dated else FILTERS), strict=True)
        self.dispersion = np.array(dispersions)
        super().__init__(motions, self.dispersion[:, None], 1.0)
        self.plain = (self.dispersion == DISPERSIONS[0]) & (self.wander == 0)

    def first_rate(self, data: Data) -> float:
        return float((data.events[0] + 0.5) / data.exposure[0])

    def motion(self, data: Data) -> tuple[Floats, Floats]:
        index = np.arange(1, len(data) + 1)
        # A period moves the rate in proportion to its length, against the mean length so far.
        steps = (data.exposure * index / data.times)[:, None] * self.pace(index[:, None])
        fixes = _failure_gain(np.cumsum(data.events) - data.events, data.events)[:, None]
        return np.where(self.by_time, steps, fixes), self.wander**2 * steps

    def risks(self, data: Data) -> Floats:
        return np.minimum(np.cumsum(data.events) / np.arange(1, len(data) + 1) / 2, MOST_RISK)

    def chances(self, belief: Belief, at: Ints) -> Floats:
        jumps = self.jump_chances * fading(at)[..., None, None]
        return np.concatenate([1 - jumps.sum(-2, keepdims=True), jumps], -2)

    def _predictive(self, state: State, exposure: Floats) -> tuple[Floats, NegativeBinomial]:
        """The shape of the rate's gamma law, and the count's law by its mean and variance."""
        mean, variance = state.signal(self.kinds)
        shape = gamma_shape(variance)
        expected = exposure * shape * np.exp(np.clip(mean - special.digamma(shape), -400, 400))
        theta = shape / (1 + self.dispersion * (shape + 1))
        return shape, NegativeBinomial(expected, theta)

    def evidence(self, state: State, events: Floats, exposure: Floats) -> Evidence:
        """The posterior is the gamma law with the true one's mode and curvature in the log rate.

        That is exact for a Poisson count. The mode solves a quadratic equation.
        """
        shape, law = self._predictive(state, exposure)
        alpha, prior = self.dispersion, shape / law.expected
        linear = prior + 1 - alpha * shape
        root = np.hypot(linear, 2 * np.sqrt(alpha * prior * (shape + events)))
        with np.errstate(divide="ignore"):
            mode = np.where(
                linear > 0,
                2 * (shape + events) / (root + linear),
                (root - linear) / (2 * alpha * prior),
            )
        after = prior * mode + mode * (1 + alpha * events) / (1 + alpha * mode) ** 2
        move = np.log(mode * prior / after) + special.digamma(after) - special.digamma(shape)
        shrink = 1 - special.zeta(2, after) / special.zeta(2, shape)
        return Evidence(law.log_mass(events), move, shrink)

    def law(self, belief: Belief, data: Data, at: Ints) -> CountMixture:
        weights = self.chances(belief, at) * belief.weight[..., None, :]
        _, law = self._predictive(belief.state, exposure_at(data, at)[..., None, None])
        flat = (*np.shape(at), -1)
        parts = NegativeBinomial(law.expected.reshape(flat), law.theta.reshape(flat))
        return CountMixture(weights.reshape(flat), parts)

    def summary(self, belief: Belief, data: Data) -> dict[str, float]:
        pace, expected = self.pace(len(data)), np.exp(belief.state.level) * usual_length(data)
        gain = np.where(self.by_time, pace, _failure_gain(data.events.sum(), expected))
        settings = {
            "drift": belief.state.drift * gain,
            "wander": self.wander * np.sqrt(pace),
            "dispersion": self.dispersion,
        }
        return {name: float(belief.weight @ values) for name, values in settings.items()}

    def paths(
        self, belief: Belief, data: Data, n_paths: int, rng: np.random.Generator
    ) -> LevelPaths:
        return _CountPaths(self, belief, data, n_paths, rng)


class _CountPaths(LevelPaths):
    bank: CountBank
    per_path = (*LevelPaths.per_path, "failures")

    def __init__(
        self, bank: CountBank, belief: Belief, data: Data, n_paths: int, rng: np.random.Generator
    ) -> None:
        super().__init__(bank, data, rng)
        kind = self.choose(bank.chances(belief, np.asarray(len(data))) * belief.weight, n_paths)
        variance = belief.state.signal(bank.kinds)[1][kind, self.member]
        self.start(belief, kind, np.sqrt(variance) * rng.standard_normal(n_paths), data)
        self.failures, self.length = np.full(n_paths, float(data.failures)), usual_length(data)

    @property
    def rate(self) -> Floats:
        return np.exp(self.level)

    def advance(self, count: int) -> Stretch:
        theta = 1 / self.bank.dispersion[self.member]
        stretch = count_stretch(self.rate, self.length, theta, count, self.rng)
        fixes = _failure_gain(self.failures, stretch.failures)
        self.failures = self.failures + stretch.failures
        gain = np.where(self.bank.by_time[self.member], self.steps(count), fixes)
        self.move(gain, count, stretch.time)
        return stretch
