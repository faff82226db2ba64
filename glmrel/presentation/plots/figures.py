"""The picture that goes with each result, as the bytes of a file. No display is needed."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import Gate
from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.models.base import Fit
from glmrel.presentation.plots import decisions, fits, predictions, style
from glmrel.validation.comparison import Comparison
from glmrel.validation.prequential import Validation
from glmrel.validation.trend import Trend

Panel = Callable[[Axes], object]

# The same bytes for the same result, with text that stays text in SVG and can be searched in PDF.
SETTINGS: dict = {"svg.fonttype": "none", "svg.hashsalt": "glmrel", "pdf.fonttype": 42}
UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}
SINGLE: dict[type, Callable[..., Axes]] = {
    Trend: decisions.laplace,
    Forecast: decisions.cumulative,
    RuleDecision: decisions.patience,
    ReleaseTime: decisions.cost,
    Breakdown: decisions.shares,
}


def panels(result: object, against: object = None) -> list[Panel]:
    """The plots of a result, and of the one that it is set against."""
    both = [result] if against is None else [result, against]
    result = result.forecast if isinstance(result, Gate) else result
    plots: list[tuple[Any, object]]
    if isinstance(result, Fit):
        plots = [(fits.rates, both), (fits.residuals, result)]
        if result.data.kind == "intervals":
            plots.append((fits.log_intervals, result))
        if "selection" in result.details:
            plots.append((fits.deviance, result))
    elif isinstance(result, Validation):
        plots = [(predictions.uplot, both), (predictions.yplot, both)]
        if against is not None:
            plots.append((predictions.likelihood_ratio, both))
    elif isinstance(result, Comparison):
        judged = [predictions.uplot, predictions.yplot][: 2 * len(result.validations)]
        judged += [predictions.likelihood_ratio] * (len(result.validations) > 1)
        plots = [(fits.rates, result), *((plot, result) for plot in judged)]
    else:
        plots = [(SINGLE[type(result)], result)]
    return [partial(plot, what) for plot, what in plots]


def draw(plots: Sequence[Panel], format: str) -> tuple[bytes, list[str]]:
    """The plots as one file, and any notes on it."""
    columns = 2 if len(plots) == 4 else len(plots)
    rows, out = len(plots) // columns, io.BytesIO()
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(
            figsize=(style.SIZE[0] * columns, style.SIZE[1] * rows), layout="constrained"
        )
        for plot, ax in zip(plots, figure.subplots(rows, columns, squeeze=False).flat, strict=True):
            plot(ax)
        figure.savefig(out, format=format, dpi=150, metadata=UNDATED[format])
    notes = []
    for warning in caught:
        if "missing from font" not in str(warning.message):
            warnings.warn(warning.message, stacklevel=2)
        elif format != "svg":
            notes = ["No installed font has some characters of the labels. An svg file keeps them."]
    return out.getvalue(), notes
