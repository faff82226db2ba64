"""How long to test before a mission can be trusted."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy import special

from glmrel.data.units import require_calendar_unit
from glmrel.decisions.forecasting.durations import split_amount
from glmrel.errors import (
    check_discrimination,
    check_positive,
    check_probability,
    check_whole,
)
from glmrel.notebook import Displayed

DISCRIMINATION = 2.0
MOST_FAILURES = 10**15


@dataclass(frozen=True)
class Demonstration(Displayed):
    """The test `time`, in the mission's unit, after which a mission fails with chance `risk`.

    `supplier_risk` is the chance of more than the `failures` allowed, if the MTTF is
    `discrimination` times what the mission needs.
    """

    time: float
    mission: float
    unit: str | None
    risk: float
    acceleration: float
    failures: int
    supplier_risk: float = math.nan
    discrimination: float = DISCRIMINATION


def demonstration(
    mission: float | str,
    *,
    risk: float = 0.05,
    acceleration: float = 1.0,
    failures: int = 0,
    supplier_risk: float | None = None,
    discrimination: float = DISCRIMINATION,
) -> Demonstration:
    """How long to test before a mission passes without a failure with chance 1 - `risk`.

    The failure rate is constant, with a flat prior, and C = `acceleration` times higher in test.
    After n = `failures` in a test of length t, a mission of length T passes with chance
    (Ct / (Ct + T))^(n+1). With no failure, t = (1/r - 1) T / C (Kouka 1985, section 12).

    Parameters
    ----------
    mission
        A number, or text with a unit such as ``"8h"``.
    supplier_risk, discrimination
        Allow more failures, and so test for longer, until software whose MTTF is `discrimination`
        times the T / -ln(1 - r) that the mission needs fails the test with at most this chance.

    Returns
    -------
    Demonstration

    Examples
    --------
    >>> round(glmrel.demonstration("8h", acceleration=4).time)
    38
    """
    number, name = split_amount(str(mission), "mission")
    length = check_positive(number, "mission", mission)
    unit = require_calendar_unit(name) if name else None
    check_probability(risk, "risk")
    check_positive(acceleration, "acceleration")
    failures = check_whole(failures, "failures", 0, MOST_FAILURES)
    ratio, hazard = check_discrimination(discrimination), -math.log1p(-risk)

    def fails_the_test(allowed: int) -> float:
        expected = (allowed + 1) / special.exprel(hazard / (allowed + 1)) / ratio
        return float(special.gammainc(allowed + 1, expected))

    if supplier_risk is not None:
        check_probability(supplier_risk, "supplier_risk")
        if fails_the_test(failures) > supplier_risk:
            more = range(failures, MOST_FAILURES)
            failures += bisect_left(more, True, key=lambda n: fails_the_test(n) <= supplier_risk)
    odds = math.expm1(hazard / (failures + 1))
    time = length / acceleration / odds if odds else math.inf
    return Demonstration(
        time,
        length,
        unit,
        float(risk),
        float(acceleration),
        failures,
        fails_the_test(failures),
        ratio,
    )
