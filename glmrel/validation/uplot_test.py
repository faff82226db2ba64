"""A p-value for the u-plot from simulated logs, for when Kolmogorov's law is too rough."""

from functools import partial
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.counts import MOST_IN_A_PERIOD
from glmrel.errors import (
    FitError,
    check_whole,
    plural,
    wrong_type,
)
from glmrel.models.base import Fit
from glmrel.models.simulation import generator
from glmrel.parallel import Progress, each
from glmrel.validation.prequential import Validation, validate

# With fewer, no log can fail at the 5% level.
FEWEST_SIMULATIONS, MOST_SIMULATIONS = 19, 100_000
MOST_DRAWS = 400
SHORTEST, LONGEST = 1e-80, 1e80
SETTLED = 1e-9


class SimulatedTest(NamedTuple):
    """The u-plot distance, its Monte Carlo p-value, and that p-value's standard `error`.

    `discarded` logs ran out of failures or could not be validated, and were drawn again.
    """

    statistic: float
    pvalue: float
    error: float
    simulations: int
    discarded: int


def uplot_test(
    check: Validation,
    simulations: int = 999,
    *,
    seed: int = 0,
    progress: Progress = None,
) -> SimulatedTest:
    """Rank a u-plot distance among those of logs simulated from the fitted model.

    Each has the length of the real log and is validated in the same way, so the p-value,
    (1 + those at least as far)/(1 + simulations), allows for the error of the early estimates
    (Davison and Hinkley 1997). It is exact where the distance's law does not depend on the
    parameters, as for constant, mpd and crow.

    Parameters
    ----------
    check
        The result of `validate`.
    simulations
        From 19 to 100,000. Each has its own seed, so ``joblib.parallel_config`` changes no result.
    progress
        Called with how many logs are done, of how many.

    Returns
    -------
    SimulatedTest

    Examples
    --------
    >>> glmrel.uplot_test(glmrel.validate("constant", glmrel.load("musa1")), 19).pvalue
    0.05
    """
    if not isinstance(check, Validation):
        raise wrong_type("check", "the result of validate", check)
    simulations = check_whole(simulations, "simulations", FEWEST_SIMULATIONS, MOST_SIMULATIONS)
    fit = check.model.fit(check.data)
    # Streams of their own, since the same seed drew the random part of the real log's u.
    streams = generator(seed).spawn(simulations)
    distances, discards = zip(*each(partial(_draw, check, fit), streams, progress), strict=True)
    pvalue = (1 + sum(distance >= check.uplot_ks for distance in distances)) / (1 + simulations)
    error_of_p = float(np.sqrt(pvalue * (1 - pvalue) / simulations))
    return SimulatedTest(check.uplot_ks, pvalue, error_of_p, simulations, sum(discards))


def _draw(check: Validation, fit: Fit, rng: np.random.Generator) -> tuple[float, int]:
    """The u-plot distance of one simulated log, and how many were discarded before it."""
    # A filter's first laws are its vague prior, which no real log resembles.
    kept = 0 if check.model.refits else check.start
    for discarded in range(MOST_DRAWS):
        try:
            log, draw = replicate(fit, rng, kept), int(rng.integers(2**63))
            again = validate(check.model, log, check.start, exact=check.exact, seed=draw)
            return again.uplot_ks, discarded
        except FitError as error:
            reason = str(error)
    raise FitError(
        f"Too few logs simulated from {check.model} can be validated: none of {MOST_DRAWS} in a "
        f"row. {reason} Use the u-plot's usual p-value."
    )


def replicate(fit: Fit, rng: np.random.Generator, kept: int = 0) -> Data:
    """Draw a log like the fitted one, with its first `kept` observations, periods and covariates.

    Each observation is a quantile of its law given those before it. All are computed at once
    from a guess at the log, until they stop changing. A pass settles at least one more, and
    all of them where the laws do not depend on the past.
    """
    data = fit.data
    levels, values = rng.random(len(data)), data.observed.copy()
    low, high = (SHORTEST, LONGEST) if data.kind == "intervals" else (0, MOST_IN_A_PERIOD)
    while kept < len(data):
        at = np.arange(kept, len(data))
        drawn = np.maximum(fit.law(_like(data, values), at).ppf(levels[at]), low)
        valid = drawn <= high
        moved = ~(np.abs(drawn - values[at]) <= SETTLED * values[at])
        values[at[valid]] = drawn[valid]
        if not moved.any():
            break
        first = int(moved.argmax())
        if not valid[first]:
            raise FitError(f"The simulated log ended after {plural(at[first], data.observation)}.")
        kept += first + 1
    return _like(data, values)


def _like(data: Data, values: Floats) -> Data:
    if data.kind == "intervals":
        return FailureLog(values, covariates=data.covariates)
    return FailureCounts(values, data.exposure, covariates=data.covariates)
