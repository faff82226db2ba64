"""A fitted polynomial, with its inference from statsmodels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.models.glm.selection import covariate_tests
from glmrel.models.glm.terms import Terms


def plain_params(curve: Curves, terms: Terms) -> dict[str, float]:
    """A single fit's coefficients of the plain columns, in the data's unit of time."""
    coef = terms.to_plain @ _in_data_units(curve)
    return dict(zip(terms.names, coef.tolist(), strict=True)) | curve.family.params(curve.maxima)


def _in_data_units(curve: Curves) -> Floats:
    """The coefficients of the solver's columns, of which the first is the constant 1."""
    coef, scale = curve.maxima.coef[0], curve.prefixes.scale[0]
    if curve.family.link == "log":
        return np.append(coef[0] + np.log(scale), coef[1:])
    return coef * scale


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolynomialFit(CurveFit):
    """A fitted polynomial. Parameter ``bk`` is the coefficient of i to the power k.

    The MTTF's interval is Wald's on the log link. On the inverse link it comes from the profile
    likelihood, and may have no upper end. With an estimated dispersion, F tests divide by the
    larger model's dispersion: the likelihood's estimate or Pearson's, whichever is more, since
    either alone rejects too often on long-tailed intervals.

    Attributes
    ----------
    selection, pruning
        The likelihood-ratio tests that chose the degree and the powers, or None.
    """

    _terms: Terms
    selection: pd.DataFrame | None = None
    pruning: pd.DataFrame | None = None

    @property
    def degree(self) -> int:
        """The highest power of i."""
        return int(self._terms.powers[-1])

    @property
    def covariate_names(self) -> tuple[str, ...]:
        covariates = self._terms.covariates
        return () if covariates is None else covariates.read_by(self._terms.kept)

    @property
    def _trend_only(self) -> bool:
        return not self._terms.kept

    @cached_property
    def covariate_tests(self) -> pd.DataFrame | None:
        """A likelihood-ratio test of each term of the formula, or None."""
        return covariate_tests(self._curve.family, self._terms)

    @property
    def details(self) -> dict[str, Any]:
        tables = {
            "selection": self.selection,
            "pruning": self.pruning,
            "covariates": self.covariate_tests,
        }
        return {"degree": self.degree} | {k: v for k, v in tables.items() if v is not None}

    @property
    def equation(self) -> str:
        side = "ln(rate)" if self._curve.family.link == "log" else "rate"
        parts = [{0: "b0", 1: "b1 i"}.get(k, f"b{k} i^{k}") for k in self._terms.powers]
        parts += ["covariates"] if self._terms.kept else []
        where = "before failure" if self.data.kind == "intervals" else "in period"
        return f"{side} = {' + '.join(parts)}, {where} number i"

    @cached_property
    def glm(self) -> Any:
        """The fit as a statsmodels `GLMResults`.

        For intervals its family is Gamma, and its scale the fit's dispersion; if that is
        estimated, tests are t and F. For counts it is Poisson or negative binomial.

        statsmodels models the mean interval, so on the log link its columns are negated to keep the
        signs of `params`. A quiet time counts in the estimates, likelihoods and deviances, but is
        no row: it has no residual, and any refit or score test made from ``glm.model`` leaves it
        out.
        """
        from glmrel.models.glm.inference import glm_results

        return glm_results(self.data, self._curve, self._terms, _in_data_units(self._curve))

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`; a dispersion has none."""
        return self.glm.bse.reindex(self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals for `params`."""
        limits = self.glm.conf_int(alpha).reindex(self.params.index)
        return limits.set_axis(["lower", "upper"], axis="columns")

    @property
    def coefficients(self) -> pd.DataFrame:
        """Wald tests of `params`. Where `glm` uses Student's t, the column ``z`` holds that."""
        tests = self.params.to_frame().assign(
            bse=self.bse, z=self.glm.tvalues, pvalue=self.glm.pvalues
        )
        return tests.join(self.conf_int())

    def summary(self) -> Any:
        summary = self.glm.summary(title=f"{self.model}: {self.equation}")
        own = self._curve.family.params(self._curve.maxima)
        if self.data.quiet:
            own = own | {"quiet time, censored": self.data.quiet}
        extra = [*(f"{name}: {value:.5g}" for name, value in own.items()), *self.notes]
        if extra:
            summary.add_extra_txt(extra)
        return summary
