"""A stopping rule's decision in plain sentences."""

import math

import pandas as pd

from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.errors import plural
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock, WarningBlock

NAMES = {"jeltsar": "JELTSAR", "litsar": "LITSAR", "littlewood": "the rule for Littlewood's model"}
ASSUMES = {
    "jeltsar": "all faults are equally likely to show. If not, the real risk can be far higher",
    "litsar": "the failures so far show how much the faults differ",
    "littlewood": "the faults' rates differ no more than draws from an exponential law",
}
# Kouka's wrong stops came in the first fifth of logs with about a hundred failures or more.
FEW_FAILURES = 20
LISTED = 5


def _stop_date(decision: RuleDecision) -> pd.Timestamp | None:
    return words.predicted_date(decision.data, decision.patience - decision.quiet)


def verdict_sentence(decision: RuleDecision) -> str:
    data = decision.data

    def span(time: float) -> str:
        return f"{time:,.0f} {words.unit(data)}" if 1e3 <= time < 1e9 else _short(time, decision)

    if math.isinf(decision.patience):
        return "Keep testing. On these failures, no time without one is long enough for the rule."
    if decision.patience == 0 and not decision.stop:
        return "Keep testing. The rule asks for no further time, but the log ends with a failure."
    asked = f"The rule asks for {span(decision.patience)} without a failure, from the last one"
    date, when = _stop_date(decision), ""
    if date is not None and data.end is not None:
        when = words.day(date, abs((date - data.end).total_seconds()))
    if decision.stop:
        ended = f" The wait ended on {when}." if when else ""
        return f"Testing can stop. {asked}, and the log has {span(decision.quiet)}.{ended}"
    passed = "None of that has passed."
    if decision.quiet:
        passed = f"That leaves {span(decision.remaining)}, after {span(decision.quiet)} so far."
    until = f" If nothing fails, testing can stop on {when}." if when else ""
    if decision.remaining > words.reach(data):
        until = f" The end of that wait is {words.OUT_OF_REACH}."
    return f"Keep testing. {asked}. {passed}{until} A new failure starts a new wait."


def _short(time: float, decision: RuleDecision) -> str:
    text = words.rounded(time)
    return f"{text} {words.unit(decision.data, 1 if text == '1' else 2)}"


def risk_sentence(decision: RuleDecision) -> str:
    return (
        "The risk is the chance of stopping while a fault is left. It assumes that every fix "
        f"works, that testing goes on as before, and that {ASSUMES[decision.rule]}."
    )


def rule_warnings(decision: RuleDecision) -> list[WarningBlock]:
    """The reasons to doubt this decision."""
    history, found = decision.history, []
    early = history.loc[history["too_early"], "failure"].tolist()
    if early:
        more = f" and {len(early) - LISTED:,} more" if len(early) > LISTED else ""
        found.append(
            "on this log the rule would have stopped too early, after "
            f"failure{'s' * (len(early) > 1)} {', '.join(map(str, early[:LISTED]))}{more}."
        )
    if len(history) < FEW_FAILURES:
        found.append(
            f"this rests on {plural(len(history), 'failure')}. The rules are weakest "
            "early on: Kouka found most wrong stops in the first fifth of a test's failures."
        )
    if decision.rule == "litsar":
        found.append(
            "LITSAR treats its estimates as known, so it stops too early far more "
            "often than its risk says, above all after the first few failures."
        )
    return list(map(WarningBlock, found))


def _history(decision: RuleDecision) -> pd.DataFrame:
    table, data = decision.history.copy(), decision.data
    if data.origin is not None:
        stops = table.eval("time + patience")
        stops = stops.where(stops - data.duration <= words.reach(data), math.inf)
        for name, times in ("date", table["time"]), ("stop_date", stops):
            table[name] = pd.Series([data.date_at(time) for time in times], dtype=object)
    return table


def _shown(history: pd.DataFrame) -> TableBlock:
    table = history.assign(too_early=history["too_early"].map({True: "yes", False: ""}))
    for name in {"date", "stop_date"} & set(table):
        table[name] = [words.day(date, 0) if date else "out of reach" for date in table[name]]
    return TableBlock(table.rename(columns=lambda name: name.replace("_", " ")))


def rule_page(decision: RuleDecision, history: bool = False) -> Page:
    """Lay a decision out; with `history`, also the rule's patience after each failure."""
    data, warnings = decision.data, rule_warnings(decision)
    prior = f" with a {decision.prior.replace('p', 'P')} prior" if decision.prior else ""
    blocks: list[Block] = [
        f"{data.describe()}. Judged by {NAMES[decision.rule]}{prior}, at a risk of "
        f"{100 * decision.risk:.6g}%.",
        verdict_sentence(decision),
        risk_sentence(decision),
        *warnings,
        PlotBlock("decisions.patience", decision),
    ]
    names = ("rule", "prior", "risk", "patience", "quiet", "remaining", "stop")
    row = {name: getattr(decision, name) for name in names}
    row |= {"unit": data.unit, "stop_date": _stop_date(decision)}
    early = decision.history.loc[decision.history["too_early"], "failure"].tolist()
    record = {**row, "failures": len(data), "too_early": early}
    record |= {"warnings": list(map(str, warnings)), "verdict": verdict_sentence(decision)}
    rows = pd.DataFrame([row])
    if history:
        record["history"] = rows = _history(decision)
        blocks.insert(2, _shown(rows))
    summary = {name: row[name] for name in ("patience", "quiet", "stop")}
    return Page(blocks, record, rows, (*data.notes, *decision.notes), summary)
