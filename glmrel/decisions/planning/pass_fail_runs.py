"""Reliability from runs that passed or failed, under an operational profile."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from glmrel.arrays import Floats
from glmrel.data.checks import as_column
from glmrel.errors import (
    GlmrelError,
    check_probability,
    check_whole,
    plural,
)
from glmrel.models.base import Estimate
from glmrel.notebook import Displayed

# Lets three weights of 0.333 through.
WEIGHT_TOLERANCE = 1.001e-3


@dataclass(frozen=True, eq=False, repr=False)
class RunReliability(Displayed):
    """What a set of runs shows, with intervals at `confidence`.

    Attributes
    ----------
    failure_chance, reliability
        The chance that a run drawn from the profile fails, and that it passes.
    rate
        Failures per unit of running time; None without run times.
    classes
        A row for each class of input.
    """

    failure_chance: Estimate
    rate: Estimate | None
    confidence: float
    classes: pd.DataFrame

    @property
    def reliability(self) -> Estimate:
        value, lower, upper = self.failure_chance
        return Estimate(1 - value, 1 - upper, 1 - lower)

    def __repr__(self) -> str:
        value, lower, upper = self.reliability
        level = f"{100 * self.confidence:g}%"
        return f"<RunReliability {value:.6g} a run ({level}: {lower:.6g} to {upper:.6g})>"


def reliability_from_runs(
    runs: ArrayLike,
    failures: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    run_times: ArrayLike | None = None,
    confidence: float = 0.95,
) -> RunReliability:
    """The chance that a run passes in real use, from test runs in each class of input.

    Class j has the share p_j = `weights` of real use, and a fraction q_j of its `runs` were
    `failures`. Nelson's reliability is 1 - Σ p_j q_j. If a run that passes takes T_j =
    `run_times`, and one that fails half that on average, Shooman's failure rate is
    Σ p_j q_j / Σ p_j T_j (1 - q_j/2) (both as in Kouka 1985, I.3.2.3). Without weights, the runs
    are taken as drawn from real use.

    Each q_j has Clopper and Pearson's exact interval. The distances to these limits are added in
    squares, so a class with few runs widens the interval even if none of them failed.

    Parameters
    ----------
    runs, failures, weights, run_times
        A number for each class.
    confidence
        That of the intervals.

    Returns
    -------
    RunReliability

    Examples
    --------
    >>> glmrel.reliability_from_runs(runs=300, failures=0)
    <RunReliability 1 a run (95%: 0.987779 to 1)>
    """
    check_probability(confidence, "confidence")
    n = _column(runs, "run count")
    if not n.size:
        raise GlmrelError("There are no runs. Give the number of runs in each class of input.")
    failed = _column(failures, "failure count", len(n))
    for place, (count, bad) in enumerate(zip(n, failed, strict=True), 1):
        try:
            check_whole(bad, "failures", 0, check_whole(count, "runs", 1, 10**15))
        except GlmrelError as error:
            where = f"In class {place}, " * (len(n) > 1)
            raise GlmrelError(f"{where}{error}", option=error.option) from None
    p = n / n.sum() if weights is None else _profile(weights, len(n))
    classes = pd.DataFrame({"class": np.arange(1, len(n) + 1), "weight": p})
    classes = classes.assign(runs=n.astype(int), failures=failed.astype(int))
    times = None if run_times is None else _column(run_times, "run time", len(n))
    if times is not None and not times.all():
        raise GlmrelError(f"Run time {times.argmin() + 1} is 0. Give how long a passing run takes.")

    q, limits = failed / n, _exact_limits(n, failed, confidence)
    if weights is None:
        pooled = _exact_limits(n.sum(keepdims=True), failed.sum(keepdims=True), confidence)
        chance = Estimate(float(failed.sum() / n.sum()), *(limit.item() for limit in pooled))
    else:
        chance = _combined(lambda q: p @ q, q, limits, 1.0)
    rate = None
    if times is not None:
        classes["run_time"], busy = times, p * times
        rate = _combined(lambda q: p @ q / (busy @ (1 - q / 2)), q, limits, 2 / busy.sum())
    return RunReliability(chance, rate, float(confidence), classes)


def _column(values: ArrayLike, noun: str, size: int | None = None) -> Floats:
    column = as_column([values] if np.isscalar(values) else values, noun)
    if size is not None and len(column) != size:
        raise GlmrelError(
            f"{plural(size, 'run count')} but {plural(len(column), noun)}. "
            "Give one of each for every class of input."
        )
    return column


def _profile(weights: ArrayLike, size: int) -> Floats:
    p = _column(weights, "weight", size)
    if abs(p.sum() - 1) > WEIGHT_TOLERANCE:
        raise GlmrelError(
            f"The weights add up to {p.sum():.6g}, not 1. Give each class's share of real use, "
            "such as 0.7 and 0.3.",
            option="weights",
        )
    return p / p.sum()


def _exact_limits(n: Floats, failed: Floats, confidence: float) -> tuple[Floats, Floats]:
    tail, passed = (1 - confidence) / 2, n - failed
    lower = np.where(failed > 0, betaincinv(np.maximum(failed, 1), passed + 1, tail), 0)
    upper = np.where(passed > 0, betaincinv(failed + 1, np.maximum(passed, 1), 1 - tail), 1)
    return lower, upper


def _combined(
    measure: Callable[[Floats], Any], q: Floats, limits: tuple[Floats, Floats], most: float
) -> Estimate:
    """The interval of a measure that rises with each q_j, moving one q_j at a time to a limit."""
    value, places = float(measure(q)), np.arange(len(q))
    down, up = (
        float(np.linalg.norm([measure(np.where(places == j, limit, q)) - value for j in places]))
        for limit in limits
    )
    return Estimate(value, max(value - down, 0.0), min(value + up, float(most)))
