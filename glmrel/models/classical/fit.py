"""A fitted classical model, whose uncertainty comes from its posterior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data, FailureLog
from glmrel.errors import check_probability
from glmrel.models.base import Estimate, Fit, Model
from glmrel.models.classical.base import Classical, Optimum, Search
from glmrel.models.classical.batch import Batch
from glmrel.models.classical.posterior import Posterior
from glmrel.models.glm.count_families import poisson_deviance
from glmrel.models.glm.families import exponential_deviance
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.next_observation import start_at
from glmrel.models.paths.base import PATHS, JoinedPaths, Paths

# A band rests on this many draws; fewer on a long log, where the parameters vary little.
MOST_DRAWS, FEWEST_DRAWS, DRAW_CELLS = 4000, 200, 2**20


def _rates(optimum: Optimum, data: Data, at: Ints) -> Floats:
    """The rate at the end of an interval or of the quiet time, or the mean rate of a period."""
    past = at < len(data)
    elapsed = np.where(past, data.exposure[np.minimum(at, len(data) - 1)], data.quiet)
    place = optimum.place(at, start_at(data, at))
    with np.errstate(all="ignore"):
        rate = optimum.form.rate_now(
            elapsed / optimum.duration, place, optimum.log_scale, *optimum.shape
        )
        rate = rate / optimum.duration
    if data.kind == "counts" and past.all():
        return optimum.law(data, at).mean() / elapsed
    return rate


def _bound(one: Optimum) -> str:
    """The parameters of a single fit that lie on a bound, in words."""
    return " and ".join(
        f"{axis.name} at its {'lower' if x <= axis.low else 'upper'} bound"
        for axis, x, on_bound in zip(one.form.box, one.point, one.on_bounds, strict=True)
        if on_bound
    )


@dataclass(frozen=True, eq=False)
class _Spliced(TimeLaw):
    """A wait that has the hazard of `early` up to the time `joint`, and then starts on `late`."""

    early: TimeLaw
    late: TimeLaw
    joint: Floats

    def cumulative_hazard(self, x: Floats) -> Floats:
        rest = self.late.cumulative_hazard(np.where(x > self.joint, x - self.joint, 0.0))
        return self.early.cumulative_hazard(np.minimum(x, self.joint)) + rest

    def log_hazard(self, x: Floats) -> Floats:
        late = self.late.log_hazard(np.where(x > self.joint, x - self.joint, 0.0))
        return np.where(x < self.joint, self.early.log_hazard(x), late)

    def after(self, elapsed: float) -> TimeLaw:
        return self.late if np.array_equal(elapsed, self.joint) else super().after(elapsed)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassicalFit(Fit):
    """The maximum of the likelihood, which may be one of the model's limits.

    `df` is that of the full model either way. Where the mean wait is infinite, as when the
    faults can run out, `mttf` is 1 over the failure rate now, as is usual for these models.
    """

    _full: Classical
    _search: Search
    _optimum: Optimum

    @classmethod
    def of(cls, model: Model, full: Classical, data: Data) -> "ClassicalFit":
        """Fit `full`, which is the `model` itself or the form that its options choose."""
        search = full.search(Batch.of(data, np.array([len(data)])))
        (optimum,) = search.optima
        one, form = optimum.take(0), optimum.form
        notes: tuple[str, ...] = ()
        if form is not full:
            notes = (
                f"The likelihood of {model} is highest in a limit, where it becomes {form}. "
                "That is the fit given.",
            )
        if bound := _bound(one):
            notes += (
                f"The likelihood of {model} is highest in a limit, with {bound}. That is the fit "
                "given, and no release decision can rest on it.",
            )
        with np.errstate(all="ignore"):
            params = {name: float(value) for name, value in form.named(one, *one.shape).items()}
        return cls(
            model=model,
            data=data,
            llf=float(one.value + optimum.batch.constant[0]),
            df=full.df,
            notes=notes,
            _params=params,
            _full=full,
            _search=search,
            _optimum=one,
        )

    @property
    def details(self) -> dict[str, str]:
        """`limit` is the simpler model that the fit became, and `bound` where its search ended."""
        form, bound = self._optimum.form, _bound(self._optimum)
        limit = {} if form == self._full else {"limit": str(form)}
        return limit | ({"bound": bound} if bound else {})

    def law(self, data: Data, at: Ints) -> Law:
        return self._optimum.law(data, at)

    def _posterior_of(self, batch: Batch) -> Posterior:
        search = self._search if batch.data is self.data else self._full.search(batch)
        return Posterior.of(self._full, search)

    @cached_property
    def _posterior(self) -> Posterior:
        return self._posterior_of(self._optimum.batch).take(0)

    @cached_property
    def _posterior_before_quiet(self) -> Posterior:
        batch = Batch.of(FailureLog(self.data.observed), np.array([len(self.data)]))
        return self._posterior_of(batch).take(0)

    def predictive(self, data: Data, at: Ints) -> Law:
        if not self.model.integrates:
            return self.law(data, at)
        nobs, quiet = len(self.data), self.data.quiet
        if not quiet:
            return self._posterior.law(data, at)
        # A long quiet time moves the posterior off the points that it had at the last failure.
        early = self._posterior_before_quiet.law(data, at)
        late = self._posterior.law(self.data, np.array(nobs), quiet)
        assert isinstance(early, TimeLaw) and isinstance(late, TimeLaw)
        return _Spliced(early, late, np.where(at == nobs, quiet, np.inf))

    @property
    def deviance(self) -> float:
        if self.data.kind == "counts":
            return poisson_deviance(self.data, self.llf)
        return exponential_deviance(self.data, self.llf) if self._full.exponential else np.nan

    @cached_property
    def derived(self) -> dict[str, Estimate]:
        with np.errstate(all="ignore"):
            left = self._optimum.form.faults(self._optimum)
        if left is None:
            return self._full.exact(self.data)
        total = Estimate(*(self.data.failures + value for value in left))
        return {"faults_total": total, "faults_left": left}

    @cached_property
    def rate(self) -> Floats:
        return read_only(_rates(self._optimum, self.data, np.arange(len(self.data))))

    @property
    def _inverse_rate(self) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            return float(1 / _rates(self._optimum, self.data, np.array(len(self.data))))

    @cached_property
    def mttf(self) -> float:
        mean = super().mttf if self.data.kind == "intervals" else np.inf
        return mean if mean < np.inf else self._inverse_rate

    def _limits(self, at: Ints, level: float) -> Floats:
        check_probability(level, "level")
        count = PATHS if len(at) == 1 else np.clip(DRAW_CELLS // len(at), FEWEST_DRAWS, MOST_DRAWS)
        draws = self._posterior.draws(int(count), np.random.default_rng(0))

        def quantiles(at: Ints) -> Floats:
            rates = np.hstack([_rates(group, self.data, at[:, None]) for group in draws])
            ends = [(1 - level) / 2, (1 + level) / 2]
            return np.quantile(rates, ends, axis=1, method="inverted_cdf")

        chunks = np.array_split(at, 1 + len(at) * count // DRAW_CELLS)
        lower, upper = np.hstack([quantiles(chunk) for chunk in chunks])
        own = _rates(self._optimum, self.data, at)
        return np.array([np.minimum(lower, own), np.maximum(upper, own)])

    def _band(self, level: float) -> tuple[Floats, Floats]:
        lower, upper = self._limits(np.arange(len(self.data)), level)
        return lower, upper

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        with np.errstate(divide="ignore", over="ignore"):
            upper, lower = 1 / self._limits(np.array([len(self.data)]), level)[:, 0]
        factor = self.mttf / self._inverse_rate if 0 < self._inverse_rate < np.inf else 1.0
        return float(lower * factor), float(upper * factor)

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        draws = self._posterior.draws(n_paths, rng)
        return JoinedPaths([group.form.future(group, self.data.quiet, rng) for group in draws])
