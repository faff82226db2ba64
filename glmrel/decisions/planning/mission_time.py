"""How long to test before a mission can be trusted."""

import math
from dataclasses import dataclass

from glmrel.data.units import require_calendar_unit
from glmrel.decisions.forecasting.durations import split_amount
from glmrel.errors import (
    check_positive,
    check_probability,
    check_whole,
)
from glmrel.notebook import Displayed


@dataclass(frozen=True)
class Demonstration(Displayed):
    """The test `time`, in the mission's unit, after which a mission fails with chance `risk`."""

    time: float
    mission: float
    unit: str | None
    risk: float
    acceleration: float
    failures: int


def demonstration(
    mission: float | str, *, risk: float = 0.05, acceleration: float = 1.0, failures: int = 0
) -> Demonstration:
    """How long to test before a mission passes without a failure with chance 1 - `risk`.

    The failure rate is constant, with a flat prior, and C = `acceleration` times higher in test.
    After n = `failures` in a test of length t, a mission of length T passes with chance
    (Ct / (Ct + T))^(n+1). With no failure, t = (1/r - 1) T / C (Kouka 1985, section 12).

    Parameters
    ----------
    mission
        A number, or text with a unit such as ``"8h"``.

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
    failures = check_whole(failures, "failures", 0, 10**15)
    odds = math.expm1(-math.log1p(-risk) / (failures + 1))
    time = length / acceleration / odds if odds else math.inf
    return Demonstration(time, length, unit, float(risk), float(acceleration), failures)
