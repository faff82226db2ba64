"""The pictures. Each function draws on the `Axes` given, or a new one, and returns it."""

from glmrel.presentation.plots.backlog import open_bugs
from glmrel.presentation.plots.chart import demonstration
from glmrel.presentation.plots.decisions import assurance, cost, laplace, patience, shares
from glmrel.presentation.plots.fits import deviance, log_intervals, rates, residuals, slope
from glmrel.presentation.plots.forecasts import cumulative, per_period
from glmrel.presentation.plots.phases import phases
from glmrel.presentation.plots.predictions import likelihood_ratio, uplot, yplot
from glmrel.presentation.plots.releases import by_age

__all__ = [
    "assurance",
    "by_age",
    "cost",
    "cumulative",
    "demonstration",
    "deviance",
    "laplace",
    "likelihood_ratio",
    "log_intervals",
    "open_bugs",
    "patience",
    "per_period",
    "phases",
    "rates",
    "residuals",
    "shares",
    "slope",
    "uplot",
    "yplot",
]
