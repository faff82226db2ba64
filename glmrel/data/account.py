"""The record of how a file was understood."""

from dataclasses import dataclass, field

import pandas as pd

from glmrel.errors import plural


@dataclass
class Account:
    """What each stage of reading decided.

    Attributes
    ----------
    rows
        The number of rows below the header, empty ones aside.
    columns
        For each column used, what it was read as.
    left_out
        For each reason, the number of rows that it removed.
    events, first, last
        For dated rows: how many were kept, and the dates of the first and the last.
    skipped
        How many of the first failures, or periods, `skip` dropped.
    """

    rows: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    events: int | None = None
    first: pd.Timestamp | None = None
    last: pd.Timestamp | None = None
    skipped: int = 0

    @property
    def kept(self) -> int:
        """The number of rows that the data come from."""
        return self.rows - sum(self.left_out.values())

    def note(self, text: str) -> None:
        """Tell the user of a guess or a change, once."""
        if text not in self.notes:
            self.notes.append(text)

    def count_out(self, count: int, reason: str) -> None:
        """Record that some rows were removed, where a note says so already."""
        if count:
            self.left_out[reason] = self.left_out.get(reason, 0) + int(count)

    def leave_out(self, count: int, reason: str, remedy: str = "") -> None:
        """Record that some rows were removed, and tell the user."""
        self.count_out(count, reason)
        if count:
            self.note(f"Left out {plural(count, 'row')}: {reason}. {remedy}".strip())

    def include(self, other: "Account") -> None:
        """Add the account of some of the same rows, which were read by themselves."""
        self.columns |= other.columns
        for reason, count in other.left_out.items():
            self.count_out(count, reason)
        for note in other.notes:
            self.note(note)
