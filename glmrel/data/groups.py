"""Several logs that belong together, such as the components of one system."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from glmrel.data.account import Account
from glmrel.data.base import Data
from glmrel.errors import WrongTypeError, plural


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Mapping[str, Data]):
    """A log for each group, by its name: a mapping, as `load` with `by` and `load_many` return.

    Parameters
    ----------
    parts
        The logs by name.
    whole
        The failures of all groups as one log, or None if the groups do not share a clock.
    by
        The column that the groups come from, or None if they are unrelated logs.
    errors
        The groups that gave no log, with the reason.
    notes
        What was done to the data on the way here.
    account
        How `glmrel.load` understood the one source that the groups come from, or None.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = pd.DataFrame({"interval": [5, 3, 9, 4], "part": ["ui", "db", "ui", "db"]})
    >>> groups = glmrel.load(rows, by="part")
    >>> groups
    <Groups DataFrame: 4 failures in 21 time units; 2 groups by part>
    >>> groups["db"].intervals.tolist()
    [8.0, 13.0]
    """

    parts: Mapping[str, Data]
    whole: Data | None = None
    by: str | None = None
    errors: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    account: Account | None = None

    def __getitem__(self, name: str) -> Data:
        return self.parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def __repr__(self) -> str:
        return f"<Groups {self.describe()}>"

    def describe(self) -> str:
        """The groups in a line."""
        size = len(self) + len(self.errors)
        if self.by is None:
            return plural(size, "log")
        groups = f"{plural(size, 'group')} by {self.by}"
        return groups if self.whole is None else f"{self.whole.describe()}; {groups}"


Logs = Iterable[Data] | Mapping[str, Data]


def as_groups(logs: Logs) -> Groups:
    """A list or a dict of logs, each under a name of its own."""
    if isinstance(logs, Groups):
        return logs
    if not isinstance(logs, Iterable):
        logs = ()
    pairs = list(logs.items()) if isinstance(logs, Mapping) else [(None, log) for log in logs]
    if not pairs or not all(isinstance(log, Data) for _, log in pairs):
        raise WrongTypeError(
            "Expected a list or a dict of logs. Build them with glmrel.FailureLog or glmrel.load."
        )
    names = distinct_names(
        (log.name or f"log {number}") if key is None else str(key)
        for number, (key, log) in enumerate(pairs, 1)
    )
    return Groups({name: log for name, (_, log) in zip(names, pairs, strict=True)})


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, each repeat followed by its place in the list."""
    distinct: list[str] = []
    seen: set[str] = set()
    for number, name in enumerate(names, 1):
        distinct.append(f"{name} ({number})" if name in seen else name)
        seen.add(distinct[-1])
    return distinct
