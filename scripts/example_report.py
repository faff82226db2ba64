"""The example report, and the picture in the README."""

import glmrel
from glmrel.presentation.page import PlotBlock
from glmrel.presentation.plots.figures import draw


def report() -> str:
    return glmrel.report(glmrel.load("musa1"), horizon="5h", target_mttf="20min")


def picture() -> bytes:
    log = glmrel.load("musa1", unit="hours")
    result, smooth = glmrel.forecast(log, "10h"), glmrel.model("smooth").fit(log)
    plots = [PlotBlock("forecasts.per_period", result), PlotBlock("fits.rates", smooth)]
    return draw(plots, "png")[0]
