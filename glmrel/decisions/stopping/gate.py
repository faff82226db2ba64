"""A release gate: is the target met, with enough confidence?"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmrel.data import Data
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.forecasting.forecast import Forecast, Target, forecast
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.stopping.recent import Recent, recent_stretches
from glmrel.errors import FitError, GlmrelError, bad_option, check_probability
from glmrel.models.base import Fit, Model
from glmrel.notebook import Displayed
from glmrel.spelling import spell

CONFIDENCE = 0.9
# An MTTF of over this many times the log's length is all extrapolation.
LONGEST_MTTF = 3
# The forecast's 10,000 futures cannot show a higher confidence.
HIGHEST_CONFIDENCE = 0.999


@dataclass(frozen=True, eq=False, repr=False)
class Gate(Displayed):
    """A target, judged by a forecast and checked against the end of the log."""

    forecast: Forecast
    target: Target
    confidence: float

    def __post_init__(self) -> None:
        if self.stop:
            require_evidence(self.forecast.fit, self._model_bound)

    def __repr__(self) -> str:
        return (
            f"<Gate: an MTTF of {self.target.mttf:.5g} is {'met' if self.stop else 'not met yet'}; "
            f"chance {self.chance:.3f}, needed {self.confidence:g}>"
        )

    @property
    def chance(self) -> float:
        """The chance that the MTTF now is at the target or above."""
        return self.target.met

    @property
    def stop(self) -> bool:
        """Whether that chance reaches the confidence, and the log itself bears the target out."""
        return self.chance >= self.confidence and self.target.mttf <= self._log_bound

    @property
    def mttf_bound(self) -> float:
        """The highest target that would be met."""
        return min(self._model_bound, self._log_bound)

    @cached_property
    def recent(self) -> list[Recent]:
        """The last stretches of the log, each with the highest target that it bears out."""
        # In adjusted time, or a quiet weekend would pass for a fall in the rate.
        trend = self.forecast.trend
        return recent_stretches(trend.adjusted, self.confidence, trend.turn)

    @property
    def _model_bound(self) -> float:
        return float(self.forecast.mttf.ppf(1 - self.confidence))

    @property
    def _log_bound(self) -> float:
        longest = LONGEST_MTTF * self.forecast.fit.data.duration
        return min([longest, *(stretch.mttf_bound for stretch in self.recent)])


def gate(
    data: Data,
    target_mttf: Time | None = None,
    *,
    mission: Time | None = None,
    reliability: float | None = None,
    confidence: float = CONFIDENCE,
    model: Model | str | None = None,
    rhythm: bool = True,
    seed: int = 0,
) -> Gate:
    """Judge whether the MTTF now reaches a target, with this confidence.

    The model must give the target that chance, and the last 10 and the last 25 failures, each
    taken as steady, must bear it out.

    Parameters
    ----------
    target_mttf, mission, reliability
        The target: an MTTF, or the chance of no failure in a mission at the failure rate of now.
    confidence
        The least chance that the target is met at which the gate passes; at most 0.999.
    data, model, rhythm, seed
        As in `forecast`.

    Returns
    -------
    Gate

    Raises
    ------
    FitError
        If the gate would pass on the model's form alone, and not on evidence in the log.

    Examples
    --------
    >>> glmrel.gate(glmrel.load("musa1"), target_mttf="15min").stop
    True
    """
    check_confidence(confidence)
    result = forecast(
        data,
        None,
        model,
        k=1,
        target_mttf=target_mttf,
        reliability=reliability,
        mission=mission,
        rhythm=rhythm,
        seed=seed,
    )
    if result.target is None:
        raise GlmrelError(
            f"A gate needs a target: {spell('target_mttf')}, or {spell('mission')} and "
            f"{spell('reliability')}.",
            option="target_mttf",
        )
    return Gate(result, result.target, confidence)


def highest_target(result: Forecast, confidence: float = CONFIDENCE) -> float | None:
    """The highest MTTF that a gate on this forecast would pass; None if it would pass none."""
    unmet = Gate(result, Target(math.inf, Sample(np.array([math.inf]))), confidence)
    try:
        require_evidence(result.fit, unmet._model_bound)
    except FitError:
        return None
    return unmet.mttf_bound if unmet.mttf_bound > 0 else None


def require_evidence(fit: Fit, mttf_bound: float) -> None:
    """Refuse a verdict to release that comes from the model's form, and not from the log."""
    if "bound" in fit.details:
        reason = f"its search ended with {fit.details['bound']}"
    elif mttf_bound == float("inf"):
        reason = "it takes the failure rate to be exactly 0, which would meet any target"
    else:
        return
    raise FitError(
        f"A release cannot rest on this fit of {fit.model}: {reason}. "
        "Test for longer, or judge by the model dynamic.",
        option="model",
    )


def check_confidence(confidence: float) -> None:
    """Refuse a confidence that a forecast cannot judge."""
    check_probability(confidence, "confidence")
    if confidence > HIGHEST_CONFIDENCE:
        hint = " A forecast cannot show more; plan a demonstration test."
        raise bad_option("confidence", f"at most {HIGHEST_CONFIDENCE}", confidence, hint)
