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
