"""The page for the trend of a log."""

import numpy as np
import pandas as pd

from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock
from glmrel.validation.trend import Trend

SHOWN = 10
MEANS = {
    "intervals": "Under growth the running mean of the intervals rises",
    "counts": "Under growth the running mean of the failures per unit of time falls",
}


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
    legend = (
        f"{MEANS[data.kind]}, and the Laplace statistic is negative: below -1.96 is "
        "significant at 5%."
    )
    blocks: list[Block] = [
        f"{data.describe()}.",
        *([TableBlock(tests)] if len(tests) else []),
        TableBlock(shown.drop(columns="observed"), legend),
        trend.verdict,
        PlotBlock("decisions.laplace", trend),
    ]
    summary = {
        "laplace": trend.laplace.statistic,
        "pvalue": trend.laplace.pvalue,
        "trend": trend.direction,
        "lately": None if turn is None else "growth" if turn.after < 0 else "decline",
    }
    return Page(blocks, record, rows, (*data.notes, *trend.notes), summary)
