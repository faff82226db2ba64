"""The regressors of the release model: what a release's past shows at any moment of it.

Times are days on the release's own clock. Every regressor at a moment uses only the bugs opened
up to it, and all moments together cost time linear in the number of bugs.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data, FailureLog
from glmrel.data.units import SECONDS, calendar_unit

# Recent bugs are counted with weights that fall by 1/e in so many days. The second sets the scale.
MEMORIES = (10, 40, 160, 640)
BASE = MEMORIES[1]
# Added to a weighted count, and to a span of days, before its logarithm is taken.
FEW_BUGS, FEW_DAYS = 0.1, 7.0
# Until other versions show their own life span, it is taken as the corpus's: ln of about 74 days.
USUAL_LIFE, LIFE_MEMORY, LIFE_PRIOR_BUGS = 4.3, 360, 10.0
PRERELEASE = re.compile(r"(?<![a-z])(alpha|beta|rc|m(?=\d)|milestone|pre(view)?)(?![a-z])", re.I)


class Events(NamedTuple):
    """Rising times, each with a weight: its number of bugs, or a value to be averaged."""

    times: Floats
    weights: Floats

    def recent(self, now: Floats, seen: Ints, memory: float) -> Floats:
        """Σ weight · exp(-age / memory) over the first `seen` events, at each time of `now`."""
        with np.errstate(divide="ignore"):
            terms = np.log(self.weights) + self.times / memory
        return np.exp(np.r_[-np.inf, np.logaddexp.accumulate(terms)][seen] - now / memory)


class Others(NamedTuple):
    """The bugs that list other versions only, with weights for what is asked of them.

    `higher` marks those of a higher version number. `life` is the log of the days since the middle
    bug of the same version, where the version had three bugs before, and else 0.
    """

    times: Floats
    higher: Floats
    life: Floats


@dataclass(frozen=True, eq=False)
class History:
    """A release's own bugs, and those of the project's other versions if they are known."""

    own: Events
    others: Others | None
    prerelease: bool
    # Whether the first of the own bugs only starts the clock, and is no observation.
    opening: int

    @classmethod
    def of(cls, data: Data) -> "History":
        times = moments(data)[1:-1]
        if data.kind == "counts":
            times = times - data.exposure / 2 * days_in_unit(data)
        records = data.records
        opening = int(records is not None and len(records) > data.failures)
        own = Events(np.r_[[0.0] * opening, times], np.r_[[1.0] * opening, data.events])
        return cls(own, _others(data), bool(PRERELEASE.search(data.release or "")), opening)

    def regressors(self, now: Floats, observed: Ints) -> tuple[Floats, pd.DataFrame]:
        """The recent rate per day, and the regressors, at times after so many observations.

        Those of the project are missing as long as no other version has had a bug.
        """
        own, seen = self.own, observed + self.opening
        total = np.r_[0.0, np.cumsum(own.weights)]
        recent = {memory: own.recent(now, seen, memory) for memory in MEMORIES}
        size = np.log(recent[BASE] + FEW_BUGS)
        first, middle = (
            np.minimum(np.r_[own.times, np.inf][np.searchsorted(total[1:], rank)], now)
            for rank in (0.5, np.maximum(total[seen] / 2, 0.5))
        )
        columns = {
            "size": size,
            "age": np.log(now - first + FEW_DAYS),
            "middle age": np.log(now - middle + FEW_DAYS),
            "all own": np.log(total[seen] + FEW_BUGS) - size,
            **{f"own {m}": np.log(recent[m] + FEW_BUGS) - size for m in MEMORIES if m != BASE},
            "prerelease": np.full(len(now), float(self.prerelease)),
        }
        if self.others is not None:
            times, higher, life = self.others
            known = np.searchsorted(times, now)
            unknown = np.where(known > 0, 0.0, np.nan)
            for memory, mine in recent.items():
                theirs, later = (
                    Events(times, weights).recent(now, known, memory)
                    for weights in (np.ones(len(times)), higher)
                )
                columns[f"project {memory}"] = np.log(mine + theirs + 1) - size + unknown
                columns[f"higher {memory}"] = later / (later + mine + 1) + unknown
            lives, count = (
                Events(times, weights).recent(now, known, LIFE_MEMORY)
                for weights in (life, (life > 0) * 1.0)
            )
            columns["life"] = (lives - USUAL_LIFE * count) / (count + LIFE_PRIOR_BUGS) + unknown
        return np.exp(size) / BASE, pd.DataFrame(columns)


def days_in_unit(data: Data) -> float:
    """The days in the data's unit; 0 if they have no dates and the unit may be execution time."""
    days = SECONDS.get(calendar_unit(data.unit) or "", 0.0) / SECONDS["days"]
    return data.unit_in_days or (days if days >= 1 else 0.0)


def moments(data: Data) -> Floats:
    """The days at the start, after each observation, and at the end. Ties take no time."""
    lengths = data.recorded if isinstance(data, FailureLog) else data.exposure
    return np.cumsum(np.r_[0.0, lengths, data.quiet]) * days_in_unit(data)


def _number(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d{1,18}", version)[:3])


def _others(data: Data) -> Others | None:
    project, origin = data.project, data.unadjusted.origin
    if project is None or origin is None or data.release is None:
        return None
    days = ((project["opened"] - origin) / np.timedelta64(1, "D")).to_numpy()
    if data.rhythm is not None:
        days = data.rhythm.adjusted(days / data.unit_in_days) * data.unit_in_days
    listed = project["versions"].explode().dropna()
    bug, (version, names) = listed.index.to_numpy(), pd.factorize(listed)

    def lists(marked: list[bool]) -> np.ndarray:
        return np.bincount(bug, np.array(marked, dtype=float)[version], len(days)) > 0

    mine = [name.casefold() == data.release.casefold() for name in names]
    kept = lists([True] * len(names)) & ~lists(mine)
    higher = lists([_number(name) > _number(data.release) for name in names])
    # By version and then by time, the middle of the bugs so far is half the rank back.
    order = np.argsort(version, kind="stable")
    bug, version, place = bug[order], version[order], np.arange(len(order))
    rank = place - np.searchsorted(version, version)
    spans = np.log(days[bug] - days[bug[place - (rank + 1) // 2]] + FEW_DAYS)
    life = np.full(len(days), np.nan)
    np.fmin.at(life, bug[rank >= 3], spans[rank >= 3])
    return Others(days[kept], higher[kept] * 1.0, np.nan_to_num(life[kept]))
