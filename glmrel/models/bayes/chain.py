"""Exponential intervals whose log rates are a Markov chain, with exact posteriors on a grid.

The thesis samples these posteriors. The state is one number, so a filter and a smoother give
them without sampling noise, in time linear in the length of the log.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.base import Estimate
from glmrel.models.laws.mixtures import TimeMixture
from glmrel.models.laws.waits import Exponential
from glmrel.models.paths.base import Paths, Stretch, draw_rows, interval_stretch
from glmrel.models.posterior_fit import PosteriorFit
from glmrel.numerics.lattice import Grid

HIGHEST_LOG_RATE = 400.0


@dataclass(frozen=True)
class RateChain(ABC):
    """A Markov chain of log rates, which starts from the law `first`. Fixes count from 1."""

    first: Grid

    @abstractmethod
    def forward(self, law: Grid, fix: int) -> Grid:
        """The law after this fix, from the one before it."""

    @abstractmethod
    def backward(self, law: Grid, fix: int, later: Grid) -> Grid:
        """The filtered law before this fix, given also the smoothed law after it."""

    @abstractmethod
    def paths(self, levels: Floats, data: Data, rng: np.random.Generator) -> Paths:
        """The futures of the data, from these log rates."""

    def run(self, data: Data) -> Iterator[tuple[Grid, Grid, float]]:
        """For each interval and then for the quiet time: prior, posterior and log-likelihood."""
        prior = self.first
        spans = zip([*data.events, 0], [*data.exposure, data.quiet], strict=True)
        for fix, (event, time) in enumerate(spans, 1):
            nodes = np.minimum(prior.nodes, HIGHEST_LOG_RATE)
            posterior, term = prior.given(event * nodes - time * np.exp(nodes))
            yield prior, posterior, term
            if event:
                prior = self.forward(posterior, fix)

    def llf(self, data: Data) -> float:
        return sum(term for _, _, term in self.run(data))

    def priors(self, data: Data, at: Ints) -> list[Grid]:
        """The laws of the log rates of index `at`, each given the intervals before it."""
        wanted, found = set(np.ravel(at).tolist()), {}
        for index, (prior, _, _) in zip(range(max(wanted) + 1), self.run(data), strict=False):
            if index in wanted:
                found[index] = prior
        return [found[index] for index in np.ravel(at).tolist()]


@dataclass(frozen=True)
class Chain(RateChain):
    """A chain whose log rate takes independent steps of one law."""

    step: Grid

    @classmethod
    def lognormal(cls, rate: float, spread: float, theta: float, sigma: float) -> "Chain":
        spacing = float(np.clip(sigma, 0.01, 0.05))
        return cls(Grid.normal(np.log(rate), spread, spacing), Grid.normal(-theta, sigma, spacing))

    def forward(self, law: Grid, fix: int) -> Grid:
        return law.plus(self.step)

    def backward(self, law: Grid, fix: int, later: Grid) -> Grid:
        ratio = later.over(law.plus(self.step))
        return law.weighted(np.correlate(ratio, self.step.mass, "valid"))

    def paths(self, levels: Floats, data: Data, rng: np.random.Generator) -> Paths:
        return _ChainPaths(levels, np.zeros(len(levels)), self.step, rng)


def interval_law(priors: list[Grid], shape: tuple[int, ...]) -> TimeMixture:
    """Exponential intervals, whose log rates have these laws."""
    width = max(len(prior.mass) for prior in priors)
    weights, rates = np.zeros((len(priors), width)), np.ones((len(priors), width))
    for row, prior in enumerate(priors):
        weights[row, : len(prior.mass)] = prior.mass
        rates[row, : len(prior.mass)] = np.exp(np.minimum(prior.nodes, HIGHEST_LOG_RATE))
    return TimeMixture(weights.reshape(*shape, -1), Exponential(rates.reshape(*shape, -1)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeansFit(PosteriorFit):
    """A fit that also has the thesis's estimates of the rates, which are posterior means."""

    @abstractmethod
    def _means(self, smoothed: bool) -> Floats:
        """The rates given the whole log, or given the log up to each."""

    @property
    @abstractmethod
    def _mean_now(self) -> float:
        """The rate at the end of the log."""

    @property
    def derived(self) -> dict[str, Estimate]:
        with np.errstate(divide="ignore"):
            upper, lower = np.divide(1, self.mttf_interval()).tolist()
        return {"mean_rate_now": Estimate(self._mean_now, lower, upper)}

    def rate_band(self, level: float = 0.95) -> pd.DataFrame:
        """Each rate's median, credible band and mean: given the whole log, and as known then."""
        band = super().rate_band(level)
        return band.assign(mean=self._means(True), filtered_mean=self._means(False))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChainFit(MeansFit):
    """The posteriors of a chain of rates. `llf` is the marginal likelihood."""

    _chain: RateChain
    _estimated: bool = False

    def law(self, data: Data, at: Ints) -> TimeMixture:
        return interval_law(self._chain.priors(data, at), np.shape(at))

    @cached_property
    def _filtered(self) -> list[Grid]:
        return [posterior for _, posterior, _ in self._chain.run(self.data)]

    @cached_property
    def _smoothed(self) -> list[Grid]:
        laws = self._filtered[-1:]
        for fix in range(len(self.data), 0, -1):
            laws.append(self._chain.backward(self._filtered[fix - 1], fix, laws[-1]))
        return laws[::-1]

    def _means(self, smoothed: bool) -> Floats:
        laws = self._smoothed if smoothed else self._filtered
        return np.array([law.mean_of_exp() for law in laws[:-1]])

    @property
    def _mean_now(self) -> float:
        return self._filtered[-1].mean_of_exp()

    def _quantiles(self, levels: Floats, smoothed: bool) -> Floats:
        laws = self._smoothed if smoothed else self._filtered
        return np.exp([law.quantiles(levels) for law in laws[:-1]]).T

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        now, chain = self._filtered[-1], self._chain
        level = now.nodes[draw_rows(now.mass, n_paths, rng)]
        if not (self._estimated and isinstance(chain, Chain)):
            return chain.paths(level, self.data, rng)
        # The errors of the geometric model's drift and level (El Aroui 1996, 2.3.1), which the
        # chain's own variance covers as its steps grow.
        count, (common, own) = len(self.data), rng.standard_normal((2, n_paths))
        error = np.sqrt(chain.step.moments()[1] / count + 12 / count**3) * common
        spread = np.sqrt(max(4 / count - now.moments()[1], 0))
        level += spread * (np.sqrt(3) * common + own) / 2
        return _ChainPaths(level, error, chain.step, rng)


class _ChainPaths(Paths):
    per_path = ("level", "error")

    def __init__(self, level: Floats, error: Floats, step: Grid, rng: np.random.Generator) -> None:
        self.level, self.error, self.step, self.rng = level, error, step, rng

    @property
    def rate(self) -> Floats:
        return np.exp(self.level)

    def advance(self, count: int) -> Stretch:
        n_paths, (mean, variance) = len(self.level), self.step.moments()
        if count == 1:
            move = self.rng.choice(self.step.nodes, n_paths, p=self.step.mass)
        else:
            move = self.rng.normal(count * mean, np.sqrt(count * variance), n_paths)
        move += count * self.error
        rate = np.exp(self.level + move * (1 - 1 / count) / 2)
        self.level = self.level + move
        return interval_stretch(rate, count, self.rng)
