"""A manager's questions. Each function turns one result into a short answer and its reason."""

import math
from dataclasses import replace

from glmrel.data import Data
from glmrel.data.doubts import OneSided, Silence
from glmrel.decisions.assessment import Assessment
from glmrel.decisions.clearing.backlog import Backlog
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.releases.releases import Releases
from glmrel.decisions.stopping.gate import CONFIDENCE, Gate
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import AnswerBlock as Answer
from glmrel.presentation.pages import backlog, forecast, releases
from glmrel.presentation.pages.gate import gate_reason
from glmrel.presentation.pages.trend import since_turn
from glmrel.validation.comparison import CLOSE, FEW_PREDICTIONS, Comparison
from glmrel.validation.prequential import Validation
from glmrel.validation.trend import FEWEST_FAILURES

GOOD_COVERAGE = 0.8
ON_TARGET = "Is the target met?"


def answers(found: Assessment) -> list[Answer]:
    """Each answer that these data allow. That on trust is the last."""
    result = found.forecast
    return [
        growth(result),
        mttf(result),
        ahead(result),
        no_target(result, found.confidence) if found.gate is None else target(found.gate),
        *([] if found.releases is None else [release(found.releases)]),
        *([] if found.backlog is None else [clearing(found.backlog)]),
        trust(result, found.comparison),
    ]


def growth(result: Forecast) -> Answer:
    return _unless_doubted(_trend(result), result.data)


def _unless_doubted(answer: Answer, data: Data) -> Answer:
    """Few recent failures are good news only if the export has them all."""
    if answer.tone == "good" and _doubted(data):
        reason = f"{answer.reason} But the export may lack recent bugs: see the last answer."
        return replace(answer, reason=reason, tone="unsure")
    return answer


def _trend(result: Forecast) -> Answer:
    trend, data = result.trend, result.data
    question = "Is reliability growing?"
    if trend.turn is not None:
        reason = f"{since_turn(data, trend.turn)}."
        if trend.turn.direction == "growth":
            return Answer(question, "Yes, of late.", reason, "good")
        return Answer(question, "No, not of late.", reason, "bad")
    if trend.direction == "growth":
        return Answer(question, "Yes.", "Failures have become clearly rarer over the log.", "good")
    if trend.direction == "decline" and data.release is not None:
        reason = "Over its life, failures have become more frequent, as when a release gains users."
        return Answer(question, "Not yet.", reason, "unsure")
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


def mttf(result: Forecast) -> Answer:
    data, median = result.data, result.mttf.median()
    question = "What is the mean time to failure (MTTF) now?"
    if math.isinf(median):
        reason = f"By {result.fit.model} the faults have run out, which is seldom true."
        return Answer(question, "Probably infinite.", reason, "unsure")
    low, high = (words.duration(end, data) for end in result.mttf.interval(words.BAND))
    span = f"at least {low}" if high.startswith("infinite") else f"between {low} and {high}"
    short = f"About {words.in_both_units(median, data)}."
    return Answer(question, short, f"It is 90% likely to be {span}.")


def ahead(result: Forecast) -> Answer:
    median, (low, high) = result.failures.median(), result.failures.interval(words.BAND)
    question = f"How many failures in the next {forecast.horizon_words(result)}?"
    if math.isinf(median):
        return Answer(
            question, "Without limit.", f"The rate of {result.fit.model} runs away.", "bad"
        )
    span = f"The 90% range is {words.exact(low)} to {words.exact(high)}. " * (high > 0)
    if math.isinf(high):
        span = f"By {result.fit.model} it might also be without limit. "
    short = f"About {median:,.0f}." if median else "Probably none."
    return Answer(
        question, short, f"{span}The chance of none is {words.percent(result.reliability)}."
    )


def no_target(result: Forecast, confidence: float = CONFIDENCE) -> Answer:
    return Answer(ON_TARGET, "No target was set.", forecast.vouched_sentence(result, confidence))


def target(gate: Gate) -> Answer:
    short, tone = ("Yes.", "good") if gate.stop else ("Not yet.", "bad")
    if gate.stop and _doubted(gate.forecast.data):
        short, tone = "Only if the export is complete.", "unsure"
    return Answer(ON_TARGET, short, gate_reason(gate), tone)


def release(result: Releases) -> Answer:
    name, before = result.current, result.before.get(result.current)
    short, tone = {
        "fewer": (f"Fewer bugs than {before} at the same age.", "good"),
        "more": (f"More bugs than {before} at the same age.", "bad"),
        "": (f"Not clearly different from {before}.", "unsure"),
    }[releases.standing(result)]
    if before is None:
        short, tone = f"{plural(len(result._each[name].bugs), 'bug')} so far.", "plain"
    reason = releases.comparison_sentence(result)
    if result.data.release is None:  # Otherwise the other answers are about this release already.
        reason += f" {releases.outlook_sentence(result)}"
    answer = Answer(f"How is release {name} doing?", short, reason, tone)
    return _unless_doubted(answer, result.data)


def clearing(result: Backlog) -> Answer:
    short, tone, span = backlog.out_of_reach(result) + ".", "bad", ""
    if result.open <= result.target:
        short, tone = "They are now.", "good"
    elif math.isfinite(median := result.clear.median()):
        first, last = (words.date_after(result.data, x) for x in result.clear.interval(words.BAND))
        around = "Perhaps around" if last is None else "Around"
        short = f"{around} {words.day(words.date_after(result.data, median))}."
        span = f"The 90% range is {words.day(first)} to {words.day(last)}. "
        if last is None:
            span = f"It could be as early as {words.day(first)}, or far later. "
        tone = "good" if result.stop else "unsure"
    if tone == "good" and _doubted(result.data):
        tone = "unsure"
    reason = f"{span}{backlog.open_sentence(result)} {backlog.ahead_sentence(result)}"
    return Answer("When will the open bugs be cleared?", short, reason, tone)


def _doubted(data: Data) -> bool:
    return any(isinstance(warning, Silence | OneSided) for warning in data.warnings)


def trust(result: Forecast, comparison: Comparison | None = None) -> Answer:
    """A model's good record is worth little if the export misleads it."""
    answer, warnings = _model_trust(result, comparison), result.data.warnings
    if any(isinstance(warning, Silence) for warning in warnings):
        answer = replace(answer, short="Hardly.", tone="bad")
    elif answer.tone != "bad" and any(isinstance(warning, OneSided) for warning in warnings):
        answer = replace(answer, short="With caution.", tone="unsure")
    return replace(answer, reason=" ".join([*warnings, answer.reason]))


def _model_trust(result: Forecast, comparison: Comparison | None) -> Answer:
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
        reason = (
            f"On this log the model's {made} were biased, on the whole {check.bias}; their 90% "
            f"ranges held {check.coverage:.0%} of the time."
        )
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
