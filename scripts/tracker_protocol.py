"""The cuts and the loss of the benchmarks on trackers, which docs/benchmarks.md states.

A folder holds one CSV file for each project, with the columns Created, Resolved and
Affects Version/s. A forecaster is given `Cut.load()`, and so sees nothing after the cut.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import glmrel
from glmrel.data import Data

FIRST, LAST = pd.Timestamp("2010-01-01"), pd.Timestamp("2018-01-01")
EVERY, FEWEST, HORIZONS = "7MS", 20, (30, 90, 365)
RELEASE_BUGS, RELEASE_WAIT, RELEASE_HORIZON = (15, 30, 60), pd.Timedelta(days=7), 180
LEVELS = np.array([0.05, 0.5, 0.95])


class Cut(NamedTuple):
    """A moment in a project, or in one of its releases. `bugs` has its past and its future."""

    path: Path
    bugs: pd.DataFrame
    at: pd.Timestamp
    release: str | None = None

    @property
    def project(self) -> str:
        return self.path.stem

    @property
    def horizons(self) -> list[int]:
        """The numbers of days ahead that are scored."""
        asked = HORIZONS if self.release is None else (RELEASE_HORIZON,)
        return [days for days in asked if self.at + pd.Timedelta(days=days) <= LAST]

    def load(self, **options: Any) -> Data:
        """The export as it stood at the cut."""
        if self.release is not None:
            options["release"] = self.release
        return glmrel.load(self.path, until=f"{self.at:%Y-%m-%d %H:%M:%S}", **options)

    def arrivals(self, days: float) -> int:
        """The bugs opened within so many days after the cut."""
        opened = self.bugs["Created"]
        return int(((opened >= self.at) & (opened < self.at + pd.Timedelta(days=days))).sum())

    def open(self, days: float = 0) -> int:
        """The bugs open so many days after the cut."""
        then = self.at + pd.Timedelta(days=days)
        return int(((self.bugs["Created"] < then) & ~(self.bugs["Resolved"] < then)).sum())


def projects(folder: Path | str) -> Iterator[tuple[Path, pd.DataFrame]]:
    """Each project's file, and its bugs in order of opening."""
    paths = sorted(Path(folder).glob("*.csv"))
    if not paths:
        raise SystemExit(f"{folder} holds no CSV file. Give the folder of the trackers' exports.")
    for path in paths:
        bugs = pd.read_csv(path, dtype=str)
        dates = {name: pd.to_datetime(bugs[name]) for name in ("Created", "Resolved")}
        yield path, bugs.assign(**dates).sort_values("Created", kind="stable")


def project_cuts(folder: Path | str) -> list[Cut]:
    """The cuts for arrivals and the backlog: every 7 months, once 20 bugs have come."""
    return [
        Cut(path, bugs, at)
        for path, bugs in projects(folder)
        for at in pd.date_range(FIRST, LAST, freq=EVERY)
        if (bugs["Created"] < at).sum() >= FEWEST
    ]


def release_cuts(folder: Path | str) -> list[Cut]:
    """The cuts for releases: the start of the day a week after the 15th, 30th and 60th bug."""
    cuts = []
    for path, bugs in projects(folder):
        listed = bugs.assign(version=bugs["Affects Version/s"].str.split(",")).explode("version")
        for version, own in listed.groupby(listed["version"].str.strip().to_numpy()):
            for count in (count for count in RELEASE_BUGS if count <= len(own)):
                at = (own["Created"].iloc[count - 1] + RELEASE_WAIT).normalize()
                cuts.append(Cut(path, own, at, version))
    return [cut for cut in cuts if cut.horizons]


class Score(NamedTuple):
    """The mean pinball loss on ln(1 + count), and how often the 90% interval held the count."""

    loss: float
    coverage: float

    def __str__(self) -> str:
        return f"{self.loss:.3f} ({self.coverage:.0%})"


def score(quantiles: ArrayLike, truth: ArrayLike) -> Score:
    """Score rows of the quantiles at `LEVELS` against the counts that came."""
    said, came = np.asarray(quantiles, dtype=float), np.asarray(truth, dtype=float)
    miss = np.log1p(came)[:, None] - np.log1p(said)
    loss = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean()
    return Score(float(loss), float(np.mean((said[:, 0] <= came) & (came <= said[:, 2]))))
