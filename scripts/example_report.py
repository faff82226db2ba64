"""The example report, and the picture in the README."""

import glmrel
from glmrel.presentation.page import PlotBlock
from glmrel.presentation.plots.figures import draw


def report() -> str:
    return glmrel.report(glmrel.load("musa1"), horizon="5h", target_mttf="20min")


def picture() -> bytes:
    result = glmrel.forecast(glmrel.load("musa1"), "10h")
    plots = [PlotBlock("decisions.cumulative", result), PlotBlock("fits.rates", result.fit)]
    return draw(plots, "png")[0]
