"""The page for the predictive record of one model."""

from typing import Any

import numpy as np
import pandas as pd

from glmrel.errors import plural
from glmrel.presentation.page import Block, Page, TableBlock, number
from glmrel.presentation.pages.comparison import prediction_plots, protocol
from glmrel.validation.comparison import CHECK_MEASURES
from glmrel.validation.prequential import LEVEL, Validation
from glmrel.validation.uplot_test import SimulatedTest


def validation_page(
    check: Validation,
    against: Validation | None = None,
    simulated: SimulatedTest | None = None,
    residual: bool = False,
) -> Page:
    """One model's record.

    Optionally with its likelihood ratio against another's, a simulated p-value for its u-plot,
    and its relative mean residual.
    """
    measures = {name: getattr(check, name) for name in CHECK_MEASURES}
    record: dict[str, Any] = {
        "model": str(check.model),
        "start": check.start,
        **measures,
        "uplot_index": check.uplot_index,
        "calibrated": check.calibrated,
        "impossible": check.impossible,
        "u": check.u,
        "log_density": check.log_density,
        "y": check.y,
    }
    rows = check.table
    findings = [
        "It passes the u-plot: its predictions show no clear bias."
        if check.calibrated
        else f"It fails the u-plot: its predictions are biased, and on the whole {check.bias}."
    ]
    if simulated is not None:
        record["uplot_test"] = simulated._asdict()
        findings.append(_second_opinion(check, simulated))
    if not np.isnan(check.yplot_p):
        findings.append(
            "It passes the y-plot: its errors do not drift along the log."
            if check.yplot_p >= LEVEL
            else "It fails the y-plot: its errors drift along the log."
        )
    if check.impossible:
        ruled_out = rows.iloc[:, 0][np.isneginf(check.log_density)].tolist()
        listed = ", ".join(map(str, ruled_out[:10])) + (", ..." if len(ruled_out) > 10 else "")
        findings.append(
            f"It called {plural(check.impossible, check.data.observation)} impossible "
            f"({listed}), so its log score is -inf."
        )
    if residual:
        rows["expected"] = check.expected
        record |= {"expected": check.expected, "mean_residual": check.mean_residual}
        findings.append(_residual(check))
    if against is not None:
        ratio = check.log_plr(against)
        rows["log_plr"] = ratio
        record |= {"against": str(against.model), "log_plr": ratio}
        findings.append(_duel(against, float(ratio[-1])))
    checks = [check] if against is None else [check, against]
    blocks: list[Block] = [
        f"{check.model} on {check.data.describe()}. {protocol(check.data, check.start)}",
        TableBlock(pd.DataFrame([{"predictions": len(check.u), **measures}])),
        " ".join(findings),
        *prediction_plots(checks, len(checks)),
    ]
    return Page(blocks, record, rows, (*check.data.notes, *check.notes))


def _duel(against: Validation, ratio: float) -> str:
    if np.isnan(ratio):
        return f"{against.model} did so too, so their likelihood ratio is undefined."
    side = "better than" if ratio > 0.05 else "worse than" if ratio < -0.05 else "as well as"
    return (
        f"It predicted {side} {against.model}: the log prequential likelihood ratio is "
        f"{number(ratio, 'log_plr')}."
    )


def _second_opinion(check: Validation, test: SimulatedTest) -> str:
    passes = test.pvalue > LEVEL
    outcome = ("passes" if passes else "fails") + (" too" if passes == check.calibrated else "")
    return (
        f"Against {plural(test.simulations, 'log')} simulated from the fitted model it {outcome}: "
        f"p = {test.pvalue:.2g}, with a standard error of {test.error:.1g}."
    )


def _residual(check: Validation) -> str:
    value = check.mean_residual
    if endless := int(np.isinf(check.expected).sum()):
        return f"It has no mean residual: the mean was infinite in {plural(endless, 'prediction')}."
    if not np.isfinite(value):
        return "It has no relative mean residual, since no failure came."
    optimistic = (value < 0) == (check.data.kind == "intervals")
    return (
        f"Its relative mean residual is {value:.3f}: in total, its predicted means were "
        f"{'optimistic' if optimistic else 'pessimistic'} by {abs(value):.1%} of what came."
    )
