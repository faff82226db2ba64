"""In-sample measures: how closely a fit follows the data that it has seen (Hamlili 2000)."""

from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats
from glmrel.errors import check_whole, wrong_type
from glmrel.models.base import Fit, Outcomes
from glmrel.validation.prequential import u_values
from glmrel.validation.uniformity import signed_distance


class InSample(NamedTuple):
    """Measures of a fit to the past. They have no p-value, and say nothing of prediction.

    With m values of u from the one fit, and d_j = j/m - u_(j):

    Attributes
    ----------
    ks
        The Kolmogorov-Smirnov distance of the u from uniform.
    emga
        The mean of |d|.
    emse
        √(Σd²)/m, as in Hamlili's tables. His formula 23 is √m times this.
    isotonic_distance
        Σ x_i (ln(λ_i/λ†_i) + λ†_i/λ_i - 1) / Σ x_i over the whole log, between the fitted rates λ
        and the best rates λ† that never rise. NaN for counts.
    """

    ks: float
    emga: float
    emse: float
    isotonic_distance: float


def in_sample(fit: Fit, first: int = 1, last: int | None = None, *, seed: int = 0) -> InSample:
    """Measure a fit on its own observations.

    Parameters
    ----------
    first, last
        The numbers, from 1, of the observations to measure on. By default, all.
    seed
        For the random part of a count's u.

    Returns
    -------
    InSample

    Examples
    --------
    >>> round(glmrel.in_sample(glmrel.model("isotonic").fit(glmrel.load("musa3")), 6, 35).ks, 3)
    0.106
    """
    if not isinstance(fit, Fit):
        raise wrong_type("fit", "a fit", fit)
    data = fit.data
    last = check_whole(len(data) if last is None else last, "last", 1, len(data))
    first = check_whole(first, "first", 1, last)
    at = np.arange(first - 1, last)
    outcomes = Outcomes.of(fit.law(data, at), data.observed[at])
    u = u_values(outcomes.below, outcomes.at_most, first - 1, seed)
    return InSample(*uplot_gaps(u), _isotonic_distance(fit) if data.kind == "intervals" else np.nan)


def uplot_gaps(u: Floats) -> tuple[float, float, float]:
    """KS, EMGA and EMSE of a sample."""
    gaps = np.arange(1, len(u) + 1) / len(u) - np.sort(u)
    return abs(signed_distance(u)), float(np.abs(gaps).mean()), float(np.linalg.norm(gaps) / len(u))


def _isotonic_distance(fit: Fit) -> float:
    from scipy.optimize import isotonic_regression

    intervals = fit.data.exposure
    ratio = fit.rate * isotonic_regression(intervals).x
    if not ((ratio > 0) & np.isfinite(ratio)).all():
        return np.inf
    return float(np.average(np.log(ratio) + 1 / ratio - 1, weights=intervals))
