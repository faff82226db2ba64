"""The page for a fitted model."""

import math
from typing import Any

import pandas as pd

from glmrel.data import Data
from glmrel.models.base import Estimate, Fit
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.presentation import words
from glmrel.presentation.page import (
    Block,
    Page,
    PlotBlock,
    TableBlock,
    number,
    p_value,
)
from glmrel.validation.fit_tests.deviance import deviance_test
from glmrel.validation.fit_tests.in_sample import in_sample
from glmrel.validation.fit_tests.transforms import available_tests

TITLES = {
    "covariates": "Each covariate is tested by leaving it out.",
    "curve": "The logarithm of the rate at some points of the curve, with its standard error.",
    "shares": "The fit is the average of these curves, each weighted by its evidence.",
    "selection": "Each degree is tested against the highest; the smallest not rejected is chosen.",
    "pruning": "Each lower power is tested, and the weakest dropped until all that are left count.",
}
BANDS = (
    "The first band holds each rate by itself. Those headed 'all' are simultaneous: each holds the "
    "whole curve at once, with 95% confidence."
)
IN_SAMPLE = (
    "In-sample measures; lower is better. The fit has seen these data, so they flatter a flexible "
    "model and have no p-value."
)


def fit_page(
    fit: Fit, against: Fit | None = None, rates: bool = False, check: bool = False
) -> Page:
    """The estimates; optionally tests of fit, one against a more flexible fit, and the rates."""
    measures = {"df": fit.df, "llf": fit.llf, "aic": fit.aic, "deviance": fit.deviance}
    mttf = Estimate(fit.mttf, *fit.mttf_interval())
    coefficients = fit.coefficients.rename_axis("parameter").reset_index()
    derived = pd.DataFrame(
        [(name, *value) for name, value in {**fit.derived, "MTTF": mttf}.items()],
        columns=["quantity", "estimate", "lower", "upper"],
    )
    record: dict[str, Any] = {
        "model": str(fit.model),
        "params": fit.params,
        **measures,
        "mttf": mttf.value,
        "mttf_interval": mttf[1:],
        "coefficients": coefficients,
        "derived": {name: value._asdict() for name, value in fit.derived.items()},
        **fit.details,
    }
    blocks: list[Block] = [f"{fit.model}, fitted to {fit.data.describe()}."]
    blocks += [
        TableBlock(table, TITLES.get(name, name))
        for name, table in fit.details.items()
        if isinstance(table, pd.DataFrame) and len(table)
    ]
    scalars = {k: v for k, v in fit.details.items() if not isinstance(v, pd.DataFrame)} | measures
    blocks.append(TableBlock(pd.DataFrame([scalars]).dropna(axis="columns")))
    if len(coefficients):
        blocks.append(TableBlock(coefficients, fit.equation))
    if fit.derived:
        blocks.append(TableBlock(derived[:-1].dropna(axis="columns", how="all")))
    rows = pd.concat(
        [
            coefficients.rename(columns={"parameter": "quantity"}),
            derived,
            pd.DataFrame(scalars.items(), columns=["quantity", "estimate"]),
        ]
    )
    if rates:
        rows = record["rates"] = _rates(fit).reset_index()
        blocks.append(TableBlock(rows, BANDS if isinstance(fit, CurveFit) else ""))
    if check:
        checks, entries = _goodness(fit)
        blocks += checks
        record |= entries
        if not rates:
            values = entries["in_sample"].items()
            extra = [(f"in_sample_{name}", value) for name, value in values] + [
                (f"{test['method']}_pvalue", test["pvalue"]) for test in entries["fit_tests"]
            ]
            rows = pd.concat([rows, pd.DataFrame(extra, columns=["quantity", "estimate"])])
    if against is not None:
        test = deviance_test(fit, against)
        record["deviance_test"] = {"against": str(against.model), **test._asdict()}
        finds = "finds structure" if test.pvalue < 0.05 else "finds nothing clear"
        blocks.append(
            f"{against.model} {finds} that {fit.model} misses: the deviance falls by "
            f"{test.statistic:.2f} on {test.df:.3g} df ({p_value(test.pvalue)})."
        )
    slope: list[Block] = []
    if isinstance(fit, CurveFit) and fit.has_slope:
        record["stretches"] = stretches = fit.stretches()
        if fit.edf > 1:
            blocks.append(stretches_sentence(stretches, fit.data))
        if fit.edf not in (1, 2):
            slope = [PlotBlock("fits.slope", fit)]
    blocks.append(_mttf_sentence(mttf, fit.data.unit))
    blocks.append(PlotBlock("fits.rates", [fit] if against is None else [fit, against]))
    blocks += [*slope, PlotBlock("fits.residuals", fit)]
    if fit.data.kind == "intervals":
        blocks.append(PlotBlock("fits.log_intervals", fit))
    if "selection" in fit.details:
        blocks.append(PlotBlock("fits.deviance", fit))
    return Page(blocks, record, rows, (*fit.data.notes, *fit.notes))


def _rates(fit: Fit) -> pd.DataFrame:
    table = fit.rate_band()
    if not isinstance(fit, CurveFit):
        return table
    whole = fit.rate_band(simultaneous=True)[["lower", "upper"]].add_prefix("simultaneous_")
    table = table.join([whole, fit.log_rate_bse])
    if not fit.has_slope:
        return table
    names = {"lower": "slope_lower", "upper": "slope_upper"}
    return table.join(fit.slope_band(simultaneous=True).rename(columns=names))


def stretches_sentence(stretches: pd.DataFrame, data: Data) -> str:
    """When failures were clearly getting rarer or more frequent, by `CurveFit.stretches`."""
    if stretches.empty:
        return "In no stretch of the log were failures clearly getting rarer or more frequent."
    spans: dict[str, list[str]] = {}
    for row in stretches.itertuples():
        span = f"from {data.observation} {row.first} to {row.last}"
        span = f"at {data.observation} {row.first}" if row.first == row.last else span
        if data.end is not None:
            last = words.last_day(row.end) if data.kind == "counts" else words.day(row.end)
            span += f" ({words.day(row.start)} to {last})"
        spans.setdefault(words.DIRECTIONS[row.direction], []).append(span)
    parts = (f"{direction} {', and '.join(each)}" for direction, each in spans.items())
    return f"Failures were clearly getting {'; and '.join(parts)}."


def _goodness(fit: Fit) -> tuple[list[Block], dict[str, Any]]:
    measures = in_sample(fit)._asdict()
    tests = [
        {"method": test.method, "statistic": test.statistic, "pvalue": test.pvalue}
        for test in available_tests(fit.model, fit.data)
    ]
    blocks: list[Block] = [TableBlock(pd.DataFrame([measures]).dropna(axis="columns"), IN_SAMPLE)]
    if tests:
        shown = pd.DataFrame(tests).rename(columns={"method": "test", "statistic": "distance"})
        blocks.append(
            TableBlock(shown, "Tests of fit, which allow for the estimation of the parameters.")
        )
    else:
        blocks.append("For a test of this model on these data, use `validate`.")
    return blocks, {"in_sample": measures, "fit_tests": tests}


def _mttf_sentence(mttf: Estimate, unit: str | None) -> str:
    value = "infinite" if math.isinf(mttf.value) else f"{number(mttf.value)} {unit or 'time units'}"
    if not math.isfinite(mttf.lower):
        spread = ""
    elif math.isinf(mttf.upper):
        spread = f" (95% interval: at least {number(mttf.lower)})"
    else:
        spread = f" (95% interval: {number(mttf.lower)} to {number(mttf.upper)})"
    return f"The mean time to failure (MTTF) now is {value}{spread}."
