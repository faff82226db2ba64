"""The release model's regression: from a release's past to the law of its bugs in the next h days.

That number is negative binomial. With r the recent rate, z the regressors and g = ln(1 + h/LAG),

    ln mean = ln(r h) + a·z + g b·z        ln theta = c·z + g d·z

so b·z is the power at which the release dies away. `scripts/fit_release_model.py` fits a to d, and
writes them to `constants.json`.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Floats

LAG = 60.0
# The longest horizon that was fitted, in days. Beyond it the rate falls as 1/h², so that the
# release has a finite number of bugs to come.
FARTHEST = 730.0
# At a power of -1 the expected number of bugs would stop rising.
STEEPEST = -0.97
# The regressors of theta, at a horizon of 0 and as the horizon grows.
SCATTER = ["constant", "size", "age", "middle age", "all own", "own 10", "own 160", "prerelease"]
SCATTER_AHEAD = ["constant", "size"]


class Outlook(NamedTuple):
    """For each moment, the rate per day, its power of decay, and the two terms of ln theta."""

    rate: Floats
    power: Floats
    scatter: Floats
    scatter_ahead: Floats

    def take(self, which: Any) -> "Outlook":
        """Some of the moments."""
        return Outlook(*(part[which] for part in self))

    def law(self, days: Floats) -> tuple[Floats, Floats]:
        """The mean and theta of the number of bugs within so many days."""
        near = np.minimum(days, FARTHEST)
        ahead = np.log1p(near / LAG)
        slope = 1 + self.power * near / (near + LAG)
        beyond = 1 + slope * (1 - FARTHEST / np.maximum(days, FARTHEST))
        mean = self.rate * near * np.exp(self.power * ahead) * beyond
        return mean, np.exp(self.scatter + self.scatter_ahead * ahead)


class Regression(NamedTuple):
    """The coefficients a to d by regressor, and the range of each regressor in the corpus."""

    ranges: dict[str, list[float]]
    level: dict[str, float]
    power: dict[str, float]
    scatter: dict[str, float]
    scatter_ahead: dict[str, float]

    def outlook(self, rate: Floats, regressors: pd.DataFrame) -> Outlook:
        """What follows from the recent rate and the regressors, a row for each moment."""
        terms = design(regressors, self.ranges)
        level, power, *scatter = (
            terms[list(slopes)].to_numpy() @ list(slopes.values()) for slopes in self[1:]
        )
        return Outlook(rate * np.exp(level), np.maximum(power, STEEPEST), *scatter)


def design(regressors: pd.DataFrame, ranges: dict[str, list[float]]) -> pd.DataFrame:
    """The terms of the regression.

    A regressor is held within the corpus's range, so a release larger than any there gets the
    forecast of the largest, scaled up.
    """
    held = {name: regressors[name].to_numpy().clip(*ends) for name, ends in ranges.items()}
    added = {"constant": 1.0, "size squared": held["size"] ** 2}
    return pd.DataFrame(held | added, index=regressors.index)


class FollowUp(NamedTuple):
    """Bugs are often filed in a row: each brings `bugs` more, within some multiple of `days`."""

    bugs: float
    days: float

    def expected(self, quiet: Floats | float, days: Floats) -> Floats:
        """How many of them come in the next `days`, if the last bug was `quiet` days ago."""
        return self.bugs * (
            (1 + quiet / self.days) ** -0.5 - (1 + (quiet + days) / self.days) ** -0.5
        )


class Constants(NamedTuple):
    """The regressions for a release that is known alone, and within its project."""

    alone: Regression
    in_project: Regression
    follow_up: FollowUp

    def outlook(self, rate: Floats, regressors: pd.DataFrame) -> Outlook:
        """By the project's regression at the moments at which its regressors are known."""
        alone = self.alone.outlook(rate, regressors)
        if "life" not in regressors:
            return alone
        both = zip(self.in_project.outlook(rate, regressors), alone, strict=True)
        return Outlook(*(np.where(regressors["life"].notna(), *parts) for parts in both))


@cache
def shipped() -> Constants:
    """The constants that were fitted to the whole corpus."""
    stored = json.loads(files(__package__).joinpath("constants.json").read_text("utf-8"))
    regressions = (Regression(**stored[name]) for name in ("alone", "in_project"))
    alone, in_project = regressions
    return Constants(alone, in_project, FollowUp(**stored["follow_up"]))
