"""A statsmodels result for a polynomial fit, at the maximum that our solver found.

statsmodels' own IRLS is not run: on the inverse link it can stop short of the maximum without a
warning, and it cannot take a quiet time. This module imports statsmodels, so import it late.
"""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy
from scipy import optimize
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM, GLMResults, GLMResultsWrapper
from statsmodels.tools.sm_exceptions import DomainWarning, ValueWarning

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.terms import Terms
from glmrel.models.laws.gamma import gamma_tail
from glmrel.models.laws.waits import TimeLaw


def glm_results(data: Data, curve: Curves, terms: Terms, coef: Floats) -> Any:
    """The fit as statsmodels returns one. `coef` are the solver's, in the data's unit of time."""
    return GLMResultsWrapper(PolynomialResults(data, curve, terms, coef))


class PolynomialResults(GLMResults):
    """The results of a GLM in plain powers, with one row for each observation.

    The likelihoods and deviances add the quiet time as a censored interval, and the information
    criteria count an estimated dispersion. The null model keeps the fit's dispersion, as in
    statsmodels. Plain powers are too nearly collinear to compute with, so tests and predictions
    are passed on to the same fit in orthogonal columns.
    """

    def __init__(self, data: Data, curve: Curves, terms: Terms, coef: Floats) -> None:
        self._observed, self._curve, self._to_plain = data, curve, terms.to_plain
        estimated = data.kind == "intervals" and bool(curve.family.extra_df)
        scale = float(1 / curve.maxima.theta[0]) if estimated else 1.0
        unit = 1.0 if curve.family.link == "log" else curve.prefixes.scale[0]
        covariance, to_plain = curve.covariance * unit**2 / scale, self._to_plain
        orthogonal = _model(data, curve, pd.DataFrame(terms.design().columns), scale)
        self._orthogonal = GLMResults(orthogonal, coef, covariance, scale, use_t=estimated)
        plain = _model(data, curve, pd.DataFrame(terms.plain, columns=terms.names), scale)
        super().__init__(
            plain, to_plain @ coef, to_plain @ covariance @ to_plain.T, scale, use_t=estimated
        )
        self.method, self.converged = "Newton", True
        self.fit_history = {"iteration": curve.maxima.iterations}

    @property
    def llf(self) -> float:
        return float(self._curve.maxima.llf[0])

    def llf_scaled(self, scale: float | None = None) -> float:
        data, shape = self._observed, np.array(1 / (scale or self.scale))
        expected = np.array(self._curve.next_rate(data) * data.quiet if data.quiet else 0.0)
        return float(super().llf_scaled(scale) - gamma_tail(shape, shape * expected))

    @property
    def deviance(self) -> float:
        data = self._observed
        return self._deviance(self._curve.rate(data, np.arange(len(data) + 1)))

    @property
    def llnull(self) -> float:
        return self._constant_llf(self._null_rate)

    @property
    def null(self) -> Floats:
        data = self._observed
        if data.kind == "counts":
            return self._null_rate * data.exposure
        return np.full(len(data), 1 / self._null_rate)

    @property
    def null_deviance(self) -> float:
        return self._deviance(np.full(len(self._observed) + 1, self._null_rate))

    @property
    def bic(self) -> float:
        return self.info_criteria("bic")

    def info_criteria(self, crit: str, scale: float | None = None, dk_params: int = 0) -> float:
        return super().info_criteria(crit, scale, dk_params + self._curve.family.extra_df)

    def _deviance(self, rate: Floats) -> float:
        return self._curve.family.deviance(self._observed, rate, self._curve.maxima.theta[0])

    def _constant_llf(self, rate: float) -> float:
        data, curve = self._observed, self._curve
        law = curve.family.law(np.array(rate), curve.maxima.theta[0], data, np.arange(len(data)))
        censored = law.logsf(data.quiet) if isinstance(law, TimeLaw) and data.quiet else 0.0
        return float(law.logpdf(data.observed).sum() + censored)

    @cached_property
    def _null_rate(self) -> float:
        """The best constant rate. Only a dispersion moves it from the failures per unit of time."""
        mean = float(self._curve.prefixes.scale[0])
        if not self._curve.family.extra_df:
            return mean
        best = optimize.minimize_scalar(
            lambda shift: -self._constant_llf(mean * np.exp(shift)), bracket=(-0.1, 0.1)
        )
        return mean * float(np.exp(best.x))

    def _constraints(self, r_matrix: Any) -> tuple[Floats, Floats]:
        """R and q of the hypothesis R params = q, however it is written."""
        parsed = patsy.DesignInfo(self.model.exog_names).linear_constraint(r_matrix)
        return parsed.coefs, parsed.constants

    def t_test(self, r_matrix: Any, cov_p: Any = None, *args: Any, **kwargs: Any) -> Any:
        if cov_p is not None:
            return super().t_test(r_matrix, cov_p, *args, **kwargs)
        rows, values = self._constraints(r_matrix)
        return self._orthogonal.t_test((rows @ self._to_plain, values), None, *args, **kwargs)

    def wald_test(
        self, r_matrix: Any, cov_p: Any = None, invcov: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        """As in statsmodels, whose `f_test` and `wald_test_terms` call this."""
        if cov_p is not None or invcov is not None:
            return super().wald_test(r_matrix, cov_p, invcov, *args, **kwargs)
        rows, values = self._constraints(r_matrix)
        sizes = np.abs(rows).max(axis=0)
        rank = np.linalg.matrix_rank(rows[:, sizes > 0] / sizes[sizes > 0])
        if rank < len(rows):
            message = f"Only {rank} of the {len(rows)} constraints are independent."
            warnings.warn(message, ValueWarning, stacklevel=2)
        # The same hypothesis in orthonormal rows, whose covariance is safe to invert.
        rows = rows @ self._to_plain
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        left, singular, right = np.linalg.svd(rows / lengths, full_matrices=False)
        values = left[:, :rank].T @ (values / lengths) / singular[:rank, None]
        return self._orthogonal.wald_test((right[:rank], values), None, None, *args, **kwargs)

    def get_prediction(self, exog: Any = None, *args: Any, **kwargs: Any) -> Any:
        if exog is not None:
            labels = exog.index if isinstance(exog, pd.DataFrame) else None
            rows = np.asarray(exog, dtype=float)
            if rows.ndim < 2:
                rows = rows.reshape(-1, len(self.params))
            exog = pd.DataFrame(rows @ self._to_plain, index=labels)
        return self._orthogonal.get_prediction(exog, *args, **kwargs)

    def get_hat_matrix_diag(self, observed: bool = True) -> Floats:
        return self._orthogonal.get_hat_matrix_diag(observed)


def _model(data: Data, curve: Curves, columns: pd.DataFrame, scale: float) -> Any:
    columns = columns.iloc[: len(data)]
    if data.kind == "counts":
        alpha = curve.family.params(curve.maxima).get("dispersion")
        family = families.NegativeBinomial(alpha=alpha) if alpha else families.Poisson()
        model = GLM(pd.Series(data.events, name="count"), columns, family, exposure=data.exposure)
    else:
        # statsmodels models the mean interval. With the columns negated, its coefficients on the
        # log link are those of the log rate, as in `Fit.params`.
        log = curve.family.link == "log"
        link = families.links.Log() if log else families.links.InversePower()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DomainWarning)
            response = pd.Series(data.observed, name="interval")
            model = GLM(response, -columns if log else columns, families.Gamma(link))
    # statsmodels would take these from the numerical rank of the columns.
    model.df_model, model.df_resid = columns.shape[1] - 1, len(data) - columns.shape[1]
    model.scale = model.scaletype = scale
    return model
