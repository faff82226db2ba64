"""A result laid out for reading, before it takes any one format."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from glmrel.notebook import Displayed

# The heading and the number format of each column that does not keep its name and five digits.
HEADINGS = {
    "aic": "AIC",
    "bse": "std. error",
    "edf": "effective df",
    "emga": "EMGA",
    "emse": "EMSE",
    "isotonic_distance": "from isotonic",
    "ks": "KS",
    "laplace": "Laplace",
    "laplace_after": "Laplace of the rest",
    "llf": "log-likelihood",
    "log_density": "log density",
    "log_plr": "ln PLR",
    "log_rate": "ln(rate)",
    "log_rate_bse": "s.e. of ln",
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
    "open_q05": "ahead: 5%",
    "open_q50": "median",
    "open_q95": "95%",
    "simultaneous_lower": "all from",
    "simultaneous_upper": "to",
    "slope_lower": "all from",
    "slope_upper": "to",
    "target_met": "chance met",
    "target_time": "time to target",
    "target_mttf": "target MTTF",
    "test_failures": "failures in the test",
    "total_q05": "total: 5%",
    "total_q50": "median",
    "total_q95": "95%",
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
# Control characters, line ends, changes of the writing's direction, and what is no character.
CONTROLS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+"
)


def printable(text: str) -> str:
    """Text on one line, with nothing that a terminal would take as a command."""
    return CONTROLS.sub(" ", text)


class OutOfReach(float):
    """A time too far ahead to be shown to a reader. JSON and CSV keep its number."""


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
    if isinstance(value, OutOfReach):
        return "out of reach"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    return number(float(value), measure) if isinstance(value, Real) else str(value)


@dataclass(frozen=True)
class TableBlock:
    """A frame to show. If all its numbers are of one `measure`, its columns are users' names."""

    frame: pd.DataFrame
    title: str = ""
    measure: str = ""

    @property
    def headings(self) -> list[str]:
        return [name if self.measure else HEADINGS.get(name, name) for name in self.frame]

    @property
    def numeric(self) -> list[bool]:
        return [
            column.dtype.kind in "fiu" or any(isinstance(value, OutOfReach) for value in column)
            for _, column in self.frame.items()
        ]

    @property
    def rows(self) -> list[list[str]]:
        measures = [self.measure or name for name in self.frame]
        return [list(map(cell, row, measures)) for row in self.frame.itertuples(index=False)]


@dataclass(frozen=True)
class WarningBlock:
    """A reason to doubt the result."""

    text: str

    def __str__(self) -> str:
        return f"Warning: {self.text}"


@dataclass(frozen=True)
class PlotBlock:
    """A picture, which is drawn only for HTML or a picture file.

    `function` names a function of `glmrel.presentation.plots`, such as ``"fits.rates"``, so that
    a page can be laid out without importing matplotlib. It is called with the `subject`.
    """

    function: str
    subject: object
    caption: str = ""


@dataclass(frozen=True)
class AnswerBlock:
    """A question, with a short answer and its reason. `tone` is good, bad, unsure or plain."""

    question: str
    short: str
    reason: str
    tone: str = "plain"

    def __str__(self) -> str:
        return f"{self.question} {self.short} {self.reason}"


Block = str | TableBlock | WarningBlock | PlotBlock | AnswerBlock


@dataclass(frozen=True)
class Page(Displayed):
    """One result in every shape in which it is shown.

    Attributes
    ----------
    blocks
        Paragraphs, answers, tables, warnings and pictures, for people.
    record
        The JSON document.
    rows
        The one table that CSV holds.
    notes
        Remarks for standard error. JSON and HTML have them too.
    summary
        The result as one row of a table of many logs or groups.
    title
        A heading, which only HTML shows.
    warnings
        Those of the data, which `render.page` adds here, to the blocks and to the record.
    """

    blocks: Sequence[Block]
    record: Mapping[str, Any]
    rows: pd.DataFrame
    notes: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)
    title: str = ""
    warnings: Sequence[str] = ()

    @property
    def plots(self) -> list[PlotBlock]:
        return [block for block in self.blocks if isinstance(block, PlotBlock)]
