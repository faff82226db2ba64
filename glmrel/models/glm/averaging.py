"""Curves of the log rate, one for each prior on their roughness, weighted by their evidence.

A prior's evidence is the marginal likelihood that Laplace's approximation gives it (as in Wood
2011). The scatter of the observations is integrated out in the same way, on a grid. The arrays
here have an axis for the prefixes of the log, one for the priors, and one for the scatter.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.next_rate import GammaRate
from glmrel.models.glm.prefixes import Axis, Prefixes
from glmrel.models.laws.counts import NegativeBinomial
from glmrel.models.laws.mixtures import CountMixture, TimeMixture
from glmrel.models.next_observation import exposure_at
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.negative_binomial import POISSON_THETA, NegativeBinomialLogRate, Tallies
from glmrel.numerics.newton import ALL, BATCH_TOLERANCE, least_squares, maximize

# The gamma shapes of the intervals, and their prior weights. At 1 they are exponential.
SHAPES = np.array([0.12, 0.2, 0.28, 0.37, 0.47, 0.6, 0.75, 1.0, 1.5, 3.0])
SHAPE_WEIGHTS = np.array([0.1, 0.3, 0.6, 1.0, 1.0, 1.0, 1.0, 1.5, 0.3, 0.1])
# The ratios of a count's variance to its mean, as multiples of a rough estimate, but at least 1.
VARIANCE_RATIOS = np.array([2.5, 1.45, 1.0, 0.7, 0.45, 0.22, 0.0])
# The roughest curve keeps this share whatever its evidence, so that no turn is a total surprise.
LEAST_SHARE = 1e-3
# A basis spans a whole power of this ratio, so that prefixes of like length can share it.
SPAN_RATIO = 2 ** (1 / 3)


@dataclass(frozen=True, eq=False)
class Priors:
    """Normal priors on the coefficients of a basis on [0, 1], the roughest last.

    Every prior is flat in the direction of a constant rate. For intervals, it is taken per unit
    of their gamma shape, so that one fit serves every shape.
    """

    columns: Callable[[Floats], Floats]
    precision: Floats
    weight: Floats

    @cached_property
    def log_det(self) -> Floats:
        return np.log(np.linalg.eigvalsh(self.precision)[:, 1:]).sum(axis=1)


def extents(data: Data) -> Floats:
    """The length of each prefix on the `Axis`, on which it begins at 1/2."""
    period = Axis.of(data).period
    return np.arange(1.0, len(data) + 1) if period is None else data.times / period


def spans(extent: Floats) -> Floats:
    """The length of the basis for each prefix, which depends on nothing after that prefix."""
    steps = np.ceil(np.log(extent / extent[0]) / np.log(SPAN_RATIO) - 1e-6)
    return extent[0] * SPAN_RATIO**steps


def faded(distance: Floats, reach: Floats) -> Floats:
    """How far a slope carries over this distance, if it dies away at the scale `reach`."""
    return -reach * np.expm1(-distance / reach)


@dataclass(frozen=True, eq=False)
class Average:
    """The curves of some prefixes that share a basis of length `span`, and their shares.

    `covariance` and `df` may have one element for all scatters; the covariance is yet to be
    divided by `precision`. A curve is relative to `Prefixes.scale`, and takes no account of a
    quiet time.
    """

    priors: Priors
    prefixes: Prefixes
    extent: Floats
    span: float
    coef: Floats
    covariance: Floats
    theta: Floats
    precision: Floats
    share: Floats

    @classmethod
    def of(cls, priors: Priors, data: Data, cuts: Ints) -> "Average | None":
        """Fit and weigh the curves; None if a prefix has none that converged."""
        prefixes, every = Prefixes.of(data, cuts), extents(data)
        if prefixes.exposure[-1, -1]:
            prefixes = prefixes.with_quiet(0.0)
        span = float(spans(every[[0, cuts[-1] - 1]])[1])
        columns = priors.columns(np.minimum((prefixes.positions - 0.5) / span, 1.0))
        design = DenseDesign(columns, np.tile(priors.precision, (len(cuts), 1, 1)))
        fit = _intervals if data.kind == "intervals" else _counts
        parts = (np.concatenate(part, 1) for part in zip(*fit(design, prefixes), strict=True))
        coef, covariance, evidence, theta, precision = (
            part.reshape(len(cuts), -1, *part.shape[1:]) for part in parts
        )
        evidence += (np.log(priors.weight) + priors.log_det / 2)[:, None]
        top = evidence.max(axis=(1, 2), keepdims=True)
        if not np.isfinite(top).all():
            return None
        share = np.exp(evidence - top)
        share *= (1 - LEAST_SHARE) / share.sum(axis=(1, 2), keepdims=True)
        share[:, -1] += LEAST_SHARE / (1 - LEAST_SHARE) * share.sum(axis=1)
        return cls(
            priors, prefixes, every[cuts - 1], span, coef, covariance, theta, precision, share
        )

    @cached_property
    def df(self) -> Floats:
        """Each curve's effective degrees of freedom: the trace of its smoother."""
        shrunk = np.einsum("bjspq,jpq->bjs", self.covariance, self.priors.precision)
        return self.coef.shape[-1] - shrunk

    @cached_property
    def reach(self) -> Floats:
        """How far past the data each slope is carried: about as far as it was seen to hold."""
        return self.extent[:, None, None] / np.maximum(self.df - 1, 1)

    @cached_property
    def end_rows(self) -> Floats:
        """For each prefix, the rows of the basis that give the level and the slope at its end."""
        step = 1e-4
        ends = self.extent / self.span
        here, before = np.split(self.priors.columns(np.r_[ends, ends - step]), 2)
        return np.stack([here, (here - before) / (step * self.span)], axis=1)

    @cached_property
    def end(self) -> tuple[Floats, Floats]:
        """The mean and the covariance of each curve's level and slope at the end of its data."""
        rows = self.end_rows[:, None, None]
        covariance = rows @ self.covariance @ rows.swapaxes(-1, -2)
        return (rows @ self.coef[..., None])[..., 0], covariance / self.precision[..., None, None]

    def lever(self, data: Data, at: Ints, rows: Ints | int) -> Floats:
        """What each curve's slope is multiplied by, for the later observations of index `at`."""
        distance = self.prefixes.axis.positions(data, at) - 0.5 - self.extent[rows]
        return faded(np.maximum(distance, 0)[..., None, None], self.reach[rows])

    def uncertain_rate(self, data: Data, at: Ints, rows: Ints | int = 0) -> GammaRate:
        """The law that each curve gives the rates of later observations, in one last axis."""
        mean, cov = (moment[rows] for moment in self.end)
        lever, flat = self.lever(data, at, rows), (*np.shape(at), -1)
        variance = cov[..., 0, 0] + lever * (2 * cov[..., 0, 1] + lever * cov[..., 1, 1])
        level = mean[..., 0] + lever * mean[..., 1] + np.zeros_like(variance)
        level += np.log(self.prefixes.scale[rows])[..., None, None]
        return GammaRate.of_log(level.reshape(flat), variance.reshape(flat))

    def predictive(self, data: Data, at: Ints, rows: Ints | int = 0) -> TimeMixture | CountMixture:
        """The laws of the later observations of index `at`, by the prefixes in `rows`."""
        rate, flat = self.uncertain_rate(data, at, rows), (*np.shape(rows), -1)
        share, theta = self.share[rows].reshape(flat), self.theta[rows].reshape(flat)
        if data.kind == "intervals":
            return TimeMixture(share, rate.wait(theta))
        counts: NegativeBinomial = rate.count(theta, exposure_at(data, at)[..., None])
        return CountMixture(share, counts)


