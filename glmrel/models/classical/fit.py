"""A fitted classical model, whose uncertainty comes from the Bayesian bootstrap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import check_probability
from glmrel.models.base import Estimate, Fit, Model
from glmrel.models.classical.base import Classical, Optimum
from glmrel.models.classical.batch import Batch
from glmrel.models.glm.count_families import poisson_deviance
from glmrel.models.glm.families import exponential_deviance
from glmrel.models.laws.waits import Law
from glmrel.models.next_observation import start_at
from glmrel.models.paths.base import JoinedPaths, Paths

# The bootstrap refits this many copies; fewer on a long log, where the parameters vary little.
MOST_COPIES, FEWEST_COPIES, COPY_CELLS = 400, 40, 200_000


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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassicalFit(Fit):
    """The maximum of the likelihood, which may be one of the model's limits.

    `df` is that of the full model either way. Where the mean wait is infinite, as when the
    faults can run out, `mttf` is 1 over the failure rate now, as is usual for these models.
    """

    _full: Classical
    _optimum: Optimum

    @classmethod
    def of(cls, model: Model, full: Classical, data: Data) -> "ClassicalFit":
        """Fit `full`, which is the `model` itself or the form that its options choose."""
        (optimum,) = full.search(Batch.of(data, np.array([len(data)])))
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
            return {}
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
        mean = float(self.predict().mean()) if self.data.kind == "intervals" else np.inf
        return mean if mean < np.inf else self._inverse_rate

    @cached_property
    def _copies(self) -> list[Optimum]:
        copies = int(np.clip(COPY_CELLS // len(self.data), FEWEST_COPIES, MOST_COPIES))
        return self._full.search(
            Batch.reweighted(self.data, copies, np.random.default_rng(0)), strict=False
        )

    def _limits(self, at: Ints, level: float) -> Floats:
        check_probability(level, "level")
        rates = [_rates(optimum, self.data, at[:, None]) for optimum in self._copies]
        ends = [(1 - level) / 2, (1 + level) / 2]
        limits = np.quantile(np.hstack(rates), ends, axis=1, method="inverted_cdf")
        own = _rates(self._optimum, self.data, at)
        return np.array([np.minimum(limits[0], own), np.maximum(limits[1], own)])

    def _band(self, level: float) -> tuple[Floats, Floats]:
        lower, upper = self._limits(np.arange(len(self.data)), level)
        return lower, upper

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        with np.errstate(divide="ignore", over="ignore"):
            upper, lower = 1 / self._limits(np.array([len(self.data)]), level)[:, 0]
        factor = self.mttf / self._inverse_rate if 0 < self._inverse_rate < np.inf else 1.0
        return float(lower * factor), float(upper * factor)

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        edges = np.cumsum([0, *(len(optimum.rows) for optimum in self._copies)])
        picks = np.arange(n_paths) * edges[-1] // n_paths
        parts = []
        for optimum, first, stop in zip(self._copies, edges[:-1], edges[1:], strict=True):
            if len(mine := picks[(picks >= first) & (picks < stop)]):
                parts.append(optimum.form.future(optimum.take(mine - first), self.data.quiet, rng))
        return JoinedPaths(parts)
