"""Tests of fit: each turns a log into values that are independent and uniform under the model.

They follow El Aroui (1996), chapter 4. A test that allows for unknown parameters needs a
sufficient statistic, so it exists for few models; the u-plot serves for the others.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from glmrel.arrays import Floats, read_only
from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.errors import (
    FitError,
    GlmrelError,
    plural,
    wrong_type,
)
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.models.simulation import generator
from glmrel.validation.fit_tests.spacings import log_largest_below
from glmrel.validation.prequential import u_values
from glmrel.validation.uniformity import UniformityTest

FEWEST_FAILURES = 3


def _gaps(data: Data) -> Floats:
    """The gaps between the start, the failures and the end."""
    return np.append(data.exposure, data.quiet) if data.quiet else data.exposure


def exponential_transform(data: Data) -> Floats:
    """u_i = 1 - (S_{i+1}/S_i)^(n-i), with S_i = x_i + ... + x_n (O'Reilly and Quesenberry 1973)."""
    gaps = _gaps(data)
    rest = np.cumsum(gaps[:0:-1])[::-1]
    return -np.expm1(-np.arange(len(rest), 0, -1) * np.log1p(gaps[:-1] / rest))


def crow_transform(data: Data) -> Floats:
    """The law of each failure time, given those before it, the end T and Σ ln t_i (Gaudoin).

    The y_i = ln(T/t_i) are an exponential sample in falling order. So y_i is the largest of
    those that remain, whose sum is known and which are all below y_{i-1}.
    """
    gaps = _gaps(data)
    y = np.cumsum(np.log1p(gaps[1:] / np.cumsum(gaps[:-1]))[::-1])
    count, total = np.arange(2, len(y) + 1), np.cumsum(y)[1:]
    below = log_largest_below(count, total / y[1:])
    bound = log_largest_below(count, total / np.append(y[2:], np.inf))
    # Failures too close to tell apart leave no room between the two limits.
    ratio = np.subtract(below, bound, out=np.zeros(len(count)), where=below < bound)
    return -np.expm1(ratio)[::-1]


def prequential_transform(data: Data) -> Floats:
    """u_i = 1 - exp(-(i-1) x_i / t_{i-1}): independent, and uniform in the limit (El Aroui)."""
    return -np.expm1(-np.arange(1, len(data)) * data.exposure[1:] / data.times[:-1])


def half_sample_transform(data: Data, seed: int) -> Floats:
    """u_i = 1 - exp(-x_i / m), for the mean m of a random half of the gaps (Stephens 1978)."""
    gaps = _gaps(data)
    half = generator(seed).choice(gaps, (len(gaps) + 1) // 2, replace=False)
    return -np.expm1(-gaps / half.mean())


class _Lilliefors(UniformityTest):
    """The u come from the rate fitted to them, so their distance has Lilliefors's (1969) law."""

    @property
    def pvalue(self) -> float:
        """From statsmodels' table, which runs from 0.001 to 0.99."""
        from statsmodels.stats.diagnostic import lilliefors

        gaps = -np.log1p(-np.minimum(self.u, np.nextafter(1, 0)))
        return float(lilliefors(gaps, dist="exp", pvalmethod="table")[1])


# By model and by method, the values u from a log and a seed.
TRANSFORMS: dict[str, dict[str, Callable[[Data, int], Floats]]] = {
    "constant": {
        "conditional": lambda data, _: exponential_transform(data),
        "prequential": lambda data, _: prequential_transform(data),
        "lilliefors": lambda data, _: -np.expm1(-_gaps(data) / _gaps(data).mean()),
        "half-sample": half_sample_transform,
    },
    "crow": {"conditional": lambda data, _: crow_transform(data)},
}


def available_tests(model: Model, data: Data) -> list[UniformityTest]:
    """Every test of fit that this model has on these data."""
    if data.kind != "intervals" or len(data) < FEWEST_FAILURES:
        return []
    return [fit_test(model, data, method) for method in TRANSFORMS.get(str(model), {})]


def fit_test(
    model: Model | str | Fit | Any, data: Data, method: str | None = None, *, seed: int = 0
) -> UniformityTest:
    """Test that the data come from a model, or from a law with known parameters.

    Each method turns the log into values that are independent and uniform under the model, and
    applies the Kolmogorov-Smirnov test (El Aroui 1996, chapter 4). The conditional tests condition
    on a sufficient statistic. ``"prequential"`` uses one-step predictions and ``"half-sample"`` a
    rate fitted to a random half; their levels hold only on long logs. ``"lilliefors"`` fits the
    whole log, and takes its p-value from a table that runs from 0.001 to 0.99.

    Parameters
    ----------
    model
        ``"constant"`` or ``"crow"``, whose parameters are unknown. Or a law that owes nothing to
        these data, tested by Rosenblatt's (1952) transform: a `Fit` to another log, or a frozen
        `scipy.stats` distribution, with one set of parameters or one for each observation.
    method
        For a model, ``"conditional"`` (the default), which is exact at any length; for
        ``"constant"`` also ``"prequential"``, ``"lilliefors"`` or ``"half-sample"``.
    seed
        For the random part of a count's u, and for the half sample.

    Returns
    -------
    UniformityTest

    Examples
    --------
    >>> glmrel.fit_test("constant", glmrel.load("musa1")).pvalue < 0.001
    True
    """
    check_data(data)
    if not isinstance(model, Model | str):
        if method not in (None, "rosenblatt"):
            raise GlmrelError(f"A known law has no {method!r} test. Leave it out.", option="method")
        return UniformityTest("rosenblatt", read_only(_rosenblatt(model, data, seed)))
    model, method = registry.model(model), method or "conditional"
    model.check(data)
    methods = TRANSFORMS.get(str(model))
    if methods is None or data.kind != "intervals":
        raise FitError(
            f"{model} has no test of fit on {data.kind}; {' and '.join(TRANSFORMS)} have one on "
            "intervals. Use the u-plot of glmrel.validate, and glmrel.uplot_test on a short log."
        )
    if method not in methods:
        raise GlmrelError(
            f"{model} has no {method!r} test. Choose {' or '.join(methods)}.", option="method"
        )
    if len(data) < FEWEST_FAILURES:
        raise FitError(
            f"The log is too short for a test of fit: it has {plural(len(data), 'failure')}, "
            f"and at least {FEWEST_FAILURES} are needed."
        )
    test = _Lilliefors if method == "lilliefors" else UniformityTest
    return test(method, read_only(methods[method](data, seed)))


def _rosenblatt(law: Any, data: Data, seed: int) -> Floats:
    """u_i = P(X_i ≤ x_i | the earlier observations)."""
    if isinstance(law, Fit):
        if law.data == data:
            raise GlmrelError(
                "This fit has seen these data, so its p-value would be far too high. Use "
                "glmrel.in_sample to describe the fit, or glmrel.validate to test the model."
            )
        if law.data.kind != data.kind:
            raise GlmrelError(f"The fit is to {law.data.kind}, and these data are {data.kind}.")
        law = law.law(data, np.arange(len(data)))
    if not hasattr(law, "cdf"):
        raise wrong_type("model", "a model, a fit or a distribution", law)
    try:
        at_most = law.cdf(data.observed)
    except ValueError:
        at_most = np.nan
    if np.shape(at_most) != (len(data),) or np.isnan(at_most).any():
        raise GlmrelError(
            f"The law gives no probability to some of the {plural(len(data), data.observation)}. "
            "Give it valid parameters: one set, or one for each."
        )
    below = law.cdf(data.observed - 1) if data.kind == "counts" else at_most
    return u_values(below, at_most, 0, seed)
