"""Does a more flexible fit, such as a smooth, find something that a simple one misses?"""

import numpy as np

from glmrel.errors import GlmrelError, wrong_type
from glmrel.models.base import Fit
from glmrel.models.glm.dispersion import Yardstick
from glmrel.validation.trend_tests import ChiSquareTest


def deviance_test(simple: Fit, flexible: Fit) -> ChiSquareTest:
    """Test a parametric fit against a smooth, or against a larger model that contains it.

    The fall in deviance is compared with χ². A smooth S counts for tr(2S - S²) degrees of
    freedom (Hastie and Tibshirani 1990), which makes the test approximate and a little
    conservative. A small p-value says that the simple model misses real structure.

    If either fit estimates the dispersion of its intervals, the test is an F test: the fall is
    divided by its df and by the dispersion about the flexible fit.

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
    data = simple.data
    dispersed = [data.kind == "intervals" and "dispersion" in f.params for f in (simple, flexible)]
    if flexible.df - dispersed[1] <= simple.df - dispersed[0]:
        raise GlmrelError(
            f"{flexible.model} ({flexible.df:g} df) is no more flexible than {simple.model} "
            f"({simple.df:g} df). Test against a model with more df."
        )
    df = flexible.test_df - dispersed[1] - (simple.test_df - dispersed[0])
    fall, yardstick = 2 * (flexible.llf - simple.llf), Yardstick()
    if any(dispersed):
        fall, nobs = simple.deviance - flexible.deviance, np.array(len(data))
        spare = np.maximum(nobs - flexible.test_df + dispersed[1], 1)
        yardstick = Yardstick.of(flexible.rate * data.observed, nobs, spare)
    return ChiSquareTest(max(fall, 0.0), df, float(yardstick.test(fall, df)[1]))
