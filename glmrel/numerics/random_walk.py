"""A predictor that is a random walk with a drift, as a penalized design for the solver."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from glmrel.arrays import Floats
from glmrel.numerics.newton import Rows


@dataclass(frozen=True)
class RandomWalkDesign:
    """The coefficients are the walk itself and then its drift. Each problem has its `spread`."""

    spread: Floats

    def predictor(self, coef: Floats) -> Floats:
        return coef[:, :-1].copy()

    def _surprises(self, coef: Floats) -> Floats:
        return np.diff(coef[:, :-1]) - coef[:, -1:]

    def penalty(self, coef: Floats, rows: Rows) -> Floats:
        return np.sum(self._surprises(coef) ** 2, axis=1) / (2 * self.spread[rows] ** 2)

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        """The system is tridiagonal, with a border for the drift that is eliminated first."""
        precision = self.spread[rows, None] ** -2.0
        pull = precision * self._surprises(coef)
        gradient = np.c_[score + np.diff(pull, prepend=0, append=0), pull.sum(axis=1)]
        border = np.zeros_like(weight)
        border[:, :1], border[:, -1:] = precision, -precision
        diagonal, beside = _factor(weight, precision, free_start=True)
        right = np.c_[gradient[:, :-1].ravel(), border.ravel()]
        walk, lean = lapack.dpttrs(diagonal, beside, right)[0].T.reshape(2, *weight.shape)
        drift = (gradient[:, -1] - np.sum(border * walk, axis=1)) / (
            precision[:, 0] * pull.shape[1] - np.sum(border * lean, axis=1)
        )
        return gradient, np.c_[walk - lean * drift[:, None], drift]

    def log_evidence(self, weight: Floats, objective: Floats) -> Floats:
        """Laplace's approximation to the likelihood of the start, the drift and the spread."""
        precision = self.spread[:, None] ** -2.0
        diagonal, _ = _factor(weight[:, 1:], precision, free_start=False)
        return objective - np.log(diagonal.reshape(len(weight), -1) / precision).sum(axis=1) / 2


def _factor(weight: Floats, precision: Floats, free_start: bool) -> tuple[Floats, Floats]:
    """LDL' of all the batch's systems, set end to end."""
    diagonal, beside = weight + 2 * precision, np.zeros_like(weight)
    diagonal[:, -1:] -= precision
    diagonal[:, :1] -= precision * free_start
    beside[:, :-1] = -precision
    return lapack.dpttrf(diagonal.ravel(), beside.ravel()[:-1])[:2]
