"""A result in any format."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

from glmrel.data import Data
from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.clearing.backlog import Backlog
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.planning.mission_time import Demonstration
from glmrel.decisions.planning.pass_fail_runs import RunReliability
from glmrel.decisions.planning.seeding import Seeding
from glmrel.decisions.releases.releases import Releases
from glmrel.decisions.stopping.chart import DemonstrationChart
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import Gate
from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.decisions.system import System
from glmrel.errors import WrongTypeError
from glmrel.models.base import Fit
from glmrel.presentation import formats
from glmrel.presentation.data_warnings import with_warnings
from glmrel.presentation.page import Page
from glmrel.presentation.pages import (
    backlog,
    breakdown,
    chart,
    comparison,
    data,
    fit,
    forecast,
    gate,
    phases,
    plans,
    releases,
    rule_decision,
    trend,
    validation,
)
from glmrel.validation.comparison import Comparison
from glmrel.validation.phases import Phases
from glmrel.validation.prequential import Validation
from glmrel.validation.study import Study
from glmrel.validation.trend import Trend

# The one place where a kind of result is registered. Its page has its text, tables and pictures,
# its JSON and CSV, and its row in a breakdown; a notebook shows the page of any `Displayed`.
PAGES: dict[type, Callable[..., Page]] = {
    Data: data.data_page,
    Fit: fit.fit_page,
    Validation: validation.validation_page,
    Trend: trend.trend_page,
    Phases: phases.phases_page,
    Comparison: comparison.comparison_page,
    Study: comparison.study_page,
    Forecast: forecast.forecast_page,
    Backlog: backlog.backlog_page,
    Gate: gate.gate_page,
    ReleaseTime: gate.release_page,
    RuleDecision: rule_decision.rule_page,
    DemonstrationChart: chart.chart_page,
    Demonstration: plans.demonstration_page,
    Seeding: plans.seeding_page,
    RunReliability: plans.runs_page,
    Releases: releases.releases_page,
    System: breakdown.system_page,
    Breakdown: breakdown.breakdown_page,
    Page: lambda page: page,
}


def page(result: object, **options: Any) -> Page:
    """Lay a result out."""
    name = type(result).__name__
    lay_out = next((PAGES[kind] for kind in type(result).__mro__ if kind in PAGES), None)
    if lay_out is None:
        raise WrongTypeError(f"A {name} has no page to render. Print it instead.", option="result")
    known = list(signature(lay_out).parameters)[1:]
    if unknown := min(options.keys() - known, default=None):
        takes = ", ".join(known) or "none"
        raise WrongTypeError(f"A {name} has no option {unknown!r}; it has {takes}.", option=unknown)
    return with_warnings(lay_out(result, **options), result)


def digest(result: object) -> Page:
    """What a breakdown's page needs of a result, without the simulations and fits behind it."""
    whole = page(result)
    return replace(whole, blocks=[], rows=whole.rows.iloc[:0])


def render(result: object, format: str = "table", **options: Any) -> str:
    """Write data or a result as the command line does.

    Parameters
    ----------
    result
        Data, or what one of glmrel's analyses returned.
    format
        ``"table"``, ``"json"``, ``"csv"``, ``"markdown"``, ``"latex"``; or ``"html"``, for an
        element that has the pictures too.
    **options
        Loaded data take ``account=True``, for how they were read. A study takes ``measure``. A fit
        takes ``rates=True``, ``check=True``, and ``against`` another fit for a deviance test. A
        validation takes ``residual=True``, ``simulated`` (the result of `uplot_test`), and
        ``against`` another validation, for their likelihood ratio. A stopping rule or a chart
        takes ``history=True``, and a breakdown a ``system``.

    Returns
    -------
    str
        The text, which ends in a newline.

    Examples
    --------
    >>> print(glmrel.render(glmrel.FailureLog([3, 30, 113]), "csv"))
    interval
    3
    30
    113
    """
    return formats.write(page(result, **options), format)