# The coefficients, their covariance, the log evidence but for the prior's part, theta, precision.
_Fits = tuple[Floats, Floats, Floats, Floats, Floats]


class _Laplace(NamedTuple):
    """Laplace's approximation at a precision of 1. The objective is -inf if there is no maximum.

    The likelihood is skewed, which puts the mean at `mode` + `skew` / precision (Tierney and
    Kadane 1986). At the end of a short log that is a tenth of the rate or more.
    """

    mode: Floats
    skew: Floats
    covariance: Floats
    objective: Floats
    half_log_det: Floats

    @classmethod
    def of(cls, design: DenseDesign, likelihood: LogRate, start: Floats) -> "_Laplace":
        solution = maximize(design, likelihood, start, BATCH_TOLERANCE)
        mode = np.where(solution.converged[:, None], solution.coef, 0.0)
        state = likelihood.evaluate(design.predictor(mode), ALL)[1]
        hessian = design.hessian(likelihood.derivatives(state, ALL)[1])
        covariance = np.linalg.inv(hessian)
        pull = (likelihood.skew(state) * design.variances(covariance)) @ design.columns
        skew = -(covariance @ pull[:, :, None])[:, :, 0] / 2
        objective = np.where(solution.converged, solution.objective, -np.inf)
        return cls(mode, skew, covariance, objective, np.linalg.slogdet(hessian).logabsdet / 2)


