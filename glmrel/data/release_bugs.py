"""The bugs of each version in a tracker's export, taken from data that were read as one log."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data.base import Data
from glmrel.data.counts import FailureCounts
from glmrel.data.log import FailureLog
from glmrel.data.records import Records
from glmrel.data.units import SECONDS, require_calendar_unit

DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class ReleaseBugs:
    """The bugs that list one version, as they stood at the end of the `source` data.

    `records` has their rows, and those of the whole project.
    """

    name: str
    source: Data
    records: Records

    def __len__(self) -> int:
        return len(self.records.rows)

    def opened(self, number: int) -> pd.Timestamp:
        """The date of a bug, counted from 0."""
        export = self.records.export
        return pd.Timestamp(export.opened[self.records.rows[number]], tz=self.records.end.tz)

    @property
    def days(self) -> Floats:
        """When each bug was opened, in days after the end of the data: none is positive."""
        end = self.records.end.tz_localize(None).to_datetime64()
        return np.minimum((self.records.export.opened[self.records.rows] - end) / DAY, 0.0)

    @property
    def open(self) -> int | None:
        """How many of them are open, or None if the export does not tell."""
        records = self.records
        is_open, closed = records.export.state(*records.seen(records.failures, records.end))
        return int(is_open.sum()) if (is_open | closed).any() else None

    def log(self) -> Data:
        """The bugs on a clock that starts with the first; by day, if the source has counts."""
        source, days, first = self.source, self.days, self.opened(0)
        day = SECONDS["days"] / SECONDS[require_calendar_unit(source.unit)]
        data: Data
        if source.kind == "intervals":
            data = FailureLog(np.diff(days) * day, -days[-1] * day, unit=source.unit, origin=first)
        else:
            origin = first.normalize()
            span = (self.records.end - origin) / DAY
            edges = np.r_[np.arange(np.ceil(span)), span]
            # Rounded, so that a bug dated at midnight falls on the day that then begins.
            counts = np.histogram(np.round(days + span, 8).clip(0, span), edges)[0]
            data = FailureCounts(counts, np.diff(edges) * day, unit=source.unit, origin=origin)
        records = replace(self.records, failures=data.failures, end=data.end)
        vars(data).update(name=source.name, release=self.name, _records=records)
        return data


def release_bugs(data: Data) -> tuple[list[ReleaseBugs], int]:
    """The bugs of each version of the data's project, and the number that list no version."""
    records, end = data._records, data.end
    if records is None or end is None:
        return [], data.failures
    export = records.export
    rows, last, past = records.seen(data.failures, end)
    if records.project is not None:
        rows = records.project[export.opened[records.project] <= last]
    places: dict[str, list[Ints]] = {}
    unlisted = 0
    for code, own in pd.RangeIndex(len(rows)).groupby(export.versions.codes[rows]).items():
        names = export.versions.values[code]
        unlisted += 0 if names else len(own)
        for name in names:
            places.setdefault(name, []).append(np.asarray(own))
    found = []
    for name, parts in places.items():
        own = rows[np.sort(np.concatenate(parts))]
        found.append(ReleaseBugs(name, data, Records(export, own, rows, len(own), end, past)))
    return found, unlisted
