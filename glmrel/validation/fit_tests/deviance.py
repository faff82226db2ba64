"""Does a more flexible fit, such as a smooth, find something that a simple one misses?"""

import numpy as np
from scipy import special

from glmrel.errors import GlmrelError, wrong_type
from glmrel.models.base import Fit
from glmrel.validation.trend_tests import ChiSquareTest


def deviance_test(simple: Fit, flexible: Fit) -> ChiSquareTest:
    """Test a parametric fit against a smooth, or against a larger model that contains it.

    The fall in deviance is compared with χ². A smooth S counts for tr(2S - S²) degrees of
    freedom (Hastie and Tibshirani 1990), which makes the test approximate and a little
    conservative. A small p-value says that the simple model misses real structure.

    Parameters
    ----------
    simple, flexible
        Fits to the same log.

    Returns
    -------
    ChiSquareTest
        The fall in deviance, its degrees of freedom, and the chance of such a fall by luck.

    Examples
    --------
    >>> line, curve = (glmrel.model(name).fit(glmrel.load("cisi1")) for name in ("mpd", "spline"))
    >>> round(glmrel.deviance_test(line, curve).statistic, 1)
    32.5
    """
    for option, fit in {"simple": simple, "flexible": flexible}.items():
        if not isinstance(fit, Fit):
            raise wrong_type(option, "a fit", fit)
    if simple.data != flexible.data:
        raise GlmrelError("Both models must be fitted to the same log.")
    for fit in (simple, flexible):
        if np.isnan(fit.deviance):
            raise GlmrelError(f"{fit.model} has no deviance to test. Compare by AIC or log score.")
    if flexible.df <= simple.df:
        raise GlmrelError(
            f"{flexible.model} ({flexible.df:g} df) is no more flexible than {simple.model} "
            f"({simple.df:g} df). Test against a model with more df."
        )
    statistic = max(2 * (flexible.llf - simple.llf), 0.0)
    df = flexible.test_df - simple.test_df
    return ChiSquareTest(statistic, df, float(special.chdtrc(df, statistic)))
