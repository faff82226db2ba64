"""Pages for the predictive record of one model, of several, and of several on many logs."""

from typing import Any

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.errors import plural
from glmrel.presentation.page import Page, Table, number
from glmrel.validation.comparison import CHECK_MEASURES, Comparison
from glmrel.validation.prequential import LEVEL, Validation
from glmrel.validation.study import Study, check_measure

SHOWN = ["model", "df", "deviance", "aic", "uplot_ks", "uplot_p", "log_score", "log_plr"]
MEASURE_NAMES = {
    "aic": "AIC",
    "log_plr": "log prequential likelihood ratio to the best",
    "log_score": "log score",
    "uplot_ks": "u-plot distance",
    "uplot_p": "u-plot p-value",
    "yplot_ks": "y-plot distance",
    "yplot_p": "y-plot p-value",
}
LEGEND = (
    "Deviance and AIC measure the fit to the past, and the u-plot the bias of the predictions: "
    "lower is better. The log score measures the predictions as a whole: higher is better. "
    "ln PLR is its total gap to the best."
)


def _protocol(data: Data, start: int) -> str:
    what = data.observation
    if start + 1 == len(data):
        return f"{what.capitalize()} {len(data)} was predicted from those before it."
    return f"Each {what} from {start + 1} to {len(data)} was predicted from those before it."


def _remark(check: Validation | None) -> str:
    if check is None:
        return "not scored"
    remarks = [] if check.calibrated else [f"fails u-plot ({check.bias})"]
    if check.impossible:
        remarks.append(f"{check.impossible} impossible")
    return ", ".join(remarks)


def validation_page(check: Validation, against: Validation | None = None) -> Page:
    """One model's record; optionally with its likelihood ratio against another's."""
    measures = {name: getattr(check, name) for name in CHECK_MEASURES}
    record: dict[str, Any] = {
        "model": str(check.model),
        "start": check.start,
        **measures,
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
    if against is not None:
        ratio = check.log_plr(against)
        rows["log_plr"] = ratio
        record |= {"against": str(against.model), "log_plr": ratio}
        findings.append(_duel(check, against, float(ratio[-1])))
    blocks: list[Table | str] = [
        f"{check.model} on {check.data.describe()}. {_protocol(check.data, check.start)}",
        Table(pd.DataFrame([{"predictions": len(check.u), **measures}])),
        " ".join(findings),
    ]
    return Page(blocks, record, rows, (*check.data.notes, *check.notes))


def _duel(check: Validation, against: Validation, ratio: float) -> str:
    if np.isnan(ratio):
        return f"{against.model} did so too, so their likelihood ratio is undefined."
    side = "better than" if ratio > 0.05 else "worse than" if ratio < -0.05 else "as well as"
    return (
        f"It predicted {side} {against.model}: the log prequential likelihood ratio is "
        f"{number(ratio, 'log_plr')}."
    )


def _comparison_record(result: Comparison) -> dict[str, Any]:
    return {
        "log": result.data.name,
        "start": result.start,
        "models": result.table,
        "best": result.best,
        "verdict": result.verdict,
    }


def comparison_page(result: Comparison) -> Page:
    rows = result.table
    remarks = [_remark(result.validations.get(name)) for name in result.models]
    shown = rows[SHOWN].assign(remark=remarks) if any(remarks) else rows[SHOWN]
    impossible = " An impossible value is one that came after the model had ruled it out."
    blocks: list[Table | str] = [
        f"{result.data.describe()}. {_protocol(result.data, result.start)}",
        Table(shown),
        LEGEND + (impossible if rows["impossible"].sum() else ""),
        *(
            reason if reason.startswith(name) else f"{name}: {reason}"
            for name, reason in result.errors.items()
        ),
        result.verdict,
    ]
    return Page(blocks, _comparison_record(result), rows, (*result.data.notes, *result.notes))


def study_page(study: Study, measure: str = "log_score") -> Page:
    """One measure as logs by models, or with ``"all"`` every measure as one tidy table."""
    logs = [
        {"log": log, "models": [], "error": study.errors[log]}
        if log in study.errors
        else _comparison_record(study.comparisons[log]) | {"log": log, "error": None}
        for log in study.logs
    ]
    tidy = study.table
    record: dict[str, Any] = {"models": tidy, "logs": logs, "verdict": study.verdict}
    if measure == "all":
        rows, table = tidy, Table(tidy[["log", *SHOWN]])
    else:
        measure = check_measure(measure)
        rows = study.pivot(measure).reset_index()
        record |= {"measure": measure, "table": rows}
        name = MEASURE_NAMES.get(measure, measure)
        table = Table(rows, f"The {name} of each model on each log.", measure)
    failed = tidy.dropna(subset="error").fillna({"model": "every model"})
    reasons = [f"{row.log}, {row.model}: {row.error}" for row in failed.itertuples()]
    notes = [
        f"{log}: {note}"
        for log, result in study.comparisons.items()
        for note in (*result.data.notes, *result.notes)
    ]
    return Page([table, *reasons, study.verdict], record, rows, notes)
