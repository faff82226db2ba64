"""`smooth` and `poly`: curves of the log rate that average over how much they may bend."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial import Legendre, Polynomial, legendre

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError
from glmrel.models.base import Model, Outcomes
from glmrel.models.glm.averaged_fit import AveragedFit, Posterior
from glmrel.models.glm.averaging import Average, Priors, extents, spans
from glmrel.models.refit_schedule import Steps

# Cells in one batch of prefixes, before each is repeated for every prior.
BATCH_CELLS = 2**13
# A coefficient that a prior rules out gets this variance.
PINNED = 1e-7

SPLINES = 14
GAPS = SPLINES - 3
# The spline's smoothing weights δ, and the ℓ of its penalty, as a share of the log's length.
SMOOTHING, TENSION = (2.0, 0.45, 0.11, 0.02, 0.0025), 0.1
# The standard deviation of a line's whole rise: as a rule, on a steep log, and under a spline.
RISE, STEEP_RISE, RISE_UNDER_SPLINE = 3.0, 20.0, 2.0
# The prior weight of the curves that are there for steep logs.
STEEP_WEIGHT = 0.1

HIGHEST_DEGREE = 5
# The Legendre coefficient of degree k has this standard deviation over k; more on a steep log.
SPREAD, STEEP_SPREAD = 2.0, 10.0


@dataclass(frozen=True)
class Averaged(Model):
    """A model that averages the curves that some priors give, by their evidence."""

    kinds = ("intervals", "counts")
    fewest = 3

    @staticmethod
    @abstractmethod
    def _priors() -> tuple[Priors, pd.DataFrame]:
        """The priors, and a row for each that says what it is."""

    def _describe(self, posterior: Posterior) -> tuple[str, dict[str, float]]:
        """The mean curve's equation and its parameters."""
        return "The scatter about the curve.", {}

    def _average(self, data: Data, cuts: Ints) -> Average:
        average = Average.of(self._priors()[0], data, cuts)
        if average is None:
            raise FitError(
                f"The fit of {self} did not converge: the rates span too many orders of "
                "magnitude for it. Try dynamic."
            )
        return average

    def estimate(self, data: Data) -> AveragedFit:
        posterior = Posterior.of(self._average(data, np.array([len(data)])), data)
        curve, (equation, params) = posterior.curve(data), self._describe(posterior)
        return AveragedFit(
            model=self,
            data=data,
            llf=float(curve.maxima.llf[0]),
            df=posterior.df + 1,
            shares=self._shares(posterior),
            _params=params | {"dispersion": round(posterior.dispersion, 12)},
            _curve=curve,
            _posterior=posterior,
            _equation=equation,
        )

    def _shares(self, posterior: Posterior) -> pd.DataFrame:
        labels = self._priors()[1]
        df = np.average(posterior.average.df[0] + 0 * posterior.share, 1, posterior.share + 1e-300)
        share = posterior.share.sum(axis=1)
        table = labels.assign(df=df * (share + 1e-300), share=share + 1e-300)
        table = table.groupby(list(labels), sort=False, as_index=False).sum()
        return table.assign(df=table["df"] / table["share"], share=table["share"].round(12))

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        if not data.events[: steps.fitted[0]].any():
            return super().one_step(data, steps)  # It gives the reason why this cannot be fitted.
        span = spans(extents(data))

        def reach(cut: int) -> float:
            return float(np.searchsorted(span, span[cut - 1], side="right"))

        return Outcomes.join(
            Outcomes.of(self._average(data, cuts).predictive(data, at, rows), data.observed[at])
            for cuts, at, rows in steps.batches(BATCH_CELLS, reach)
        )


def _spline_columns(place: Floats) -> Floats:
    """Cubic B-splines on even knots, each a function of the distance from its middle."""
    distance = np.abs(place[:, None] * GAPS + 1 - np.arange(SPLINES))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


def _legendre_columns(place: Floats) -> Floats:
    return legendre.legvander(2 * place - 1, HIGHEST_DEGREE)


