"""A classical model with a prior of its own: Bayes's rule as it stands, with no limits mixed in.

Given the shape, the prior of the scale is a gamma law, which may be improper or cut off. So is
its posterior, which is integrated by quadrature. Predictions replace it by the whole gamma law of
the same mean and variance. The shape is integrated on weighted points, as in `posterior`.

The fit's `params` are posterior means. Its `llf`, `rate` and `mttf` are taken at the posterior's
centre, so that its AIC is comparable with a classical model's.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError
from glmrel.models import options
from glmrel.models.base import Estimate, Outcomes
from glmrel.models.classical.base import Classical, Optimum, Search
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.classical.fit import ClassicalFit
from glmrel.models.classical.growth_curves import Homogeneous
from glmrel.models.classical.model import ClassicalModel, batched_one_step
from glmrel.models.classical.posterior import FIXED, NEGLIGIBLE, Posterior, weighted_points
from glmrel.models.refit_schedule import Steps
from glmrel.numerics.importance import cut_gamma_nodes

# A fit whose log-likelihood is this far below that of a constant rate gets the note.
MISFIT = 10.0
CONFLICT = (
    "{} fits far worse than a constant rate, so its prior is at odds with the data. Check the "
    "prior's constants, and that they are in the data's unit of time."
)


class Prior(NamedTuple):
    """The joint density of the shape's coordinates and the scale s, up to a constant factor.

    It is exp(log_factor) s^(power - 1) exp(-decay s), for ln s between `low` and `high`.
    """

    log_factor: Floats
    power: Floats | float = 0.0
    decay: Floats | float = 0.0
    low: Floats | float = -np.inf
    high: Floats | float = np.inf


@dataclass(frozen=True)
class WithPrior(ClassicalModel):
    """The base that adds a prior to a classical model: give `prior` and `parameters`."""

    @abstractmethod
    def prior(self, end: Place, *shape: Any, **_: Any) -> Prior:
        """The prior at these shapes, on the clock of a log that ends at `end`."""

    @abstractmethod
    def parameters(self, end: Place, scale: Floats, *shape: Any, **_: Any) -> dict[str, Floats]:
        """The parameters as the model's paper writes them, in the data's unit."""

    def faults_left(self, end: Place, *shape: Any, **_: Any) -> Floats | None:
        """The faults left at these shapes, where the model counts them."""
        return None

    def named(self, optimum: Optimum, *shape: float) -> dict[str, float]:
        values = self.parameters(optimum.origin, np.exp(optimum.log_scale), *shape)
        return {name: float(value) for name, value in values.items()}

    def check_positive(self, *names: str) -> None:
        """Demand that those of these constants that are given are positive numbers."""
        for name in names:
            if getattr(self, name) is not None:
                options.check_between(self, name, 0, 1e100)

    @property
    def form(self) -> "WithPrior":
        """The model that the options choose."""
        return self

    @property
    def limits(self) -> tuple[Classical, ...]:
        return ()

    @property
    def integrates(self) -> bool:
        return self.predict != "plug-in"

    def scales(self, batch: Batch, points: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """The log posterior density at these points; and at each, weighted values of ln s."""
        hazards, exposure = self.parts(batch, points, rows)
        end = Place(*(part[..., 0] for part in batch.whole(rows)))
        prior = self.prior(end, *self.shape_at(points, end))
        if not self.scaled:
            zeros = np.zeros((*exposure.shape, 1))
            return hazards - np.exp(exposure) + prior.log_factor, zeros, zeros + 1
        log_decay = np.logaddexp(exposure, np.log(prior.decay))
        power = end.failures + prior.power
        log_integral, logs, weights = cut_gamma_nodes(power, log_decay, prior.low, prior.high)
        return hazards + prior.log_factor + log_integral, logs, weights

    def _marginal(self, batch: Batch, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """The log posterior density; and ln of the scale's mean, beside its gamma shape."""
        density, logs, weights = self.scales(batch, points, rows)
        ratios = np.exp(logs - logs[..., -1:])
        mean = np.vecdot(weights, ratios)
        worth = 1 / np.maximum(np.vecdot(weights, (ratios / mean[..., None] - 1) ** 2), 1 / FIXED)
        return density, np.stack([logs[..., -1] + np.log(mean), worth], axis=-1)

    def posterior(self, batch: Batch) -> Posterior:
        with np.errstate(all="ignore"):
            points, logs, kept = weighted_points(
                self, batch, self.grid(batch), lambda *where: self._marginal(batch, *where)
            )
        top = logs.max(axis=1, keepdims=True)
        if not np.isfinite(top).all():
            raise FitError(
                f"The prior of {self} gives these data no chance. Check that its constants are in "
                "the data's unit of time."
            )
        weights = np.exp(logs - top)
        weights = np.where(weights > NEGLIGIBLE, weights, 0.0)
        rows = np.arange(len(batch.cuts))[:, None]
        form = Optimum(self, batch, rows, points, logs, kept[..., 0])
        return Posterior([form], weights / weights.sum(axis=1, keepdims=True), kept[..., 1])

    def search(self, batch: Batch) -> Search:
        return Search([self.centre(self.posterior(batch))], [])

    def centre(self, posterior: Posterior) -> Optimum:
        """The coordinates' posterior mean, with the scale's mean and the likelihood there."""
        (form,) = posterior.forms
        batch, rows = form.batch, form.rows[:, 0]
        point = posterior.weights[:, None] @ form.point
        with np.errstate(all="ignore"):
            log_scale = self._marginal(batch, point, rows)[1][:, 0, 0]
            hazards, exposure = (part[:, 0] for part in self.parts(batch, point, rows))
            value = hazards + batch.failures * log_scale - np.exp(log_scale + exposure)
        return Optimum(self, batch, rows, point[:, 0], value, log_scale)

    def estimate(self, data: Data) -> "BayesianFit":
        batch = Batch.of(data, np.array([len(data)]))
        posterior = self.form.posterior(batch)
        centre = self.form.centre(posterior)
        summary, left = _summaries(self.form, posterior)
        return BayesianFit(
            model=self,
            data=data,
            llf=float(centre.value[0] + batch.constant[0]),
            df=self.form.df,
            notes=(CONFLICT.format(self),) if centre.value[0] < _steady(batch) - MISFIT else (),
            _params=summary["estimate"].to_dict(),
            _full=self.form,
            _search=Search([centre], []),
            _optimum=centre.take(0),
            _whole=posterior,
            _summary=summary,
            _left=left,
        )

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return batched_one_step(self, self.form, data, steps)