def _repeated(design: DenseDesign, *arrays: Floats) -> list[Floats]:
    """Arrays that have a row for each prefix, with one for each of its priors too."""
    assert design.penalties is not None
    return [np.repeat(array, len(design.penalties) // len(array), axis=0) for array in arrays]


def _intervals(design: DenseDesign, prefixes: Prefixes) -> Iterator[_Fits]:
    logs = np.log(prefixes.exposure[-1, :-1] / prefixes.scale[-1])
    logs = np.cumsum(logs)[prefixes.cuts - 1] + prefixes.cuts * np.log(prefixes.scale)
    events, exposure, points, logs, nobs = _repeated(
        design,
        prefixes.events,
        prefixes.exposure,
        prefixes.rough_log_rates,
        logs[:, None],
        prefixes.cuts[:, None] * 1.0,
    )
    start = least_squares(design, events, points, design.columns.shape[1])
    fit, k = _Laplace.of(design, LogRate(events, exposure), start), SHAPES
    evidence = nobs * (k * np.log(k) - special.gammaln(k)) + k * (logs + fit.objective[:, None])
    # The shape scales the prior and the Hessian alike, but for the flat direction.
    evidence += np.log(SHAPE_WEIGHTS / np.sqrt(k)) - fit.half_log_det[:, None]
    shapes = np.broadcast_to(k, evidence.shape)
    coef = fit.mode[:, None] + fit.skew[:, None] / k[:, None]
    yield coef, fit.covariance[:, None], evidence, shapes, shapes


def _counts(design: DenseDesign, prefixes: Prefixes) -> Iterator[_Fits]:
    mean = prefixes.events.sum(axis=1) / prefixes.cuts
    events, exposure, mean, ratio = _repeated(
        design, prefixes.events, prefixes.exposure, mean, 1 + mean * _rough_dispersion(prefixes)
    )
    tallies = Tallies(prefixes.events)
    start: Floats = np.zeros((len(events), design.columns.shape[1]))
    for multiple in VARIANCE_RATIOS:
        theta = mean / np.maximum(multiple * ratio - 1, mean / POISSON_THETA)
        fit = _Laplace.of(design, NegativeBinomialLogRate(events, exposure, theta), start)
        constant = tallies.log_coefficients(theta[:: len(events) // len(prefixes.cuts)])
        evidence = fit.objective + _repeated(design, constant)[0] - fit.half_log_det
        start, coef, theta = fit.mode, (fit.mode + fit.skew)[:, None], theta[:, None]
        yield coef, fit.covariance[:, None], evidence[:, None], theta, np.ones_like(theta)


def _rough_dispersion(prefixes: Prefixes) -> Floats:
    """The α of the variance μ + αμ², from how counts differ from their neighbours.

    A pair's Pearson statistic, given its total m, has a mean near 1 + (m - 1) α / (2 + α).
    """
    events, exposure = prefixes.events[-1, :-1], prefixes.exposure[-1, :-1]
    total, part = events[1:] + events[:-1], exposure[1:] / (exposure[1:] + exposure[:-1])
    pearson = (events[1:] - total * part) ** 2 / (np.maximum(total, 1) * part * (1 - part))
    excess, room = (np.cumsum(np.r_[0, (total > 0) * (sums - 1)]) for sums in (pearson, total))
    share = np.clip(excess / np.maximum(room, 1), 0, 0.8)[prefixes.cuts - 1]
    return 2 * share / (1 - share)
