"""A fitted curve: its predictions and futures, its rates and slopes with bands, and the MTTF."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data, FailureLog
from glmrel.errors import FitError, check_probability
from glmrel.models.base import Fit
from glmrel.models.glm import doubts
from glmrel.models.glm.bands import Errors
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.families import InverseLink
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import Paths
from glmrel.models.paths.by_index import IndexedPaths, normal_draws
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.spline import SplineDesign

# At how many observations a summary shows a smooth curve.
LANDMARKS = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveFit(Fit):
    """A fitted curve of the failure rate."""

    _curve: Curves

    @property
    def _trend_only(self) -> bool:
        """Whether the rate depends on nothing but the observation's place."""
        return False

    # The field of `Fit`, with the doubts added when it is first read: refits never pay for them.
    @property  # type: ignore[misc]
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*vars(self)["notes"], *self._doubts)))

    @notes.setter
    def notes(self, given: tuple[str, ...]) -> None:
        vars(self)["notes"] = given

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        """The signs that this curve is not to be believed."""
        data, curve = self.data, self._curve
        scatter = () if curve.family.extra_df else doubts.overdispersion(data, self.rate, self.df)
        return scatter + (doubts.stray_end(data, curve, self.rate) if self._trend_only else ())

    @cached_property
    def _covariance(self) -> Floats:
        """The covariance of the coefficients in the working basis."""
        return self._curve.covariance

    @cached_property
    def _before_quiet(self) -> Curves:
        """The same curve, fitted to the failures alone.

        An integrated prediction starts from this and is then conditioned on the quiet time, which
        so counts once, and in closed form.
        """
        curve = self._curve
        if not self.data.quiet:
            return curve
        prefixes = curve.prefixes.with_quiet(0.0)
        maxima = curve.family.fit(curve.design, prefixes, curve.maxima.coef)
        earlier = replace(curve, prefixes=prefixes, maxima=maxima)
        earlier.require_convergence(self.model, self.data)
        return earlier

    def law(self, data: Data, at: Ints) -> Law:
        return self._curve.law(data, at)

    def predictive(self, data: Data, at: Ints) -> Law:
        if self.model.integrates:
            return self._before_quiet.predictive(data, at)
        return self.law(data, at)

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._curve.rate(self.data, np.arange(len(self.data))))

    @property
    def mttf(self) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            return float(np.divide(1, self._curve.next_rate(self.data)))

    @property
    def deviance(self) -> float:
        curve = self._curve
        rate = np.append(self.rate, curve.next_rate(self.data))
        return curve.family.deviance(self.data, rate, curve.maxima.theta[0])

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        return self._planned_paths(self.data, n_paths, rng)

    def _planned_paths(self, planned: Data, n_paths: int, rng: np.random.Generator) -> Paths:
        """The next rate has its gamma law, and given that rate the coefficients are normal."""
        curve, data, end = self._before_quiet, self.data, np.array([len(self.data)])
        family, theta, scale = curve.family, curve.maxima.theta, curve.prefixes.scale

        # The quiet time passed under the old covariates, so the next wait is drawn under those.
        known = data if data.kind == "intervals" else planned

        def predictor(draws: Floats, index: int, given: Data = known) -> Floats:
            columns, values = curve.basis.at(given, np.array([index]))
            return draws[..., columns[0]] @ values[0]

        def rate_at(draws: Floats, index: int) -> Floats:
            return scale * family.rate(predictor(draws, index, planned))

        log_rate, first = curve.uncertain_rate(known, end).draw(theta, data, n_paths, rng)
        covariance = curve.covariance
        draws = normal_draws(curve.maxima.coef[0], covariance, n_paths, rng)
        pull = predictor(covariance, len(data))
        miss = family.predictor(log_rate - np.log(scale)) - predictor(draws, len(data))
        draws += np.outer(miss, pull / predictor(pull, len(data)))
        if known is not planned:
            first = first * np.exp(log_rate) / rate_at(draws, len(data))
        lengths = planned.exposure[len(data) :]
        return IndexedPaths(draws, rate_at, data, rng, theta, first, lengths)

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A Wald interval on the log link, and a profile-likelihood interval on the inverse."""
        check_probability(level, "level")
        curve, quantile = self._curve, self._quantile(level)
        if isinstance(curve.family, InverseLink):
            rates = curve.prefixes.scale * curve.family.next_rate_interval(
                curve.design, curve.prefixes, curve.maxima, quantile
            )
        else:
            rates = np.ravel(self._wald_band(np.array([len(self.data)]), quantile))
        with np.errstate(divide="ignore", over="ignore"):
            return float(1 / rates[1]), float(1 / rates[0])

    @property
    def _spare(self) -> float:
        """The df of the standard errors: finite if the dispersion of intervals is estimated."""
        estimated = self.data.kind == "intervals" and self._curve.family.extra_df
        return max(len(self.data) - self.df + 1, 1) if estimated else np.inf

    def _quantile(self, level: float) -> float:
        """The half-width of an interval in standard errors: Student's, if those are estimated."""
        return float(special.stdtrit(self._spare, (1 + level) / 2))

    def _wald_band(self, at: Ints, quantile: float) -> tuple[Floats, Floats]:
        bse = Errors.of(self._gradient, at, self._covariance).bse
        return _around(self._curve.rate(self.data, at), quantile * bse)

    def _gradient(self, at: Ints) -> Floats:
        """The gradient of each of these log rates by the coefficients."""
        curve = self._curve
        index, values = curve.basis.at(self.data, at)
        rows = np.zeros((len(at), len(self._covariance)))
        np.put_along_axis(rows, index, values, axis=1)
        if curve.family.link == "inverse":
            rows /= curve.predictor(self.data, at)[:, None]
        return rows

    @cached_property
    def _errors(self) -> Errors:
        return Errors.of(self._gradient, np.arange(len(self.data)), self._covariance)

    def _margin(self, errors: Errors, level: float, simultaneous: bool) -> Floats:
        check_probability(level, "level")
        width = errors.simultaneous(level, self._spare) if simultaneous else self._quantile(level)
        return width * errors.bse

    @property
    def edf(self) -> float:
        """The curve's effective degrees of freedom: `df`, less 1 for an estimated dispersion."""
        return self.df - self._curve.family.extra_df

    @property
    def log_rate_bse(self) -> pd.Series:
        """The standard error of the logarithm of each `rate`."""
        return pd.Series(self._errors.bse, self._index, name="log_rate_bse", copy=True)

    def rate_band(self, level: float = 0.95, *, simultaneous: bool = False) -> pd.DataFrame:
        """The fitted rate of each observation, with a band that is symmetric in its logarithm.

        Parameters
        ----------
        level
            The band's confidence level.
        simultaneous
            Whether the band is to hold the whole curve at once, and not each rate by itself.

        Returns
        -------
        pandas.DataFrame
            `rate`, `lower` and `upper`, by observation.

        Examples
        --------
        >>> fit = glmrel.model("spline").fit(glmrel.load("musa1"))
        >>> bool((fit.rate_band(simultaneous=True)["upper"] > fit.rate_band()["upper"]).all())
        True
        """
        lower, upper = _around(self.rate, self._margin(self._errors, level, simultaneous))
        return pd.DataFrame({"rate": self.rate, "lower": lower, "upper": upper}, index=self._index)

    def _neighbours(self, at: Ints) -> tuple[Ints, Ints, Floats]:
        """The observations on either side of these, and the distance between the two."""
        before, after = np.maximum(at - 1, 0), np.minimum(at + 1, len(self.data) - 1)
        axis = self._curve.prefixes.axis
        return before, after, axis.positions(self.data, after) - axis.positions(self.data, before)

    @cached_property
    def _slope(self) -> Floats:
        data, curve = self.data, self._curve
        if not self.has_slope:
            why = "its rate depends on covariates too" if len(data) > 1 else "the log is too short"
            raise FitError(f"This fit of {self.model} has no slope: {why}.")
        every = np.arange(len(data))
        logs, (before, after, run) = curve.predictor(data, every), self._neighbours(every)
        logs = np.log(logs) if curve.family.link == "inverse" else logs
        return (logs[after] - logs[before]) / run

    def _slope_errors(self, covariance: Floats) -> Errors:
        def gradient(at: Ints) -> Floats:
            before, after, run = self._neighbours(at)
            return (self._gradient(after) - self._gradient(before)) / run[:, None]

        return Errors.of(gradient, np.arange(len(self.data)), covariance)

    @property
    def _sampling_covariance(self) -> Floats:
        """How the coefficients vary from log to log. A penalty makes it less than `_covariance`."""
        return self._covariance

    @property
    def has_slope(self) -> bool:
        """Whether `slope_band` and `stretches` exist: they need a curve without covariates."""
        return self._trend_only and len(self.data) > 1

    def slope_band(self, level: float = 0.95, *, simultaneous: bool = False) -> pd.DataFrame:
        """The slope of the log rate, per failure or per period, with a band.

        It is the difference between an observation's two neighbours, over their distance. A slope
        of -0.02 says that the rate falls by about 2% with each failure or period.

        Parameters
        ----------
        level, simultaneous
            As in `rate_band`.

        Returns
        -------
        pandas.DataFrame
            `slope`, `lower` and `upper`, by observation.

        Examples
        --------
        >>> glmrel.model("mpd").fit(glmrel.load("musa1")).slope_band().loc[50].round(3).tolist()
        [-0.023, -0.028, -0.019]
        """
        slope, errors = self._slope, self._slope_errors(self._covariance)
        margin = self._margin(errors, level, simultaneous)
        columns = {"slope": slope, "lower": slope - margin, "upper": slope + margin}
        return pd.DataFrame(columns, index=self._index)

    def stretches(self, level: float = 0.95) -> pd.DataFrame:
        """The stretches in which failures were clearly getting rarer, or more frequent.

        The slope's pointwise band excludes 0 all along a stretch. And somewhere in it the slope is
        beyond what noise would give anywhere in a steady log, by a simultaneous test (as in
        Chaudhuri and Marron 1999). That test needs no allowance for the bias of smoothing, which a
        steady rate does not have, so it finds more than the simultaneous band would.

        Parameters
        ----------
        level
            The chance that a steady log shows no stretch is at least about this.

        Returns
        -------
        pandas.DataFrame
            A row for each: its `direction`, ``"growth"`` (rarer) or ``"decline"``; its `first` and
            `last` observation, from 1; the `factor` by which the rate changed between them; and
            its `start` and `end`, which are dates if the data have any, and else times.

        Examples
        --------
        >>> fit = glmrel.model("mpd").fit(glmrel.load("musa1"))
        >>> fit.stretches()[["direction", "first", "last"]]
          direction  first  last
        0    growth      1   136
        """
        data, slope = self.data, self._slope
        errors, noise = map(self._slope_errors, (self._covariance, self._sampling_covariance))
        sign = np.sign(slope) * (np.abs(slope) > self._margin(errors, level, simultaneous=False))
        sure = np.cumsum(np.r_[0, np.abs(slope) > self._margin(noise, level, simultaneous=True)])
        edges = np.flatnonzero(np.diff(sign, prepend=0, append=0))
        clear = (sign[edges[:-1]] != 0) & (np.diff(sure[edges]) > 0)
        start, stop = edges[:-1][clear], edges[1:][clear]
        # The time that stands for ties never passed on the calendar.
        times = np.cumsum(
            np.r_[0, data.recorded if isinstance(data, FailureLog) else data.exposure]
        )

        def when(at: Ints) -> Any:
            return times[at] if data.end is None else [data.date_at(time) for time in times[at]]

        with np.errstate(all="ignore"):
            factor = self.rate[stop - 1] / self.rate[start]
        direction = np.where(sign[start] < 0, "growth", "decline")
        columns = {"direction": direction, "first": start + 1, "last": stop, "factor": factor}
        return pd.DataFrame(columns | {"start": when(start), "end": when(stop)})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmootherFit(CurveFit):
    """A curve that is told by its values, since its coefficients mean nothing to a reader."""

    _trend_only = True

    @property
    def _sampling_covariance(self) -> Floats:
        curve, covariance = self._curve, self._covariance
        assert isinstance(curve.design, DenseDesign | SplineDesign)
        information = curve.design.information(curve.weights).reshape(covariance.shape)
        return covariance @ information @ covariance * curve.family.precision(curve.maxima.theta)

    @property
    def details(self) -> dict[str, Any]:
        at = np.unique(np.linspace(0, len(self.data) - 1, LANDMARKS).round().astype(int))
        with np.errstate(divide="ignore"):
            columns = {"log_rate": np.log(self.rate[at]), "bse": self._errors.bse[at]}
        return {"edf": self.edf, "curve": pd.DataFrame({self.data.observation: at + 1, **columns})}

    def summary(self) -> Any:
        summary, curve = super().summary(), self.details["curve"].set_index(self.data.observation)
        summary.add_dict({"Effective df of the curve:": f"{self.edf:.4g}"})
        curve = curve.rename(lambda number: f"ln(rate) at {self.data.observation} {number}")
        summary.add_df(curve.rename(columns={"log_rate": "estimate"}), float_format="%.6g")
        return summary


def _around(rate: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """Limits that are symmetric in the logarithm of the rate, and so stay positive."""
    with np.errstate(over="ignore", invalid="ignore"):
        return rate * np.exp(-margin), rate * np.exp(margin)
