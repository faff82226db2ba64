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
from glmrel.models.base import Fit, Model, Outcomes
from glmrel.models.glm.families import Family, InverseLink, Maxima
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import Paths
from glmrel.models.paths.by_index import IndexedPaths, normal_draws
from glmrel.models.refit_schedule import Steps
from glmrel.numerics.newton import Design

# Cells in one batch, so that its arrays stay in the processor's cache.
BATCH_CELLS = 2**16


class Basis(Protocol):
    """Functions of an observation, whose weighted sum is its predictor."""

    def at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        """For each observation, which functions are not 0 there, and their values."""


@dataclass(frozen=True)
class Curves:
    """One fitted curve for each prefix of a batch."""

    family: Family
    prefixes: Prefixes
    basis: Basis
    maxima: Maxima

    def predictor(self, data: Data, at: Ints, rows: Ints | int = 0) -> Floats:
        """The predictor of curve ``rows[j]`` for the observation of index ``at[j]``."""
        index, values = self.basis.at(data, np.ravel(at))
        coef = self.maxima.coef[np.reshape(rows, (-1, 1)), index]
        return np.einsum("jk,jk->j", values, coef).reshape(np.shape(at))

    def rate(self, data: Data, at: Ints, rows: Ints | int = 0) -> Floats:
        """The failure rates that go with `predictor`."""
        with np.errstate(over="ignore"):
            return self.prefixes.scale[rows] * self.family.rate(self.predictor(data, at, rows))

    def law(self, data: Data, at: Ints, rows: Ints | int = 0) -> Law:
        """The laws that go with `predictor`."""
        return self.family.law(self.rate(data, at, rows), self.maxima.theta[rows], data, at)

    def next_rate(self, data: Data) -> float:
        """A single fit's rate after the data."""
        return float(self.rate(data, np.array(len(data))))

    def require_convergence(self, model: Model, data: Data) -> None:
        """Raise `FitError` unless every curve is a true maximum."""
        if self.maxima.converged.all():
            return
        row = self.maxima.converged.argmin()
        cut = self.prefixes.cuts[row]
        where = f" on the first {plural(cut, data.observation)}" if cut < len(data) else ""
        if self.prefixes.eventful[row] < cut:
            raise FitError(
                f"The likelihood of {model} has no maximum{where}: too few periods have failures "
                "to fix its parameters. Try fewer parameters, longer periods or a later start."
            )
        raise FitError(
            f"The fit of {model} did not converge{where}: the rates span too many orders "
            "of magnitude for it. Try the log link, or fewer parameters."
        )

    def notes(self, data: Data) -> tuple[str, ...]:
        """Warnings about a single fit that has reached a limit."""
        if self.family.params(self.maxima).get("dispersion") == 0:
            return ("The counts scatter no more than Poisson counts, so this is the Poisson fit.",)
        if self.next_rate(data) == 0:
            return (
                "The fitted rate reaches 0 before the next failure, so this model says that no "
                "more will come and its MTTF is infinite. That is an artefact of the curve more "
                "often than a fact about the software.",
            )
        return ()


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
        if not data.events[: steps.fitted[0]].any():
            return super().one_step(data, steps)  # It gives the reason why this cannot be fitted.
        parts = []
        for cuts, at, rows in steps.batches(BATCH_CELLS, self._reach):
            curves = self._curves(data, Prefixes.of(data, cuts))
            curves.require_convergence(self, data)
            parts.append(Outcomes.of(curves.law(data, at, rows), data.observed[at]))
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

    def law(self, data: Data, at: Ints) -> Law:
        return self._curve.law(data, at)

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._curve.rate(self.data, np.arange(len(self.data))))

    @property
    def deviance(self) -> float:
        return self._curve.family.deviance(self.data, self.llf, self._curve.maxima.theta[0])

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        curve = self._curve

        def rate_at(draws: Floats, index: int) -> Floats:
            columns, values = curve.basis.at(self.data, np.array([index]))
            return curve.prefixes.scale * curve.family.rate(draws[:, columns[0]] @ values[0])

        return IndexedPaths(
            self._draws(n_paths, rng), rate_at, self.data, rng, curve.maxima.theta[0]
        )

    def _draws(self, n_paths: int, rng: np.random.Generator) -> Floats:
        """Coefficients that the data allow, one row each."""
        return normal_draws(self._curve.maxima.coef[0], self._covariance, n_paths, rng)

    def _band(self, level: float) -> tuple[Floats, Floats]:
        return self._wald_band(np.arange(len(self.data)), level)

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A Wald interval on the log link, and a profile-likelihood interval on the inverse."""
        check_probability(level, "level")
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
        curve = self._curve
        index, values = curve.basis.at(self.data, at)
        variance = sum(
            values[:, k] * np.einsum("jk,jk->j", self._covariance[index[:, [k]], index], values)
            for k in range(index.shape[1])
        )
        spread = special.ndtri((1 + level) / 2) * np.sqrt(variance)
        if curve.family.link == "inverse":
            spread /= curve.predictor(self.data, at)
        rate = self._curve.rate(self.data, at)
        with np.errstate(over="ignore", invalid="ignore"):
            return rate * np.exp(-spread), rate * np.exp(spread)
