"""Rates that are a polynomial P(i) in the failure's number, or exp(P(i))."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models import options
from glmrel.models.base import Model, Outcomes, Steps
from glmrel.models.glm.curve import CurveFit, CurveModel, Curves, zero_rate_note
from glmrel.models.glm.families import LINKS, Family
from glmrel.models.glm.inference import glm_results
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.selection import DegreeSelection, fit_powers, prune
from glmrel.numerics.polynomial import DenseDesign, PolynomialBasis

HIGHEST_DEGREE = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolynomialFit(CurveFit):
    """A fitted polynomial. Parameter ``bk`` is the coefficient of i to the power k.

    Attributes
    ----------
    selection, pruning
        The likelihood-ratio tests that chose the degree and the terms, or None.
    """

    _design: DenseDesign
    _basis: PolynomialBasis
    selection: pd.DataFrame | None = None
    pruning: pd.DataFrame | None = None

    @property
    def degree(self) -> int:
        """The highest power of i."""
        return int(self._basis.powers[-1])

    @property
    def details(self) -> dict[str, Any]:
        tables = {"selection": self.selection, "pruning": self.pruning}
        return {"degree": self.degree} | {k: v for k, v in tables.items() if v is not None}

    @cached_property
    def _covariance(self) -> Floats:
        return np.linalg.inv(self._design.information(self._weights)[0])

    @cached_property
    def glm(self) -> Any:
        """The fit as a statsmodels `GLMResults`: Gamma family, with the scale fixed at 1."""
        to_plain = _to_plain(self._curve, self._basis)
        powers = self._curve.prefixes.positions[:, None] ** self._basis.powers
        return glm_results(
            self.data,
            self._curve,
            pd.DataFrame(powers, columns=list(self._params)),
            self.params.to_numpy(copy=True),
            to_plain @ self._covariance @ to_plain.T,
        )

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return self.glm.bse.copy()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals for `params`."""
        return self.glm.conf_int(alpha).set_axis(["lower", "upper"], axis="columns")

    @property
    def coefficients(self) -> pd.DataFrame:
        tests = {"bse": self.bse, "z": self.glm.tvalues, "pvalue": self.glm.pvalues}
        return pd.DataFrame({"estimate": self.params, **tests}).join(self.conf_int())

    @property
    def equation(self) -> str:
        side = "ln(rate)" if self._curve.family.link == "log" else "rate"
        terms = ({0: "b0", 1: "b1 i"}.get(k, f"b{k} i^{k}") for k in self._basis.powers)
        return f"{side} = {' + '.join(terms)}, before failure number i"

    def summary(self) -> Any:
        summary = self.glm.summary(title=f"{self.model}: {self.equation}")
        if self.notes:
            summary.add_extra_txt(list(self.notes))
        return summary


@dataclass(frozen=True)
class Polynomial(CurveModel):
    """A polynomial of a known degree."""

    link: ClassVar[str] = "log"
    fit_class: ClassVar[type[PolynomialFit]] = PolynomialFit

    @property
    @abstractmethod
    def _degree(self) -> int:
        """The highest degree that the model fits."""

    @property
    def fewest(self) -> int:
        return self._degree + 2 if self._degree else 1

    def _family(self, data: Data) -> Family:
        return LINKS[self.link]

    def _reach(self, cut: int) -> float:
        # A basis that is orthogonal on a longer range is ill-conditioned on the short one, by
        # about (4 × ratio) to the power of the degree.
        return cut * min(1e5 ** (1 / max(self._degree, 1)) / 4, 8)

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        return fit_powers(self._family(data), prefixes, range(self._degree + 1))

    def estimate(self, data: Data) -> PolynomialFit:
        return self._fit(data, self._curves(data, Prefixes.whole(data)))

    def _fit(
        self, data: Data, curve: Curves, notes: tuple[str, ...] = (), **tests: Any
    ) -> PolynomialFit:
        curve.require_convergence(self, data)
        basis = curve.basis
        assert isinstance(basis, PolynomialBasis)
        coef = _to_plain(curve, basis) @ curve.maxima.coef[0]
        if curve.family.link == "log":
            coef[0] += np.log(curve.prefixes.scale[0])
        return self.fit_class(
            model=self,
            data=data,
            llf=float(curve.maxima.llf[0]),
            df=len(coef),
            notes=notes + zero_rate_note(curve),
            _params={f"b{k}": float(b) for k, b in zip(basis.powers, coef, strict=True)},
            _curve=curve,
            _basis=basis,
            _design=DenseDesign(basis.columns),
            **tests,
        )


@dataclass(frozen=True)
class SelectedPolynomial(Polynomial):
    """A polynomial whose degree and terms may be chosen from the data.

    Parameters
    ----------
    degree
        The degree. By default it is the smallest that a likelihood-ratio test at level `alpha`
        does not reject against `max_degree`.
    prune
        Whether to drop the lower powers that a test at level `alpha` finds needless.
    """

    degree: int | None = None
    max_degree: int = 5
    alpha: float = 0.05
    prune: bool = False

    def __post_init__(self) -> None:
        if self.degree is not None:
            options.check_whole(self, "degree", 0, HIGHEST_DEGREE)
        options.check_whole(self, "max_degree", 0, HIGHEST_DEGREE)
        options.check_between(self, "alpha", 0, 1)
        options.check_flag(self, "prune")

    @property
    def _degree(self) -> int:
        return self.max_degree if self.degree is None else self.degree

    @property
    def fewest(self) -> int:
        return min(3, super().fewest) if self.degree is None else super().fewest

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        if self.degree is not None:
            return super()._curves(data, prefixes)
        return DegreeSelection.run(self._family(data), prefixes, self.max_degree, self.alpha).curves

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        # Pruned prefixes have different terms, so they cannot share a basis.
        return (Model if self.prune else CurveModel).one_step(self, data, steps)

    def estimate(self, data: Data) -> PolynomialFit:
        family, prefixes = self._family(data), Prefixes.whole(data)
        degree, tests = self._degree, {}
        notes: tuple[str, ...] = ()
        if self.degree is None:
            found = DegreeSelection.run(family, prefixes, self.max_degree, self.alpha)
            degree, highest = int(found.degree[0]), int(found.highest[0])
            tests["selection"] = pd.DataFrame(
                {
                    "degree": np.arange(len(found.llf)),
                    "deviance": [family.deviance(data, llf) for llf in found.llf[:, 0]],
                    "statistic": found.statistic[:, 0],
                    "pvalue": found.pvalue[:, 0],
                    "chosen": np.arange(len(found.llf)) == degree,
                }
            )
            if highest < self.max_degree:
                notes = (f"Degrees were tested against {highest}, the most this log supports.",)
        powers = list(range(degree + 1))
        if self.prune:
            powers, tests["pruning"] = prune(family, prefixes, degree, self.alpha)
        return self._fit(data, fit_powers(family, prefixes, powers), notes, **tests)


@dataclass(frozen=True)
class MPDPoly(SelectedPolynomial):
    """The log of the rate is a polynomial in the failure's number (El Aroui 1996)."""

    name = "mpd-poly"


@dataclass(frozen=True)
class JMPoly(SelectedPolynomial):
    """The rate is a polynomial in the failure's number (El Aroui 1996)."""

    name = "jm-poly"
    link = "inverse"


def _to_plain(curve: Curves, basis: PolynomialBasis) -> Floats:
    """The matrix from the solver's coefficients to those of plain powers, in the data's unit."""
    return basis.to_plain * (1.0 if curve.family.link == "log" else curve.prefixes.scale[0])
