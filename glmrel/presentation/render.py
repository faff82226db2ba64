"""A result in any format."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from glmrel.data import Data
from glmrel.decisions.breakdown import Breakdown, summary
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.planning.mission_time import Demonstration
from glmrel.decisions.planning.pass_fail_runs import RunReliability
from glmrel.decisions.planning.seeding import Seeding
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import Gate
from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.decisions.system import System
from glmrel.models.base import Fit
from glmrel.presentation import formats
from glmrel.presentation.page import Page
from glmrel.presentation.pages import (
    breakdown as groups,
    comparison as validations,
    data,
    fit as fits,
    forecast as forecasts,
    gate as releases,
    plans,
    rule_decision as rules,
    trend as trends,
    validation as checks,
)
from glmrel.reading import Reading
from glmrel.validation.comparison import Comparison
from glmrel.validation.prequential import Validation
from glmrel.validation.study import Study
from glmrel.validation.trend import Trend

PAGES: dict[type, Callable[..., Page]] = {
    Data: data.data_page,
    Reading: data.reading_page,
    Fit: fits.fit_page,
    Validation: checks.validation_page,
    Trend: trends.trend_page,
    Comparison: validations.comparison_page,
    Forecast: forecasts.forecast_page,
    Gate: releases.gate_page,
    ReleaseTime: releases.release_page,
    RuleDecision: rules.rule_page,
    Demonstration: plans.demonstration_page,
    Seeding: plans.seeding_page,
    RunReliability: plans.runs_page,
    System: groups.system_page,
    Breakdown: lambda result, **options: groups.breakdown_page(result, _part, **options),
    Study: validations.study_page,
    groups.Digest: lambda result: result.page,
}


def page(result: object, **options: Any) -> Page:
    """Lay a result out."""
    for kind, lay_out in PAGES.items():
        if isinstance(result, kind):
            return lay_out(result, **options)
    raise TypeError(f"A {type(result).__name__} has no page to render. Print it instead.")


def _part(result: object) -> Page:
    """The page of one group's result, which may be whatever a user's function returned."""
    if isinstance(result, tuple(PAGES)):
        return page(result)
    return Page([], summary(result), pd.DataFrame())


def digest(result: object) -> groups.Digest:
    """A result's row and record, without the simulations and fits behind them."""
    whole = page(result)
    return groups.Digest(summary(result), replace(whole, blocks=[], rows=whole.rows.iloc[:0]))


def render(result: object, format: str = "table", **options: Any) -> str:
    """Write a result as the command line does: as table, json, csv, markdown or latex.

    A study takes ``measure``. A fit takes ``rates=True``, ``check=True``, and ``against`` another
    fit for a deviance test. A validation takes ``residual=True``, ``simulated`` (the result of
    `uplot_test`), and ``against`` another validation, for their likelihood ratio. A stopping rule
    takes ``history=True``, and a breakdown a ``system``.
    """
    return formats.write(page(result, **options), format)
