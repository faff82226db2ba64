"""A tracker's backlog in plain sentences."""

import math
from typing import Any

import numpy as np
import pandas as pd

from glmrel.data.doubts import OneSided, Silence
from glmrel.decisions.clearing.backlog import Backlog
from glmrel.decisions.clearing.bugs import days_per_unit
from glmrel.decisions.forecasting.forecast import QUANTILES
from glmrel.decisions.forecasting.sample import Sample
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, OutOfReach, Page, PlotBlock, TableBlock, WarningBlock

MOST_PRIORITIES = 8
FEW_CUTS = 5
# The ages in days at which the share still open is given, if the export is that old.
AGES = (7, 30, 90, 365)


def _count(law: Sample) -> str:
    return f"about {words.exact(law.median())} ({words.spread(law, whole=True)})"


def _listed(counts: pd.Series, most: int = MOST_PRIORITIES) -> str:
    parts = [f"{name} ({count:,})" for name, count in counts.iloc[:most].items() if count]
    return ", ".join(parts + [f"others ({counts.iloc[most:].sum():,})"] * (len(counts) > most))


def _lately(result: Backlog) -> dict[str, float]:
    opened, closed = result.history(np.array([-result.lookback, 0])).diff().iloc[1]
    return {"time": result.lookback, "arrivals": int(opened), "closures": int(closed)}


def open_sentence(result: Backlog) -> str:
    verb = "is" if result.open == 1 else "are"
    return f"On {words.last_day(result.data.end)}, {plural(result.open, 'bug')} {verb} open."


def now_sentence(result: Backlog) -> str:
    lately, text = _lately(result), open_sentence(result)
    if result.open:
        text += f" By age: {_listed(result.by_age)}."
    if len(result.by_priority):
        text += f" By priority: {_listed(result.by_priority)}."
    return (
        f"{text} The last {words.span(result.lookback, result.data)} saw {lately['arrivals']:,} "
        f"opened and {lately['closures']:,} closed."
    )


def _still_open(result: Backlog) -> dict[int, float]:
    law = result.time_to_fix
    return {age: float(law.sf(age)) for age in AGES if age <= law.oldest}


def fix_sentence(result: Backlog) -> str:
    half, shares = float(result.time_to_fix.ppf(0.5)), _still_open(result)
    text = f"Half of all bugs are closed within {plural(max(np.round(half), 1), 'day')}."
    if math.isinf(half):
        text = "Over half of all bugs are not closed at any age that this export has seen."
    left = ", ".join(f"{words.percent(share)} after {age} days" for age, share in shares.items())
    return f"{text} Still open are {left}." if shares else text


def ahead_sentence(result: Backlog) -> str:
    until = words.last_day(words.date_after(result.data, result.horizon))
    return (
        f"In {words.span(result.horizon, result.data)}, on {until}, expect "
        f"{_count(result.open_ahead)} to be open."
    )


def _goal(result: Backlog) -> str:
    return f"at most {result.target:,} open" if result.target else "no bug open"


def out_of_reach(result: Backlog) -> str:
    """The verdict on a target that is more likely missed than met."""
    ever = np.isfinite(result.clear.values).mean()
    return "Not at this pace" if ever < 0.1 else "Probably not at this pace"


def clear_sentence(result: Backlog) -> str:
    data, clear, goal = result.data, result.clear, _goal(result)
    then = words.percent(float(result.open_ahead.cdf(result.target)))
    if result.open <= result.target:
        return (
            f"The target, {goal}, is met now. The chance that it is at the horizon too is {then}."
        )
    if math.isinf(clear.median()):
        reach = f"{words.rounded(result.reach)} {words.unit(data)}"
        ever = float(np.isfinite(clear.values).mean())
        text = out_of_reach(result)
        text += f": the chance of having {goal} within {reach} is {words.percent(ever)}."
    else:
        text = f"The time to the target, {goal}, is {words.wait(clear, data)}."
    enough = "reaches" if result.stop else "is short of"
    return (
        f"{text} The chance within the horizon is {words.percent(result.chance)}, which {enough} "
        f"the {100 * result.confidence:g}% asked."
    )


