"""Rows that are intervals, times or counts: all of them, a release's, or groups."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from glmrel.arrays import Bools, Ints
from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.data.units import SECONDS
from glmrel.errors import GlmrelError
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Condition, Options
from glmrel.reading.table.date_column import Dates
from glmrel.reading.table.row_values import UNNAMED, RowValues
from glmrel.reading.table.table import Table
from glmrel.reading.timeline import (
    export_warnings,
    filters,
    periods,
    separate_logs,
    split_by,
    versions,
    window,
)
from glmrel.reading.timeline.finish import finish
from glmrel.reading.timeline.from_dates import failure_dates, read_dated_counts
from glmrel.reading.timeline.from_numbers import one_series, read_series
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell


class Series:
    """The rows of a series that the options keep.

    Attributes
    ----------
    columns
        Those of the versions.
    keep
        The rows kept.
    """

    def __init__(
        self, table: Table, layout: Layout, columns: list[int], options: Options, account: Account
    ) -> None:
        for name in ("resolved", "drop"):
            if getattr(options, name):
                raise GlmrelError(
                    f"{spell(name)} needs a dated row for each bug, which {table.name} does not "
                    "have. Remove it.",
                    option=name,
                )
        self.table, self.layout, self.columns, self.account = table, layout, columns, account
        self.options = options = versions.as_release(table, columns, options)
        self.keep, self.release = filters.where(table, options.where, account, columns), None
        if options.release is not None:
            values = RowValues(table, columns, True) if columns else None
            self.release, self.keep = versions.keep_release(
                table, columns, values, self.keep, options, account
            )
            if columns:  # From here on, a release is a condition like any other.
                condition = Condition(table.title(columns[0]), self.release)
                self.options = replace(options, where=(*options.where, condition))

    # These three are judged on the whole table, so that every part of it is read alike.

    @cached_property
    def _dates(self) -> Dates:
        return failure_dates(self.table, self.layout, self.options, self.account)

    @cached_property
    def _periods(self) -> Timeline | None:
        if self.layout.count is None:
            return None
        return one_series(self.table, self.layout, self.options, self.account)

    @cached_property
    def _choices(self) -> list[separate_logs.Choice]:
        return separate_logs.choices(self.table, self.options, self.columns)

    def _log(self, places: Ints) -> Ints:
        """Of some rows, those that are kept and those whose time passed between them."""
        if self.layout.count is not None:
            return places[self.keep[places]]
        return separate_logs.whole_log(self.table, self.layout, self._choices, places)

    def data(self) -> Data:
        """All the rows kept, as one log."""
        return self._whole()[1]

    def groups(self, labels: split_by.Labels) -> Groups:
        """A log for each group, with the failures that `where` would give for it."""
        table, account, log = self.table, self.account, self._log(np.arange(len(self.table)))
        if self.layout.count is None and not separate_logs.are_separate(
            table, self.layout, labels.values, log
        ):
            line, data = self._whole()
            members = dict(labels.members(np.flatnonzero(self.keep)))
            parts, errors = split_by.share_out(line, data, members)
            return Groups(parts, data, labels.title, errors, tuple(account.notes), account)
        logs = dict(labels.members(log, Account()))

        def read_group(name: str, own: Account) -> Data:
            release = name if labels.columns == self.columns and name != UNNAMED else self.release
            options = replace(self.options, where=(), release=release)
            return self._read(self._log(logs[name]), name, options, own)[1]

        return split_by.one_by_one(labels, self.keep, read_group, account)

    def _whole(self) -> tuple[Timeline, Data]:
        options = replace(self.options, release=self.release)
        line, data = self._read(self._log(np.arange(len(self.table))), None, options, self.account)
        vars(data)["account"] = self.account
        return line, data

    def _read(
        self, log: Ints, group: str | None, options: Options, account: Account
    ) -> tuple[Timeline, Data]:
        """The data of the rows that are kept, among those of a whole `log`."""
        table, layout = self.table, self.layout
        places: Ints = np.arange(len(table))
        some = group is not None or not self.keep.all()
        series = self._periods if some and not layout.dated else None
        if group is not None and series is None:  # to spare a pass over all the rows
            table, places = table.take(log), log
        table = table if group is None else table.renamed(group)
        in_log = np.isin(places, log)
        keep = in_log & self.keep[places]
        if layout.dated:
            dates = self._dates.take(places)
            line = read_dated_counts(table, layout, dates, keep, options, account)
        else:
            if series is None:
                line = read_series(table, layout, keep, options, account, in_log)
            else:
                line = _kept_periods(series, keep, account)
            # Some of the rows are no longer the time from the origin on.
            origin = table.origin if not some and line.unit in SECONDS else None
            line = window.cut_from(origin, line.in_unit(options.unit, account), options, account)
            line = periods.regroup(line, options.per, account)
        line, data = finish(line, table, layout, options, account)
        if data.origin is not None:
            vars(data)["release"] = options.release
        if options.until is not None:
            vars(data)["warnings"] = tuple(export_warnings.silence_in_counts(data))
        return line, data


def _kept_periods(series: Timeline, keep: Bools, account: Account) -> Timeline:
    """Some periods of one series, whose lengths do not depend on which others are kept."""
    assert series.places is not None
    line = series.take(keep[series.places])
    account.leave_out(keep.sum() - line.rows.sum(), "periods with no time or no count")
    return line
