"""The page for the phases of a log."""

from typing import Any

import pandas as pd

from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock
from glmrel.presentation.pages.trend import place, trend_page
from glmrel.spelling import spell
from glmrel.validation.phases import Phases

# A break at which the rate changes by less than this factor is one of its slope.
LEAST_JUMP = 1.25


def _break_sentences(result: Phases) -> str:
    data, sentences = result.data, []
    if not result.found:
        return f"The log has {plural(len(result.table), 'phase')}, as given."
    if not result.breaks:
        return "No break was found: scatter and a smooth trend explain this log as well as a jump."
    for one in result.breaks:
        dated = data.end is not None
        date = f", on {place(data, one.at)}" * dated
        low, high = (place(data, end) if dated else str(end) for end in (one.lower, one.upper))
        fold, way = max(one.factor, 1 / one.factor), "rises" if one.factor > 1 else "falls"
        change = f"the rate {way} by a factor of about {words.rounded(float(f'{fold:.2g}'))}"
        sentences.append(
            f"After {data.observation} {one.at}{date} (95%: "
            f"{low if low == high else f'{low} to {high}'}), "
            f"{change if fold > LEAST_JUMP else 'the trend bends sharply'}."
        )
    return " ".join(sentences)


def _advice(result: Phases) -> str:
    """Whether to forecast from the last phase alone."""
    check, data = result.last_phase, result.data
    if check is None:
        return (
            f"The last phase is too short to test whether {result.model} does better on it alone."
        )
    evidence = (
        f"by {check.model} on the last {plural(check.predictions, data.observation)} "
        f"(ln PLR {check.log_plr:.1f})"
    )
    if check.better is None:
        return f"The last phase alone and the whole log predict about as well, {evidence}."
    if not check.better:
        return f"The whole log predicts better than the last phase alone, {evidence}. Keep it."
    skip = result.breaks[-1].at + (data.account.skipped if data.account else 0)
    hindsight = " The break was found with hindsight, which flatters that." * result.found
    return (
        f"The last phase alone predicts better than the whole log, {evidence}.{hindsight} To "
        f"forecast from it, give {spell('skip', skip)}."
    )


def phases_page(result: Phases) -> Page:
    """The phases and their breaks. JSON also has all that the trend's page has."""
    data, rows, check = result.data, result.table.copy(), result.last_phase
    whole, shown = trend_page(result.trend), result.table.copy()
    if data.end is not None:
        for name in ("start", "end"):
            rows[f"{name}_date"] = pd.Series(map(data.date_at, rows[name]), dtype=object)
        shown["start"] = list(map(words.day, rows["start_date"]))
    for name in ("rate", "lower", "upper"):
        shown[name] = [float(f"{value:.3g}") for value in shown[name]]
    shown = shown.drop(columns=["end", *["failures"] * (data.kind == "intervals")])
    sentences = [_break_sentences(result), *([_advice(result)] if result.breaks else [])]
    breaks = [
        one._asdict() | {"time": time, "date": data.date_at(time)}
        for one, time in zip(result.breaks, result.times, strict=True)
    ]
    record: dict[str, Any] = {**whole.record, "phases": rows, "breaks": breaks}
    record["last_phase"] = check and check._asdict() | {"better": check.better}
    record["verdict"] = " ".join(sentences)
    title = f"Each phase's mean rate, per {words.unit(data, 1)}, and its own trend."
    blocks: list[Block] = [
        f"{data.describe()}.",
        TableBlock(shown, title),
        *sentences,
        PlotBlock("phases.phases", result),
    ]
    last = rows.iloc[-1]
    summary = {"phases": len(rows)} | {
        f"last_{key}": last[key] for key in ("start", "rate", "trend")
    }
    summary["last_start"] = shown["start"].iloc[-1]
    return Page(
        blocks, record, rows, whole.notes, {k.replace("_", " "): v for k, v in summary.items()}
    )
