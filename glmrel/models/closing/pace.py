"""The hazard of closing, for a team whose pace varies.

ln hazard(age, t) = α(age) + (1 - w(age)) p_young(t) + w(age) p_old(t), where w rises from 0 at
one day to 1 at 60. Each pace p has three parts: a multiple of the log of the recent arrival rate,
since a team may close faster when more comes in; a drift that reverts to 0; and noise, since work
comes in bouts. This is a Poisson GLM with a Gaussian prior. It is fitted for a few sizes of drift
and noise, which are weighted by their marginal likelihood (Laplace's approximation).
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.models.closing.lifetimes import BANDS, LOG_AGES, Lifetimes
from glmrel.models.closing.time_to_fix import age_prior, fit_hazard
from glmrel.models.paths.base import draw_rows
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.newton import BATCH_TOLERANCE

OLD = 60.0
_W = np.clip(LOG_AGES / np.log(OLD), 0, 1)
LOADINGS = np.column_stack([1 - _W, _W])
# The drift is the sum of two Ornstein-Uhlenbeck processes, with these memories in days.
DRIFT_SDS, MEMORIES, CORRELATION = (0.1, 0.35, 0.7), (60.0, 720.0), 0.6
# The noise for young and for old bugs: how many days' work is done in one bout.
BOUTS = ((0.1, 0.1), (2.0, 5.0), (4.0, 25.0), (8.0, 150.0))
SETTINGS = np.array([(sd, *bouts) for sd, bouts in product(DRIFT_SDS, BOUTS)])
ARRIVAL_MEMORY, ELASTICITY_SD = 45.0, 0.3
# Going back in time, each period is this much longer than the one after it.
LAST_PERIOD, GROWTH = 10.0, 1.17
# The coefficients: the bands, the two elasticities, and then each pace in each period.
FIXED = BANDS + 2


class Draws(NamedTuple):
    """From the posterior, with a row for each path. The last two are for young and old bugs."""

    hazard: Floats
    drift: Floats  # by path, young or old, and step ahead
    elasticity: Floats
    bouts: Floats


@dataclass(frozen=True, eq=False)
class PaceFit:
    """The posterior of the hazard: a Gaussian for each of the `SETTINGS`, with its weight.

    Attributes
    ----------
    edges
        Those of the periods.
    recent, usual
        The arrivals in the last `ARRIVAL_MEMORY` days, and the usual value of ln(1 + that).
    oldest
        The last band of age that any bug has reached.
    """

    edges: Floats
    weights: Floats
    means: Floats
    covariances: Floats
    precisions: Floats
    recent: float
    usual: float
    oldest: int

    def draw(self, times: Floats, n_paths: int, rng: np.random.Generator) -> Draws:
        """Draw the coefficients, and from them the drift in the steps that end at these times."""
        past = len(self.edges) - 1
        kernel = _drift_kernel(np.r_[self.edges, times])
        across, ahead = _both(kernel[past:, :past]), _both(kernel[past:, past:])
        setting = rng.permutation(draw_rows(self.weights, n_paths, rng))
        coef, drift = np.empty((n_paths, self.means.shape[1])), np.empty((n_paths, len(ahead)))
        for k in np.unique(setting):
            rows, variance = np.flatnonzero(setting == k), SETTINGS[k, 0] ** 2
            coef[rows] = self.means[k] + _normal(self.covariances[k], len(rows), rng)
            gain = variance * across @ self.precisions[k, FIXED:, FIXED:]
            unknown = _normal(variance * (ahead - gain @ across.T), len(rows), rng)
            drift[rows] = coef[rows, FIXED:] @ gain.T + unknown
        hazard = np.exp(age_prior()[0] + coef[:, :BANDS])
        # Nothing shows that bugs are closed any faster at ages that none has reached.
        hazard[:, self.oldest :] = np.minimum.accumulate(hazard[:, self.oldest :], axis=1)
        bouts = SETTINGS[setting, 1:]
        return Draws(hazard, drift.reshape(n_paths, 2, -1), coef[:, BANDS:FIXED], bouts)


def recent_arrivals(before: Floats | float, arrivals: Ints | int, days: float) -> Floats:
    """The exponentially weighted count of recent arrivals, after so many more in so many days."""
    memories = days / ARRIVAL_MEMORY
    return before * np.exp(-memories) - arrivals * np.expm1(-memories) / memories


def fit_pace(bugs: Lifetimes) -> PaceFit:
    """Fit the hazard under each setting, as one batch."""
    edges = _periods(bugs.span)
    lengths = np.diff(edges)
    closings, exposure = bugs.table(edges)
    arrivals = np.diff(bugs.opened_by(edges[1:]), prepend=0)
    recent = [arrivals[0] / lengths[0] * ARRIVAL_MEMORY]
    for count, days in zip(arrivals[1:], lengths[1:], strict=True):
        recent.append(recent_arrivals(recent[-1], count, days))
    load = np.log1p(recent)
    usual = float(np.average(load, weights=closings.sum(axis=1) + 0.1))

    period, band = np.nonzero(exposure)
    loadings, when = LOADINGS[band], np.eye(len(lengths))[period]
    paces = (when * loadings[:, :1], when * loadings[:, 1:])
    columns = np.hstack([np.eye(BANDS)[band], loadings * (load - usual)[period, None], *paces])
    mean, age_precision = age_prior()
    noise, drift = np.log1p(SETTINGS[:, 1:, None] / lengths), _both(_drift_kernel(edges))
    precisions = np.zeros((len(SETTINGS), columns.shape[1], columns.shape[1]))
    for precision, sd, variances in zip(precisions, SETTINGS[:, 0], noise, strict=True):
        precision[:BANDS, :BANDS] = age_precision
        precision[BANDS:FIXED, BANDS:FIXED] = np.eye(2) / ELASTICITY_SD**2
        precision[FIXED:, FIXED:] = np.linalg.inv(sd**2 * drift + np.diag(variances.ravel()))
    # The noise multiplies the hazard by 1 on average, whatever the period's length.
    offsets = mean[band] - (noise[:, :, period] * loadings.T**2).sum(axis=1) / 2

    design, seen = DenseDesign(columns, precisions), closings[period, band]
    expected = exposure[period, band] * np.exp(offsets)
    solution = fit_hazard(design, seen, expected, BATCH_TOLERANCE)
    fitted = expected * np.exp(design.predictor(solution.coef))
    covariances = np.linalg.inv(design.hessian(fitted))
    volume = np.linalg.slogdet(covariances @ precisions).logabsdet / 2
    evidence = solution.objective + offsets @ seen + volume
    weights = np.exp(evidence - evidence.max())
    # With few closings the posterior is skewed. About its mode, bugs that are never closed would
    # get too high a hazard; so move to its mean, by the likelihood's third derivative.
    skew = (fitted * design.variances(covariances)) @ columns / 2
    means = solution.coef - np.einsum("kpq,kq->kp", covariances, skew)
    weights /= weights.sum()
    return PaceFit(edges, weights, means, covariances, precisions, recent[-1], usual, band.max())


def _periods(span: float) -> Floats:
    last = min(LAST_PERIOD, span / 15)
    count = int(np.ceil(np.log1p(span / last * (GROWTH - 1)) / np.log(GROWTH)))
    back = GROWTH ** np.arange(count, -1, -1) - 1
    return -span * (back / back[0])


def _drift_kernel(edges: Floats) -> Floats:
    """The covariance of the drift's averages over the periods with these edges, at variance 1."""
    apart, lengths = np.abs(edges[:, None] - edges), np.diff(edges)
    twice_integrated = np.mean([m * (m * np.expm1(-apart / m) + apart) for m in MEMORIES], axis=0)
    return -np.diff(np.diff(twice_integrated, axis=0), axis=1) / np.outer(lengths, lengths)


def _both(kernel: Floats) -> Floats:
    return np.kron([[1, CORRELATION], [CORRELATION, 1]], kernel)


def _normal(covariance: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Draws with a covariance that may be singular to rounding, as over very short steps."""
    root = np.linalg.cholesky(covariance + 1e-6 * np.eye(len(covariance)))
    return rng.standard_normal((size, len(covariance))) @ root.T
