"""The page for the trend of a log."""

from functools import partial

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock, p_value
from glmrel.validation.trend import FEWEST_FAILURES, Trend, Turn

SHOWN = 10
MEANS = {
    "intervals": "Under growth the running mean of the intervals rises",
    "counts": "Under growth the running mean of the failures per unit of time falls",
}


def place(data: Data, number: int) -> str:
    """Where an observation ends: its date, or without a calendar its number."""
    date = data.date_at(float(data.times[number - 1]))
    if date is None:
        return f"{data.observation} {number}"
    return words.last_day(date) if data.kind == "counts" else words.day(date)


def since_turn(data: Data, turn: Turn) -> str:
    """What failures have done since a turn, as a sentence without its full stop."""
    getting = words.DIRECTIONS[turn.direction]
    return f"Since about {place(data, turn.at)}, failures have been getting {getting}"


def finding(trend: Trend) -> str:
    """The verdict for a reader: in dates, and in whether failures get rarer or more frequent."""
    data, turn = trend.data, trend.turn
    evidence = f"(Laplace {trend.laplace.statistic:.2f}, {p_value(trend.laplace.pvalue)})"
    whole = words.DIRECTIONS.get(trend.direction)
    if turn is not None:
        earlier = words.DIRECTIONS.get(trend.direction_of(turn.before))
        before = f"were getting {earlier}" if earlier else "had no clear trend"
        overall = f"have become {whole}" if whole else "have no clear trend"
        return (
            f"{since_turn(data, turn)} (Laplace {turn.after:.2f}). Until then they {before} "
            f"({turn.before:.2f}). Over the whole log they {overall} {evidence}."
        )
    if whole is None or data.failures < FEWEST_FAILURES:
        return trend.verdict
    return f"Failures have become {whole} {evidence}{trend.shown_since(partial(place, data))}."


def trend_page(trend: Trend) -> Page:
    """The tests, the log at about ten points, and the verdict."""
    data, rows, turn = trend.data, trend.table, trend.turn
    record = {
        "laplace": trend.laplace._asdict(),
        "mil_hdbk": trend.mil_hdbk._asdict(),
        "dispersion": trend.dispersion,
        "direction": trend.direction,
        "turn": None if turn is None else turn._asdict(),
        "verdict": trend.verdict,
        "table": rows,
    }
    tests = pd.DataFrame(
        [
            {"test": "Laplace", **trend.laplace._asdict()},
            {"test": "MIL-HDBK-189", **trend.mil_hdbk._asdict()},
        ],
        columns=["test", "statistic", "df", "pvalue"],
    ).dropna(subset="statistic")
    picked = np.ceil(np.arange(1, SHOWN + 1) * len(data) / SHOWN).astype(int)
    shown = rows.iloc[np.union1d(picked, [turn.at if turn else len(data)]) - 1]
    if data.end is not None:
        dates = [place(data, number) for number in shown[data.observation]]
        shown = shown.assign(time=dates).rename(columns={"time": "date"})
    legend = (
        f"{MEANS[data.kind]}, and the Laplace statistic is negative: below -1.96 is "
        "significant at 5%."
    )
    blocks: list[Block] = [
        f"{data.describe()}.",
        *([TableBlock(tests)] if len(tests) else []),
        TableBlock(shown.drop(columns="observed"), legend),
        finding(trend),
        PlotBlock("forecasts.per_period", trend),
        PlotBlock("decisions.laplace", trend),
    ]
    summary = {
        "laplace": trend.laplace.statistic,
        "pvalue": trend.laplace.pvalue,
        "trend": trend.direction,
        "lately": None if turn is None else turn.direction,
    }
    return Page(blocks, record, rows, (*data.notes, *trend.notes), summary)