def _steady(batch: Batch) -> float:
    """The log-likelihood of a constant rate, on the clock of a single log."""
    with np.errstate(all="ignore"):
        return float(Homogeneous().profile(batch)(np.empty((1, 1, 0)), np.array([0]))[0, 0])


def _quantiles(values: Floats, weights: Floats) -> Estimate:
    """The median and the central 95% of weighted values."""
    order = np.argsort(values)
    levels = np.cumsum(weights[order]) - weights[order] / 2
    return Estimate(*np.interp([0.5, 0.025, 0.975], levels, values[order]).tolist())


def _summaries(model: WithPrior, posterior: Posterior) -> tuple[pd.DataFrame, Estimate | None]:
    """Each parameter's mean and credible interval, and the faults left, for a single log."""
    (form,) = posterior.forms
    used, first = posterior.weights[0] > 0, np.array([0])
    points, shares = form.point[0, used], posterior.weights[0, used]
    end = Place(*(part.ravel()[0] for part in form.batch.whole(first)))
    with np.errstate(all="ignore"):
        _, logs, weights = model.scales(form.batch, points[None], first)
        each = model.parameters(end, np.exp(logs[0]), *model.shape_at(points[:, None], end))
        left = model.faults_left(end, *model.shape_at(points, end))
    weights, rows = shares[:, None] * weights[0], {}
    for name, values in each.items():
        mass = weights if values.shape == weights.shape else shares
        values, mass = values.ravel(), mass.ravel()
        rows[name] = values @ mass, *_quantiles(values, mass)[1:]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "lower", "upper"])
    return table, None if left is None else _quantiles(left, shares)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BayesianFit(ClassicalFit):
    """`params` are posterior means. `llf`, `rate` and `mttf` are those at the posterior's centre.

    So `llf` is a likelihood at one point, as a classical model's is. The marginal likelihood
    would not exist under a flat prior.
    """

    _full: WithPrior
    _whole: Posterior
    _summary: pd.DataFrame
    _left: Estimate | None

    def _posterior_of(self, batch: Batch) -> Posterior:
        return self._whole if batch.data is self.data else self._full.posterior(batch)

    @property
    def equation(self) -> str:
        return "Posterior means, with 95% credible intervals."

    @property
    def coefficients(self) -> pd.DataFrame:
        return self._summary.copy()

    @cached_property
    def derived(self) -> dict[str, Estimate]:
        if self._left is None or not np.isfinite(self._left.value):
            return {}
        total = Estimate(*(self.data.failures + value for value in self._left))
        return {"faults_total": total, "faults_left": self._left}
