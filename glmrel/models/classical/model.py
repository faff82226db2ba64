"""Fitting a classical model: to a whole log, and to all its beginnings at once."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Ints
from glmrel.data import Data
from glmrel.models.base import Model, Outcomes
from glmrel.models.classical.base import Classical
from glmrel.models.classical.batch import Batch
from glmrel.models.classical.fit import ClassicalFit
from glmrel.models.classical.posterior import SHORT, Posterior
from glmrel.models.refit_schedule import Steps

BATCH_CELLS = 2**14


@dataclass(frozen=True)
class ClassicalModel(Classical):
    """A form that is a model by itself."""

    def posterior(self, batch: Batch) -> Posterior:
        return Posterior.of(self, self.search(batch))

    def estimate(self, data: Data) -> ClassicalFit:
        return ClassicalFit.of(self, self, data)

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return batched_one_step(self, self, data, steps)


def batched_one_step(model: Model, full: ClassicalModel, data: Data, steps: Steps) -> Outcomes:
    """`one_step` of a `model`, where `full` is itself or the form that its options choose."""
    if not data.events[: steps.fitted[0]].any():
        return Model.one_step(model, data, steps)  # It gives the reason why this cannot be fitted.

    def outcomes(cuts: Ints, at: Ints, rows: Ints) -> Outcomes:
        batch = Batch.of(data, cuts)
        if model.integrates:
            law = full.posterior(batch).take(rows).law(data, at)
            return Outcomes.of(law, data.observed[at])
        columns = np.empty((len(Outcomes._fields), len(at)))
        for optimum in full.search(batch).optima:
            mine = np.isin(rows, optimum.rows)
            law = optimum.take(np.searchsorted(optimum.rows, rows[mine])).law(data, at[mine])
            columns[:, mine] = Outcomes.of(law, data.observed[at[mine]])
        return Outcomes(*columns)

    # Short and long beginnings have different numbers of points, so they share no batch.
    batches = steps.batches(BATCH_CELLS, lambda cut: SHORT if cut <= SHORT else np.inf)
    return Outcomes.join(outcomes(*batch) for batch in batches)
