"""Everything that a report says of one log."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from glmrel.data import Data, Groups
from glmrel.decisions.breakdown import Breakdown, breakdown
from glmrel.decisions.clearing.backlog import Backlog, backlog
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.forecasting.forecast import Forecast, forecast
from glmrel.decisions.releases.releases import Releases, releases
from glmrel.decisions.stopping.gate import CONFIDENCE, Gate, check_confidence
from glmrel.errors import GlmrelError
from glmrel.models import registry
from glmrel.models.base import Model
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.parallel import Progress
from glmrel.spelling import spell
from glmrel.validation.comparison import Comparison
from glmrel.validation.study import compare


@dataclass(frozen=True, eq=False)
class Assessment:
    """The forecast with its trend and record, and each other analysis that the data allow."""

    forecast: Forecast
    gate: Gate | None
    comparison: Comparison | None
    groups: Breakdown | None
    releases: Releases | None = None
    backlog: Backlog | None = None
    confidence: float = CONFIDENCE
    complete: bool = True

    @property
    def smooth(self) -> CurveFit | None:
        """The fit to draw the rate with, if the log is long enough for the comparison."""
        fit = self.comparison.fits.get("smooth") if self.comparison else None
        return fit if isinstance(fit, CurveFit) else None


def assessments(
    data: Data | Groups,
    horizon: Time | None = None,
    model: Model | str | None = None,
    target_mttf: Time | None = None,
    mission: Time | None = None,
    reliability: float | None = None,
    confidence: float = CONFIDENCE,
    seed: int = 0,
    rhythm: bool = True,
    progress: Progress = None,
) -> Iterator[Assessment]:
    """Ever fuller assessments, the quick analyses first, for a page that shows them as they come.

    Data that do not allow one of them still get the rest.
    """
    check_confidence(confidence)
    whole = data.whole if isinstance(data, Groups) else data
    if whole is None:
        raise GlmrelError(
            "These groups are separate logs, with no clock in common, and a report is of one "
            f"system. Choose one with {spell('where')}, or forecast each with {spell('by')}.",
            option="where",
        )
    result = forecast(
        whole,
        horizon,
        model,
        target_mttf=target_mttf,
        reliability=reliability,
        mission=mission,
        rhythm=rhythm,
        seed=seed,
    )
    gate = result.target and Gate(result, result.target, confidence)
    found = Assessment(result, gate, None, None, confidence=confidence, complete=False)
    yield found
    with suppress(GlmrelError):
        found = replace(found, releases=releases(whole, horizon, rhythm=rhythm, seed=seed))
    with suppress(GlmrelError):
        found = replace(found, backlog=backlog(whole, horizon, confidence=confidence, seed=seed))
    yield found
    with suppress(GlmrelError):
        own = result.fit.model if model is None else model
        models = dict.fromkeys([*registry.defaults(result.fit.data), str(own)])
        specs = [own if name == str(own) else name for name in models]
        # On the forecast's clock, or their scores could not be set beside its own.
        comparison = compare(result.fit.data, specs, seed=seed, progress=progress)
        found = replace(found, comparison=comparison)
    if isinstance(data, Groups):
        options: dict[str, Any] = {"horizon": result.horizon, "model": model, "rhythm": rhythm}
        groups = breakdown(data, forecast, seed=seed, progress=progress, **options)
        found = replace(found, groups=groups)
    yield replace(found, complete=True)


def assess(data: Data | Groups, *arguments: Any, **options: Any) -> Assessment:
    """The last of the `assessments`."""
    *_, found = assessments(data, *arguments, **options)
    return found
