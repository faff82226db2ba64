"""Log-likelihoods of a rate, given a number of events and an exposure for each observation.

Σ events·ln(rate) - exposure·rate covers an exponential time (one event), a censored time (no
event), a Poisson count, and an observation that a problem does not see (neither).
"""

import numpy as np

from glmrel.arrays import Floats
from glmrel.numerics.newton import Rows

# Keeps the Newton system solvable while one observation holds nearly all the exposure. It changes
# the path, not the maximum.
WEIGHT_FLOOR = 1e-7


class LogRate:
    """The predictor is the logarithm of the rate."""

    def __init__(self, events: Floats, exposure: Floats) -> None:
        self.events, self.exposure = events, exposure
        self.seen, self.floor = exposure > 0, WEIGHT_FLOOR * events

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        value, exposure = np.vecdot(self.events[rows], predictor), self.exposure[rows]
        # Unseen predictors are extrapolated, and could overflow.
        expected = np.exp(predictor, out=predictor, where=self.seen[rows])
        value -= np.vecdot(expected, exposure)
        expected *= exposure
        return value, expected

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        return self.events[rows] - state, np.maximum(state, self.floor[rows])

    def skew(self, state: Floats) -> Floats:
        """Minus the third derivative by each observation's predictor."""
        return state


class LinearRate:
    """The predictor is the rate itself, which must be positive wherever there is an event."""

    def __init__(self, events: Floats, exposure: Floats) -> None:
        self.events, self.exposure = events, exposure
        self.seen = events > 0

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        rate = np.where(self.seen[rows], predictor, 1.0)
        value = np.einsum("bn,bn->b", self.events[rows], np.log(rate))
        return value - np.einsum("bn,bn->b", self.exposure[rows], predictor), rate

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        ratio = self.events[rows] / state
        return ratio - self.exposure[rows], ratio / state


class SharedLogRate:
    """`LogRate` for problems that share one row of events, in fewer passes and with no guards."""

    def __init__(self, events: Floats, exposure: Floats) -> None:
        self.events, self.exposure, self.ones = events, exposure, np.ones(len(events))

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        value = predictor @ self.events
        expected = np.exp(predictor, out=predictor)
        expected *= self.exposure[rows]
        return value - expected @ self.ones, expected

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        return self.events - state, state


class SharedLinearRate:
    """`LinearRate` for problems that have an event in every column but the last, which is empty."""

    def __init__(self, exposure: Floats) -> None:
        self.exposure, self.ones = exposure, np.ones(exposure.shape[1])

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        predictor[:, -1] = 1.0
        return np.log(predictor) @ self.ones - np.vecdot(self.exposure[rows], predictor), predictor

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        ratio = 1 / state
        ratio[:, -1] = 0.0
        return ratio - self.exposure[rows], np.square(ratio, out=ratio)
