"""Score `trend`, `forecast` and `gate` on simulated trackers that follow a working week.

Each log is cut on Wednesday at noon, on Friday at 18:00 and on Monday at 8:00 in turn. A false
verdict is any direction or turn in a steady log, and a turn or a missed direction in any other.
The forecast is of the next 14 days; its median is divided by the true mean, and the median
of that ratio is given for each cut. The gate's target is 1.01 times the true MTTF, so a pass is
false. Weekly counts of the same failures agree if `trend` gives them the same direction and turn.
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from reporting import table

import glmrel
from glmrel.arrays import Floats
from glmrel.data import Data

MONDAY, HORIZON = pd.Timestamp("2025-03-03"), 14
# In days from the Monday on which the log's last week begins.
CUTS = (2.5, 4.75, 7 + 8 / 24)
# A trend is cheap, so it is scored on this many times as many logs as a forecast.
MORE_TRENDS = 5
STEPS_A_DAY = 96


class Tracker(NamedTuple):
    """A weekday's failures, when in the day they come, and how they were recorded.

    `weekend` is a share of a weekday's rate, and `fall` the factor by which the rate falls over
    the log's `weeks`. Hours past 24 belong to the next day, as they do in another time zone.
    """

    daily: float
    weeks: int = 4
    hours: tuple[float, float] = (9, 17)
    weekend: float = 0.0
    cluster: int = 1
    fall: float = 1.0
    per: str | None = None

    def level(self, days: Floats | float) -> Floats:
        """The failures on a weekday at that time."""
        return self.daily * self.fall ** (0.5 - np.asarray(days) / (7 * self.weeks))

    def rate(self, days: Floats) -> Floats:
        """The failures per day at these times."""
        since_start, share = days - self.hours[0] / 24, np.ptp(self.hours) / 24
        by_day = np.where(since_start % 7 < 5, 1.0, self.weekend)
        return self.level(days) * by_day * (since_start % 1 < share) / share

    def draw(self, cut: float, rng: np.random.Generator) -> tuple[Data, float, int]:
        """The log up to the cut; and the mean and the number of the failures in the horizon."""
        steps = np.arange(round((cut + HORIZON) * STEPS_A_DAY))
        means = self.rate((steps + 0.5) / STEPS_A_DAY) / STEPS_A_DAY
        steps_hit = np.repeat(steps, rng.poisson(means / self.cluster))
        days = np.repeat((steps_hit + rng.random(len(steps_hit))) / STEPS_A_DAY, self.cluster)
        days = np.sort(days + (self.cluster > 1) * rng.exponential(10 / 1440, len(days)))
        past, ahead = days[days < cut], means[round(cut * STEPS_A_DAY) :].sum()
        return self.recorded(past, cut), ahead, len(days) - len(past)

    def recorded(self, days: Floats, cut: float) -> Data:
        """Failures at these times, as timestamps or as counts `per` period."""
        if self.per is None:
            return glmrel.FailureLog.from_times(days, cut, origin=MONDAY)
        rows = pd.DataFrame({"created": MONDAY + pd.to_timedelta(np.round(days * 86400), "s")})
        until = MONDAY + pd.Timedelta(days=cut).round("s")
        return glmrel.load(rows, since=MONDAY, until=until, per=self.per, keep="repeats")


TRACKERS = {
    "8 a weekday from 9 to 17, 4 weeks": Tracker(8),
    "2 a day": Tracker(2),
    "20 a day": Tracker(20),
    "50 a day, 2 weeks": Tracker(50, weeks=2),
    "4 a day, 16 weeks": Tracker(4, weeks=16),
    "20 a day, in clusters of 3": Tracker(20, cluster=3),
    "from 16:30 to 2:30": Tracker(8, hours=(16.5, 26.5)),
    "weekends at a fifth": Tracker(8, weekend=0.2),
    "falling to a third in 6 weeks": Tracker(8, weeks=6, fall=3),
    "doubling in 6 weeks": Tracker(8, weeks=6, fall=0.5),
    "no rhythm": Tracker(8, hours=(0, 24), weekend=1),
    "counted per day": Tracker(8, per="day"),
    "counted per week, 12 weeks": Tracker(8, weeks=12, per="week"),
}


def story(trend: glmrel.Trend) -> tuple[str, str | None]:
    return trend.direction, trend.turn and trend.turn.direction


def score(tracker: Tracker, runs: int, rhythm: bool = True) -> list[str]:
    rng = np.random.default_rng(0)
    found, false, agree, forecasts = [], [], [], []
    for run in range(MORE_TRENDS * runs):
        cut = 7 * (tracker.weeks - 1) + CUTS[run % len(CUTS)]
        log, mean, count = tracker.draw(cut, rng)
        trend = glmrel.trend(log, rhythm=rhythm)
        found.append(bool(trend.notes))
        truth = "growth" if tracker.fall > 1 else "decline" if tracker.fall < 1 else "none"
        false.append(story(trend) != (truth, None))
        if run < runs and tracker.per is None:
            weeks = tracker._replace(per="week").recorded(log.times, cut)
            agree.append(story(glmrel.trend(weeks, rhythm=rhythm)) == story(trend))
        if run < runs:
            target = 1.01 * 7 / float(tracker.level(cut) * (5 + 2 * tracker.weekend))
            result = glmrel.forecast(log, HORIZON, k=1, rhythm=rhythm)
            # A gate simulates the far future, which is slow, and cannot pass below its confidence.
            passed = result.mttf.sf(target) >= 0.89 and glmrel.gate(log, target, rhythm=rhythm).stop
            low, median, high = result.failures.ppf([0.05, 0.5, 0.95])
            forecasts.append((median / mean, low <= count <= high, high / max(low, 1), passed))
    ratio, held, width, passes = np.array(forecasts).T
    medians = ", ".join(f"{np.median(ratio[k :: len(CUTS)]):.2f}" for k in range(len(CUTS)))
    return [
        *map(percent, (found, false)),
        percent(agree) if agree else "",
        medians,
        percent(held),
        f"{np.median(width):.1f}",
        percent(passes),
    ]


def percent(flags: "Floats | list[bool]") -> str:
    return f"{np.mean(flags):.0%}"


def in_clusters(size: int, rng: np.random.Generator) -> Floats:
    """Failures in threes, each spread over about a third of the time between two clusters."""
    starts = np.repeat(np.cumsum(rng.exponential(size=size // 3)), 3)
    return np.diff(np.sort(starts + rng.exponential(0.3, len(starts))))


INTERVALS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "exponential": lambda size, rng: rng.exponential(size=size),
    "lognormal, σ = 1": lambda size, rng: rng.lognormal(0, 1, size),
    "lognormal, σ = 1.5": lambda size, rng: rng.lognormal(0, 1.5, size),
    "Weibull, shape 0.5": lambda size, rng: rng.weibull(0.5, size),
    "Pareto, shape 1.5": lambda size, rng: rng.pareto(1.5, size),
    "in clusters of 3": in_clusters,
}
SIZES = (15, 40, 150, 600)


def false_verdicts(name: str, size: int, runs: int) -> str:
    rng = np.random.default_rng(0)
    trends = (glmrel.trend(glmrel.FailureLog(INTERVALS[name](size, rng))) for _ in range(runs))
    return percent([story(trend) != ("none", None) for trend in trends])


def tables(runs: int = 60) -> str:
    """The trackers, with `runs` forecasts each; and false verdicts on steady undated logs."""
    first = next(iter(TRACKERS))
    rows = [(name, *score(tracker, runs)) for name, tracker in TRACKERS.items()]
    rows.append(("the first, with `rhythm=False`", *score(TRACKERS[first], runs, rhythm=False)))
    headings = ["tracker", "rhythm found", "false verdict", "weekly counts agree"]
    headings += ["median / truth: Wed, Fri, Mon"]
    headings += ["90% interval holds", "ratio of its ends", "false passes"]
    steady = [
        (name, *(false_verdicts(name, size, MORE_TRENDS * runs) for size in SIZES))
        for name in INTERVALS
    ]
    sizes = ["false verdicts, by steady intervals", *(f"{size} failures" for size in SIZES)]
    return f"{table(headings, rows)}\n\n{table(sizes, steady)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60, help="forecasts for each tracker")
    print(tables(parser.parse_args().runs))
