"""The fit of a model that averages curves: their mean for the past, and each one's future."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.averaging import Average, faded
from glmrel.models.glm.count_families import FAMILIES
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.curve_fit import SmootherFit
from glmrel.models.glm.families import LogLink, Maxima
from glmrel.models.laws.gamma import GammaWait
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import MOST_RISE, Paths, draw_rows
from glmrel.models.paths.by_index import IndexedPaths
from glmrel.models.posterior_fit import DrawnFit
from glmrel.numerics.dense import DenseDesign

QUADRATURE_NODES = 12


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a single log says of the curves, its quiet time included.

    `share` has a row for each prior and a column for each scatter. `coef` and `covariance` are
    the moments of the mixture.
    """

    average: Average
    share: Floats
    coef: Floats
    covariance: Floats

    @classmethod
    def of(cls, average: Average, data: Data) -> "Posterior":
        share, coef = average.share[0], average.coef[0]
        covariance = average.covariance[0] / average.precision[0, ..., None, None]
        if data.quiet:
            # The quiet time bears on the next rate alone, which then pulls the coefficients.
            log_chance, shift, loss = (part.reshape(share.shape) for part in _quiet(average, data))
            share = share * np.exp(np.minimum(log_chance - log_chance[share > 0].max(), 0))
            share /= share.sum()
            level, slope = average.end_rows[0]
            row = level + average.lever(data, np.array(len(data)), 0)[..., None] * slope
            pull = (covariance @ row[..., None])[..., 0]
            variance = np.sum(pull * row, axis=-1)
            coef = coef + pull * (shift / variance)[..., None]
            outer = pull[..., None] * pull[..., None, :]
            covariance = covariance - outer * (loss / variance)[..., None, None]
        mean = np.sum(share[..., None] * coef, axis=(0, 1))
        apart = (coef - mean)[..., None] * (coef - mean)[..., None, :]
        return cls(average, share, mean, np.einsum("js,jspq->pq", share, covariance + apart))

    @property
    def dispersion(self) -> float:
        return float(np.sum(self.share / self.average.theta[0]))

    @property
    def df(self) -> float:
        return float(np.sum(self.share * self.average.df[0]))

    def at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        """The rows of the basis; past the data, those of the curves' usual reach."""
        average = self.average
        place = average.prefixes.axis.positions(data, at) - 0.5
        inside = np.minimum(place, average.extent)
        lever = faded(place - inside, np.sum(self.share * average.reach[0]))
        rows = average.priors.columns(inside / average.span)
        rows += lever[:, None] * average.end_rows[0, 1]
        return np.broadcast_to(np.arange(rows.shape[1]), rows.shape), rows

    def curve(self, data: Data) -> Curves:
        """The mean curve, with its log-likelihood at the mean dispersion."""
        family = LogLink(dispersed=True) if data.kind == "intervals" else FAMILIES["negbin"]
        prefixes, theta = self.average.prefixes, np.array([1 / self.dispersion])
        design = DenseDesign(self.at(data, np.arange(len(data) + 1))[1])
        rate = prefixes.scale * family.rate(design.predictor(self.coef))
        llf = family.law(rate[:-1], theta, data, np.arange(len(data))).logpdf(data.observed).sum()
        if data.quiet:
            llf += GammaWait(rate[-1], theta[0]).logsf(data.quiet)
        maxima = Maxima(self.coef[None], np.array([llf]), np.array([True]), theta, 0)
        return Curves(family, prefixes, self, design, maxima)


