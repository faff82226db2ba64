"""The classical models that are GLMs of degree 0 or 1, with their own parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmrel.models.base import Estimate
from glmrel.models.faults_left import faults_interval
from glmrel.models.glm.polynomial import Polynomial
from glmrel.models.glm.polynomial_fit import PolynomialFit


class ConstantFit(PolynomialFit):
    @property
    def derived(self) -> dict[str, Estimate]:
        return {} if self._terms.covariates else {"lambda": Estimate(*self.rate_band().iloc[0])}


@dataclass(frozen=True)
class Constant(Polynomial):
    """A constant rate, with no growth: the baseline that other models must beat.

    λ_i = λ: the homogeneous Poisson process (Cox and Lewis 1966).
    """

    name = "constant"
    kinds = ("intervals", "counts")
    fit_class = ConstantFit
    _degree = 0


class MPDFit(ConstantFit):
    @property
    def derived(self) -> dict[str, Estimate]:
        lower, upper = self.conf_int().loc["b1"]
        found = super().derived | {"theta": Estimate(-self._params["b1"], -upper, -lower)}
        if self._terms.covariates:
            return found
        # The line through (i - 1, ln x) is unbiased, but varies π²/6 times as much as the maximum.
        slope, level = np.polyfit(np.arange(len(self.data)), np.log(self.data.observed), 1)
        rate = float(np.exp(-level - np.euler_gamma))
        return found | {"lambda_ls": Estimate(rate), "theta_ls": Estimate(float(slope))}


@dataclass(frozen=True)
class MPD(Polynomial):
    """Moranda's geometric model: each fix multiplies the rate by the same factor.

    λ_i = λ exp(-θ(i - 1)), where λ is the first rate, and θ is positive if reliability grows
    (Moranda 1979; Gaudoin and Soler 1992).
    """

    name = "mpd"
    fit_class = MPDFit
    _degree = 1


class JMFit(PolynomialFit):
    @property
    def _falls(self) -> bool:
        # A fall over the whole log that is lost in rounding is no fall.
        return bool(self._params["b1"] * len(self.data) < -1e-9 * self.rate[0])

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        if self._terms.covariates or self._falls:
            return super()._doubts
        note = (
            "N, phi and the faults left do not exist: the fitted rate does not fall, so no "
            "finite stock of faults is being used up."
        )
        return (note, *super()._doubts)

    @property
    def derived(self) -> dict[str, Estimate]:
        if self._terms.covariates or not self._falls:
            return {}
        phi = -self._params["b1"]
        nobs, faults = len(self.data), self._params["b0"] / phi - 1
        left = faults_interval(self._loss, max(faults - nobs, 0.0), nobs)
        return {
            "N": Estimate(faults, min(nobs + left.lower, faults), nobs + left.upper),
            "phi": Estimate(phi),
            "faults_left": left,
        }

    def _loss(self, left: float) -> float:
        """The log-likelihood lost if so many faults are left, at the best Φ."""
        data = self.data
        present = left + np.arange(len(data), 0, -1)
        phi = len(data) / (present @ data.exposure + left * data.quiet)
        return self.llf - float(np.log(phi * present).sum() - len(data))


@dataclass(frozen=True)
class JM(Polynomial):
    """Jelinski-Moranda: each fix lowers the rate by the same amount.

    λ_i = Φ(N - i + 1), for N faults of rate Φ each (Jelinski and Moranda 1972). The line is
    fitted with a slope of either sign; N and Φ exist only if it falls.
    """

    name = "jm"
    link = "inverse"
    fit_class = JMFit
    _degree = 1
