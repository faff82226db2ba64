"""A fitted curve: its predictions and futures, its rates with their bands, and the MTTF."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import check_probability
from glmrel.models.base import Fit
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.families import InverseLink
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import Paths
from glmrel.models.paths.by_index import IndexedPaths, normal_draws


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveFit(Fit):
    """A fitted curve of the failure rate."""

    _curve: Curves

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
        """The next rate has its gamma law, and given that rate the coefficients are normal."""
        curve, data, end = self._before_quiet, self.data, np.array([len(self.data)])
        family, theta, scale = curve.family, curve.maxima.theta, curve.prefixes.scale

        def predictor(draws: Floats, index: int) -> Floats:
            columns, values = curve.basis.at(data, np.array([index]))
            return draws[..., columns[0]] @ values[0]

        def rate_at(draws: Floats, index: int) -> Floats:
            return scale * family.rate(predictor(draws, index))

        log_rate, first = curve.uncertain_rate(data, end).draw(theta, data, n_paths, rng)
        covariance = curve.covariance
        draws = normal_draws(curve.maxima.coef[0], covariance, n_paths, rng)
        pull = predictor(covariance, len(data))
        miss = family.predictor(log_rate - np.log(scale)) - predictor(draws, len(data))
        draws += np.outer(miss, pull / predictor(pull, len(data)))
        return IndexedPaths(draws, rate_at, data, rng, theta, first)

    def _band(self, level: float) -> tuple[Floats, Floats]:
        return self._wald_band(np.arange(len(self.data)), self._quantile(level))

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

    def _quantile(self, level: float) -> float:
        """The half-width of an interval in standard errors: Student's, if those are estimated."""
        estimated = self.data.kind == "intervals" and self._curve.family.extra_df
        spare = max(len(self.data) - self.df + 1, 1) if estimated else np.inf
        return float(special.stdtrit(spare, (1 + level) / 2))

    def _wald_band(self, at: Ints, quantile: float) -> tuple[Floats, Floats]:
        """Limits that are symmetric in the logarithm of the rate, and so stay positive."""
        curve = self._curve
        index, values = curve.basis.at(self.data, at)
        variance = sum(
            values[:, k] * np.einsum("jk,jk->j", self._covariance[index[:, [k]], index], values)
            for k in range(index.shape[1])
        )
        spread = quantile * np.sqrt(variance)
        if curve.family.link == "inverse":
            spread /= curve.predictor(self.data, at)
        rate = self._curve.rate(self.data, at)
        with np.errstate(over="ignore", invalid="ignore"):
            return rate * np.exp(-spread), rate * np.exp(spread)
