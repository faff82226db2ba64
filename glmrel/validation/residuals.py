"""How far the predicted means lie from what came."""

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models.base import Model
from glmrel.models.refit_schedule import Steps


def predicted_means(model: Model, data: Data, steps: Steps) -> Floats:
    """The mean of each one-step prediction."""
    means = []
    for cut in np.unique(steps.fitted):
        at = steps.between(cut, cut)
        law = model.fit(data.head(cut)).predictive(data, at)
        means.append(np.broadcast_to(law.mean(), at.shape))
    return np.concatenate(means)


def relative_mean_residual(observed: ArrayLike, expected: ArrayLike) -> float:
    """Σ(x - m)/Σx, for values x and their predicted means m (Sabourin and Kanoun 1986).

    For intervals it is positive if the predictions were pessimistic; for counts, if optimistic.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return float(1 - np.sum(np.asarray(expected)) / np.sum(np.asarray(observed)))
