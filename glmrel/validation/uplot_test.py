"""A p-value for the u-plot from simulated logs, for when Kolmogorov's law is too rough."""

from functools import partial
from itertools import chain, compress, pairwise
from math import ceil, isnan
from typing import NamedTuple, cast

import numpy as np
from numpy.random import SeedSequence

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
from glmrel.models.glm.curve import CurveModel
from glmrel.models.refit_schedule import schedule
from glmrel.models.simulation import generator
from glmrel.parallel import Progress, each
from glmrel.validation.prequential import Validation, u_values, validate
from glmrel.validation.uniformity import ks_distances

# With fewer, no log can fail at the 5% level.
FEWEST_SIMULATIONS, MOST_SIMULATIONS = 19, 100_000
MOST_DRAWS = 400
LIMITS = {"intervals": (1e-80, 1e80), "counts": (0, MOST_IN_A_PERIOD)}
# A batch goes a step at a time, so with fewer logs it is slower than validating each alone.
FEWEST_IN_A_BATCH, BATCH_CELLS = 50, 2**18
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

    A simulated log that runs out of failures, or cannot be validated, is drawn again. For a filter
    such as ``dynamic``, the logs keep the real observations before the start. From 50 simulations
    on, the polynomials and ``spline`` validate all logs as one batch, which leaves each u right to
    about 0.003; not with a formula or pruning, nor for a negative binomial spline.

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
    seeds = cast(SeedSequence, generator(seed).bit_generator.seed_seq).spawn(simulations)
    model = check.model
    many = simulations >= FEWEST_IN_A_BATCH
    if many and isinstance(model, CurveModel) and model.batches_logs(check.data):
        found = _in_batches(check, model, fit, seeds, progress)
    else:
        found = each(partial(_draw, check, fit), seeds, progress)
    distances, discards = np.transpose(found)
    pvalue = (1 + int(np.sum(distances >= check.uplot_ks))) / (1 + simulations)
    error_of_p = float(np.sqrt(pvalue * (1 - pvalue) / simulations))
    return SimulatedTest(check.uplot_ks, pvalue, error_of_p, simulations, int(discards.sum()))


def _in_batches(
    check: Validation, model: CurveModel, fit: Fit, seeds: list[SeedSequence], progress: Progress
) -> list[tuple[float, int]]:
    """`_draw` for each seed, with many logs in each call of the solver."""
    count = ceil(len(seeds) / max(BATCH_CELLS // len(check.data), FEWEST_IN_A_BATCH))
    ends = [len(seeds) * k // count for k in range(count + 1)]
    report = None if progress is None else lambda done, _: progress(ends[done], len(seeds))
    batches = (seeds[start:end] for start, end in pairwise(ends))
    return [*chain(*each(partial(_draw_batch, check, model, fit), batches, report))]


def _draw_batch(
    check: Validation, model: CurveModel, fit: Fit, seeds: list[SeedSequence]
) -> list[tuple[float, int]]:
    data, start = check.data, check.start
    streams = [np.random.default_rng(seed) for seed in seeds]
    # A GLM's laws do not depend on the past, so one pass draws the logs that `replicate` would.
    law, (low, high) = fit.law(data, np.arange(len(data))), LIMITS[data.kind]
    logs = np.maximum(law.ppf([rng.random(len(data)) for rng in streams]), low)
    usable = (logs.max(axis=1) <= high) & (logs[:, :start].max(axis=1) > 0)
    distances = np.full(len(seeds), np.nan)
    if usable.any():
        steps = schedule(start, len(data), check.exact)
        below, u = model.one_step_of_logs(data, logs[usable], steps)
        if data.kind == "counts":
            draws = (int(rng.integers(2**63)) for rng in compress(streams, usable))
            u = np.array(
                [u_values(a, b, start, draw) for a, b, draw in zip(below, u, draws, strict=True)]
            )
        distances[usable] = ks_distances(u)
    # A log that the batch could not validate is tried alone, and if need be drawn again.
    pairs = zip(distances.tolist(), seeds, strict=True)
    return [_draw(check, fit, seed) if isnan(one) else (one, 0) for one, seed in pairs]


def _draw(check: Validation, fit: Fit, seed: SeedSequence) -> tuple[float, int]:
    """The u-plot distance of one simulated log, and how many were discarded before it."""
    # A filter's first laws are its vague prior, which no real log resembles.
    kept, rng = 0 if check.model.refits else check.start, np.random.default_rng(seed)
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
    low, high = LIMITS[data.kind]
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
