"""The demonstration chart's decision in plain sentences."""

from decimal import ROUND_FLOOR, Context

import pandas as pd

from glmrel.decisions.stopping.chart import DemonstrationChart
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock, WarningBlock
from glmrel.presentation.pages.trend import finding
from glmrel.spelling import spell
from glmrel.validation.scatter import between_neighbours


def _verdict(chart: DemonstrationChart) -> str:
    data, crossing = chart.data, chart.crossing
    if crossing is None:
        date = words.predicted_date(data, chart.remaining)
        until = "" if date is None else f", until {words.day(date)}"
        step = chart.target_mttf * float(chart.accept_line(1) - chart.accept_line(0))
        return (
            "Continue: the log has met neither boundary. To be accepted it needs another "
            f"{words.duration(chart.remaining, data)} without a failure{until}. Each failure adds "
            f"{words.duration(step, data)}."
        )
    date = data.date_at(crossing.time)
    on = "" if date is None else f", on {words.last_day(date)}"
    met = (
        f"the log met the {crossing.boundary} boundary after "
        f"{words.duration(crossing.time, data)} and {plural(crossing.failures, 'failure')}{on}"
    )
    if crossing.boundary == "reject":
        return f"Reject: {met}. Fix the software, and start a new demonstration."
    if chart.stop:
        return f"Accept: {met}."
    return f"Do not release: {met}, but it went on, and ends in the reject region."


def _warnings(chart: DemonstrationChart) -> list[WarningBlock]:
    trend, found = chart.trend, []
    if chart.region != chart.decision and (chart.stop or chart.decision == "reject"):
        found.append(
            f"the log went on after the decision, and ends in the {chart.region} region. The "
            "first boundary decides, since the risks hold only for that."
        )
    if trend.direction != "none" or trend.turn is not None:
        found.append(
            f"the chart assumes a constant rate, and this log has a trend. {finding(trend)} "
            f"Chart only the last version, with {spell('since')} or {spell('skip')}."
        )
    if (scatter := between_neighbours(trend.adjusted).variance) > 1:
        found.append(
            f"the failures scatter {words.rounded(float(f'{scatter:.2g}'))} times as much as the "
            "chart assumes, so both real risks are higher than those asked for."
        )
    return list(map(WarningBlock, found))


def chart_page(chart: DemonstrationChart, history: bool = False) -> Page:
    """Lay a decision out; with `history`, also the place of each observation on the chart."""
    data, crossing, warnings = chart.data, chart.crossing, _warnings(chart)
    # Rounded down, so that the target that is printed would itself be met.
    bound = float(Context(3, ROUND_FLOOR).create_decimal(repr(chart.mttf_bound)))
    blocks: list[Block] = [
        f"{data.describe()}. Judged by the demonstration chart.",
        _verdict(chart),
        f"The highest target that this log would have met is {words.span(bound, data)}.",
        f"The chart rejects an MTTF of {words.duration(chart.target_mttf, data)}, the target, "
        f"with a risk of {100 * chart.supplier_risk:.6g}% (the supplier's). It accepts one of only "
        f"{words.duration(chart.target_mttf / chart.discrimination, data)} with a risk of "
        f"{100 * chart.risk:.6g}% (the consumer's). Between the two it may do either.",
        *warnings,
        PlotBlock("chart.demonstration", chart),
    ]
    shown = ("decision", "region", "remaining", "mttf_bound", "stop")
    settings = ("target_mttf", "risk", "supplier_risk", "discrimination")
    summary = {name: getattr(chart, name) for name in shown}
    row = {"rule": "demonstration", **{name: getattr(chart, name) for name in settings}, **summary}
    row |= {"unit": data.unit, "failures": data.failures}
    met = {} if crossing is None else crossing._asdict() | {"date": data.date_at(crossing.time)}
    record = row | {"crossing": met or None, "warnings": list(map(str, warnings))}
    record["verdict"] = _verdict(chart)
    rows = pd.DataFrame([row | {f"crossing_{key}": met.get(key) for key in ("time", "date")}])
    if history:
        record["history"] = rows = chart.history
        blocks.insert(2, TableBlock(rows.rename(columns=lambda name: name.replace("_", " "))))
    return Page(blocks, record, rows, (*data.notes, *chart.trend.notes), summary)
