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
    from glmrel.decisions.forecasting.forecast import forecast
    from glmrel.decisions.planning.mission_time import demonstration
    from glmrel.decisions.planning.pass_fail_runs import reliability_from_runs
    from glmrel.decisions.planning.seeding import faults_by_seeding
    from glmrel.decisions.stopping.cost import release_time
    from glmrel.decisions.stopping.gate import gate
    from glmrel.decisions.stopping.sequential import stopping_rule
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
    from glmrel.validation.fit_tests.deviance import deviance_test
    from glmrel.validation.fit_tests.in_sample import in_sample
    from glmrel.validation.fit_tests.transforms import fit_test
    from glmrel.validation.prequential import validate
    from glmrel.validation.study import compare
    from glmrel.validation.trend import trend
    from glmrel.validation.uplot_test import uplot_test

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
    "demonstration": "decisions.planning.mission_time",
    "deviance_test": "validation.fit_tests.deviance",
    "faults_by_seeding": "decisions.planning.seeding",
    "fit_test": "validation.fit_tests.transforms",
    "forecast": "decisions.forecasting.forecast",
    "gate": "decisions.stopping.gate",
    "in_sample": "validation.fit_tests.in_sample",
    "load": "reading",
    "load_many": "reading.folders",
    "model": "models.registry",
    "release_time": "decisions.stopping.cost",
    "reliability_from_runs": "decisions.planning.pass_fail_runs",
    "render": "presentation.render",
    "report": "presentation.report.document",
    "simulate": "models.simulation",
    "stopping_rule": "decisions.stopping.sequential",
    "system_rate": "decisions.system",
    "trend": "validation.trend",
    "uplot_test": "validation.uplot_test",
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
