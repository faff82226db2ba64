"""A forecast in plain sentences."""

import math
from typing import Any

import pandas as pd

from glmrel.data.doubts import OneSided, Silence
from glmrel.decisions.forecasting.forecast import PATIENCE, QUANTILES, USUAL_K, Forecast
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.stopping.gate import CONFIDENCE, highest_target
from glmrel.errors import plural
from glmrel.models.next_observation import COVARIATES_HELD
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock, WarningBlock, p_value
from glmrel.presentation.pages.trend import finding
from glmrel.validation.comparison import FEW_PREDICTIONS

WAITS = ("next_failure", "next_k", "target")
BY_PERIOD = "The failures in each period of the plan, and in total up to its end."


def now_sentence(result: Forecast) -> str:
    data = result.data
    # The rate is per the next larger unit, where it is a number that can be pictured.
    per = words.scale(60 * result.mttf.median(), data)
    now = "as the plan starts" if result.plan and result.plan.covariates else "now"
    return (
        f"The mean time to failure (MTTF) {now} is {words.about(result.mttf, data)}: a rate of "
        f"{words.rounded(result.rate.median() * per.size)} failures per "
        f"{per.name.removesuffix('s')}."
    )


def vouched_sentence(result: Forecast, confidence: float = CONFIDENCE) -> str:
    """The highest target that the gate would pass now, as a help in choosing one."""
    return _vouched(result, highest_target(result, confidence), confidence, "already vouches")


def _vouched(result: Forecast, bound: float | None, confidence: float, vouches: str) -> str:
    if bound is None:
        return f"By {result.fit.model}, the log cannot vouch for any target."
    data = result.data
    doubted = any(isinstance(warning, OneSided | Silence) for warning in data.warnings)
    easy = words.scale(bound, data)
    # Rounded down, so that the gate passes the figure that is shown.
    step = 10.0 ** (math.floor(math.log10(bound / easy.size)) - 1)
    shown = easy.write(math.floor(bound / easy.size / step) * step * easy.size)
    return (
        f"{'If the export is complete, the' if doubted else 'The'} log {vouches}, with "
        f"{100 * confidence:g}% confidence, for a target MTTF of up to {shown}."
    )


def horizon_words(result: Forecast) -> str:
    data = result.data
    until = words.date_after(data, result.horizon)
    by = "" if until is None else f", up to {words.last_day(until)}"
    text, easy = words.span(result.horizon, data), words.scale(result.horizon, data)
    if not text.endswith((easy.name, easy.name.removesuffix("s"))):
        text += f" ({easy.write(result.horizon)})"
    return text + by


def failures_sentence(result: Forecast) -> str:
    median = result.failures.median()
    if math.isinf(median):
        count = "failures without limit, since this model's rate runs away"
    else:
        likely = f"about {plural(median, 'failure')}" if median else "probably no failure"
        count = f"{likely} ({words.spread(result.failures, whole=True)})"
    opening = "Under the plan, in" if result.plan else "In"
    return (
        f"{opening} the next {horizon_words(result)}, expect {count}. "
        f"The chance of none is {words.percent(result.reliability)}."
    )


def _wait(law: Sample, result: Forecast) -> str:
    data, never = result.data, float(law.sf(1e300))
    text = words.wait(law, data)
    return text + (f"; the chance that it never comes is {words.percent(never)}" * (never >= 0.01))


def waits_sentence(result: Forecast) -> str:
    first = f"The time to the next failure is {_wait(result.next_failure, result)}."
    if result.k == 1:
        return first
    return f"{first} The time to {result.k:,} more is {_wait(result.next_k, result)}."


def target_sentence(result: Forecast) -> str:
    target, data = result.target, result.data
    assert target is not None
    met = (
        f"The chance that the target, an MTTF of {words.duration(target.mttf, data)}, "
        f"is met now is {words.percent_against(target.met, CONFIDENCE)}."
    )
    if target.met >= 0.95:
        return met
    ever = (
        f"The chance of reaching it at all, within {PATIENCE} times the time so far, is "
        f"{words.percent(target.chance)}."
    )
    if math.isinf(target.time.median()):
        return f"{met} It will probably not be reached. {ever}"
    if target.time.median() == 0:
        late = float(target.time.ppf(0.95))
        sure = f" With 95% probability it is reached within {words.duration(late, data)}."
        return f"{met}{sure * (late <= words.reach(data))} {ever}"
    if target.time.median() > words.reach(data):
        sooner = float(target.time.cdf(words.reach(data)))
        ever = f"The chance that it takes less is {words.percent(sooner)}."
    return f"{met} The test time still needed is {words.wait(target.time, data)}. {ever}"


def _refusal(result: Forecast) -> list[WarningBlock]:
    """A warning if the model is sure of a target that the gate would still refuse."""
    target = result.target
    if target is None or result.plan or target.met < CONFIDENCE:
        return []
    bound = highest_target(result)
    if bound is not None and target.mttf <= bound:
        return []
    text = "the log itself does not bear that chance out, so the release gate would refuse."
    return [WarningBlock(f"{text} {_vouched(result, bound, CONFIDENCE, 'vouches')}")]


