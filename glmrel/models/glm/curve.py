"""What polynomials and splines share: batched predictions, rates with bands, and the MTTF."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import FitError, check_probability, plural
from glmrel.models.base import Fit, Model, Outcomes, Steps
from glmrel.models.glm.families import Family, InverseLink, Maxima
from glmrel.models.glm.prefixes import Prefixes, positions
from glmrel.models.laws import TimeLaw
from glmrel.numerics.newton import Design

# Cells in one batch, so that its arrays stay in the processor's cache.
BATCH_CELLS = 2**16


class Basis(Protocol):
    """Functions of the position, whose weighted sum is the predictor."""

    def at(self, positions: Floats) -> tuple[Ints, Floats]:
        """For each position, which functions are not 0 there, and their values."""


@dataclass(frozen=True)
class Curves:
    """One fitted curve for each prefix of a batch."""

    family: Family
    prefixes: Prefixes
    basis: Basis
    maxima: Maxima

    def predictor(self, where: Floats, rows: Ints) -> Floats:
        """The predictor of curve ``rows[j]`` at position ``where[j]``."""
        index, values = self.basis.at(np.ravel(where))
        coef = self.maxima.coef[np.reshape(rows, (-1, 1)), index]
        return np.einsum("jk,jk->j", values, coef).reshape(np.shape(where))

    def rate(self, where: Floats, rows: Ints) -> Floats:
        """The failure rate of curve ``rows[j]`` at position ``where[j]``."""
        with np.errstate(over="ignore"):
            return self.prefixes.scale[rows] * self.family.rate(self.predictor(where, rows))

    def require_convergence(self, model: Model, data: Data) -> None:
        """Raise `FitError` unless every curve is a true maximum."""
        if not self.maxima.converged.all():
            cut = self.prefixes.cuts[self.maxima.converged.argmin()]
            where = f" on the first {plural(cut, data.observation)}" if cut < len(data) else ""
            raise FitError(
                f"The fit of {model} did not converge{where}: the rates span too many orders "
                "of magnitude for it. Try the log link, or fewer parameters."
            )


@dataclass(frozen=True)
class CurveModel(Model):
    """A model that can fit many prefixes of a log at once."""

    @abstractmethod
    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        """Fit every prefix, choosing for each all that the model chooses from data."""

    @abstractmethod
    def _reach(self, cut: int) -> float:
        """The longest prefix that can share a basis with one of length `cut`."""

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        parts = []
        cuts = np.unique(steps.fitted)
        while cuts.size:
            fits = np.arange(1, len(cuts) + 1) * cuts <= BATCH_CELLS
            size = max(int(np.sum(fits & (cuts <= self._reach(cuts[0])))), 1)
            batch, cuts = cuts[:size], cuts[size:]
            curves = self._curves(data, Prefixes.of(data, batch))
            curves.require_convergence(self, data)
            at = steps.between(batch[0], batch[-1])
            rows = np.searchsorted(batch, at, side="right") - 1
            law = curves.family.law(curves.rate(positions(data, at), rows), data, at)
            parts.append(Outcomes.of(law, data.observed[at]))
        return Outcomes.join(parts)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveFit(Fit):
    """A fitted curve of the failure rate."""

    _curve: Curves
    _design: Design

    @property
    @abstractmethod
    def _covariance(self) -> Floats:
        """The covariance of the coefficients in the working basis."""

    @property
    def _weights(self) -> Floats:
        curve = self._curve
        return curve.family.weights(self._design, curve.prefixes, curve.maxima)

    def _rate_at(self, data: Data, at: Ints) -> Floats:
        return self._curve.rate(positions(data, at), np.zeros_like(at))

    def law(self, data: Data, at: Ints) -> TimeLaw:
        return self._curve.family.law(self._rate_at(data, at), data, at)

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._rate_at(self.data, np.arange(len(self.data))))

    @property
    def deviance(self) -> float:
        return self._curve.family.deviance(self.data, self.llf)

    def _band(self, level: float) -> tuple[Floats, Floats]:
        return self._wald_band(np.arange(len(self.data)), level)

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A Wald interval on the log link, and a profile-likelihood interval on the inverse."""
        check_probability(level, "The level")
        curve = self._curve
        if isinstance(curve.family, InverseLink):
            rates = curve.prefixes.scale * curve.family.next_rate_interval(
                self._design, curve.prefixes, curve.maxima, level
            )
        else:
            rates = np.ravel(self._wald_band(np.array([len(self.data)]), level))
        with np.errstate(divide="ignore", over="ignore"):
            return float(1 / rates[1]), float(1 / rates[0])

    def _wald_band(self, at: Ints, level: float) -> tuple[Floats, Floats]:
        """Limits that are symmetric in the logarithm of the rate, and so stay positive."""
        curve, where = self._curve, positions(self.data, at)
        index, values = curve.basis.at(where)
        variance = sum(
            values[:, k] * np.einsum("jk,jk->j", self._covariance[index[:, [k]], index], values)
            for k in range(index.shape[1])
        )
        spread = special.ndtri((1 + level) / 2) * np.sqrt(variance)
        if curve.family.link == "inverse":
            spread /= curve.predictor(where, np.zeros_like(at))
        rate = self._rate_at(self.data, at)
        with np.errstate(over="ignore", invalid="ignore"):
            return rate * np.exp(-spread), rate * np.exp(spread)


def zero_rate_note(curve: Curves) -> tuple[str, ...]:
    """A warning if a single fit's curve has reached 0 at the next observation."""
    if curve.rate(curve.prefixes.positions[-1:], np.array([0]))[0] > 0:
        return ()
    return (
        "The fitted rate reaches 0 before the next failure, so this model says that no more "
        "will come and its MTTF is infinite. That is an artefact of the curve more often than "
        "a fact about the software.",
    )
