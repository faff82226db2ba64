"""Pages for a result by group, and for a system's rate."""

from collections.abc import Callable
from typing import Any, NamedTuple

from glmrel.decisions.breakdown import Breakdown, summary
from glmrel.decisions.forecasting.forecast import QUANTILES
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.system import System
from glmrel.presentation import words
from glmrel.presentation.page import Page, Table


class Digest(NamedTuple):
    """All that a breakdown's page needs of one group's result."""

    row: dict[str, Any]
    page: Page


summary.register(Digest, lambda digest: digest.row)


def _quantiles(law: Sample) -> dict[str, float]:
    return {name: float(law.ppf(level)) for name, level in QUANTILES.items()}


def system_page(system: System, unit: str = "time units") -> Page:
    mttf, cost = system.mttf, system.cost
    spread = f" ({words.spread(mttf)})" if len(mttf.values) > 1 else ""
    verdict = (
        f"The system's MTTF is then about {words.rounded(mttf.median())} {unit}{spread}: a rate "
        f"of {words.rounded(system.rate.median())} failures per {unit.removesuffix('s')}."
    )
    if cost is not None:
        verdict += f" They cost about {words.rounded(cost.median())} per {unit.removesuffix('s')}."
    record = {
        "components": system.table,
        "rate": _quantiles(system.rate),
        "mttf": _quantiles(mttf),
        "cost": cost and _quantiles(cost),
    }
    title = "In use: each component's share of the time, its rate while it runs, and its share."
    return Page(
        [Table(system.table.dropna(axis=1, how="all"), title), verdict], record, system.table
    )


def risk_sentence(result: Breakdown) -> str:
    """Which group matters most."""
    shares = result.shares
    return (
        f"The largest share of the failure rate now, about {shares.iloc[0]:.0%}, is that of "
        f"{shares.index[0]}."
    )


def breakdown_page(
    result: Breakdown, lay_out: Callable[[Any], Page], system: System | None = None
) -> Page:
    """`lay_out` gives the page of one group's result, whose record JSON keeps whole."""
    groups, rows = result.groups, result.table
    key = rows.columns[0]
    pages = {name: lay_out(one) for name, one in result.results.items()}
    total = None if result.total is None else lay_out(result.total)
    listed = rows.iloc[: len(rows) - (total is not None)]
    records = [
        {**(pages[row[key]].record if row[key] in pages else {}), key: row[key]}
        | {"failures_seen": row["failures"], "share": row.get("share"), "error": row["error"]}
        for row in listed.to_dict("records")
    ]
    record: dict[str, Any] = {**(total.record if total else {}), "by": groups.by}
    record |= {"groups" if groups.by else "logs": records, "summary": rows}
    failed = listed.dropna(subset="error")
    shown = rows.drop(columns="error").dropna(axis="columns", how="all")
    sample = next(iter(groups.values()))
    intro = f"{groups.describe()}."
    one_unit = len(set(map(words.unit, groups.values()))) == 1
    if "horizon" in shown and shown["horizon"].nunique() == 1 and one_unit:
        intro += f" Ahead is the next {words.span(shown['horizon'].max(), sample)}."
        shown = shown.drop(columns=["horizon", "unit"], errors="ignore")
    blocks: list[Table | str] = [intro, Table(shown)]
    blocks += [words.reason_of(*one) for one in zip(failed[key], failed["error"], strict=True)]
    if result.rates:
        blocks.append(risk_sentence(result))
    if total is not None and (verdict := total.record.get("verdict")):
        blocks.append(f"For all groups together: {verdict}")
    if "stop" in rows:
        record["stop"] = result.stop
    notes = [*groups.notes, *(total.notes if total else ())]
    if system is not None or (result.rates and total is None and "mttf" in rows):
        use = system_page(system or result.system(), words.unit(sample))
        blocks += use.blocks if system else use.blocks[1:]
        record["system"] = use.record
    if groups.by is None:
        notes += words.by_log({name: page.notes for name, page in pages.items()})
    return Page(blocks, record, rows, list(dict.fromkeys(notes)))
