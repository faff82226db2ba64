"""Times between failures."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats, read_only
from glmrel.data.checks import as_column, as_duration
from glmrel.errors import GlmrelError, plural


@dataclass(frozen=True, eq=False, init=False, repr=False)
class FailureLog:
    """The times between successive failures.

    Parameters
    ----------
    intervals
        A list, an array or a Series. An interval of 0 is a tie below the clock's resolution:
        it becomes half the smallest positive interval, and `notes` says so. The attribute
        `recorded` keeps the intervals as they were given.
    quiet
        The failure-free time since the last failure. It is a censored observation, and enters
        every likelihood.
    unit, name
        Labels for output. No result depends on them.
    notes
        What was done to the data on the way here.
    """

    kind: ClassVar[str] = "intervals"
    observation: ClassVar[str] = "failure"

    intervals: Floats
    recorded: Floats
    quiet: float
    unit: str | None = field(kw_only=True)
    name: str | None = field(kw_only=True)
    notes: tuple[str, ...] = field(kw_only=True)

    def __init__(
        self,
        intervals: ArrayLike,
        quiet: float = 0.0,
        *,
        unit: str | None = None,
        name: str | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        column = as_column(intervals, "interval")
        if not column.size:
            raise GlmrelError("The log is empty. Give at least one time between failures.")
        recorded, ties = column.copy(), column == 0
        if ties.all():
            raise GlmrelError("Every interval is 0. Record the times with a finer clock.")
        if ties.any():
            column[ties] = tie = column[~ties].min() / 2
            notes = (
                *notes,
                f"{plural(ties.sum(), 'interval')} of 0 (the first is number "
                f"{ties.argmax() + 1}) became {tie:.6g}, half the smallest positive interval: "
                "a tie is a time below the clock's resolution.",
            )
        vars(self).update(
            intervals=read_only(column),
            recorded=read_only(recorded),
            quiet=as_duration(quiet, "The quiet time"),
            unit=unit,
            name=name,
            notes=tuple(notes),
        )

    @classmethod
    def from_times(cls, times: ArrayLike, end: float | None = None, **labels: Any) -> Self:
        """Build a log from the times of the failures, counted from the start of the test.

        `end` is the time at which observation stopped, if that was after the last failure.
        """
        column = as_column(times, "time")
        intervals = np.diff(column, prepend=0.0)
        if (intervals < 0).any():
            place = int((intervals < 0).argmax())
            raise GlmrelError(
                f"Time {place + 1} ({column[place]:g}) is before the one that precedes it "
                f"({column[place - 1]:g}). Sort the times, or give them as intervals."
            )
        last = column.max(initial=0.0)
        quiet = 0.0 if end is None else as_duration(end, "The end") - last
        if quiet < 0:
            raise GlmrelError(f"The end ({end:g}) is before the last failure ({last:g}).")
        return cls(intervals, quiet, **labels)

    def __len__(self) -> int:
        return len(self.intervals)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FailureLog):
            return NotImplemented
        return self.quiet == other.quiet and np.array_equal(self.intervals, other.intervals)

    def __hash__(self) -> int:
        return hash((self.intervals.tobytes(), self.quiet))

    def __repr__(self) -> str:
        return f"<FailureLog {self.describe()}>"

    @cached_property
    def times(self) -> Floats:
        """The time of each failure, counted from the start."""
        return read_only(np.cumsum(self.intervals))

    @property
    def duration(self) -> float:
        """The whole time under observation, `quiet` included."""
        return float(self.times[-1] + self.quiet)

    def head(self, count: int) -> "FailureLog":
        """The log as it stood at failure number `count`."""
        return FailureLog(self.intervals[:count], unit=self.unit, name=self.name)

    def describe(self) -> str:
        """The log in a line."""
        name = f"{self.name}: " if self.name else ""
        unit = self.unit or "time units"
        quiet = f", the last {self.quiet:,.10g} without a failure" if self.quiet else ""
        return f"{name}{plural(len(self), 'failure')} in {self.duration:,.10g} {unit}{quiet}"
