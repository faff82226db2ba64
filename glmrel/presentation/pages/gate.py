"""Pages for a release gate, and for the release time of least cost."""

import numpy as np
import pandas as pd

from glmrel.data.doubts import OneSided, Silence
from glmrel.decisions.forecasting.forecaster import clock_notes
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import LONGEST_MTTF, Gate
from glmrel.decisions.stopping.recent import Recent
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock
from glmrel.presentation.pages import forecast


def _stretch(stretch: Recent, gate: Gate) -> str:
    counts = gate.forecast.data.kind == "counts"
    periods = f", in {plural(stretch.observations, 'period')}," * counts
    return plural(stretch.failures, "failure") + periods


def _sped_up(stretch: Recent, gate: Gate) -> str:
    times = words.rounded(float(f"{stretch.speedup:.2g}"))
    return f"{_stretch(stretch, gate)} came {times} times as fast as those before"


def _not_borne_out(gate: Gate) -> str:
    """Why a target is refused that the model by itself would pass."""
    short = [stretch for stretch in gate.recent if stretch.mttf_bound < gate.target.mttf]
    if not short:
        return f"But no log can show an MTTF of over {LONGEST_MTTF} times its own length."
    stretch = min(short, key=lambda one: one.mttf_bound)
    bound = words.duration(stretch.mttf_bound, gate.forecast.data)
    if stretch.speedup > 1:
        return f"But the last {_sped_up(stretch, gate)}, and show an MTTF of only {bound}."
    return (
        f"But that counts on growth going on: taken as steady, the last {_stretch(stretch, gate)} "
        f"show an MTTF of only {bound}."
    )


def _proviso(gate: Gate) -> str:
    """What a pass takes on trust, where the export gives reason to doubt it."""
    warnings = gate.forecast.fit.data.warnings
    if any(isinstance(warning, Silence) for warning in warnings):
        return " But that rests on a silence that is hard to believe: check the export first."
    if any(isinstance(warning, OneSided) for warning in warnings):
        return " But the export may lack some of the failures: check it first."
    return ""


def gate_reason(gate: Gate, article: str = "The") -> str:
    """The reason for the verdict, and what it would still take."""
    data, target = gate.forecast.data, gate.target
    chance = words.percent_against(gate.chance, gate.confidence)
    text = (
        f"{article} chance that the MTTF is at least {words.duration(target.mttf, data)} "
        f"is {chance}, and {gate.confidence * 100:g}% is asked."
    )
    if gate.stop:
        return text + _proviso(gate)
    if gate.chance >= gate.confidence:
        return f"{text} {_not_borne_out(gate)}"
    if faster := [stretch for stretch in gate.recent if stretch.speedup > 1]:
        text += f" The last {_sped_up(faster[0], gate)}."
    if target.time.median() == 0:
        return f"{text} It may be met already, but more testing is needed to show it."
    if np.isinf(target.time.median()):
        return f"{text} At the present pace it will probably not be reached."
    needed = words.wait(target.time, data)
    if target.time.median() > words.reach(data):
        return f"{text} At the present pace it is {needed}."
    return f"{text} The test time needed to reach it is {needed}; showing it will take longer."


def gate_page(gate: Gate) -> Page:
    result = gate.forecast
    data, full = result.data, forecast.forecast_record(result)
    row = {
        "target_mttf": gate.target.mttf,
        "mttf_bound": gate.mttf_bound,
        "chance": gate.chance,
        "confidence": gate.confidence,
        "stop": gate.stop,
    }
    verdict = f"The target is {'met' if gate.stop else 'not met yet'}: {gate_reason(gate, 'the')}"
    shared = ("model", "unit", "end", "mttf", "target", "record", "growth", "warnings")
    blocks: list[Block] = [
        f"{data.describe()}. Judged by {result.fit.model}.",
        forecast.now_sentence(result),
        TableBlock(pd.DataFrame([row])),
        *forecast.trust_blocks(result),
        verdict,
        PlotBlock("decisions.assurance", gate),
        PlotBlock("forecasts.cumulative", result),
    ]
    record = row | {key: full[key] for key in shared} | {"verdict": verdict}
    record["recent"] = [stretch._asdict() for stretch in gate.recent]
    summary = {"mttf": result.mttf.median()} | {k: row[k] for k in ("mttf_bound", "chance", "stop")}
    notes = (*data.notes, *result.fit.notes, *clock_notes(result.fit))
    return Page(blocks, record, pd.DataFrame([row]), notes, summary)


def release_page(release: ReleaseTime) -> Page:
    data, rows = release.fit.data.unadjusted, release.table
    best, now = release.best, float(rows["cost"][0])
    last = int((rows["time"] <= words.reach(data)).sum()) - 1
    around = np.clip(min(best or len(rows) - 20, last) + np.array([-18, -9, 0, 9]), 0, last)
    if release.stop:
        verdict = (
            "Release now: more testing would cost more than the field failures that it prevents. "
            f"The expected cost is {words.rounded(now)}."
        )
    elif best > last:
        verdict = (
            f"Keep testing: the time of least cost is {words.OUT_OF_REACH}. The expected cost of "
            f"a release now is {words.rounded(now)}."
        )
    else:
        date = words.date_after(data, release.time)
        until = "" if date is None else f", until about {words.day(date)}"
        verdict = (
            f"Test for about {words.rounded(release.time)} more {words.unit(data)}{until}: the "
            f"expected cost is then {words.rounded(release.cost)}, against {words.rounded(now)} "
            "for a release now."
        )
    blocks: list[Block] = [
        f"{data.describe()}. Judged by {release.fit.model}, for "
        f"{words.span(release.lifetime, data)} in the field.",
        TableBlock(rows.iloc[np.union1d(around, [0])].map(lambda value: float(f"{value:.3g}"))),
        verdict,
        PlotBlock("decisions.cost", release),
    ]
    record = {
        "model": str(release.fit.model),
        "lifetime": release.lifetime,
        "time": release.time,
        "date": words.predicted_date(data, release.time),
        "cost": release.cost,
        "cost_now": now,
        "stop": release.stop,
        "verdict": verdict,
        "table": rows,
    }
    summary = {"time": words.ahead(release.time, data), "cost": release.cost, "stop": release.stop}
    return Page(blocks, record, rows, (*data.notes, *release.fit.notes, *release.notes), summary)
