"""Splitting the rows of a table by the values of one column."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Ints
from glmrel.data import Data, FailureCounts, Groups
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.table.table import Table, is_missing
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

MOST_GROUPS = 20_000
UNNAMED = "(none)"


class Labels:
    """The group of each row of a table."""

    def __init__(self, table: Table, by: str | int, keep: Bools, account: Account) -> None:
        column, *others = table.find(by, "by")
        self.table, self.title = table, table.title(column)
        account.columns[self.title] = "groups"
        if others:
            account.note(f"Several columns are called {self.title}; the first gives the groups.")
        codes, cells = table.factorize(column)
        tidy = [UNNAMED if is_missing(cell) else " ".join(cell.split()) for cell in cells]
        merged, names = pd.factorize(np.array(tidy, dtype=object))
        self.codes, self.names = merged[codes], list(names)
        if len(np.unique(self.codes[keep])) > MOST_GROUPS:
            raise GlmrelError(
                f"{table.name}, {table.label(column)} has over {MOST_GROUPS:,} different values. "
                f"Give {spell('by')} a column that names components or severities.",
                option="by",
            )

    def members(self, places: Ints) -> Iterator[tuple[str, Ints]]:
        """Each group's name, and which of these rows it has."""
        codes = self.codes[places]
        order = np.argsort(codes, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            yield self.names[codes[part[0]]], part

    def stacked(self, keep: Bools) -> bool:
        """Whether each group's rows stand together, as those of separate logs would."""
        codes = self.codes[keep]
        return bool(np.count_nonzero(np.diff(codes)) + 1 == len(np.unique(codes)))


def share_out(line: Timeline, whole: Data, labels: Labels, account: Account) -> Groups:
    """Give each group its own failures, on the clock of the whole."""
    parts: dict[str, Data] = {}
    if line.counts is None:
        assert line.places is not None
        edges, covariates = line.edges, whole.covariates
        for name, own in labels.members(line.places):
            times = edges[own + 1]
            quiet = float(edges[-1] - times[-1]) + line.quiet
            part = replace(line, spans=np.diff(times, prepend=0), quiet=quiet)
            parts[name] = part.build(name, None if covariates is None else covariates.iloc[own], [])
    else:
        if line.members is None:
            raise GlmrelError(
                f"{spell('by')} cannot split times that {spell('per')} has counted. Leave out "
                f"{spell('per')}.",
                option="per",
            )
        periods = np.repeat(np.arange(len(line.spans)), line.rows)
        for name, own in labels.members(line.members):
            counts = np.bincount(periods[own], minlength=len(line.spans)).astype(float)
            stamps = None if line.stamps is None else line.stamps[own]
            parts[name] = replace(line, counts=counts, stamps=stamps).build(name, None, [])
    vars(whole)["account"] = account
    errors = {}
    if line.opener is not None and (name := labels.names[labels.codes[line.opener]]) not in parts:
        errors[name] = "Its one failure only starts the clock."
    return Groups(parts, whole, labels.title, errors, tuple(account.notes), account)


def one_by_one(
    labels: Labels, keep: Bools, read: Callable[[Table, Account], Data], account: Account
) -> Groups:
    """Read each group's rows as a table of their own."""
    places, parts, errors, option = np.flatnonzero(keep), {}, {}, None
    for name, own in labels.members(places):
        part = Account()
        try:
            parts[name] = read(replace(labels.table.take(places[own]), name=name), part)
        except GlmrelError as error:
            errors[name], option = str(error), option or error.option
            part.left_out = {"groups that gave no log": len(own)}
        account.include(part)
    if not parts:
        raise GlmrelError(
            f"{labels.table.name}, group {next(iter(errors.values()))}", option=option
        )
    whole = _added(list(parts.values()), labels.table.name)
    if whole is None:
        account.note(f"Each value of {labels.title} is read as a log with a clock of its own.")
    return Groups(parts, whole, labels.title, errors, tuple(account.notes), account)


def _added(parts: list[Data], name: str) -> Data | None:
    """The sum of counts that have the same periods."""
    first = parts[0]
    for part in parts:
        same = part.origin == first.origin and np.array_equal(part.exposure, first.exposure)
        if part.kind != "counts" or not same:
            return None
    total = np.sum([part.events for part in parts], axis=0)
    return FailureCounts(total, first.exposure, unit=first.unit, name=name, origin=first.origin)
