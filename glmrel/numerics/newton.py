"""Newton's method with step halving, on a batch of concave problems that share one design.

Row b of every array belongs to problem b. A single fit is a batch of one.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from glmrel.arrays import Bools, Floats, Ints

Rows = Ints | slice
ALL = slice(None)

MAX_ITERATIONS = 200
MAX_HALVINGS = 60
# The step that promises less than this is still taken, so the error left is near its square.
TOLERANCE = 1e-9
# The same for a batch, whose fits serve only to predict. It leaves a u right to 5 places.
BATCH_TOLERANCE = 1e-4
# The same for simulated logs that start from their last fit. It leaves a u within about 0.003.
WARM_TOLERANCE = 1e-2
# A gain under this share of the one before shows that convergence has become quadratic.
QUICK = 0.02
# A gain below this can drown in the rounding of the objective, so such a step need only be valid.
NEGLIGIBLE = 1e-6
# An objective that passes this has no maximum.
UNBOUNDED = 1e13


class Likelihood(Protocol):
    """A log-likelihood that is a sum of concave functions of a linear predictor."""

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """The value, not finite outside the valid range, and the state for `derivatives`."""

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """The first derivative, and minus the second, by each observation's predictor."""


class Design(Protocol):
    """The linear algebra of a basis, with its penalty if it has one."""

    def predictor(self, coef: Floats) -> Floats:
        """The linear predictor at each observation."""

    def penalty(self, coef: Floats, rows: Rows) -> Floats | float:
        """What the objective loses for roughness."""

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        """The gradient of the objective, and Newton's step (NaN where there is none)."""


class InferenceDesign(Design, Protocol):
    """A design that also gives the error of its estimates, at these Fisher weights."""

    def covariance(self, weight: Floats) -> Floats:
        """The inverse of the penalized information, for a batch of one."""

    def variance(self, weight: Floats, index: Ints, values: Floats, rows: Ints) -> Floats:
        """The variance in problem ``rows[j]`` of the sum of ``values[j] * coef[index[j]]``."""


@dataclass(frozen=True)
class Solution:
    """The maxima of a batch. Where `converged` is false the other fields mean nothing."""

    coef: Floats
    objective: Floats
    converged: Bools
    iterations: int


def least_squares(design: Design, weight: Floats, points: Floats, n_columns: int) -> Floats:
    """The penalized curves through these points, as a start; zeros if there are none."""
    zeros = np.zeros((len(weight), n_columns))
    coef = design.ascent(zeros, weight * points, weight, ALL)[1]
    return coef if np.isfinite(coef).all() else zeros


def maximize(
    design: Design,
    likelihood: Likelihood,
    start: Floats,
    tolerance: float = TOLERANCE,
    *,
    warm: bool = False,
) -> Solution:
    """Maximize each penalized likelihood from a valid start.

    Each step solves a penalized weighted least-squares problem, so with a penalty this is
    P-IRLS. A step is halved until it stays in the valid range and does not lose. A `warm` start
    is near the maximum, so any step that promises less than the tolerance is a problem's last.
    """

    def measure(coef: Floats, rows: Rows) -> tuple[Floats, Floats]:
        value, state = likelihood.evaluate(design.predictor(coef), rows)
        return value - design.penalty(coef, rows), state

    coef = np.array(start, dtype=float)
    converged = np.zeros(len(coef), dtype=bool)
    active, last_gain = np.arange(len(coef)), np.zeros(len(coef))
    iterations = 0
    with np.errstate(all="ignore"):
        objective, state = measure(coef, slice(None))
        while active.size and iterations < MAX_ITERATIONS:
            iterations += 1
            rows: Rows = slice(None) if active.size == len(coef) else active
            here = coef[rows]
            gradient, step = design.ascent(here, *likelihood.derivatives(state, rows), rows)
            gain = np.vecdot(gradient, step)
            # Along a flat ridge the gains shrink slowly, and a small one can lie far from the top.
            enough = np.where(warm or gain < QUICK * last_gain[rows], tolerance, TOLERANCE)
            last_gain[rows] = gain
            last = np.abs(gain) < enough
            if last.all():  # The last step needs no check.
                coef[rows], converged[rows] = here + step, True
                objective[rows] += gain / 2
                break
            there = here + step
            if warm and last.any():
                done, rest = active[last], np.flatnonzero(~last)
                coef[done], converged[done] = there[last], True
                objective[done] += gain[last] / 2
                rows = active = active[rest]
                here, there, step, gain = here[rest], there[rest], step[rest], gain[rest]
            value, state = measure(there, rows)
            if ((gain >= enough) & (value > objective[rows]) & (value < UNBOUNDED)).all():
                coef[rows], objective[rows] = there, value  # Every problem goes on, as most do.
                continue
            floor = np.where(gain < NEGLIGIBLE, -np.inf, objective[rows])
            lost = np.flatnonzero(~(value > floor) & np.isfinite(gain))
            for _ in range(MAX_HALVINGS):
                if not lost.size:
                    break
                step[lost] /= 2
                value[lost], state[lost] = measure(here[lost] + step[lost], active[lost])
                lost = lost[~(value[lost] > floor[lost])]
            moved = (value > floor) & (gain > -enough) & np.isfinite(value)
            coef[rows] = np.where(moved[:, None], here + step, here)
            objective[rows] = np.where(moved, value, objective[rows])
            converged[rows] = moved & (gain < enough)
            going = moved & (gain >= enough) & (value < UNBOUNDED)
            active, state = active[going], state[going]
    return Solution(coef, objective, converged, iterations)
