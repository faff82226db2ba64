"""The negative binomial likelihood, of mean μ and variance μ + μ²/theta, for a batch."""

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.numerics.likelihoods import WEIGHT_FLOOR, LogRate
from glmrel.numerics.newton import Rows

SMALLEST_SIZE, LARGEST_SIZE = 1e-3, 1e6
# Stands for an infinite theta, which is the Poisson law.
POISSON_THETA = 1e15


def log_coefficient(count: Floats, theta: Floats) -> Floats:
    """ln Γ(count + theta) / (Γ(theta) count!), accurate for a huge theta too."""
    return -special.betaln(theta, count + 1) - np.log(count + theta)


class NegativeBinomialLogRate(LogRate):
    """The predictor is the logarithm of the rate; each problem has its own fixed theta."""

    def __init__(self, events: Floats, exposure: Floats, theta: Floats) -> None:
        super().__init__(events, exposure)
        self.theta = theta[:, None]

    def evaluate(self, predictor: Floats, rows: Rows) -> tuple[Floats, Floats]:
        events, theta = self.events[rows], self.theta[rows]
        predictor *= self.seen[rows]
        expected = np.exp(predictor) * self.exposure[rows]
        terms = events * predictor - (events + theta) * np.log1p(expected / theta)
        return terms.sum(axis=1), expected

    def derivatives(self, state: Floats, rows: Rows) -> tuple[Floats, Floats]:
        events, theta = self.events[rows], self.theta[rows]
        damping = 1 / (1 + state / theta)
        weight = state * damping * damping * (1 + events / theta)
        return (events - state) * damping, np.maximum(weight, WEIGHT_FLOOR * self.seen[rows])

    def skew(self, state: Floats) -> Floats:
        damping = 1 / (1 + state / self.theta)
        return state * damping**2 * (1 + self.events / self.theta) * (2 * damping - 1)


class Tallies:
    """How often each count occurs in each row, which is all that the gamma functions need."""

    def __init__(self, events: Floats) -> None:
        self.events = events
        self.values = np.unique(events)
        codes = np.searchsorted(self.values, events) + len(self.values) * np.c_[: len(events)]
        cells = len(events) * len(self.values)
        self.times = np.bincount(codes.ravel(), minlength=cells).reshape(len(events), -1)

    def log_coefficients(self, theta: Floats) -> Floats:
        """The part of each row's log-likelihood that does not depend on the means."""
        terms = log_coefficient(self.values, theta[:, None]) - self.values * np.log(theta[:, None])
        return np.sum(self.times * np.where(self.values > 0, terms, 0.0), axis=1)

    def best_theta(self, expected: Floats, guess: Floats) -> Floats:
        """The theta that maximizes each row's likelihood at these means.

        Newton's method on ln(theta), kept inside a bracket. Counts that scatter no more than
        Poisson ones have no finite theta.
        """
        excess = np.sum((self.events - expected) ** 2 - self.events, axis=1)
        low, high = (np.full(len(guess), np.log(end)) for end in (SMALLEST_SIZE, LARGEST_SIZE))
        with np.errstate(all="ignore"):
            moments = np.sum(expected**2, axis=1) / excess
            level = np.clip(np.log(np.where(guess < LARGEST_SIZE, guess, moments)), low, high)
            rows = np.flatnonzero(excess > 0)
            for _ in range(60):
                if not rows.size:
                    break
                here = level[rows]
                slope, bend = self._derivatives(np.exp(here), expected[rows], rows)
                low[rows] = np.where(slope > 0, here, low[rows])
                high[rows] = np.where(slope > 0, high[rows], here)
                newton = here - slope / bend
                inside = (bend < 0) & (newton >= low[rows]) & (newton <= high[rows])
                level[rows] = np.where(inside, newton, (low[rows] + high[rows]) / 2)
                rows = rows[np.abs(level[rows] - here) > 1e-5]
        finite = (excess > 0) & (level < np.log(LARGEST_SIZE) - 1e-3)
        return np.where(finite, np.exp(level), POISSON_THETA)

    def _derivatives(self, theta: Floats, expected: Floats, rows: Rows) -> tuple[Floats, Floats]:
        k, times = theta[:, None], self.times[rows]
        gap = (expected - self.events[rows]) / (k + expected)
        first = np.sum(gap - np.log1p(expected / k), axis=1)
        second = np.sum((expected / k - gap) / (k + expected), axis=1)
        # The gamma functions are dear, and in a batch of many logs most counts occur in few rows.
        row, column = np.nonzero(times)
        shifted, weight, total = self.values[column] + theta[row], times[row, column], len(theta)
        first += np.bincount(
            row, weight * (special.digamma(shifted) - special.digamma(theta)[row]), total
        )
        second += np.bincount(
            row, weight * (special.zeta(2, shifted) - special.zeta(2, theta)[row]), total
        )
        return theta * first, theta * first + theta**2 * second
