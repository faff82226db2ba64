"""A chain of rates whose law of the next rate is the user's own (El Aroui 1996, 3.5.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.errors import GlmrelError
from glmrel.models.bayes.chain import HIGHEST_LOG_RATE, RateChain
from glmrel.models.paths.base import Paths, Stretch, interval_stretch
from glmrel.numerics.lattice import Grid

# From an array of rates and the number of the fix, a distribution with `cdf` and `ppf`.
Transition = Callable[[Floats, int], Any]

# Moves that hold less of the posterior than this are left out.
NEGLIGIBLE = 1e-12
# The grid of the next log rate reaches at most so many cells from the mean of the last. Its
# lowest node also stands for a rate of 0 or less.
REACH = 300
# Each fix of a forecast is a call of the user's function. After so many, the rate stays as it is.
MOST_FIXES = 2000


def _ask(transition: Transition, method: str, rates: Floats, fix: int, at: Floats) -> Floats:
    """The `cdf` or the `ppf` of the rate that follows each of these."""
    law = transition(rates, fix)
    if not (hasattr(law, "cdf") and hasattr(law, "ppf")):
        raise GlmrelError(
            f"The transition of bem returned a {type(law).__name__}. It must return a frozen "
            "distribution of scipy.stats, such as stats.expon(scale=rate).",
            option="transition",
        )
    values = np.broadcast_to(getattr(law, method)(at), np.broadcast(rates, at).shape)
    if (bad := np.isnan(values)).any():
        rate = np.broadcast_to(rates, bad.shape)[bad][0]
        raise GlmrelError(
            f"The transition of bem gives no valid law for fix {fix} at the rate {rate:.3g}. "
            "Its parameters must be valid for every positive rate.",
            option="transition",
        )
    return values


def _log(rates: Floats) -> Floats:
    return np.log(np.clip(rates, np.exp(-HIGHEST_LOG_RATE), np.exp(HIGHEST_LOG_RATE)))


@dataclass(frozen=True)
class OwnChain(RateChain):
    """The filter and the smoother, with a matrix of the chances to move from cell to cell."""

    transition: Transition

    @classmethod
    def of(cls, rate: float, spread: float, transition: Transition) -> "OwnChain":
        """The grid has about five cells to a standard deviation of the first step."""
        low, high = _log(_ask(transition, "ppf", np.array([rate]), 1, np.array([0.16, 0.84])))
        spacing = float(np.clip((high - low) / 10, 0.02, 0.1))
        return cls(Grid.normal(np.log(rate), spread, spacing), transition)

    def _moves(self, law: Grid, fix: int) -> tuple[Floats, Grid]:
        """The matrix, and the law of the next log rate."""
        used = law.mass > NEGLIGIBLE
        rates, tail = np.exp(law.nodes[used, None]), NEGLIGIBLE / law.mass[used, None]
        ends = _log(_ask(self.transition, "ppf", rates, fix, np.hstack([tail, 1 - tail])))
        centre, reach = law.moments()[0], REACH * law.spacing
        ends = np.clip([ends.min(), ends.max()], centre - reach, centre + reach)
        low, high = np.round((ends - law.first) / law.spacing)
        edges = np.exp(law.first + law.spacing * (np.arange(low, high) + 0.5))
        moves = np.zeros((len(used), len(edges) + 1))
        below = _ask(self.transition, "cdf", rates, fix, edges)
        moves[used] = np.maximum(np.diff(below, prepend=0, append=1), 0)
        return moves, Grid(law.first + low * law.spacing, law.spacing, law.mass @ moves)

    def forward(self, law: Grid, fix: int) -> Grid:
        return self._moves(law, fix)[1]

    def backward(self, law: Grid, fix: int, later: Grid) -> Grid:
        moves, predicted = self._moves(law, fix)
        return law.weighted(moves @ later.over(predicted))

    def paths(self, levels: Floats, data: Data, rng: np.random.Generator) -> Paths:
        return _OwnPaths(np.exp(levels), self.transition, len(data), rng)


class _OwnPaths(Paths):
    per_path = ("rates",)

    def __init__(
        self, rates: Floats, transition: Transition, fix: int, rng: np.random.Generator
    ) -> None:
        self.rates, self.transition, self.rng = rates, transition, rng
        self.fix, self.last_fix = fix, fix + MOST_FIXES

    @property
    def rate(self) -> Floats:
        return self.rates

    def advance(self, count: int) -> Stretch:
        during = self.rates
        for step in range(min(count, self.last_fix - self.fix)):
            if step == count // 2:
                during = self.rates
            self.fix += 1
            levels = self.rng.random(len(self.rates))
            self.rates = np.exp(_log(_ask(self.transition, "ppf", self.rates, self.fix, levels)))
        return interval_stretch(during, count, self.rng)
