"""The example report, and the picture in the README."""

from functools import partial

import glmrel
from glmrel import plots
from glmrel.presentation.plots.figures import draw


def report() -> str:
    return glmrel.report(glmrel.load("musa1"), horizon="5h", target_mttf="20min")


def picture() -> bytes:
    result = glmrel.forecast(glmrel.load("musa1"), "10h")
    return draw([partial(plots.cumulative, result), partial(plots.rates, result.fit)], "png")[0]
