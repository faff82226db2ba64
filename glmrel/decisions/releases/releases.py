"""Every release of a project: its bugs so far, against the release before, and those to come."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data, Groups
from glmrel.data.base import check_data
from glmrel.data.release_bugs import ReleaseBugs, release_bugs
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.forecast import PATHS, QUANTILES
from glmrel.decisions.forecasting.forecaster import fit_to_forecast
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.releases import lineage
from glmrel.decisions.releases.equal_age import Ratio, ratio_at, strays
from glmrel.errors import GlmrelError
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.spelling import spell
from glmrel.validation.trend import FEWEST_FAILURES

USUAL_HORIZON = "90d"
# Each forecast reads the whole project, so only the releases with the latest bugs get one.
MOST_FORECASTS = 100
# So many of the last releases are shown however few their bugs.
NEW = 2


@dataclass(frozen=True, eq=False)
class OneRelease:
    """A version's bugs. Its first `strays` came long before it, and count as known at its start."""

    bugs: ReleaseBugs
    strays: int
    horizon: float
    rhythm: bool
    seed: int

    @property
    def name(self) -> str:
        return self.bugs.name

    @property
    def start(self) -> pd.Timestamp:
        return self.bugs.opened(self.strays)

    @cached_property
    def age(self) -> float:
        """The days from its start to the end of the data."""
        return -float(self.bugs.days[self.strays])

    @cached_property
    def ages(self) -> Floats:
        """Its age in days at each of its bugs."""
        return np.maximum(self.bugs.days + self.age, 0.0)

    @cached_property
    def ahead(self) -> Sample | None:
        """Its bugs within the horizon, or None if it has too few for a log."""
        try:
            fit = fit_to_forecast(self.bugs.log(), rhythm=self.rhythm)
        except GlmrelError:
            return None
        return Sample(Futures(fit, PATHS, self.seed).failures_by(np.array([self.horizon]))[:, 0])


@dataclass(frozen=True, eq=False, repr=False)
class Releases(Displayed):
    """The releases of a project, from `releases`.

    Attributes
    ----------
    data, horizon
        The data as they were given, and how far ahead the forecasts go, in their unit.
    current
        The name of the release that the data were read for, or else of the newest.
    before
        For each release's name, that of the release with which it is compared.
    unlisted
        The number of bugs that list no version.
    """

    data: Data
    horizon: float
    current: str
    before: Mapping[str, str]
    unlisted: int
    _each: Mapping[str, OneRelease]

    def __repr__(self) -> str:
        return self.table.to_string(index=False, na_rep="", float_format="{:.3g}".format)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each release, in order of start.

        `failures` and `open` count its bugs. At `age` days it had `at_age` of them, and the release
        `before` it had `before_at_age`; `ratio` has a 90% interval. The forecast is `failures_q05`
        to `failures_q95`. `start` is later than `first`, the date of its first bug, if that bug
        came long before the others.
        """
        return self._table(list(self._each))

    def _ratio(self, name: str) -> Ratio | None:
        if name not in self.before:
            return None
        own, other = self._each[name], self._each[self.before[name]]
        return ratio_at(min(own.age, other.age), own.ages, other.ages)

    def _latest(self, most: int) -> list[str]:
        """The current release, the one before it, and the latest others that are large or new."""
        new = list(self._each)[-NEW:]
        large = {name for name, one in self._each.items() if len(one.bugs) >= FEWEST_FAILURES}
        names = [name for name in self._each if name in large or name in new]
        return list(dict.fromkeys([*self._lineage(2), *reversed(names)]))[:most]

    def _lineage(self, most: int) -> list[str]:
        """The current release, the one before it, the one before that, and so on."""
        names = [self.current]
        while names[-1] in self.before and len(names) < most:
            names.append(self.before[names[-1]])
        return names

    def _table(self, names: list[str]) -> pd.DataFrame:
        by_last_bug = sorted(names, key=lambda name: self._each[name].bugs.days[-1], reverse=True)
        forecast_for = {self.current, *by_last_bug[:MOST_FORECASTS]}
        rows = pd.DataFrame(self._row(name, name in forecast_for) for name in names)
        counts = ["open", "at_age", "before_at_age", *(f"failures_{q}" for q in QUANTILES)]
        return rows.astype(dict.fromkeys(counts, "Int64"))

    def _row(self, name: str, with_forecast: bool) -> dict[str, Any]:
        one, ratio = self._each[name], self._ratio(name)
        ahead = one.ahead if with_forecast else None
        compared = (
            (ratio.age, ratio.failures, ratio.failures_before, ratio.value, ratio.low, ratio.high)
            if ratio
            else (np.nan,) * 6
        )
        keys = ("age", "at_age", "before_at_age", "ratio", "ratio_q05", "ratio_q95")
        return {
            "release": name,
            "start": one.start,
            "first": one.bugs.opened(0),
            "failures": len(one.bugs),
            "open": one.bugs.open,
            "before": self.before.get(name),
            **dict(zip(keys, compared, strict=True)),
            **{f"failures_{key}": ahead and ahead.ppf(q) for key, q in QUANTILES.items()},
        }


def releases(
    data: Data | Groups, horizon: Time | None = None, *, rhythm: bool = True, seed: int = 0
) -> Releases:
    """Set each release beside the one before it at the same age, and forecast its bugs.

    Parameters
    ----------
    data
        A tracker's export with a column of versions, from `load`. A bug counts for each version
        that it lists.
    horizon
        How far ahead to count bugs, as in `forecast`; by default 90 days.
    rhythm, seed
        As in `forecast`.

    Returns
    -------
    Releases
        Its `table` has a row for each release.

    Examples
    --------
    >>> result = glmrel.releases(glmrel.load("tika", until="2009-11-30"))
    >>> result.table[["release", "failures", "before"]].tail(1)
      release  failures before
    3     0.5       ...    0.4
    """
    if isinstance(data, Groups) and data.whole is not None:
        data = data.whole
    check_data(data)
    assert isinstance(data, Data)
    data = data.unadjusted
    found, unlisted = release_bugs(data)
    if not found:
        raise _no_releases(data)
    generator(seed)  # Refuses a bad seed now, since the forecasts are made only when asked for.
    ahead = as_time(USUAL_HORIZON if horizon is None else horizon, data, "horizon")
    each = [OneRelease(bugs, strays(bugs.days), ahead, rhythm, seed) for bugs in found]
    each.sort(key=lambda one: (-one.age, lineage.Version.of(one.name)))
    names = [one.name for one in each]
    large = [one.name for one in each if len(one.bugs) >= FEWEST_FAILURES]
    current = data.release if data.release in names else lineage.newest(large or names)
    assert current is not None
    by_name = dict(zip(names, each, strict=True))
    return Releases(data, ahead, current, lineage.predecessors(names), unlisted, by_name)


def _no_releases(data: Data) -> GlmrelError:
    name = data.name or "The log"
    if data._records is None:
        return GlmrelError(
            f"{name} has no dated row for each bug, in calendar time, so it has no releases to "
            "compare. Give a tracker's export with each bug's date and version."
        )
    return GlmrelError(
        f"No bug of {name} lists a version. Export that column too, or name it with "
        f"{spell('release_column')}.",
        option="release_column",
    )
