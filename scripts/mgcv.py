"""The peer mgcv (Wood 2017), run through R's Rscript. Set RSCRIPT if that is not on the PATH."""

import os
import shutil
import subprocess
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from glmrel.arrays import Floats, Ints

RSCRIPT = os.environ.get("RSCRIPT", "Rscript")
MISSING = "mgcv is left out: there is no R with that package. conda-forge has it as r-mgcv."
# Reads the intervals and the cuts. For each cut it prints the next log mean, its standard error
# and the REML estimate of the dispersion; and last, the loop's CPU time.
LOOP = """
suppressMessages(library(mgcv))
lines <- readLines(file("stdin"))
x <- scan(text = lines[1], quiet = TRUE); cuts <- scan(text = lines[2], quiet = TRUE)
step <- function(m) {
  past <- data.frame(x = x[1:m], i = 1:m)
  fit <- gam(x ~ s(i, bs = "cr"), family = Gamma(link = "log"), data = past, method = "REML")
  ahead <- predict(fit, data.frame(i = m + 1), se.fit = TRUE)
  c(ahead$fit, ahead$se.fit * sqrt(fit$reml.scale / fit$scale), fit$reml.scale)
}
invisible(step(cuts[1]))
time <- system.time(found <- sapply(cuts, step))
cat(format(c(found, time[1] + time[2]), digits = 12))
"""


class Predictions(NamedTuple):
    """What mgcv said of each next interval, and the CPU seconds that its loop took."""

    u: Floats
    log_density: Floats
    seconds: float


@cache
def available() -> bool:
    command = [RSCRIPT, "-e", "library(mgcv)"]
    return (
        bool(shutil.which(RSCRIPT)) and not subprocess.run(command, capture_output=True).returncode
    )


def predictions(intervals: Floats, cuts: Ints) -> Predictions:
    """Refit on each prefix, and integrate the curve's error out just as glmrel does."""
    text = "".join(" ".join(map(str, row.tolist())) + "\n" for row in (intervals, cuts))
    program = LOOP.replace("\n", " ; ").replace("{ ;", "{").strip(" ;")
    result = subprocess.run(
        [RSCRIPT, "-e", program], input=text, capture_output=True, text=True, check=True
    )
    *values, seconds = map(float, result.stdout.split())
    log_mean, error, dispersion = np.reshape(values, (-1, 3)).T
    tail = 1 / error**2 + 0.5
    scale = np.exp(special.digamma(tail) + log_mean) * dispersion
    law = stats.betaprime(1 / dispersion, tail, scale=scale)
    return Predictions(law.cdf(intervals[cuts]), law.logpdf(intervals[cuts]), seconds)
