"""In a tracker, a busy or a quiet spell passes: the rate returns to that of the last months.

One-step predictions cannot show this, since it takes months, so the constants come from whole
forecasts of 23 Apache projects (Vieira, Da Silva, Rocha and Gomes 2019, CC BY 4.0).
`scripts/benchmark_trackers.py` chooses among them, leaving one project out at a time.
"""

from typing import NamedTuple

import numpy as np

from glmrel.arrays import Floats
from glmrel.data import Data

YEAR = 365.25
# A log of a few months is a campaign of testing, whose growth lasts. The return to the mean sets in
# between these ages, in days.
YOUNG, MATURE = 90.0, 365.0


class Reversion(NamedTuple):
    """An Ornstein-Uhlenbeck pull on the log rate, towards a mean that itself wanders.

    The mean starts at the log of the past rate, weighted with this `memory` in days, plus `shift`
    and an error of the standard deviation `spread`. It wanders by `wander` in a year. The pull
    closes the gap at the time constant `delay`, in days.
    """

    memory: float = 240.0
    shift: float = -0.15
    spread: float = 0.4
    wander: float = 0.7
    delay: float = 100.0

    def strength(self, data: Data) -> float:
        """How much of the pull acts on these data: 0 without a calendar, and at most 1."""
        return float(np.clip((data.duration * data.unit_in_days - YOUNG) / (MATURE - YOUNG), 0, 1))

    def means(self, data: Data, n_paths: int, rng: np.random.Generator) -> Floats:
        """Draws of the log rate to return to."""
        memory = self.memory / data.unit_in_days
        middles = data.times - (data.exposure / 2 if data.kind == "counts" else 0)
        failures = data.events @ np.exp((middles - data.duration) / memory) + 0.5
        rate = failures / (-memory * np.expm1(-data.duration / memory))
        return rng.normal(np.log(rate) + self.shift, self.spread, n_paths)

    def step(
        self, level: Floats, mean: Floats, days: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The level and the mean after so many days."""
        days = np.minimum(days, 100 * YEAR)
        mean = mean + self.wander * np.sqrt(days / YEAR) * rng.standard_normal(len(mean))
        return level - np.expm1(-days / self.delay) * (mean - level), mean
