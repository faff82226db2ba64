"""Splitting the rows of a table by the values of one column."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Ints
from glmrel.data import Data, FailureCounts, Groups
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.options import Options
from glmrel.reading.table.row_values import RowValues
from glmrel.reading.table.table import Table
from glmrel.reading.timeline.filters import conditions_on
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

MOST_GROUPS = 20_000


class Labels:
    """The groups of a table's rows. A row that lists several values is in the group of each."""

    def __init__(
        self, table: Table, by: str | int, versions: list[int], options: Options, account: Account
    ) -> None:
        self.columns = table.find(by, "by")
        self.table, self.title, self.account = table, table.title(self.columns[0]), account
        self.values = RowValues(table, self.columns, self.columns == versions)
        asked = [x for x in conditions_on(table, self.columns, options) if x.wanted]
        found = [self.values.find(condition.value) for condition in asked]
        # Other values that the chosen rows list too would have only some of their rows.
        self.wanted = set(found) if found and None not in found else None

    def members(self, places: Ints, account: Account | None = None) -> Iterator[tuple[str, Ints]]:
        """Each group's name, and its rows among these."""
        account, values = account or self.account, self.values
        account.columns[self.title] = "groups"
        lists = values.lists.values[np.unique(values.lists.codes[places])]
        if len({number for own in lists for number in own}) > MOST_GROUPS:
            raise GlmrelError(
                f"{self.table.name}, {self.table.label(self.columns[0])} has over {MOST_GROUPS:,} "
                f"different values. Give {spell('by')} a column that names components or "
                "severities.",
                option="by",
            )
        if any(own[1:] for own in lists):
            account.note(
                f"A row with several values of {self.title} is in the group of each, and once in "
                "the total."
            )
        if values.respelled:
            account.note("Spellings such as {!r} and {!r} are one group.".format(*values.respelled))
        for number, own in values.members(places):
            if self.wanted is None or number in self.wanted:
                yield values.name(number), places[own]


def share_out(
    line: Timeline, whole: Data, members: Mapping[str, Ints]
) -> tuple[dict[str, Data], dict[str, str]]:
    """Each group's failures on the clock of the whole, and why the other groups have no log."""
    places = line.places if line.counts is None else line.members
    if places is None:
        raise GlmrelError(
            f"{spell('by')} cannot split times that {spell('per')} has counted. Leave out "
            f"{spell('per')}.",
            option="per",
        )
    parts, errors, index = {}, {}, pd.Index(places)
    edges, covariates = line.edges, whole.covariates
    periods = np.repeat(np.arange(len(line.spans)), line.rows)
    for name, rows in members.items():
        own = np.sort(index.get_indexer(rows))
        if not len(own := own[own >= 0]):
            if line.opener in rows:
                errors[name] = "Its one failure only starts the clock."
        elif line.counts is not None:
            counts = np.bincount(periods[own], minlength=len(line.spans)).astype(float)
            stamps = None if line.stamps is None else line.stamps[own]
            parts[name] = replace(line, counts=counts, stamps=stamps).build(name, None, [])
        elif (times := edges[own + 1])[-1] == 0:
            errors[name] = "Its failures all came as the clock started."
        else:
            quiet = float(edges[-1] - times[-1]) + line.quiet
            part = replace(line, spans=np.diff(times, prepend=0), quiet=quiet)
            parts[name] = part.build(name, None if covariates is None else covariates.iloc[own], [])
    return parts, errors


def one_by_one(
    labels: Labels, keep: Bools, read: Callable[[str, Account], Data], account: Account
) -> Groups:
    """Read each group's rows as a table of their own."""
    places, parts, errors, option = np.flatnonzero(keep), {}, {}, None
    members = dict(labels.members(places))
    for name, own in members.items():
        part = Account()
        try:
            parts[name] = read(name, part)
        except GlmrelError as error:
            errors[name], option = str(error), option or error.option
            part.left_out = {"groups that gave no log": len(own)}
        account.include(part)
    if not parts:
        raise GlmrelError(
            f"{labels.table.name}, group {next(iter(errors.values()))}", option=option
        )
    overlap = sum(map(len, members.values())) > len(places)
    whole = None if overlap else _added(list(parts.values()), labels.table.name)
    if whole is None:
        account.note(f"Each value of {labels.title} is read as a log with a clock of its own.")
    return Groups(parts, whole, labels.title, errors, tuple(account.notes), account)


def _added(parts: list[Data], name: str) -> Data | None:
    """The sum of counts that have the same periods, with the covariates that all share."""
    first = parts[0]
    for part in parts:
        same = part.origin == first.origin and np.array_equal(part.exposure, first.exposure)
        if part.kind != "counts" or not same:
            return None
    total = np.sum([part.events for part in parts], axis=0)
    tables = [pd.DataFrame(part.covariates) for part in parts]
    shared = {k: x for k, x in tables[0].items() if all(x.equals(one.get(k)) for one in tables)}
    return FailureCounts(
        total, first.exposure, unit=first.unit, name=name, origin=first.origin, covariates=shared
    )
