"""Pages for the predictive record of several models, on one log or on many."""

from typing import Any

from glmrel.data import Data
from glmrel.presentation import words
from glmrel.presentation.page import Block, Page, PlotBlock, TableBlock
from glmrel.validation.comparison import Comparison
from glmrel.validation.prequential import Validation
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


def protocol(data: Data, start: int) -> str:
    """Which observations were predicted, in a sentence."""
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


def _comparison_record(result: Comparison) -> dict[str, Any]:
    return {
        "log": result.data.name,
        "start": result.start,
        "models": result.table,
        "best": result.best,
        "verdict": result.verdict,
    }


def prediction_plots(checks: object, n_models: int) -> list[PlotBlock]:
    """The u-plot and the y-plot of one model or more, and the likelihood ratios of several."""
    names = ["uplot", "yplot"] * (n_models > 0) + ["likelihood_ratio"] * (n_models > 1)
    return [PlotBlock(f"predictions.{name}", checks) for name in names]


def ranking(result: Comparison, columns: list[str] = SHOWN) -> list[Block]:
    """The table of the models, and how to read it."""
    rows = result.table
    remarks = [_remark(result.validations.get(name)) for name in result.models]
    shown = rows[columns].assign(remark=remarks) if any(remarks) else rows[columns]
    impossible = " An impossible value is one that came after the model had ruled it out."
    return [TableBlock(shown), LEGEND + (impossible if rows["impossible"].sum() else "")]


def comparison_page(result: Comparison) -> Page:
    blocks: list[Block] = [
        f"{result.data.describe()}. {protocol(result.data, result.start)}",
        *ranking(result),
        *(words.reason_of(name, reason) for name, reason in result.errors.items()),
        result.verdict,
        PlotBlock("fits.rates", result),
        *prediction_plots(result, len(result.validations)),
    ]
    record, summary = _comparison_record(result), {"model": result.best}
    if result.best is not None:
        measures = ("uplot_ks", "uplot_p", "log_score", "calibrated")
        summary |= {name: getattr(result.validations[result.best], name) for name in measures}
    return Page(blocks, record, record["models"], (*result.data.notes, *result.notes), summary)


def study_page(study: Study, measure: str | None = None) -> Page:
    """One measure as logs by models, or with ``"all"`` every measure as one tidy table.

    By default a reader gets the log scores, and CSV the tidy table.
    """
    logs = [
        {"log": log, "models": [], "error": study.errors[log]}
        if log in study.errors
        else _comparison_record(study.comparisons[log]) | {"log": log, "error": None}
        for log in study.logs
    ]
    tidy, verdict = study.table, study.verdict
    record: dict[str, Any] = {"models": tidy, "logs": logs, "verdict": verdict}
    if measure == "all":
        rows, table = tidy, TableBlock(tidy[["log", *SHOWN]])
    else:
        key = check_measure(measure or "log_score")
        wide = study.pivot(key).reset_index()
        record |= {"measure": key, "table": wide}
        table = TableBlock(
            wide, f"The {MEASURE_NAMES.get(key, key)} of each model on each log.", key
        )
        rows = tidy if measure is None else wide
    failed = tidy.dropna(subset="error")
    reasons = [
        words.reason_of(
            row.log if row.log in study.errors else f"{row.log}, {row.model}", row.error
        )
        for row in failed.itertuples()
    ]
    own = {log: (*one.data.notes, *one.notes) for log, one in study.comparisons.items()}
    notes = [*study.notes, *words.by_log(own)]
    return Page([table, *reasons, verdict], record, rows, notes)
