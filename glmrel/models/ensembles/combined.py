"""An average of models, each weighted by how well it has predicted so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmrel.arrays import Floats, read_only
from glmrel.data import Data
from glmrel.models import options
from glmrel.models.base import Fit, Model, Outcomes
from glmrel.models.dynamic.model import Dynamic
from glmrel.models.ensembles import base
from glmrel.models.glm.linear import JM, MPD
from glmrel.models.glm.polynomial import CountPoly
from glmrel.models.glm.spline import Spline
from glmrel.models.laws.counts import CountLaw
from glmrel.models.laws.mixtures import CountMixture, TimeMixture, log_average
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.paths.base import JoinedPaths, Paths, draw_rows
from glmrel.models.refit_schedule import Steps, schedule

MEMBERS = {
    "intervals": (Dynamic(), MPD(), JM(), Spline()),
    "counts": (Dynamic(), CountPoly(degree=1, family="negbin"), Spline()),
}
# At each step this share of the weight is spread evenly again (Herbster and Warmuth 1998), so
# that a model can come back after one bad prediction, even one that it had called impossible.
SHARE = 0.01


def _weights(log_densities: Floats) -> Floats:
    """The models' weights before each row of log densities, and after the last."""
    n_models = log_densities.shape[1]
    weights = np.full((len(log_densities) + 1, n_models), 1 / n_models)
    for step, row in enumerate(log_densities):
        joint = weights[step] * (np.exp(row - row.max()) if row.max() > -np.inf else 1)
        weights[step + 1] = (1 - SHARE) * joint / joint.sum() + SHARE / n_models
    return weights


def _side_by_side(laws: Sequence[Law], method: str, *x: Floats) -> Floats:
    values = [getattr(law, method)(*(value[..., 0] for value in x)) for law in laws]
    return np.stack(np.broadcast_arrays(*values), axis=-1)


@dataclass(frozen=True, eq=False)
class _Times(TimeLaw):
    """Several laws as one, along a last axis."""

    laws: Sequence[Law]

    def cumulative_hazard(self, x: Floats) -> Floats:
        return _side_by_side(self.laws, "cumulative_hazard", x)

    def log_hazard(self, x: Floats) -> Floats:
        return _side_by_side(self.laws, "log_hazard", x)

    def mean(self) -> Floats:
        return _side_by_side(self.laws, "mean")


@dataclass(frozen=True, eq=False)
class _Counts(CountLaw):
    """Several laws as one, along a last axis."""

    laws: Sequence[Law]

    def at_most(self, count: Floats) -> Floats:
        return _side_by_side(self.laws, "at_most", count)

    def log_mass(self, count: Floats) -> Floats:
        return _side_by_side(self.laws, "log_mass", count)

    def mean(self) -> Floats:
        return _side_by_side(self.laws, "mean")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CombinedFit(base.EnsembleFit):
    """The members' fits. `params` are their weights."""

    members: tuple[Fit, ...]

    @cached_property
    def _weights(self) -> Floats:
        return np.array(list(self._params.values()))

    @property
    def equation(self) -> str:
        return "The weight of each model."

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._weights @ np.array([fit.rate for fit in self.members]))

    @property
    def mttf(self) -> float:
        """1 over the weighted mean of the members' rates now."""
        with np.errstate(divide="ignore"):
            return float(1 / (self._weights @ np.divide(1, [fit.mttf for fit in self.members])))

    def _built(self, law_of: Callable[[Fit], Law]) -> Law:
        laws = [law_of(fit) for fit in self.members]
        if self.data.kind == "counts":
            return CountMixture(self._weights, _Counts(laws))
        return TimeMixture(self._weights, _Times(laws))

    def _paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        data, weights = self.data, self._weights
        if data.quiet:
            laws = [fit.predictive(data, np.asarray(len(data))) for fit in self.members]
            chances = _Times(laws).logsf([data.quiet])
            weights = weights * np.exp(chances - chances.max())
        sizes = np.bincount(draw_rows(weights, n_paths, rng), minlength=len(self.members))
        pairs = zip(self.members, sizes, strict=True)
        return JoinedPaths([fit.paths(int(part), rng) for fit, part in pairs if part])


@dataclass(frozen=True)
class Combined(base.Ensemble):
    """Several models averaged, each weighted by the likelihood of its past predictions.

    The predictive law is Σ w_k F_k. After each observation, w_k is multiplied by the density that
    model k gave it, and then 1% of all weight is shared out evenly (Herbster and Warmuth 1998).

    Parameters
    ----------
    models
        The members; by default `dynamic` and a few curves. `glmrel.model` also takes their names,
        joined by ``+``, each in brackets if it has several options.
    """

    name = "combined"
    kinds = ("intervals", "counts")

    models: Sequence[Model] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.models is None:
            return
        listed = isinstance(self.models, list | tuple)
        if not (listed and self.models and all(isinstance(one, Model) for one in self.models)):
            wanted = "models, as in combined:models=mpd+jm"
            options.refuse(self, "models", wanted, wrong_type=not listed or bool(self.models))
        vars(self)["models"] = tuple(dict.fromkeys(self.models))

    def _given(self, kind: str) -> Sequence[Model]:
        return self.models or MEMBERS[kind]

    def estimate(self, data: Data) -> CombinedFit:
        members = self._members(data.kind)
        fits = tuple(model.fit(data) for model in members)
        steps = schedule(base.warm_up(data, members), len(data), exact=False)
        record = (
            self._outcomes(data, steps).log_density if len(steps.at) else np.empty((0, len(fits)))
        )
        weights = dict(zip(map(str, members), _weights(record)[-1], strict=True))
        return CombinedFit(model=self, data=data, members=fits, _params=weights)

    def _outcomes(self, data: Data, steps: Steps) -> Outcomes:
        """The members' outcomes, a column each."""
        members = self._members(data.kind)
        each = [model.one_step(data, steps) for model in members]
        return Outcomes(*map(np.column_stack, zip(*each, strict=True)))

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        first = base.warm_up(data, self._members(data.kind))
        every = steps.since(first)
        outcomes = self._outcomes(data, every)
        weights = _weights(outcomes.log_density[every.at >= first])
        weights = weights[np.maximum(steps.fitted - first, 0)]
        below, at_most, density = (column[-len(steps.at) :] for column in outcomes)
        average = (np.minimum(np.sum(weights * part, axis=1), 1) for part in (below, at_most))
        return Outcomes(next(average), next(average), log_average(weights, density))