def _proviso(result: Backlog) -> str:
    """A pass rests on the export, which may lack the very bugs that are open."""
    doubted = any(isinstance(warning, OneSided | Silence) for warning in result.data.warnings)
    return " But the export may lack bugs: see the warning." * (result.stop and doubted)


def _weekly(result: Backlog) -> dict[str, float]:
    weeks, needed = result.horizon * days_per_unit(result.data) / 7, result.needed
    return {
        "expected": result.closures.median() / weeks,
        "needed": needed.median() / weeks,
        "needed_with_confidence": float(needed.ppf(result.confidence)) / weeks,
    }


def pace_sentence(result: Backlog) -> str:
    expected, needed, surely = map(words.rounded, _weekly(result).values())
    return (
        f"To have {_goal(result)} at the horizon, about {needed} bugs a week must be closed, or "
        f"{surely} to be {100 * result.confidence:g}% sure. The team is on course for {expected}."
    )


def trust_blocks(result: Backlog) -> list[Block]:
    """How such forecasts did on this export's past, and the reasons for doubt."""
    held, blocks = result.record["held"], list[Block]()
    if len(held):
        blocks.append(
            f"From {plural(len(held), 'earlier date')} of this export, the 90% interval for the "
            f"number open {words.span(result.lookback, result.data)} later held {held.sum()} of "
            f"{plural(len(held), 'time')}{'; so few prove little' * (len(held) < FEW_CUTS)}."
        )
    return [*blocks, *map(WarningBlock, result.warnings)]


def backlog_record(result: Backlog) -> dict[str, Any]:
    data, law = result.data, result.time_to_fix
    quantiles = result.table.set_index("quantity").to_dict("index")
    dates = {key: words.date_after(data, time) for key, time in quantiles["clear"].items()}
    quantiles["clear"] |= {"dates": dates, "reach": result.reach}
    return {
        "model": str(result.model),
        "unit": data.unit,
        "horizon": result.horizon,
        "end": data.end,
        "until": words.date_after(data, result.horizon),
        "open": result.open,
        "by_age": result.by_age.to_dict(),
        "by_priority": result.by_priority.to_dict(),
        "lately": _lately(result),
        "days_to_fix": {key: law.ppf(level) for key, level in QUANTILES.items()},
        "still_open": [{"days": age, "share": x} for age, x in _still_open(result).items()],
        **quantiles,
        "target": result.target,
        "chance": result.chance,
        "confidence": result.confidence,
        "stop": result.stop,
        "closures_per_week": _weekly(result),
        "record": {"calibrated": result.calibrated, "cuts": result.record},
        "verdict": f"{ahead_sentence(result)} {clear_sentence(result)}{_proviso(result)}",
        "warnings": [str(b) for b in trust_blocks(result) if isinstance(b, WarningBlock)],
    }


def _time(time: float) -> float:
    return OutOfReach(time) if math.isinf(time) else time


def backlog_page(result: Backlog) -> Page:
    data, rows = result.data, result.table
    labels = ["open at the horizon", "opened until then", "closed until then"]
    shown = rows.assign(quantity=[*labels, f"{words.unit(data)} to the target"])
    for name in QUANTILES:
        shown[name] = words.column([*rows[name][:3], _time(float(f"{rows[name][3]:.3g}"))])
    blocks: list[Block] = [
        f"{data.describe()}.",
        now_sentence(result),
        fix_sentence(result),
        ahead_sentence(result),
        clear_sentence(result) + _proviso(result),
        *([] if result.stop else [pace_sentence(result)]),
        TableBlock(shown),
        *trust_blocks(result),
        PlotBlock("backlog.open_bugs", result),
    ]
    summary = {
        "open": result.open,
        "horizon": result.horizon,
        **{f"open_{name}": result.open_ahead.ppf(q) for name, q in QUANTILES.items()},
        "target_time": _time(float(f"{result.clear.median():.3g}")),
        "chance": result.chance,
        "stop": result.stop,
        "calibrated": result.calibrated,
    }
    now = pd.DataFrame([{"quantity": "open", **dict.fromkeys(QUANTILES, result.open)}])
    chance = pd.DataFrame([{"quantity": "target_chance", "probability": result.chance}])
    notes = (*data.notes, *result.notes)
    return Page(blocks, backlog_record(result), pd.concat([now, rows, chance]), notes, summary)
