"""Dated data on the clock of a rhythm: each span is measured by its exposure to the busy hours."""

from typing import Any

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.base import Data
from glmrel.data.counts import FailureCounts
from glmrel.data.log import FailureLog
from glmrel.data.rhythm import Rhythm


def failure_times(data: Data) -> Floats | None:
    """When each failure came, if that is known. Ties stand at one time."""
    return np.cumsum(data.recorded) if isinstance(data, FailureLog) else data._failure_times


def observed_for(data: Data) -> float:
    """The duration, less the time that stands for ties, which never passed on the calendar."""
    if isinstance(data, FailureLog):
        return float(data.recorded.sum()) + data.quiet
    return data.duration


def in_adjusted_time(data: Data, rhythm: Rhythm) -> Data:
    """The same observations, with their lengths in adjusted time. A tie keeps its length."""
    lengths = data.recorded if isinstance(data, FailureLog) else data.exposure
    spans = np.diff(rhythm.adjusted(np.cumsum(np.r_[0.0, lengths, data.quiet])))
    exposure = np.where(spans[:-1] > 0, spans[:-1], data.exposure)
    labels: dict[str, Any] = data._labels(len(data)) | {"covariates": data.covariates}
    if isinstance(data, FailureLog):
        return FailureLog(exposure, max(spans[-1], 0.0), **labels)._adjusted_from(data, rhythm)
    return FailureCounts(data.events, exposure, **labels)._adjusted_from(data, rhythm)


def without_idle_periods(data: Data) -> Data:
    """Adjusted counts in which, if most periods are idle, each has joined the busy one before."""
    source = data.unadjusted
    busy = data.exposure >= source.exposure / 2
    if data.rhythm is None or not 0 < busy.mean() <= 0.5:
        return data
    starts, table = np.r_[0, np.flatnonzero(busy)[1:]], source.covariates
    counts, lengths = (np.add.reduceat(x, starts) for x in (data.events, data.exposure))
    labels: dict[str, Any] = source._labels(len(source))
    labels["covariates"] = None if table is None else table[busy]
    return FailureCounts(counts, lengths, **labels)._adjusted_from(source, data.rhythm)


def in_whole_days(data: Data, most: int) -> Data:
    """A dated log as counts in at most so many periods, which go back from its end.

    The data may be in adjusted time, and the periods' lengths then are too.
    """
    source = data.unadjusted
    times, end, day = failure_times(source), observed_for(source), 1 / data.unit_in_days
    assert times is not None
    length = np.ceil(end / day / most) * day
    periods = max(int(end / length + 1e-9), 1)
    # Dates without a time of day lie on the edges. The last period must not be empty for that.
    back = np.round((end - times) / length, 6)
    back = np.ceil(back) - 1 if source.quiet else np.floor(back)
    counts = np.bincount(np.clip(back, 0, periods - 1).astype(int), minlength=periods)[::-1]
    edges = np.r_[0.0, end - length * np.arange(periods)[::-1]]
    lengths = np.diff(edges if data.rhythm is None else data.rhythm.adjusted(edges))
    labels: dict[str, Any] = source._labels(0) | {"covariates": None}
    return FailureCounts(counts, lengths, **labels)._adjusted_from(source, data.rhythm)


def adjusted_ahead(data: Data, times: Floats) -> Floats:
    """Calendar times after the end of the data, on the data's own clock."""
    if data.rhythm is None:
        return times
    end = observed_for(data.unadjusted)
    return np.maximum(data.rhythm.adjusted(end + times) - data.rhythm.adjusted(end), 0.0)


def calendar_ahead(data: Data, times: Floats) -> Floats:
    """Times after the end of the data on their own clock, in calendar time. 0 stays exactly 0."""
    if data.rhythm is None:
        return times
    end = data.rhythm.adjusted(observed_for(data.unadjusted))
    return np.maximum(data.rhythm.calendar(end + times) - data.rhythm.calendar(end), 0.0)
