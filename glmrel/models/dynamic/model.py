"""The dynamic model as a `Model`."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.base import Model, Outcomes
from glmrel.models.dynamic.bank import Bank, Run
from glmrel.models.dynamic.counts import CountBank
from glmrel.models.dynamic.intervals import IntervalBank
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.paths.base import Paths
from glmrel.models.posterior_fit import PosteriorFit
from glmrel.models.refit_schedule import Steps


@cache
def bank_for(kind: str, dated: bool) -> Bank:
    """The filters for intervals or counts, with or without a calendar."""
    return IntervalBank(dated) if kind == "intervals" else CountBank(dated)


# A comparison or a forecast fits the model and then validates it, on the same data.
@lru_cache(maxsize=1)
def _run(bank: Bank, data: Data, first_rate: float) -> Run:
    return Run.of(bank, data, first_rate)


def _own_run(data: Data) -> Run:
    bank = bank_for(data.kind, data.unit_in_days > 0)
    return _run(bank, data, bank.first_rate(data))


def _law(run: Run, at: Ints) -> Law:
    return run.bank.law(run.belief(at), run.data, at)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DynamicFit(PosteriorFit):
    """The dynamic model's beliefs along a log.

    Only the starting rate is taken from the data, so `df` is 1, and `llf` is a marginal
    likelihood. The other `params` are posterior means.
    """

    _run: Run

    def law(self, data: Data, at: Ints) -> Law:
        if data is self.data:
            return _law(self._run, at)
        return _law(_run(self._run.bank, data, self._params["start"]), at)

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        belief = self._run.belief(np.asarray(len(self.data)))
        return self._run.bank.paths(belief, self.data, n_paths, rng)

    @property
    def equation(self) -> str:
        return (
            "The rate starts near start; its logarithm now drifts and wanders by this much a step."
        )

    @cached_property
    def _log_rates(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        return self._run.log_rates()

    def _quantiles(self, levels: Floats, smoothed: bool) -> Floats:
        mean, variance = (moment[: len(self.data)] for moment in self._log_rates[smoothed])
        return np.exp(mean + special.ndtri(levels)[:, None] * np.sqrt(variance))


@dataclass(frozen=True)
class Dynamic(Model):
    """A rate that drifts, wanders and may jump, with nothing to tune: the model to forecast with.

    ln λ_(i+1) = ln λ_i + drift + σ ε_i, with ε_i standard normal: the lognormal chain of Gaudoin,
    Lavergne and Soler (1994), run as a dynamic GLM (West, Harrison and Migon 1985). Intervals are
    Weibull, with bursts; counts are negative binomial. The drift, σ and the scatter are integrated
    out, so that each prediction carries their uncertainty.

    A bank of filters runs side by side, weighted by Bayes's rule. Between them they allow for:

    - a drift and steps that fade by 30 / (30 + i) after i observations, or that do not fade;
    - a log rate that falls in step with time, so that the faults run out, as in `GoelOkumoto`;
    - a regression at any failure, with a chance of 0.003, that about triples the rate;
    - rare jumps of the rate, by a factor of 7 to 60,000;
    - bursts, which are intervals about 50 times shorter than the rest.

    A forecast simulates no new regression, and lets the rate rise at most 30 times. For dated data,
    more filters take the rate to be steady, and a forecast returns to the rate of the last 240 days
    with a time constant of 100 days. That return sets in as the log's age goes from 3 to 12 months.
    The fit cannot fail to converge, and takes time in proportion to the log's length.
    """

    name = "dynamic"
    kinds = ("intervals", "counts")
    fewest = 1
    needs_failures = False
    refits = False

    def estimate(self, data: Data) -> DynamicFit:
        run = _own_run(data)
        bank, end = run.bank, np.asarray(len(data))
        parts = run.chunks(np.arange(len(data)))
        llf = sum(_law(run, part).logpdf(data.observed[part]).sum() for part in parts)
        if data.quiet:
            law = _law(run, end)
            assert isinstance(law, TimeLaw)
            llf += law.logsf(data.quiet)
        params = {"start": bank.first_rate(data), **bank.summary(run.belief(end), data)}
        return DynamicFit(model=self, data=data, llf=float(llf), df=1, _params=params, _run=run)

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return self._outcomes(_own_run(data), steps.at)

    def _outcomes(self, run: Run, at: Ints) -> Outcomes:
        observed = run.data.observed
        return Outcomes.join(
            Outcomes.of(_law(run, part), observed[part]) for part in run.chunks(at)
        )
