"""A p-value for the u-plot from simulated logs, for when Kolmogorov's law is too rough."""

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.counts import MOST_IN_A_PERIOD
from glmrel.errors import FitError, GlmrelError, plural
from glmrel.models.base import Fit
from glmrel.models.simulation import generator
from glmrel.validation.prequential import Validation, validate

# With fewer, no log can fail at the 5% level.
FEWEST_SIMULATIONS = 19
DISCARDS_PER_LOG = 20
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
    progress: Callable[[int, int], None] | None = None,
) -> SimulatedTest:
    """Rank a u-plot distance among those of logs simulated from the fitted model.

    Each has the length of the real log and is validated in the same way, so the p-value,
    (1 + those at least as far)/(1 + simulations), allows for the error of the early estimates
    (Davison and Hinkley 1997). It is exact where the distance's law does not depend on the
    parameters, as for constant, mpd and crow. `progress` is told how many logs are done, of how
    many.
    """
    if not isinstance(simulations, Integral) or simulations < FEWEST_SIMULATIONS:
        raise GlmrelError(
            f"The number of simulations must be a whole number of {FEWEST_SIMULATIONS} or more, "
            f"not {simulations!r}. Try 999."
        )
    fit = check.model.fit(check.data)
    # A stream of its own, since the same seed drew the random part of the real log's u.
    (rng,) = generator(seed).spawn(1)
    # A filter's first laws are its vague prior, which no real log resembles.
    kept = 0 if check.model.refits else check.start
    distances: list[float] = []
    discarded = 0
    while len(distances) < simulations:
        try:
            log, draw = replicate(fit, rng, kept), int(rng.integers(2**63))
            again = validate(check.model, log, check.start, exact=check.exact, seed=draw)
            distances.append(again.uplot_ks)
        except FitError as error:
            discarded += 1
            if discarded > DISCARDS_PER_LOG * (len(distances) + FEWEST_SIMULATIONS):
                raise FitError(
                    f"Too few logs simulated from {check.model} can be validated: "
                    f"{len(distances)} of {len(distances) + discarded}. {error} "
                    "Use the u-plot's usual p-value."
                ) from None
        if progress is not None:
            progress(len(distances), simulations)
    pvalue = (1 + sum(distance >= check.uplot_ks for distance in distances)) / (1 + simulations)
    error_of_p = float(np.sqrt(pvalue * (1 - pvalue) / simulations))
    return SimulatedTest(check.uplot_ks, pvalue, error_of_p, int(simulations), discarded)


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
