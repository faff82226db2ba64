"""Failures counted per period."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.data.base import Data
from glmrel.data.checks import as_column
from glmrel.errors import GlmrelError, plural

MOST_IN_A_PERIOD = 1e9


class FailureCounts(Data):
    """The number of failures in each of a series of periods.

    Parameters
    ----------
    counts
        A list, an array or a Series of whole numbers.
    lengths
        Each period's length, or its test effort: one number for all, or one each. By default 1.
    covariates
        A DataFrame or a dict of columns, with one row for each period.
    unit, name, origin, notes
        The unit of `lengths`, a label, the date at which the first period starts, and remarks.

    Examples
    --------
    >>> glmrel.FailureCounts([9, 14, 11], lengths=7, unit="days")
    <FailureCounts 34 failures in 3 periods (21 days)>
    """

    kind = "counts"
    observation = "period"

    def __init__(
        self,
        counts: ArrayLike,
        lengths: ArrayLike | None = None,
        *,
        unit: str | None = None,
        name: str | None = None,
        origin: Any = None,
        covariates: Any = None,
        notes: Iterable[str] = (),
    ) -> None:
        events = as_column(counts, "count")
        if not events.size:
            raise GlmrelError("The log is empty. Give the count of at least one period.")
        bad = (events != np.round(events)) | (events > MOST_IN_A_PERIOD)
        if bad.any():
            raise GlmrelError(
                f"Count {bad.argmax() + 1} ({events[bad][0]:g}) is not a whole number up to "
                f"{MOST_IN_A_PERIOD:,.0f}. Correct it; for times, use FailureLog."
            )
        if lengths is None or np.isscalar(lengths):
            lengths = np.full(len(events), 1.0 if lengths is None else lengths)
        exposure = as_column(lengths, "length")
        if len(exposure) != len(events):
            raise GlmrelError(
                f"There are {plural(len(events), 'count')} and {plural(len(exposure), 'length')}. "
                "Give one length for each period.",
                option="lengths",
            )
        if not exposure.all():
            raise GlmrelError(
                f"Length {exposure.argmin() + 1} is 0. Merge that period with the next.",
                option="lengths",
            )
        self._build(events + 0.0, exposure, 0.0, unit, name, origin, covariates, notes)

    @property
    def counts(self) -> Floats:
        """The number of failures in each period."""
        return self.events

    @property
    def lengths(self) -> Floats:
        """The length of each period."""
        return self.exposure

    @property
    def observed(self) -> Floats:
        return self.events

    def head(self, count: int) -> Self:
        part = type(self)(self.counts[:count], self.lengths[:count], **self._labels(count))
        return part._head_of(self)

    def describe(self) -> str:
        name = self._heading()
        plain = self.unit is None and (self.lengths == 1).all()
        span = "" if plain else f" ({self._span(self.duration)})"
        return f"{name}{plural(self.failures, 'failure')} in {plural(len(self), 'period')}{span}"
