"""The report's first screen: five questions, each with a short answer and its reason."""

import math
from typing import NamedTuple

from glmrel.data.doubts import OneSided, Silence
from glmrel.decisions.assessment import Assessment
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.stopping.gate import Gate
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.pages import forecast
from glmrel.presentation.pages.gate import gate_reason
from glmrel.presentation.pages.trend import since_turn
from glmrel.validation.comparison import CLOSE, FEW_PREDICTIONS, Comparison
from glmrel.validation.prequential import Validation
from glmrel.validation.trend import FEWEST_FAILURES

GOOD_COVERAGE = 0.8


class Answer(NamedTuple):
    """`tone` is good, bad, unsure or plain."""

    question: str
    short: str
    reason: str
    tone: str = "plain"


def answers(assessment: Assessment) -> list[Answer]:
    result = assessment.forecast
    return [
        _growth(result),
        _mttf(result),
        _ahead(result),
        _target(assessment.gate),
        _trust(assessment),
    ]


def _growth(result: Forecast) -> Answer:
    trend, data = result.trend, result.data
    question = "Is reliability growing?"
    if trend.turn is not None:
        reason = f"{since_turn(data, trend.turn)}."
        if trend.turn.direction == "growth":
            return Answer(question, "Yes, of late.", reason, "good")
        return Answer(question, "No, not of late.", reason, "bad")
    if trend.direction == "growth":
        return Answer(question, "Yes.", "Failures have become clearly rarer over the log.", "good")
    if trend.direction == "decline":
        return Answer(
            question,
            "No, it is getting worse.",
            "Failures have become clearly more frequent.",
            "bad",
        )
    if data.failures < FEWEST_FAILURES or len(data) == 1:
        return Answer(
            question, "Too early to say.", "The log is too short to show a trend.", "unsure"
        )
    return Answer(
        question, "Not clearly.", "The changes in the failure rate could be chance.", "unsure"
    )


def _mttf(result: Forecast) -> Answer:
    unit, median = words.unit(result.data), result.mttf.median()
    low, high = result.mttf.interval(words.BAND)
    question = "What is the mean time to failure (MTTF) now?"
    if math.isinf(median):
        reason = f"By {result.fit.model} the faults have run out, which is seldom true."
        return Answer(question, "Probably infinite.", reason, "unsure")
    span = f"between {words.rounded(low)} and {words.rounded(high)}"
    span = span if math.isfinite(high) else f"at least {words.rounded(low)}"
    return Answer(
        question, f"About {words.rounded(median)} {unit}.", f"It is 90% likely to be {span} {unit}."
    )


def _ahead(result: Forecast) -> Answer:
    median, (low, high) = result.failures.median(), result.failures.interval(words.BAND)
    question = f"How many failures in the next {forecast.horizon_words(result)}?"
    if math.isinf(median):
        return Answer(
            question, "Without limit.", f"The rate of {result.fit.model} runs away.", "bad"
        )
    span = (
        f"{words.exact(low)} to {words.exact(high)}"
        if high < math.inf
        else f"at least {words.exact(low)}"
    )
    span = f"The 90% range is {span}. " * (high > 0)
    short = f"About {median:,.0f}." if median else "Probably none."
    return Answer(
        question, short, f"{span}The chance of none is {words.percent(result.reliability)}."
    )


def _target(gate: Gate | None) -> Answer:
    question = "Is the target met?"
    if gate is None:
        return Answer(question, "No target was set.", "")
    short, tone = ("Yes.", "good") if gate.stop else ("Not yet.", "bad")
    if gate.stop and any(isinstance(x, Silence | OneSided) for x in gate.forecast.data.warnings):
        short, tone = "Only if the export is complete.", "unsure"
    return Answer(question, short, gate_reason(gate), tone)


def _trust(assessment: Assessment) -> Answer:
    """A model's good record is worth little if the export misleads it."""
    answer, warnings = _model_trust(assessment), assessment.forecast.data.warnings
    if any(isinstance(warning, Silence) for warning in warnings):
        answer = answer._replace(short="Hardly.", tone="bad")
    elif answer.tone != "bad" and any(isinstance(warning, OneSided) for warning in warnings):
        answer = answer._replace(short="With caution.", tone="unsure")
    return answer._replace(reason=" ".join([*warnings, answer.reason]))


def _model_trust(assessment: Assessment) -> Answer:
    result, comparison = assessment.forecast, assessment.comparison
    question, check = "How far can this be trusted?", result.record
    caveats = " It assumes that testing and fixing go on as before."
    if check is None:
        return Answer(
            question, "Hardly.", "The log is too short to test the model on." + caveats, "bad"
        )
    rival = _better_model(check, comparison)
    if rival is not None:
        caveats = f" The model {rival} predicted this log better.{caveats}"
    made = plural(len(check.u), "past prediction")
    if not check.calibrated:
        reason = f"On this log the model's {made} were biased, on the whole {check.bias}."
        return Answer(question, "With caution.", reason + caveats, "bad")
    if len(check.u) < FEW_PREDICTIONS:
        reason = f"The log is short: the model could be tested on only {made}."
        return Answer(question, "With caution.", reason + caveats, "unsure")
    held = f"In {made} on this log, the model's 90% ranges held {check.coverage:.0%} of the time."
    if rival is not None or check.coverage < GOOD_COVERAGE or len(check.u) < 2 * FEW_PREDICTIONS:
        return Answer(question, "Fairly well.", held + caveats, "unsure")
    return Answer(question, "Well, so far.", held + caveats, "good")


def _better_model(check: Validation, comparison: Comparison | None) -> str | None:
    if comparison is None or comparison.best is None or comparison.start != check.start:
        return None
    lead = comparison.validations[comparison.best].log_plr(check)[-1]
    return comparison.best if lead > CLOSE else None
