"""Jelinski-Moranda with priors on N and φ (Langberg and Singpurwalla 1985)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import FitError, check_probability
from glmrel.models import options
from glmrel.models.base import Estimate, Fit, Model, Outcomes
from glmrel.models.laws.mixtures import Burr, TimeMixture
from glmrel.models.paths.base import Paths, draw_rows
from glmrel.models.paths.by_index import IndexedPaths
from glmrel.models.refit_schedule import Steps

PRIORS = ("uniform", "triangular", "poisson")
MOST_FAULTS, CHUNK_CELLS = 100_000, 2**20
# Under the default prior, the numbers of faults left that are summed over: each up to 200, and
# then one for each further 2%, which stands for those around it.
LEFT = np.r_[:200, np.round(200 * 1.02 ** np.arange(780))]


@dataclass(frozen=True, eq=False)
class _Posterior:
    """The law of the faults `left`, along the last axis. Given N, φ is gamma."""

    left: Floats
    weights: Floats
    shape: Floats
    decay: Floats

    @property
    def law(self) -> TimeMixture:
        with np.errstate(divide="ignore"):
            offset = np.log(self.left / self.decay)
        return TimeMixture(self.weights, Burr(offset, np.array(1.0), self.shape))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BayesJMFit(Fit):
    """`params` are posterior means, `llf` is marginal, and `mttf` is 1 over the mean rate."""

    model: "BayesJM"
    _now: _Posterior

    def law(self, data: Data, at: Ints) -> TimeMixture:
        return self.model.posterior(data, at).law

    def _mean_rate(self, earlier: Floats | float) -> Floats:
        """The posterior mean of the rate so many failures ago."""
        now = self._now
        each = now.weights * now.shape / now.decay
        return each @ now.left + each.sum() * np.asarray(earlier)

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._mean_rate(np.arange(len(self.data), 0.0, -1)))

    @property
    def mttf(self) -> float:
        with np.errstate(divide="ignore"):
            return float(1 / self._mean_rate(0))

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        check_probability(level, "level")
        rates = self.paths(20_000, np.random.default_rng(0)).rate
        with np.errstate(divide="ignore"):
            lower, upper = 1 / np.quantile(rates, [(1 + level) / 2, (1 - level) / 2])
        return min(float(lower), self.mttf), float(upper)

    @property
    def derived(self) -> dict[str, Estimate]:
        """The posterior median of the faults, with a credible interval."""
        places = np.searchsorted(np.cumsum(self._now.weights), [0.5, 0.025, 0.975])
        left = self._now.left[places].tolist()
        return {
            "faults_total": Estimate(*(len(self.data) + k for k in left)),
            "faults_left": Estimate(*left),
        }

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        now, seen = self._now, len(self.data)
        rows = draw_rows(now.weights, n_paths, rng)
        draws = np.c_[
            now.left[rows] + seen, rng.gamma(now.shape[0], size=n_paths) / now.decay[rows]
        ]
        return IndexedPaths(
            draws, lambda d, i: np.maximum(d[:, 0] - i, 0) * d[:, 1], self.data, rng
        )


@dataclass(frozen=True)
class BayesJM(Model):
    """Jelinski-Moranda with priors on the number of faults and on their rate.

    P(N = k | data) is proportional to π_k k!/(k - n)! (a + Σ (k - i + 1) x_i)^-(b + n)
    (Langberg and Singpurwalla 1985).

    Parameters
    ----------
    faults, prior
        The prior π: a range such as ``"45..55"`` with `prior` ``"uniform"`` or ``"triangular"``;
        a mean with ``"poisson"``; or a dict of weights. By default π_k is 1 / (k (k + 1)).
    a, b
        φ has a gamma prior of shape `b` and mean `b` / `a`. By default `a` is the first interval.
    """

    name = "bayes-jm"
    fewest = 1
    refits = False

    faults: Any = None
    prior: str | None = None
    a: float | None = None
    b: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.faults, Mapping):
            vars(self)["faults"] = tuple(sorted(self.faults.items()))
        if self.prior is not None:
            options.check_choice(self, "prior", PRIORS)
        for name in ("a", "b") if self.a is not None else ("b",):
            options.check_between(self, name, 0, 1e100)
        if self.faults is not None or self.prior is not None:
            self._support()

    def _support(self) -> tuple[Floats, Floats]:
        """The user's numbers of faults, and the logarithms of their prior weights."""
        faults = self.faults
        if options.is_number(faults) and self.prior in (None, "poisson"):
            options.check_between(self, "faults", 0, MOST_FAULTS)
            reach = 12 * np.sqrt(faults) + 200
            counts = np.arange(max(np.floor(faults - reach), 0), faults + reach)
            return counts, counts * np.log(faults) - special.gammaln(counts + 1)
        if isinstance(faults, tuple) and faults and self.prior is None:
            counts, weights = np.array(faults, dtype=float).T
            if (counts == np.floor(counts)).all() and (weights >= 0).all() and weights.any():
                return counts[weights > 0], np.log(weights[weights > 0])
        ends = re.fullmatch(r"(\d{1,9})\s*\.\.\s*(\d{1,9})", str(faults))
        if ends and self.prior != "poisson" and 0 <= int(ends[2]) - int(ends[1]) < MOST_FAULTS:
            counts = np.arange(float(ends[1]), float(ends[2]) + 1)
            peak = np.minimum(counts - counts[0], counts[-1] - counts) + 1
            return counts, np.log(peak) * (self.prior == "triangular")
        options.refuse(self, "faults", "a range such as 45..55, or a mean for prior=poisson")

    def posterior(self, data: Data, at: Ints, quiet: float = 0.0) -> _Posterior:
        """The posterior after `at` failures and a further quiet time."""
        seen, times = np.asarray(at, dtype=float)[..., None], np.append(0, data.times)
        if self.faults is None:
            left = np.broadcast_to(LEFT, (*np.shape(at), len(LEFT)))
            total = np.maximum(left + seen, 1)
            logs = np.log(np.gradient(LEFT) / (total * (total + 1))) - 1e3 * (left + seen == 0)
        else:
            total, logs = self._support()
            if total[-1] < seen.max():
                raise FitError(
                    f"The prior of {self} allows at most {total[-1]:,.0f} faults, and the log has "
                    "more failures. Widen the option faults."
                )
            logs, left = np.where(total >= seen, logs, -np.inf), np.maximum(total - seen, 0)
        spent = (self.a or data.exposure[0]) + np.cumsum(times)[at][..., None]
        decay, shape = spent + left * (times[at][..., None] + quiet), self.b + seen
        ways = -special.betaln(left + 1, seen + 1) - np.log(left + seen + 1)
        logs = logs + ways - shape * np.log(decay / spent)
        return _Posterior(left, special.softmax(logs, axis=-1), shape, decay)

    def estimate(self, data: Data) -> BayesJMFit:
        every, end = np.arange(len(data)), np.array(len(data))
        now = self.posterior(data, end, data.quiet)
        llf = self.one_step(data, Steps(every, every)).log_density.sum()
        means = {
            "N": now.weights @ now.left + len(data),
            "phi": now.weights @ (now.shape / now.decay),
        }
        return BayesJMFit(
            model=self,
            data=data,
            llf=float(llf + self.posterior(data, end).law.logsf(data.quiet)),
            df=int(self.a is None),
            _params={name: float(value) for name, value in means.items()},
            _now=now,
        )

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        width = len(LEFT if self.faults is None else self._support()[0])
        parts = np.array_split(steps.at, len(steps.at) * width // CHUNK_CELLS + 1)
        return Outcomes.join(
            Outcomes.of(self.posterior(data, at).law, data.exposure[at]) for at in parts if len(at)
        )
