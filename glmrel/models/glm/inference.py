"""A statsmodels result for a polynomial fit, at the maximum that our solver found."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models.glm.curve import Curves

# A time x of weight w adds w(ln λ - λx) to the likelihood. With a tiny w and x = q/w, that is
# -λq: the quiet time q as a censored observation, which statsmodels has no other way to take.
CENSORED_WEIGHT = 1e-12


def glm_results(
    data: Data, curve: Curves, plain: pd.DataFrame, params: Floats, covariance: Floats
) -> Any:
    """Wrap `params`, the coefficients of the `plain` columns, as a `GLMResults`.

    statsmodels' own IRLS is not run: on the inverse link it can stop short of the maximum
    without a warning. `covariance` comes from the orthogonal basis, since the information of
    the plain powers is too ill-conditioned to invert on a long log.
    """
    from statsmodels.genmod.generalized_linear_model import GLMResults, GLMResultsWrapper

    model = (_count_model if data.kind == "counts" else _interval_model)(data, curve, plain)
    model.df_model, model.df_resid = len(params) - 1, len(data) - len(params)
    model.scale = model.scaletype = 1.0
    results = GLMResults(model, params, covariance, scale=1.0)
    # A censored time has no Pearson residual.
    results._cache["pearson_chi2"] = np.sum(results.resid_pearson[: len(data)] ** 2)
    results.method, results.converged = "Newton", True
    results.fit_history = {"iteration": curve.maxima.iterations}
    return GLMResultsWrapper(results)


def _interval_model(data: Data, curve: Curves, plain: pd.DataFrame) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import DomainWarning

    response, weights = data.observed, None
    if data.quiet and curve.next_rate(data) > 0:
        response = np.append(response, data.quiet / CENSORED_WEIGHT)
        weights = np.append(np.ones(len(data)), CENSORED_WEIGHT)
    columns = plain.iloc[: len(response)]
    if curve.family.link == "log":
        # statsmodels models the mean interval. With the columns negated, its coefficients are
        # those of the log rate, as in `Fit.params`.
        link, columns = families.links.Log(), -columns
    else:
        link = families.links.InversePower()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DomainWarning)
        family = families.Gamma(link)
        return GLM(pd.Series(response, name="interval"), columns, family, freq_weights=weights)


def _count_model(data: Data, curve: Curves, plain: pd.DataFrame) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    dispersion = curve.family.params(curve.maxima).get("dispersion")
    family = families.NegativeBinomial(alpha=dispersion) if dispersion else families.Poisson()
    response = pd.Series(data.events, name="count")
    return GLM(response, plain.iloc[: len(data)], family, exposure=data.exposure)
