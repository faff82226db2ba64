"""The page for a fitted model."""

import math
from typing import Any

import pandas as pd

from glmrel.models.base import Estimate, Fit
from glmrel.presentation.page import Page, Table, number, p_value
from glmrel.validation.deviance import deviance_test

TITLES = {
    "covariates": "Each covariate is tested by leaving it out.",
    "selection": "Each degree is tested against the highest; the smallest not rejected is chosen.",
    "pruning": "Each lower power is tested, and the weakest dropped until all that are left count.",
}


def fit_page(fit: Fit, against: Fit | None = None, rates: bool = False) -> Page:
    """The estimates; optionally a test against a more flexible fit, and the fitted rates."""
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
    blocks: list[Table | str] = [f"{fit.model}, fitted to {fit.data.describe()}."]
    blocks += [
        Table(table, TITLES.get(name, name))
        for name, table in fit.details.items()
        if isinstance(table, pd.DataFrame) and len(table)
    ]
    scalars = {k: v for k, v in fit.details.items() if not isinstance(v, pd.DataFrame)} | measures
    blocks.append(Table(pd.DataFrame([scalars]).dropna(axis="columns")))
    if len(coefficients):
        blocks.append(Table(coefficients, fit.equation))
    if fit.derived:
        blocks.append(Table(derived[:-1].dropna(axis="columns", how="all")))
    rows = pd.concat(
        [
            coefficients.rename(columns={"parameter": "quantity"}),
            derived,
            pd.DataFrame(scalars.items(), columns=["quantity", "estimate"]),
        ]
    )
    if rates:
        rows = record["rates"] = fit.rate_band().reset_index()
        blocks.append(Table(rows))
    if against is not None:
        test = deviance_test(fit, against)
        record["deviance_test"] = {"against": str(against.model), **test._asdict()}
        finds = "finds structure" if test.pvalue < 0.05 else "finds nothing clear"
        blocks.append(
            f"{against.model} {finds} that {fit.model} misses: the deviance falls by "
            f"{test.statistic:.2f} on {test.df:.3g} df ({p_value(test.pvalue)})."
        )
    blocks.append(_mttf_sentence(mttf, fit.data.unit))
    return Page(blocks, record, rows, (*fit.data.notes, *fit.notes))


def _mttf_sentence(mttf: Estimate, unit: str | None) -> str:
    value = "infinite" if math.isinf(mttf.value) else f"{number(mttf.value)} {unit or 'time units'}"
    if not math.isfinite(mttf.lower):
        spread = ""
    elif math.isinf(mttf.upper):
        spread = f" (95% interval: at least {number(mttf.lower)})"
    else:
        spread = f" (95% interval: {number(mttf.lower)} to {number(mttf.upper)})"
    return f"The mean time to the next failure (MTTF) is {value}{spread}."
