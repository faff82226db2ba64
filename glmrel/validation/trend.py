"""Is reliability growing? The trend tests of one log, read together."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.errors import plural
from glmrel.notebook import Displayed
from glmrel.validation import trend_tests as tests

LEVEL = 0.05
CRITICAL = float(special.ndtri(1 - LEVEL / 2))
# A turn is the most striking of many stretches, of which about ln n are independent. So each is
# tested at TURN_LEVEL / ln n, which finds a turn in under 5% of simulated logs that have none.
TURN_LEVEL = 0.003
FEWEST_FAILURES = 5
# From this dispersion on, the verdict allows for failures that come in bursts.
BURSTY = 1.5
NOUNS = {-1: "growth", 0: "none", 1: "decline"}


class Turn(NamedTuple):
    """The trend changes after observation number `at`: the Laplace statistics on each side."""

    at: int
    before: float
    after: float


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Displayed):
    """What a log says of the direction of its failure rate.

    Attributes
    ----------
    laplace, mil_hdbk
        The two tests of a constant rate. Growth makes the first negative, and the second large.
    dispersion
        How many times as variable the data are as those tests assume.
    """

    data: Data
    laplace: tests.TestResult
    mil_hdbk: tests.ChiSquareTest
    dispersion: float

    def __repr__(self) -> str:
        return f"<Trend of {self.data.describe()}. {self.verdict}>"

    @property
    def table(self) -> pd.DataFrame:
        """One row an observation.

        `running_mean` is the mean interval so far, or for counts the failures per unit of time.
        `laplace` is the statistic of the log up to there, and `laplace_after` that of the rest.
        """
        data = self.data
        weights = data.events if data.kind == "intervals" else data.exposure
        return pd.DataFrame(
            {
                data.observation: np.arange(1, len(data) + 1),
                "time": data.times,
                "observed": data.observed,
                "running_mean": np.cumsum(data.observed) / np.cumsum(weights),
                "laplace": tests.laplace_factors(data),
                "laplace_after": tests.later_factors(data),
            }
        )

    @property
    def direction(self) -> str:
        """``"growth"``, ``"decline"`` or ``"none"``: what the log as a whole clearly shows."""
        return NOUNS[self._sign(self.laplace.statistic)]

    @cached_property
    def turn(self) -> Turn | None:
        """The latest point after which the log has a clear trend that it did not have before.

        The stretch must also run against the log up to there, or the whole log must hide it.
        Of the points that qualify, this is the one whose two sides differ most.
        """
        before, after = tests.laplace_factors(self.data), tests.later_factors(self.data)
        seen = np.cumsum(self.data.events)
        enough = np.minimum(seen, seen[-1] - seen) >= FEWEST_FAILURES
        bar = -special.ndtri(TURN_LEVEL / np.log(len(self.data) + 1))
        turns = []
        for sign in (-1, 1):
            hidden = self._sign(self.laplace.statistic) != sign
            new = sign * before < (CRITICAL if hidden else -bar) * self._scale
            clear = enough & new & (sign * after > bar * self._scale)
            if clear.any():
                at = int(np.where(clear, sign * (after - before), -np.inf).argmax())
                turns.append(Turn(at + 1, float(before[at]), float(after[at])))
        return max(turns, default=None)

    @property
    def verdict(self) -> str:
        """The finding, in plain words."""
        data, (statistic, pvalue) = self.data, self.laplace
        few = f"{'only ' if data.failures else ''}{plural(data.failures, 'failure')}"
        if data.kind == "counts" and len(data) == 1:
            return "The log is too short to show a trend: it has only 1 period."
        if data.failures < FEWEST_FAILURES and not pvalue < LEVEL:
            return f"The log is too short to show a trend: it has {few}."
        p = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
        evidence = f"(Laplace {statistic:.2f}, {p})"
        if self.turn is not None:
            return self._turned(self.turn, evidence)
        if self.direction != "none":
            state = "growing" if statistic < 0 else "getting worse"
            weak = f" With {few}, that is weak evidence." if data.failures < FEWEST_FAILURES else ""
            return f"Reliability is {state} {evidence}{self._since()}.{weak}"
        if pvalue < LEVEL:
            return (
                f"There is no clear trend: the log leans to {NOUNS[int(np.sign(statistic))]} "
                f"{evidence}, but its failures come in bursts, which could do that by chance."
            )
        if self.mil_hdbk.pvalue < LEVEL and self._scale == 1:
            finds = "growth" if self.mil_hdbk.statistic > self.mil_hdbk.df else "decline"
            return (
                f"There is no clear trend {evidence}, though the MIL-HDBK-189 test, which gives "
                f"most weight to the start of the log, finds {finds}."
            )
        return f"There is no clear trend {evidence}: the failure rate could be constant."

    @property
    def threshold(self) -> float:
        """How far from 0 a Laplace statistic of this log must lie to show a clear trend."""
        return CRITICAL * self._scale

    @property
    def _scale(self) -> float:
        """The Laplace statistic's standard deviation without a trend (Lewis and Robinson 1974)."""
        return float(np.sqrt(self.dispersion)) if self.dispersion >= BURSTY else 1.0

    def _sign(self, statistic: float) -> int:
        return int(np.sign(statistic)) if abs(statistic) > self.threshold else 0

    def _since(self) -> str:
        factors = np.sign(self.laplace.statistic) * tests.laplace_factors(self.data)
        first = int(np.flatnonzero(~(factors > self.threshold))[-1]) + 2
        if first > len(self.data):
            return ", which shows only with the quiet time" if self.data.quiet else ""
        if first == len(self.data):
            return ""
        return f", and the test has shown it at every step since {self.data.observation} {first}"

    def _turned(self, turn: Turn, evidence: str) -> str:
        earlier = {-1: "grew", 0: "had no clear trend", 1: "got worse"}[self._sign(turn.before)]
        later = "has been growing" if turn.after < 0 else "has been getting worse"
        whole = "no clear trend" if self.direction == "none" else self.direction
        return (
            f"Reliability {earlier} up to about {self.data.observation} {turn.at} (Laplace "
            f"{turn.before:.2f}), but {later} since ({turn.after:.2f}). The log as a whole shows "
            f"{whole} {evidence}."
        )


def trend(data: Data) -> Trend:
    """Test whether reliability is growing, and find where the trend turns. It needs no model.

    Parameters
    ----------
    data
        Intervals or counts.

    Returns
    -------
    Trend
        The Laplace and MIL-HDBK-189 tests, and what they show.

    Examples
    --------
    >>> result = glmrel.trend(glmrel.load("musa1"))
    >>> result.direction, round(result.laplace.statistic, 2)
    ('growth', -9.17)
    """
    check_data(data)
    return Trend(data, tests.laplace(data), tests.mil_hdbk(data), tests.dispersion(data))
