"""What polynomials and splines share: their family, and curves fitted to many prefixes at once."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError, plural
from glmrel.models import options
from glmrel.models.base import Model, Outcomes
from glmrel.models.glm.count_families import FAMILIES, has_maximum
from glmrel.models.glm.families import LINKS, Family, Maxima
from glmrel.models.glm.next_rate import GammaRate
from glmrel.models.glm.prefixes import LastFit, Prefixes, Replicates
from glmrel.models.laws.waits import Law
from glmrel.models.plug_in import PointModel
from glmrel.models.refit_schedule import Steps
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.newton import InferenceDesign

# Cells in one batch, so that its arrays stay in the processor's cache.
BATCH_CELLS = 2**16
# An MTTF of more than this many times the log's length is the curve's doing, not the data's.
LONGEST_MTTF = 10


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
    design: InferenceDesign
    maxima: Maxima

    @property
    def weights(self) -> Floats:
        return self.family.weights(self.design, self.prefixes, self.maxima)

    @property
    def covariance(self) -> Floats:
        """The covariance of a single fit's coefficients."""
        return self.design.covariance(self.weights) / self.family.precision(self.maxima.theta)

    def predictor(self, data: Data, at: Ints, rows: Ints | int = 0) -> Floats:
        """The predictor of curve ``rows[j]`` for the observation of index ``at[j]``, broadcast."""
        index, values = self._basis_at(data, at)
        return np.einsum(
            "...k,...k->...", values, self.maxima.coef[np.asarray(rows)[..., None], index]
        )

    def _basis_at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        index, values = self.basis.at(data, np.ravel(at))
        shape = (*np.shape(at), index.shape[1])
        return index.reshape(shape), values.reshape(shape)

    def rate(self, data: Data, at: Ints, rows: Ints | int = 0) -> Floats:
        """The failure rates that go with `predictor`."""
        with np.errstate(over="ignore"):
            return self.prefixes.scale[rows] * self.family.rate(self.predictor(data, at, rows))

    def law(self, data: Data, at: Ints, rows: Ints | int = 0) -> Law:
        """The laws that go with `predictor`."""
        return self.family.law(self.rate(data, at, rows), self.maxima.theta[rows], data, at)

    def uncertain_rate(self, data: Data, at: Ints, rows: Ints | int = 0) -> GammaRate:
        """The laws of the rates that go with `predictor`, given the error of the curves."""
        each_at, each_row = np.broadcast_arrays(at, rows)
        index, values = self.basis.at(data, each_at.ravel())
        variance = self.design.variance(self.weights, index, values, each_row.ravel())
        variance = variance.reshape(each_at.shape) / self.family.precision(self.maxima.theta[rows])
        predictor = self.predictor(data, at, rows)
        return self.family.uncertain_rate(predictor, variance, self.prefixes.scale[rows])

    def predictive(self, data: Data, at: Ints, rows: Ints | int = 0) -> Law:
        """As `law`, with the error of the curves integrated out."""
        return self.uncertain_rate(data, at, rows).law(self.maxima.theta[rows], data, at)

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
        if not has_maximum(self._unpenalized(row)[:cut], self.prefixes.events[row, :cut]):
            raise FitError(
                f"The likelihood of {model} has no maximum{where}: too few periods have failures "
                "to fix its parameters. Try fewer parameters, longer periods or a later start."
            )
        remedy = "the log link, or " if self.family.link == "inverse" else ""
        raise FitError(
            f"The fit of {model} did not converge{where}: the rates span too many orders "
            f"of magnitude for it. Try {remedy}fewer parameters."
        )

    def _unpenalized(self, row: int | np.integer) -> Floats:
        """The columns that no penalty holds back. Those of a spline are a straight line's."""
        if not isinstance(self.design, DenseDesign):
            return np.vander(self.prefixes.positions, 2)
        columns, penalties = self.design.columns, self.design.penalties
        return columns if penalties is None else columns[:, np.diag(penalties[row]) == 0]

    def notes(self, data: Data) -> tuple[str, ...]:
        """Warnings about a single fit that has reached a limit."""
        notes, rate = [], self.next_rate(data)
        if data.kind == "counts" and self.family.params(self.maxima).get("dispersion") == 0:
            notes += ["The counts scatter no more than Poisson counts, so this is the Poisson fit."]
        if rate == 0:
            notes += [
                "The fitted rate reaches 0 before the next failure, so this model says that no "
                "more will come and its MTTF is infinite. That is an artefact of the curve more "
                "often than a fact about the software. Use the model smooth or poly."
            ]
        elif data.kind == "counts" and rate * data.duration * LONGEST_MTTF < 1:
            notes += [
                f"Do not rely on the MTTF: it is over {LONGEST_MTTF} times the length of the log. "
                "Empty periods cannot tell a low rate from one far lower, so nothing stops the "
                "curve from plunging there. Try the model dynamic."
            ]
        return tuple(notes)


@dataclass(frozen=True)
class CurveModel(PointModel):
    """A GLM that can fit many prefixes of a log at once.

    Parameters
    ----------
    dispersion
        With ``"auto"`` it is estimated: intervals are then gamma, and counts negative binomial.
        That also turns on ``predict="integrated"``, unless told otherwise.
    """

    dispersion: int | str = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dispersion is True or self.dispersion not in (1, "auto"):
            options.refuse(self, "dispersion", "auto, or 1")

    @property
    def integrates(self) -> bool:
        return self.predict == "integrated" if self.predict else self.dispersion == "auto"

    def _family_for(self, kind: str, link: str = "log", counts: str | None = None) -> Family:
        """The family for this kind of data: with this link, or this law of counts."""
        dispersed = self.dispersion == "auto"
        if kind == "intervals":
            return LINKS[link](dispersed)
        return FAMILIES["negbin" if dispersed else counts or "poisson"]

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
            law = (curves.predictive if self.integrates else curves.law)(data, at, rows)
            parts.append(Outcomes.of(law, data.observed[at]))
        return Outcomes.join(parts)

    def batches_logs(self, data: Data) -> bool:
        """Whether the model has `one_step_of_logs` for logs like this one."""
        return False

    def one_step_of_logs(self, data: Data, logs: Floats, steps: Steps) -> tuple[Floats, Floats]:
        """`one_step` for many logs like `data`, a row each: P(less) and P(no more) of what came.

        All the logs are one batch for the solver, which starts from their fits of the step before.
        Each needs a failure before the first step. A fit that has not converged gives NaN.
        """
        # glibc keeps freed memory only up to twice the largest block that it has freed so far.
        # Without this one, the arrays of every step, each a little larger, would be new pages.
        np.empty(min(16 * logs.size, 3 * 2**20))
        last_fits: dict[float, LastFit] = {}
        rows, below, at_most = np.arange(len(logs)), [], []
        with np.errstate(all="ignore"):
            for cut in np.unique(steps.fitted):
                curves = self._curves(data, Replicates.of_logs(data, logs[:, :cut], last_fits))
                at = steps.between(cut, cut)[:, None]
                law = (curves.predictive if self.integrates else curves.law)(data, at, rows)
                at_most.append(np.where(curves.maxima.converged, law.cdf(logs[rows, at]), np.nan))
                below.append(law.cdf(logs[rows, at] - 1) if data.kind == "counts" else at_most[-1])
        return np.concatenate(below).T, np.concatenate(at_most).T
