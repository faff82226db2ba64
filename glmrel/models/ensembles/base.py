"""What the models that learn from other models' past predictions have in common."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from glmrel.data import Data
from glmrel.models.base import Fit, Model
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.refit_schedule import eventful_start

# Predictions from fewer observations say little about a model.
LEAST_WARM_UP = 10


def warm_up(data: Data, models: Iterable[Model]) -> int:
    """How many observations pass before the ensemble starts to learn from predictions."""
    return max(LEAST_WARM_UP, eventful_start(data), *(model.fewest for model in models))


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
