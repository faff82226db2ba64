"""How to read each picture, for the report and the web page."""

from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.releases.releases import Releases
from glmrel.presentation.page import PlotBlock
from glmrel.reading.table.row_values import UNNAMED
from glmrel.validation.trend import Trend

CAPTIONS = {
    "backlog.open_bugs": "The fan is where the number of open bugs is likely to go. Any upright "
    "bars are earlier forecasts, which the line should mostly cross.",
    "decisions.assurance": "The higher the target, the smaller the chance that it is met. A "
    "target in the shaded range passes: the chance is high enough, and the last failures bear "
    "it out.",
    "decisions.laplace": "The test of the whole log up to each point: below the grey band it "
    "shows growth, and above it decline.",
    "decisions.shares": "The top blue bar is the group that fails most often now.",
    "fits.deviance": "The lowest degree whose point lies below the dashed line is chosen.",
    "fits.log_intervals": "If each failure changes the rate by the same factor, the points "
    "scatter around a straight line.",
    "fits.rates": "The grey marks are the rates seen over a few failures each, and a line is an "
    "estimate. Any bar at the foot marks where failures were clearly getting rarer or more "
    "frequent. The scale is logarithmic.",
    "fits.residuals": "If the fit is right, the points show no pattern, and 95% of them lie in the "
    "grey band.",
    "fits.slope": "Where the wider band lies wholly below 0, failures were clearly getting rarer.",
    "forecasts.cumulative": "A curve that flattens means that failures are getting rarer. The fan "
    "is where it is likely to go next.",
    "forecasts.per_period": "Lower is better.",
    "predictions.likelihood_ratio": "Where a line falls, that model was predicting worse than the "
    "first in the key.",
    "predictions.uplot": "Past predictions against what happened. A line that stays inside the "
    "grey band shows no clear bias.",
    "predictions.yplot": "A line that leaves the grey band shows errors that drift along the log.",
    "releases.by_age": "A lower line means fewer bugs at the same age, from better code or from "
    "fewer users.",
}


def captioned(function: str, subject: object) -> PlotBlock:
    """A picture with its caption."""
    caption = f"{CAPTIONS.get(function, '')} {_particulars(function, subject)}"
    return PlotBlock(function, subject, caption.strip())


def _particulars(function: str, subject: object) -> str:
    match function, subject:
        case "forecasts.per_period", Forecast():
            return "The blue line is the forecast, and the band is the range that is 90% likely."
        case "decisions.laplace", Trend() as trend if trend.turn is not None:
            return "After a turn, read its slope and not its height."
        case "releases.by_age", Releases() as releases:
            return f"The thick line is {releases.current}."
        case "decisions.shares", Breakdown() as split if UNNAMED in split.shares:
            return f"{UNNAMED} stands for the failures with no {split.groups.by}."
    return ""
