"""Software reliability growth, with models judged by how well they predict.

>>> import glmrel
>>> glmrel.compare(glmrel.load("musa1"), ["constant", "mpd"]).best
'mpd'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from glmrel.data import FailureCounts, FailureLog
    from glmrel.decisions.breakdown import breakdown
    from glmrel.decisions.cost import release_time
    from glmrel.decisions.forecast import forecast
    from glmrel.decisions.gate import gate
    from glmrel.decisions.planning import demonstration, faults_by_seeding
    from glmrel.decisions.rules import stopping_rule
    from glmrel.decisions.runs import reliability_from_runs
    from glmrel.decisions.system import system_rate
    from glmrel.errors import FitError, GlmrelError
    from glmrel.models.base import Fit, Model
    from glmrel.models.classical.process import PoissonProcess
    from glmrel.models.glm.spline import Spline
    from glmrel.models.registry import model
    from glmrel.models.simulation import simulate
    from glmrel.presentation.render import render
    from glmrel.presentation.report.document import report
    from glmrel.reading import load
    from glmrel.reading.folders import load_many
    from glmrel.validation.deviance import deviance_test
    from glmrel.validation.goodness import fit_test
    from glmrel.validation.growth import trend
    from glmrel.validation.monte_carlo import uplot_test
    from glmrel.validation.past import in_sample
    from glmrel.validation.prequential import validate
    from glmrel.validation.study import compare

__all__ = [
    "FailureCounts",
    "FailureLog",
    "Fit",
    "FitError",
    "GlmrelError",
    "Model",
    "PoissonProcess",
    "Spline",
    "breakdown",
    "compare",
    "demonstration",
    "deviance_test",
    "faults_by_seeding",
    "fit_test",
    "forecast",
    "gate",
    "in_sample",
    "load",
    "load_many",
    "model",
    "release_time",
    "reliability_from_runs",
    "render",
    "report",
    "simulate",
    "stopping_rule",
    "system_rate",
    "trend",
    "uplot_test",
    "validate",
]

# Each name is imported on first use, so that `glmrel --help` need not wait for scipy and pandas.
_HOMES = {
    "FailureCounts": "data",
    "FailureLog": "data",
    "Fit": "models.base",
    "FitError": "errors",
    "GlmrelError": "errors",
    "Model": "models.base",
    "PoissonProcess": "models.classical.process",
    "Spline": "models.glm.spline",
    "breakdown": "decisions.breakdown",
    "compare": "validation.study",
    "demonstration": "decisions.planning",
    "deviance_test": "validation.deviance",
    "faults_by_seeding": "decisions.planning",
    "fit_test": "validation.goodness",
    "forecast": "decisions.forecast",
    "gate": "decisions.gate",
    "in_sample": "validation.past",
    "load": "reading",
    "load_many": "reading.folders",
    "model": "models.registry",
    "release_time": "decisions.cost",
    "reliability_from_runs": "decisions.runs",
    "render": "presentation.render",
    "report": "presentation.report.document",
    "simulate": "models.simulation",
    "stopping_rule": "decisions.rules",
    "system_rate": "decisions.system",
    "trend": "validation.growth",
    "uplot_test": "validation.monte_carlo",
    "validate": "validation.prequential",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module("glmrel.plots")
        if name not in _HOMES:
            raise AttributeError(f"module 'glmrel' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"glmrel.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
