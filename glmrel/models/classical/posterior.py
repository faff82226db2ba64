"""The posterior of a classical model: the one law of its parameters, for all that is uncertain.

The scale s has the prior ds/s, so given the shape it is gamma, with its best value as the mean and
the number of failures as the gamma shape. The shape has `Classical.log_prior`, and is integrated
on weighted points. The model's limits are mixed in by their evidence, since some lie outside its
ranges. The log-likelihood is divided by the residuals' dispersion, as in quasi-likelihood.

Each shape parameter has a wide Cauchy prior on the scale of its search, and each limit a prior
probability of about 1%. Predicted probabilities are mostly within 0.005 of those from 12 times the
points. They can be 0.03 off where a model with N faults may have none left.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.classical.base import Classical, HazardLaw, Optimum, Search
from glmrel.models.classical.batch import Batch
from glmrel.models.laws.counts import NegativeBinomial
from glmrel.models.laws.mixtures import CountMixture, TimeMixture
from glmrel.models.laws.waits import Law, TimeLaw
from glmrel.models.next_observation import exposure_at, start_at
from glmrel.models.paths.base import draw_rows
from glmrel.numerics.importance import Density, Nodes, nodes

# Up to so many observations the posterior may be far from normal, and gets twice the points.
SHORT = 250
# A point with less of the posterior than this is dropped.
NEGLIGIBLE = 1e-12
# The gamma shape that holds the scale at 1, in a model that has none.
FIXED = 1e12


def _dispersion(optima: list[Optimum]) -> Floats:
    """Σ (failures - expected)² / Σ failures for each row, corrected for the df.

    On intervals it is Pearson's estimate. It is at least 1, and leaves the worth of one failure.
    """
    batch = optima[0].batch
    ratio = np.empty(len(batch.cuts))
    for optimum in optima:
        form, rows = optimum.form, optimum.rows
        shape = form.shape_at(optimum.point[:, None, None], batch.whole(rows))
        logs = form.log_exposure(batch.lengths[rows, None], batch.places(rows), *shape)[:, 0]
        expected = np.where(batch.lengths[rows] > 0, np.exp(optimum.log_scale[:, None] + logs), 0)
        squares = np.nansum((batch.events[rows] - expected) ** 2, axis=1)
        ratio[rows] = squares / batch.failures[rows] / (1 - form.df / batch.cuts[rows])
    return np.clip(ratio, 1, batch.failures)


def weighted_points(form: Classical, batch: Batch, starts: Floats, density: Density) -> Nodes:
    """Points that integrate a density of the form's coordinates, a row for each of the batch's."""

    def coordinates(scores: Floats) -> Floats:
        point = np.empty_like(scores)
        for k, axis in enumerate(form.box):
            point[..., k] = axis.at_score(scores[..., k])
        return point

    def of_scores(scores: Floats, rows: Ints) -> tuple[Floats, Floats]:
        point = coordinates(scores)
        value, kept = density(point, rows)
        for k, axis in enumerate(form.box):
            value -= axis.log_cauchy(point[..., k]) + (scores[..., k] ** 2 + np.log(2 * np.pi)) / 2
        return value, kept

    starts = starts.copy()
    for k, axis in enumerate(form.box):
        starts[..., k] = axis.score(starts[..., k])
    grids = np.array_split(starts, form.starts, axis=1)
    found = nodes(of_scores, grids, 2 if batch.cuts[0] <= SHORT else 1)
    return found._replace(points=coordinates(found.points))


def _points(form: Classical, batch: Batch, peak: Floats, dispersion: Floats) -> Optimum:
    """The points of one form, a row for each of the batch's. `value` is the log of their weight."""

    def density(point: Floats, rows: Ints) -> tuple[Floats, Floats]:
        value, log_scale = form.at_best_scale(batch, point, rows)
        prior = form.log_prior(point[:, :, None], batch.whole(rows))[..., 0]
        return value / dispersion[rows, None] + prior, log_scale

    # Which of several peaks a search ends on can hang on rounding, so those start from the grid.
    starts = peak[:, None] if form.starts == 1 else form.grid(batch)
    points, log_weights, log_scale = weighted_points(form, batch, starts, density)
    if form.scaled:
        worth = (batch.failures / dispersion)[:, None]
        log_weights = log_weights + special.gammaln(worth) + worth * (1 - np.log(worth))
    rows = np.arange(len(batch.cuts))[:, None]
    return Optimum(form, batch, rows, points, log_weights, log_scale)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weighted points for each row of a batch, along the last axis, one form after another.

    `worth` is the gamma shape of each point's scale: the failures, over the dispersion.
    """

    forms: list[Optimum]
    weights: Floats
    worth: Floats

    @classmethod
    def of(cls, model: Classical, search: Search) -> "Posterior":
        """The posterior on the batch that was searched."""
        batch, limits = search.optima[0].batch, model.limits
        with np.errstate(all="ignore"):
            dispersion = _dispersion(search.optima)
            pairs = zip((*limits, model), search.peaks, strict=True)
            forms = [_points(form, batch, peak.point, dispersion) for form, peak in pairs]
        priors = [limit.prior_as_limit for limit in limits]
        priors.append(1 - sum(priors))
        logs = [form.value + np.log(prior) for form, prior in zip(forms, priors, strict=True)]
        total = np.logaddexp.reduce(np.hstack(logs), axis=1, keepdims=True)
        kept, weights, worths = [], [], []
        for form, share in zip(forms, (np.exp(log - total) for log in logs), strict=True):
            if (used := (share > NEGLIGIBLE).any(axis=0)).any():
                parts = (part[:, used] for part in (form.point, form.value, form.log_scale))
                kept.append(Optimum(form.form, batch, form.rows, *parts))
                weights.append(np.where(share > NEGLIGIBLE, share, 0.0)[:, used])
                worth = batch.failures / dispersion if form.form.scaled else np.array([FIXED])
                worths.append(np.broadcast_to(worth[:, None], weights[-1].shape))
        return cls(kept, np.hstack(weights), np.hstack(worths))

    def take(self, which: Ints | int) -> "Posterior":
        """Some of the rows, which may repeat; or a single one, whose arrays lose their axis."""
        forms = [form.take(which) for form in self.forms]
        return Posterior(forms, self.weights[which], self.worth[which])

    def law(self, data: Data, at: Ints, elapsed: float = 0.0) -> Law:
        """The predictive laws of the observations of index `at`, less the time `elapsed`."""
        at = np.asarray(at)[..., None]
        with np.errstate(all="ignore"):
            laws = [HazardLaw(form, form.place(at, start_at(data, at))) for form in self.forms]
            parts = _GammaScaled([law.after(elapsed) for law in laws], self.worth)
            if data.kind == "intervals":
                return _Wait(self.weights, parts)
            expected = np.where(self.weights > 0, parts.expected(exposure_at(data, at)), 1.0)
        return CountMixture(self.weights, NegativeBinomial(expected, self.worth))

    def draws(self, count: int, rng: np.random.Generator) -> list[Optimum]:
        """Parameters drawn from the posterior of a single row, grouped by their form."""
        picks = draw_rows(self.weights, count, rng)
        factors = rng.standard_gamma(self.worth[picks]) / self.worth[picks]
        first, groups = 0, []
        for form in self.forms:
            mine = (picks >= first) & (picks < first + len(form.value))
            if mine.any():
                group = replace(form, rows=form.rows.repeat(len(form.value)))
                group = group.take(picks[mine] - first)
                groups.append(replace(group, known_scale=group.log_scale + np.log(factors[mine])))
            first += len(form.value)
        return groups


@dataclass(frozen=True, eq=False)
class _Wait(TimeMixture):
    def mean(self) -> Floats:
        # The parts have no closed form, so the mixture is integrated as a whole.
        return TimeLaw.mean(self)


@dataclass(frozen=True, eq=False)
class _GammaScaled(TimeLaw):
    """Laws side by side, whose hazards are each multiplied by a gamma factor of mean 1.

    With H the cumulative hazard and a the gamma shape, P(wait > x) = (1 + H(x)/a)^-a. The last
    axis of x has length 1.
    """

    laws: list[TimeLaw]
    worth: Floats

    def _each(self, method: str, x: Floats) -> Floats:
        return np.concatenate([getattr(law, method)(x) for law in self.laws], axis=-1)

    def expected(self, x: Floats) -> Floats:
        return self._each("cumulative_hazard", x)

    def cumulative_hazard(self, x: Floats) -> Floats:
        return self.worth * np.log1p(self.expected(x) / self.worth)

    def log_hazard(self, x: Floats) -> Floats:
        return self._each("log_hazard", x) - np.log1p(self.expected(x) / self.worth)
