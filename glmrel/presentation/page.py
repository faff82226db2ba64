"""A result laid out for reading, before it takes any one format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

# The heading and the number format of each column that does not keep its name and five digits.
HEADINGS = {
    "aic": "AIC",
    "bse": "std. error",
    "emga": "EMGA",
    "emse": "EMSE",
    "isotonic_distance": "from isotonic",
    "ks": "KS",
    "laplace": "Laplace",
    "laplace_after": "Laplace of the rest",
    "llf": "log-likelihood",
    "log_density": "log density",
    "log_plr": "ln PLR",
    "log_score": "log score",
    "lower": "95% from",
    "upper": "to",
    "mttf": "MTTF",
    "pvalue": "p",
    "failures_q05": "ahead: 5%",
    "failures_q50": "median",
    "failures_q95": "95%",
    "field_failures": "failures in the field",
    "mttf_bound": "MTTF at least",
    "next_k": "time to the next K",
    "target_met": "chance met",
    "target_time": "time to target",
    "target_mttf": "target MTTF",
    "test_failures": "failures in the test",
    "q05": "5%",
    "q50": "median",
    "q95": "95%",
    "running_mean": "running mean",
    "uplot_ks": "u-plot",
    "uplot_p": "p",
    "yplot_ks": "y-plot",
    "yplot_p": "p",
}
DECIMALS = {
    **dict.fromkeys(("aic", "deviance", "llf", "statistic", "z"), 2),
    **dict.fromkeys(("log_density", "log_score", "uplot_ks", "yplot_ks"), 3),
    **dict.fromkeys(("laplace", "laplace_after"), 2),
    **dict.fromkeys(("distance", "emga", "emse", "isotonic_distance", "ks", "u"), 4),
    **dict.fromkeys(("chance", "reliability", "share", "target_met", "usage"), 3),
    "log_plr": 1,
}
P_VALUES = {"pvalue", "uplot_p", "yplot_p"}


def number(value: float, measure: str = "") -> str:
    """A number with as many digits as a reader can use."""
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    if measure in P_VALUES:
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if abs(value) >= 1e6 and measure in ("log_density", "log_score", "log_plr"):
        return f"{value:.1e}"
    if measure in DECIMALS:
        return f"{round(value, DECIMALS[measure]) + 0.0:.{DECIMALS[measure]}f}"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"


def p_value(value: float) -> str:
    """A p-value for a sentence."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def cell(value: Any, measure: str = "") -> str:
    """Any value as a table shows it. What is missing is empty."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    return number(float(value), measure) if isinstance(value, Real) else str(value)


@dataclass(frozen=True)
class Table:
    """A frame to show. If all its numbers are of one `measure`, its columns are users' names."""

    frame: pd.DataFrame
    title: str = ""
    measure: str = ""

    @property
    def headings(self) -> list[str]:
        return [name if self.measure else HEADINGS.get(name, name) for name in self.frame]

    @property
    def numeric(self) -> list[bool]:
        return [dtype.kind in "fiu" for dtype in self.frame.dtypes]

    @property
    def rows(self) -> list[list[str]]:
        measures = [self.measure or name for name in self.frame]
        return [list(map(cell, row, measures)) for row in self.frame.itertuples(index=False)]


@dataclass(frozen=True)
class Page:
    """One result in the three shapes that the formats need.

    Attributes
    ----------
    blocks
        Tables and paragraphs, for people.
    record
        The JSON document.
    rows
        The one table that CSV holds.
    notes
        Remarks for standard error. JSON has them too.
    """

    blocks: Sequence[Table | str]
    record: Mapping[str, Any]
    rows: pd.DataFrame
    notes: Sequence[str] = field(default_factory=tuple)