def _quiet(average: Average, data: Data) -> tuple[Floats, Floats, Floats]:
    """Each curve's log chance of the quiet time, and what that does to its next log rate.

    That is the shift of its mean, and the share of its variance that it loses.
    """
    before, theta = average.uncertain_rate(data, np.array(len(data))), average.theta.ravel()
    hazard, weight = np.polynomial.laguerre.laggauss(QUADRATURE_NODES)
    after = before.given(before.outlasting(data.quiet, theta, hazard[:, None]), theta)
    logs = special.digamma(after.shape) + after.log_scale
    mean = weight @ logs
    variance = special.zeta(2, after.shape) + weight @ (logs - mean) ** 2
    shift = mean - special.digamma(before.shape) - before.log_scale
    return before.wait(theta).logsf(data.quiet), shift, 1 - variance / special.zeta(2, before.shape)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AveragedFit(DrawnFit, SmootherFit):
    """The average of many curves of the log rate.

    `rate`, `llf` and `deviance` are those of the mean curve, and `df` is the mean of the curves'
    effective df, plus 1 for the dispersion.

    `mttf` is a posterior median. Past the data, a curve's last slope dies away over n / (df - 1)
    observations, about as far as it was seen to hold, and the rate may rise at most 30 times.

    Attributes
    ----------
    shares
        Each degree or smoothing weight, with its effective `df` and its `share` of the average.
    """

    shares: pd.DataFrame
    _posterior: Posterior
    _equation: str

    # The doubts are about a fixed dispersion and a plug-in curve, which averaging is the cure for.
    _doubts = ()

    @property
    def degree(self) -> int | None:
        """The degree that has the greatest share, if the curves are polynomials."""
        shares = self.shares
        return int(shares["degree"][shares["share"].idxmax()]) if "degree" in shares else None

    @property
    def equation(self) -> str:
        return self._equation

    @property
    def details(self) -> dict[str, Any]:
        return {"shares": self.shares} | super().details

    @cached_property
    def _covariance(self) -> Floats:
        return self._posterior.covariance

    @property
    def test_df(self) -> float:
        """As for a spline: the mean of tr(2S - S²) over the curves' smoothers S, plus 1."""
        average = self._posterior.average
        shrunk = average.covariance[0] @ average.priors.precision[:, None]
        df = shrunk.shape[-1] - np.einsum("jspq,jsqp->js", shrunk, shrunk)
        return float(np.sum(self._posterior.share * df)) + 1

    def predictive(self, data: Data, at: Ints) -> Law:
        return self._posterior.average.predictive(data, at)

    def _planned_paths(self, planned: Data, n_paths: int, rng: np.random.Generator) -> Paths:
        """Each path follows one curve: from a draw of its next rate, along a slope that fades.

        The curve has no covariates, so it needs nothing of a plan.
        """
        average, data, now = self._posterior.average, self.data, np.array(len(self.data))
        which = draw_rows(self._posterior.share.ravel(), n_paths, rng)

        def own(values: Floats) -> Floats:
            return np.broadcast_to(values, average.share.shape).ravel()[which]

        rate, theta = average.uncertain_rate(data, now).take(which), own(average.theta)
        level, first = rate.draw(theta, data, n_paths, rng)
        (mean, cov), lever = average.end, own(average.lever(data, now, 0))
        level_var, shared, slope_var = (own(cov[..., i, j]) for i, j in ((0, 0), (0, 1), (1, 1)))
        level_var = level_var + lever * (2 * shared + lever * slope_var)
        shared = shared + lever * slope_var
        surprise = level - special.digamma(rate.shape) - rate.log_scale
        spread = np.sqrt(np.maximum(slope_var - shared**2 / level_var, 0))
        slope = rng.normal(own(mean[..., 1]) + shared / level_var * surprise, spread)
        ceiling = np.maximum(level, np.log(average.prefixes.scale)) + np.log(MOST_RISE)

        def rate_at(draws: Floats, index: int) -> Floats:
            start, slope, reach, ceiling = draws.T
            place = average.prefixes.axis.positions(data, np.array(index)) - 0.5
            return np.exp(np.minimum(start + slope * faded(place - average.extent, reach), ceiling))

        draws = np.c_[level - slope * lever, slope, own(average.reach), ceiling]
        return IndexedPaths(draws, rate_at, data, rng, theta, first)