@dataclass(frozen=True)
class Smooth(Averaged):
    """A smooth rate, with nothing to tune: the model to draw a rate with.

    ln λ is a line plus a cubic spline f of 14 B-splines, with the penalty δ/2 ∫ (f'² + ℓ² f''²)
    on differences of its coefficients (Eilers and Marx 1996). Intervals are gamma and counts
    negative binomial. A constant, a line and five δ are averaged by their evidence, and the
    dispersion and the curve's error are integrated out.

    On a log of length 1, ℓ is 0.1. A line's whole rise has a prior standard deviation of 3, or 2
    under a spline. A few more curves, of low prior weight, allow for a very steep log.
    """

    name = "smooth"

    @staticmethod
    @cache
    def _priors() -> tuple[Priors, pd.DataFrame]:
        unit = np.eye(SPLINES)
        slope, bend = (np.diff(unit, order, axis=0) * GAPS**order for order in (1, 2))
        rough = np.linalg.pinv((slope.T @ slope + TENSION**2 * bend.T @ bend) / GAPS, rcond=1e-10)
        place = (np.arange(SPLINES) - (SPLINES - 1) / 2) / GAPS
        line = np.outer(place, place)
        lines = [rise**2 * line for rise in (0, RISE, STEEP_RISE)]
        splines = [RISE_UNDER_SPLINE**2 * line + rough / weight for weight in SMOOTHING]
        # Every covariance leaves the mean of the coefficients out. Adding 1 to it, and taking the
        # same from the inverse, leaves that mean free.
        precision = np.linalg.inv(np.array(lines + splines) + PINNED * unit + 1)
        precision -= 1 / (SPLINES * (SPLINES + PINNED))
        precision = (precision + precision.swapaxes(1, 2)) / 2
        labels = {
            "curve": ["constant", "line", "line"] + ["spline"] * len(SMOOTHING),
            "smoothing": [np.inf] * len(lines) + list(SMOOTHING),
        }
        weight = np.r_[1, 1, STEEP_WEIGHT, np.ones(len(SMOOTHING))]
        return Priors(_spline_columns, precision, weight), pd.DataFrame(labels)


@dataclass(frozen=True)
class Poly(Averaged):
    """A polynomial log rate, averaged over the degrees 0 to 5 by their evidence.

    ln λ = P(i). The coefficient of Legendre's polynomial of degree k has a normal prior of
    standard deviation 2/k, or rarely 10/k, so that the evidence of a degree is defined (Kass and
    Raftery 1995). Intervals are gamma and counts negative binomial, and the dispersion and the
    curve's error are integrated out.
    """

    name = "poly"

    @staticmethod
    @cache
    def _priors() -> tuple[Priors, pd.DataFrame]:
        powers = np.arange(HIGHEST_DEGREE + 1)
        rows = [(degree, SPREAD, 1.0) for degree in powers]
        rows += [(degree, STEEP_SPREAD, STEEP_WEIGHT) for degree in powers[1:]]
        degree, spread, weight = np.array(rows).T
        diagonals = np.where(powers <= degree[:, None], (powers / spread[:, None]) ** 2, 1 / PINNED)
        precision = diagonals[:, None] * np.eye(len(powers))
        labels = pd.DataFrame({"degree": degree.astype(int)})
        return Priors(_legendre_columns, precision, weight), labels

    def _describe(self, posterior: Posterior) -> tuple[str, dict[str, float]]:
        average = posterior.average
        series = Legendre(posterior.coef, domain=[0.5, 0.5 + average.span])
        coef = (series + np.log(average.prefixes.scale[0])).convert(kind=Polynomial).coef
        where = "before failure" if average.prefixes.axis.period is None else "in period"
        equation = f"On average ln(rate) = b0 + b1 i + ... + b5 i^5, {where} number i"
        return equation, {f"b{power}": float(value) for power, value in enumerate(coef)}
