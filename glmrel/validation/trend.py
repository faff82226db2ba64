"""Is reliability growing? The trend tests of one log, read together."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Bools
from glmrel.data import Data
from glmrel.errors import plural
from glmrel.notebook import Displayed
from glmrel.validation import scatter, trend_tests as tests
from glmrel.validation.seasonality import adjust, rhythm_notes

LEVEL = 0.05
# A turn is the most striking of many stretches, of which about ln n are independent. So each is
# tested at TURN_LEVEL / ln n, which finds a turn in under 5% of simulated logs that have none.
TURN_LEVEL = 0.003
FEWEST_FAILURES = 5
# The ranks of the intervals must confirm a direction at this level, and a turn by this share of its
# critical value. Where the intervals look exponential the ranks are only a check, and cost little
# power; where they do not, the ranks are the test.
RANK_LEVEL = 0.1
RANK_SHARE, RANK_SHARE_IF_LONG_TAILED = 0.7, 1.05
# A true turn scatters blocks too, so they count only on strong evidence, or where the intervals
# suggest clusters already.
BLOCK_LEVEL, BLOCK_LEVEL_IF_LONG_TAILED = 0.005, 0.15
NOUNS = {-1: "growth", 0: "none", 1: "decline"}


class Turn(NamedTuple):
    """The trend changes after observation number `at`: the Laplace statistics on each side."""

    at: int
    before: float
    after: float

    @property
    def direction(self) -> str:
        """``"growth"`` or ``"decline"``: the trend since."""
        return NOUNS[-1 if self.after < 0 else 1]


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Displayed):
    """What a log says of the direction of its failure rate.

    Attributes
    ----------
    data
        The log, as it was given.
    laplace, mil_hdbk
        The two tests of a constant rate. Growth makes the first negative, and the second large.
    dispersion
        How many times as variable the data are as those tests assume.
    notes
        The rhythm for which time was adjusted, if any. Every statistic is of the adjusted time.
    """

    data: Data
    laplace: tests.TestResult
    mil_hdbk: tests.ChiSquareTest
    dispersion: float
    _adjusted: Data | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<Trend of {self.data.describe()}. {self.verdict}>"

    @property
    def adjusted(self) -> Data:
        """The data that were tested: in time adjusted for their rhythm, if they have one."""
        return self.data if self._adjusted is None else self._adjusted

    @property
    def notes(self) -> tuple[str, ...]:
        return rhythm_notes(self.adjusted)

    @property
    def table(self) -> pd.DataFrame:
        """One row an observation.

        `running_mean` is the mean interval so far, or for counts the failures per unit of time.
        `laplace` is the statistic of the log up to there, and `laplace_after` that of the rest.
        """
        data = self.adjusted
        weights = data.events if data.kind == "intervals" else data.exposure
        return pd.DataFrame(
            {
                data.observation: np.arange(1, len(data) + 1),
                "time": self.data.times,
                "observed": self.data.observed,
                "running_mean": np.cumsum(data.observed) / np.cumsum(weights),
                "laplace": tests.laplace_factors(data),
                "laplace_after": tests.later_factors(data),
            }
        )

    @property
    def direction(self) -> str:
        """``"growth"``, ``"decline"`` or ``"none"``: what the log as a whole clearly shows."""
        return NOUNS[self._whole]

    @cached_property
    def turn(self) -> Turn | None:
        """The latest point after which the log has a clear trend that it did not have before.

        The stretch must also run against the log up to there, or the whole log must hide it.
        Of the points that qualify, this is the one whose two sides differ most.
        """
        before, after = tests.laplace_factors(self.adjusted), tests.later_factors(self.adjusted)
        seen = np.cumsum(self.data.events)
        enough = np.minimum(seen, seen[-1] - seen) >= FEWEST_FAILURES
        level = TURN_LEVEL / np.log(len(self.data) + 1)
        bar = self._critical(level)
        turns = []
        for sign in (-1, 1):
            hidden = self._sign(self.laplace.statistic) != sign
            new = sign * before < (self.threshold if hidden else -bar)
            clear = enough & new & (sign * after > bar)
            if clear.any() and (clear := clear & self._lasting(sign, level)).any():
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
            since = self.shown_since(lambda number: f"{data.observation} {number}")
            return f"Reliability is {state} {evidence}{since}.{weak}"
        if pvalue < LEVEL:
            return (
                f"There is no clear trend: the log leans to {NOUNS[int(np.sign(statistic))]} "
                f"{evidence}, but its failures come in bursts or with long gaps, which could do "
                "that by chance."
            )
        if self.mil_hdbk.pvalue < LEVEL and self._start_differs:
            finds = "growth" if self.mil_hdbk.statistic > self.mil_hdbk.df else "decline"
            return (
                f"There is no clear trend {evidence}, though the MIL-HDBK-189 test, which gives "
                f"most weight to the start of the log, finds {finds}."
            )
        return f"There is no clear trend {evidence}: the failure rate could be constant."

    @property
    def threshold(self) -> float:
        """How far from 0 a Laplace statistic of this log must lie to show a clear trend."""
        return self._critical(LEVEL / 2)

    def _critical(self, level: float) -> float:
        return max(one.critical(level) for one in self._scatters)

    @cached_property
    def _scatters(self) -> list[scatter.Scatter]:
        data = self.adjusted
        blocks = scatter.between_blocks(self._ranks or data, self._block_level)
        return [scatter.between_neighbours(data), scatter.between_days(data), blocks]

    @property
    def _block_level(self) -> float:
        return BLOCK_LEVEL_IF_LONG_TAILED if self._long_tailed else BLOCK_LEVEL

    @cached_property
    def _long_tailed(self) -> bool:
        return scatter.long_tailed(self.adjusted)

    @cached_property
    def _ranks(self) -> Data | None:
        return scatter.by_rank(self.adjusted) if self.data.kind == "intervals" else None

    @cached_property
    def _whole(self) -> int:
        """The sign of the whole log's trend, or 0 if it is not clear."""
        sign = self._sign(self.laplace.statistic)
        if not sign or self._ranks is None:
            return sign
        bar = self._scatters[-1].critical(RANK_LEVEL / 2)
        return sign if sign * tests.laplace(self._ranks).statistic > bar else 0

    def _lasting(self, sign: int, level: float) -> Bools | bool:
        """For each observation, whether scatter cannot explain the trend after it."""
        if self._ranks is None:
            return True
        share = RANK_SHARE_IF_LONG_TAILED if self._long_tailed else RANK_SHARE
        by_rank = sign * tests.later_factors(self._ranks) > share * scatter.Scatter().critical(
            level
        )
        blocks = scatter.between_blocks(self.adjusted, self._block_level)
        return by_rank & (sign * tests.later_factors(self.adjusted) > blocks.critical(level))

    @property
    def _start_differs(self) -> bool:
        """Whether scatter cannot explain what the MIL-HDBK-189 test finds."""
        plain = all(one == scatter.Scatter() for one in self._scatters)
        return plain and (self._ranks is None or tests.mil_hdbk(self._ranks).pvalue < RANK_LEVEL)

    def _sign(self, statistic: float) -> int:
        return int(np.sign(statistic)) if abs(statistic) > self.threshold else 0

    def direction_of(self, statistic: float) -> str:
        """The direction that a Laplace statistic of a part of this log clearly shows."""
        return NOUNS[self._sign(statistic)]

    def shown_since(self, place: Callable[[int], str]) -> str:
        """A clause on how long the direction has been clear; `place` names an observation."""
        factors = np.sign(self.laplace.statistic) * tests.laplace_factors(self.adjusted)
        first = int(np.flatnonzero(~(factors > self.threshold))[-1]) + 2
        if first > len(self.data):
            return ", which shows only with the quiet time" if self.data.quiet else ""
        if first == len(self.data):
            return ""
        return f", and the test has shown it at every step since {place(first)}"

    def _turned(self, turn: Turn, evidence: str) -> str:
        earlier = {-1: "grew", 0: "had no clear trend", 1: "got worse"}[self._sign(turn.before)]
        later = "has been growing" if turn.after < 0 else "has been getting worse"
        whole = "no clear trend" if self.direction == "none" else self.direction
        return (
            f"Reliability {earlier} up to about {self.data.observation} {turn.at} (Laplace "
            f"{turn.before:.2f}), but {later} since ({turn.after:.2f}). The log as a whole shows "
            f"{whole} {evidence}."
        )


def trend(data: Data, *, rhythm: bool = True) -> Trend:
    """Test whether reliability is growing, and find where the trend turns. It needs no model.

    Both tests assume a Poisson process, and have two-sided p-values. A log that ends at a failure
    does not count that one. For the Laplace test, a counted failure stands at the middle of its
    period. `direction`, `turn` and the verdict also allow for wider scatter between neighbours,
    days and blocks of √n observations, and the intervals' ranks must confirm them.

    Parameters
    ----------
    data
        Intervals or counts.
    rhythm
        Whether to adjust time for the rhythm of the week and the day, if dated data clearly show
        one.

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
    tested = adjust(data, rhythm)
    results = tests.laplace(tested), tests.mil_hdbk(tested), tests.dispersion(tested)
    return Trend(tested.unadjusted, *results, _adjusted=tested)