def _past_predictions(result: Forecast) -> str | WarningBlock:
    check, model = result.record, result.fit.model
    if check is None:
        return WarningBlock(f"the past predictions of {model} cannot be tested on so short a log.")
    made = f"{plural(len(check.u), 'past prediction')} of {check.model} on this log"
    held = f"their 90% intervals held {check.coverage:.0%} of the time"
    held += f" (u-plot {p_value(check.uplot_p)})"
    if not check.calibrated:
        return WarningBlock(f"the {made} were biased, on the whole {check.bias}; {held}.")
    if len(check.u) < FEW_PREDICTIONS:
        return f"The {made} showed no clear bias, but so few prove little."
    return f"The {made} were calibrated: {held}."


def trust_blocks(result: Forecast) -> list[Block]:
    """How the model predicted this log, and a warning if the log shows no growth."""
    blocks: list[Block] = [_past_predictions(result)]
    if not result.growth:
        lately = "" if result.trend.turn is None else " of late"
        text = f"this log shows no evidence of growth{lately}. {finding(result.trend)}"
        blocks.append(WarningBlock(text))
    return blocks


def forecast_record(result: Forecast) -> dict[str, Any]:
    data, check = result.data, result.record
    quantiles = result.table.set_index("quantity").to_dict("index")
    for name in quantiles.keys() & WAITS if data.end is not None else ():
        stamps = {key: words.predicted_date(data, quantiles[name][key]) for key in QUANTILES}
        quantiles[name]["dates"] = stamps
    if result.target:
        target = result.target
        quantiles["target"] |= {"mttf": target.mttf, "met": target.met, "chance": target.chance}
    measures = ("calibrated", "uplot_ks", "uplot_p", "log_score")
    return {
        "model": str(result.fit.model),
        "unit": data.unit,
        "horizon": result.horizon,
        "end": data.end,
        "until": words.date_after(data, result.horizon),
        "k": result.k,
        **quantiles,
        "reliability": result.reliability,
        "record": check
        and {"predictions": len(check.u)} | {m: getattr(check, m) for m in measures},
        "verdict": failures_sentence(result),
        "growth": result.growth,
        "warnings": [str(b) for b in trust_blocks(result)[::-1] if isinstance(b, WarningBlock)],
    }


def _summary(result: Forecast) -> dict[str, Any]:
    target, data = result.target, result.data
    return {
        "mttf": result.mttf.median(),
        "horizon": result.horizon,
        **{f"failures_{name}": result.failures.ppf(q) for name, q in QUANTILES.items()},
        "reliability": result.reliability,
        **({"next_k": words.ahead(result.next_k.median(), data)} if result.k != USUAL_K else {}),
        **({"target_met": target.met} if target else {}),
        **({"target_time": words.ahead(target.time.median(), data)} if target else {}),
        "growth": result.growth,
        "calibrated": result.record and result.record.calibrated,
    }


def _periods(result: Forecast) -> pd.DataFrame | None:
    """The failures of each planned period, after the plan's own columns."""
    if result.plan is None or result.periods is None:
        return None
    rows, given = result.periods.copy(), result.plan.table
    for name in reversed(given.columns):
        if name not in rows or (given[name] != rows[name]).any():
            rows.insert(1, f"planned_{name}" if name in rows else name, given[name], True)
    return rows


def forecast_page(result: Forecast) -> Page:
    data, rows, periods = result.data, result.table, _periods(result)
    labels = {
        "rate": "failure rate now",
        "mttf": "MTTF now",
        "next_failure": "time to the next failure",
        "next_k": f"time to {result.k:,} more",
        "failures": "failures in the horizon",
        "target": "time to the target",
    }
    shown = rows.assign(quantity=rows["quantity"].map(labels))
    for name in QUANTILES:
        cells = zip(rows["quantity"], rows[name], strict=True)
        shown[name] = words.column(words.ahead(x, data) if of in WAITS else x for of, x in cells)
    medians = (law.median() for law in (result.mttf, result.next_failure, result.next_k))
    converted = any(words.scale(time, data).size != 1 for time in medians)
    in_unit = f"In {words.unit(data)}:" * converted
    refusal = _refusal(result)
    blocks: list[Block] = [
        f"{data.describe()}. Forecast by {result.fit.model}.",
        now_sentence(result),
        failures_sentence(result),
        *([] if periods is None else [TableBlock(periods.round({"mean": 1}), BY_PERIOD)]),
        waits_sentence(result),
        *([target_sentence(result)] if result.target else []),
        *refusal,
        *([] if result.target or result.plan else [vouched_sentence(result)]),
        TableBlock(shown.drop(index=3) if result.k == 1 else shown, in_unit),
        *trust_blocks(result),
        PlotBlock("forecasts.per_period", result),
        PlotBlock("forecasts.cumulative", result),
    ]
    chances = {"reliability": result.reliability}
    if result.target:
        chances |= {"target_met": result.target.met, "target_chance": result.target.chance}
    rows = pd.concat([rows, pd.DataFrame(chances.items(), columns=["quantity", "probability"])])
    notes = (*data.notes, *result.fit.notes, *result.notes)
    record = forecast_record(result)
    record["warnings"] += map(str, refusal)
    if periods is not None:
        record["periods"] = rows = periods
        notes = tuple(note for note in notes if note != COVARIATES_HELD)
    return Page(blocks, record, rows, notes, _summary(result))
