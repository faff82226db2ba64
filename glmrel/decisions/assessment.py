"""Everything that a report says of one log."""

from contextlib import suppress
from dataclasses import dataclass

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

    @property
    def smooth(self) -> CurveFit | None:
        """The fit to draw the rate with, if the log is long enough for the comparison."""
        fit = self.comparison.fits.get("smooth") if self.comparison else None
        return fit if isinstance(fit, CurveFit) else None


def assess(
    data: Data | Groups,
    horizon: Time | None,
    model: Model | str | None,
    target_mttf: Time | None,
    mission: Time | None,
    reliability: float | None,
    confidence: float = CONFIDENCE,
    seed: int = 0,
    rhythm: bool = True,
) -> Assessment:
    """Run the analyses. Data that do not allow one of them still get the rest."""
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
    comparison = by_release = open_bugs = None
    with suppress(GlmrelError):
        own = result.fit.model if model is None else model
        models = dict.fromkeys([*registry.defaults(result.fit.data), str(own)])
        specs = [own if name == str(own) else name for name in models]
        # On the forecast's clock, or their scores could not be set beside its own.
        comparison = compare(result.fit.data, specs, seed=seed)
    with suppress(GlmrelError):
        by_release = releases(whole, horizon, rhythm=rhythm, seed=seed)
    with suppress(GlmrelError):
        open_bugs = backlog(whole, horizon, confidence=confidence, seed=seed)
    groups = None
    if isinstance(data, Groups):
        groups = breakdown(
            data, forecast, horizon=result.horizon, model=model, rhythm=rhythm, seed=seed
        )
    gate = result.target and Gate(result, result.target, confidence)
    return Assessment(result, gate, comparison, groups, by_release, open_bugs, confidence)
