"""Evidence that needs no log of failures: a demonstration test, and seeded faults."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.checks import LARGEST, SMALLEST
from glmrel.data.units import require_calendar_unit
from glmrel.decisions.forecasting.durations import AMOUNT
from glmrel.errors import GlmrelError, check_probability
from glmrel.notebook import Displayed

MOST_FAULTS = 100_000


@dataclass(frozen=True)
class Demonstration(Displayed):
    """The test `time`, in the mission's unit, after which a mission fails with chance `risk`."""

    time: float
    mission: float
    unit: str | None
    risk: float
    acceleration: float
    failures: int


@dataclass(frozen=True)
class Seeding(Displayed):
    """The real faults `left`, with the limits of an interval at `confidence`.

    If no seeded fault was recovered, `upper` is infinite and `left` is not a number.
    """

    left: float
    lower: float
    upper: float
    confidence: float
    seeded: int
    recovered: int
    found: int


def demonstration(
    mission: float | str, *, risk: float = 0.05, acceleration: float = 1.0, failures: int = 0
) -> Demonstration:
    """How long to test before a mission passes without a failure with chance 1 - `risk`.

    The failure rate is constant, with a flat prior, and C = `acceleration` times higher in test.
    After n = `failures` in a test of length t, a mission of length T passes with chance
    (Ct / (Ct + T))^(n+1). With no failure, t = (1/r - 1) T / C (Kouka 1985, section 12).
    `mission` is a number, or text with a unit such as ``"8h"``.
    """
    length, unit = _mission(mission)
    check_probability(risk, "risk")
    if not SMALLEST <= acceleration <= LARGEST:
        raise GlmrelError(
            f"The acceleration must be greater than 0, not {acceleration}. "
            "Write 10 for a test that meets failures 10 times as fast as real use."
        )
    failures = whole(failures, "The number of failures")
    odds = math.expm1(-math.log1p(-risk) / (failures + 1))
    time = length / acceleration / odds if odds else math.inf
    return Demonstration(time, length, unit, float(risk), float(acceleration), failures)


def faults_by_seeding(
    seeded: int, recovered: int, found: int, *, confidence: float = 0.95
) -> Seeding:
    """How many real faults are left, if they are as easy to find as those seeded on purpose.

    A test that `recovered` s of S `seeded` faults, and `found` n real ones, left about
    n (S - s) / s (Mills's estimate; Kouka 1985, I.3.2.3.3). Given the n + s faults found, s is
    hypergeometric. The interval holds each number left that neither of its tails rejects.
    """
    seeded = whole(seeded, "The number of seeded faults", 1, MOST_FAULTS)
    recovered = whole(recovered, "The number of seeded faults recovered", 0, MOST_FAULTS)
    found = whole(found, "The number of real faults found", 0, MOST_FAULTS)
    check_probability(confidence, "confidence")
    if recovered > seeded:
        raise GlmrelError(
            f"{recovered:,} seeded faults were recovered, but only {seeded:,} were seeded. "
            "Count the real faults apart, as those found."
        )
    tail, drawn = (1 - confidence) / 2, found + recovered

    def chances(left: int) -> tuple[float, float]:
        """Of recovering at most, and at least, as many as were."""
        values, pmf = _hypergeometric(seeded, found + left, drawn)
        return pmf[values <= recovered].sum(), pmf[values >= recovered].sum()

    lower = _first(lambda left: chances(left)[0] > tail)
    upper = _first(lambda left: chances(left)[1] <= tail) - 1 if recovered else math.inf
    left = found * (seeded - recovered) / recovered if recovered else math.nan
    return Seeding(left, lower, upper, float(confidence), seeded, recovered, found)


def whole(value: Any, what: str, least: int = 0, most: int = 10**15) -> int:
    """Check a count."""
    try:
        valid = least <= value <= most and value == int(value)
    except TypeError:
        valid = False
    if not valid:
        raise GlmrelError(f"{what} must be a whole number from {least} to {most:,}, not {value}.")
    return int(value)


def _mission(value: float | str) -> tuple[float, str | None]:
    match = AMOUNT.fullmatch(str(value).strip())
    if not match or not SMALLEST <= (length := float(match[1].replace("_", ""))) <= LARGEST:
        raise GlmrelError(
            f"The mission must be a time greater than 0, not {value}. Write 100, 8h or 30d."
        )
    return length, require_calendar_unit(match[2]) if match[2] else None


def _hypergeometric(marked: int, others: int, drawn: int) -> tuple[Floats, Floats]:
    """The law of the marked ones among those drawn, from the ratios of its terms.

    Unlike a difference of log-gamma functions, these stay accurate for any number of `others`.
    """
    values = np.arange(max(0, drawn - others), min(marked, drawn) + 1.0)
    x = values[:-1]
    ratios = (marked - x) * (drawn - x) / ((x + 1) * (float(others - drawn) + x + 1))
    logs = np.append(0, np.cumsum(np.log(ratios)))
    pmf = np.exp(logs - logs.max())
    return values, pmf / pmf.sum()


def _first(holds: Callable[[int], bool]) -> int:
    """The least whole number from which on a condition holds."""
    low, high = -1, 0
    while not holds(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
