"""What the models that learn from other models' past predictions have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Ints
from glmrel.data import Data
from glmrel.models.base import Fit, Model
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.paths.base import Paths
from glmrel.models.plug_in import PointModel
from glmrel.models.refit_schedule import eventful_start

# Predictions from fewer observations say little about a model.
LEAST_WARM_UP = 10


def warm_up(data: Data, models: Iterable[Model]) -> int:
    """How many observations pass before the ensemble starts to learn from predictions."""
    return max(LEAST_WARM_UP, eventful_start(data), *(model.fewest for model in models))


@dataclass(frozen=True)
class Ensemble(PointModel):
    """A model built on others. With ``predict="integrated"``, they all predict in that way."""

    @abstractmethod
    def _given(self, kind: str) -> Sequence[Model]:
        """The other models as they were named, for this kind of data."""

    def _members(self, kind: str) -> Sequence[Model]:
        given = self._given(kind)
        if self.predict != "integrated":
            return given
        return list(dict.fromkeys(model.integrated for model in given))

    @property
    def integrates(self) -> bool:
        return all(model.integrates for kind in self.kinds for model in self._members(kind))

    @property
    def fewest(self) -> int:
        return max(model.fewest for kind in self.kinds for model in self._members(kind))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnsembleFit(Fit):
    """A fit that is not by maximum likelihood, so that it has no `df` and no AIC."""

    def __post_init__(self) -> None:
        data = self.data
        llf = self.law(data, np.arange(len(data))).logpdf(data.observed).sum()
        last: Law = self.law(data, np.asarray(len(data)))
        if isinstance(last, TimeLaw):
            llf += last.logsf(data.quiet)
        vars(self)["llf"] = float(llf)

    @abstractmethod
    def _built(self, law_of: Callable[[Fit], Law]) -> Law:
        """The ensemble's law, given that of each fit that it is built on."""

    @abstractmethod
    def _paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        """The futures, if all the fits that it is built on integrate their error."""

    def law(self, data: Data, at: Ints) -> Law:
        return self._built(lambda fit: fit.law(data, at))

    def predictive(self, data: Data, at: Ints) -> Law:
        return self._built(lambda fit: fit.predictive(data, at))

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        # What was learnt from plug-in predictions does not hold for the laws of the futures.
        if self.model.integrates:
            return self._paths(n_paths, rng)
        return self.model.integrated.fit(self.data).paths(n_paths, rng)
