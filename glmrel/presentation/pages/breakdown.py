"""Pages for a result by group, and for a system's rate."""

import math
from typing import Any

import pandas as pd

from glmrel.decisions.breakdown import Breakdown, summary
from glmrel.decisions.forecasting.forecast import QUANTILES
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.system import System
from glmrel.notebook import Displayed
from glmrel.presentation import words
from glmrel.presentation.page import Block, OutOfReach, Page, PlotBlock, TableBlock
from glmrel.presentation.pages.trend import finding
from glmrel.reading.table.row_values import UNNAMED
from glmrel.validation.trend import FEWEST_FAILURES, Trend

MOST_GROUPS = 15
# A group with a large share keeps its row however few its failures, as a new release may have.
LARGE_SHARE, TINY_SHARE = 0.05, 0.005


def _quantiles(law: Sample) -> dict[str, float]:
    return {name: float(law.ppf(level)) for name, level in QUANTILES.items()}


def _system_verdict(system: System, unit: str) -> str:
    mttf, cost = system.mttf, system.cost
    spread = f" ({words.spread(mttf)})" if len(mttf.values) > 1 else ""
    verdict = (
        f"The system's MTTF is then about {words.rounded(mttf.median())} {unit}{spread}: a rate "
        f"of {words.rounded(system.rate.median())} failures per {unit.removesuffix('s')}."
    )
    if cost is not None:
        verdict += f" They cost about {words.rounded(cost.median())} per {unit.removesuffix('s')}."
    return verdict


def system_page(system: System, unit: str = "time units") -> Page:
    record = {
        "components": system.table,
        "rate": _quantiles(system.rate),
        "mttf": _quantiles(system.mttf),
        "cost": system.cost and _quantiles(system.cost),
    }
    title = "In use: each component's share of the time, its rate while it runs, and its share."
    table = TableBlock(system.table.dropna(axis=1, how="all"), title)
    return Page([table, _system_verdict(system, unit)], record, system.table)


def _page_of(result: object) -> Page:
    """The page of one group's result, which may be whatever a user's function returned."""
    if isinstance(result, Displayed):
        return result._page()
    return Page([], summary(result), pd.DataFrame())


def _common_horizon(result: Breakdown, rows: pd.DataFrame) -> str:
    """The horizon in words, if all groups have the same one."""
    logs = list(result.groups.values())
    if "horizon" in rows and rows["horizon"].nunique() == len(set(map(words.unit, logs))) == 1:
        return words.span(rows["horizon"].max(), logs[0])
    return ""


def _folded(result: Breakdown, shown: pd.DataFrame, small: pd.Series) -> pd.DataFrame:
    """The table with one row for the small groups, before that of the total."""
    rest = shown[small]
    row = {"group": f"({len(rest):,} others)", **rest[["failures", "share"]].sum()}
    if "stop" in rest and result.total is None:  # Each group then has a say in the verdict.
        row["stop"] = bool(rest["stop"].eq(True).all())
    kept = shown[~small].astype(object)
    kept.loc[len(result.table) - (result.total is not None) - 0.5] = pd.Series(row)
    kept = kept.sort_index().dropna(axis="columns", how="all")
    return kept.astype(
        {name: shown[name].dtype for name in kept if name != "stop"}, errors="ignore"
    )


def _small(result: Breakdown) -> pd.Series:
    """Which rows are of groups with too few failures or too little share for a row of their own."""
    rows = result.table
    if not result.rates:
        return pd.Series(False, rows.index)
    share, few = rows["share"].fillna(0), rows["failures"].fillna(0) < FEWEST_FAILURES
    small = few.astype(bool) & (share < LARGE_SHARE)
    small |= (share < TINY_SHARE) & (len(rows) > MOST_GROUPS)
    small |= (~small).cumsum() > MOST_GROUPS
    if result.total is not None:
        small.iloc[-1] = False
    # The group with the largest share is named below the table, and so keeps its row.
    small.iloc[0] = False
    return small & (small.sum() > 1)


def group_blocks(result: Breakdown) -> list[Block]:
    """The table of the groups, why some have no result, and which of them matters most."""
    rows = result.table
    shown = rows.drop(columns="error").dropna(axis="columns", how="all")
    if _common_horizon(result, rows):
        shown = shown.drop(columns=["horizon", "unit"], errors="ignore")
    for name in shown:
        cells = [row.get(name, math.nan) for row in result._rows]
        if any(isinstance(value, OutOfReach) for value in cells):
            shown[name] = words.column(cells)
    small = _small(result)
    failed = rows[~small].dropna(subset="error").iloc[:, [0, -1]].to_numpy()
    blocks: list[Block] = [TableBlock(_folded(result, shown, small) if small.any() else shown)]
    if small.any():
        blocks.append("The others have few failures, or small shares. CSV and JSON list them all.")
    blocks += [words.reason_of(name, reason) for name, reason in failed]
    if result.rates:
        shares = result.shares
        largest = shares.index[0]
        largest = f"the failures with no {result.groups.by}" if largest == UNNAMED else largest
        blocks.append(
            f"The largest share of the failure rate now, about {shares.iloc[0]:.0%}, is that of "
            f"{largest}."
        )
    return blocks


def breakdown_page(result: Breakdown, system: System | None = None) -> Page:
    """A row for each group. JSON keeps each group's own record whole."""
    groups, rows = result.groups, result.table
    key = rows.columns[0]
    pages = {name: _page_of(one) for name, one in result.results.items()}
    total = None if result.total is None else _page_of(result.total)
    listed = rows.iloc[: len(rows) - (total is not None)]
    records = [
        {**(pages[row[key]].record if row[key] in pages else {}), key: row[key]}
        | {"failures_seen": row["failures"], "share": row.get("share"), "error": row["error"]}
        for row in listed.to_dict("records")
    ]
    record: dict[str, Any] = {**(total.record if total else {}), "by": groups.by}
    record |= {"groups" if groups.by else "logs": records, "summary": rows}
    horizon = _common_horizon(result, rows)
    ahead = f" Ahead is the next {horizon}." if horizon else ""
    blocks = [f"{groups.describe()}.{ahead}", *group_blocks(result)]
    if total is not None and (verdict := total.record.get("verdict")):
        verdict = finding(result.total) if isinstance(result.total, Trend) else verdict
        blocks.append(f"For all groups together: {verdict}")
    if "stop" in rows:
        record["stop"] = result.stop
    if system is not None or (result.rates and total is None and "mttf" in rows):
        used, unit = system or result.system(), words.unit(next(iter(groups.values())))
        use = system_page(used, unit)
        blocks += use.blocks if system else [_system_verdict(used, unit)]
        record["system"] = use.record
    if result.rates:
        blocks.append(PlotBlock("decisions.shares", result))
    notes = [*groups.notes, *(total.notes if total else ())]
    if groups.by is None:
        notes += words.by_log({name: page.notes for name, page in pages.items()})
    return Page(blocks, record, rows, list(dict.fromkeys(notes)))
