"""Dated rows that are one failure each, as in a tracker's export: all, a release's, or groups."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from glmrel.arrays import Bools, Ints
from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.data.records import Records
from glmrel.errors import GlmrelError, plural
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names, tracker_words
from glmrel.reading.table.date_column import DAY, timestamp
from glmrel.reading.table.row_values import UNNAMED, RowValues
from glmrel.reading.table.table import Table
from glmrel.reading.timeline import (
    export_warnings,
    filters,
    from_dates,
    periods,
    split_by,
    versions,
    window,
)
from glmrel.reading.timeline.bug_fields import read_export
from glmrel.reading.timeline.finish import finish
from glmrel.reading.timeline.repeats import Repeats
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

# A start of observation more than this before a release's first bug is not that release's.
LONGEST_LEAD = np.timedelta64(90, "D")


class Tracker:
    """The bugs of an export that the options keep.

    Attributes
    ----------
    columns
        Those of the versions.
    project, rows
        Positions in order of opening, repeated ids included: before and after the conditions on
        the version.
    """

    def __init__(
        self,
        table: Table,
        layout: Layout,
        columns: list[int],
        options: Options,
        account: Account,
        by: list[int],
    ) -> None:
        assert layout.time is not None
        self.table, self.layout, self.account = table, layout, account
        self.columns = columns
        self.options = options = versions.as_release(table, self.columns, options)
        self.versions = RowValues(table, self.columns, True) if self.columns else None
        on_version = filters.conditions_on(table, self.columns, options)
        others = [condition for condition in options.where if condition not in on_version]
        keep = filters.where(table, others, account, self.columns)
        self.dates = from_dates.failure_dates(table, layout, options, account)
        if options.time is None and table.keys[layout.time] not in column_names.CREATED:
            account.note(
                f"Took each row for one failure, dated by {table.label(layout.time)}; "
                f"{spell('time')} and {spell('count')} choose otherwise."
            )
        chosen = {c for x in options.where for c in table.find(x.column, "where")}.union(by)
        keep = filters.failures(table, keep, chosen, options, account)
        self.since, self.until = window.instants(options, self.dates.zoned, account)
        self.export = read_export(
            table, layout.time, self.dates, keep, self.versions, options, account
        )
        self.past = self.until is not None and bool(self.until <= self.export.latest)
        fates = table.named(tracker_words.FATE)
        self.by_fate = bool(filters.conditions_on(table, fates, options))
        if self.past:  # As covariates they would tell what became of a bug after the cut.
            self.layout = replace(layout, hidden=tuple(fates))
        if "rejected" in options.drop:
            keep = self._without_rejected(keep)
        self.project = from_dates.in_order(table, layout.time, self.dates, keep, options, account)
        self.repeats = Repeats(table, layout.time, self.dates, self.project, options, account)
        keep = filters.where(table, on_version, account, self.columns, self._mask(self.project))
        self.release = options.release
        if self.versions is not None:
            account.columns[table.title(self.columns[0])] = "versions"
            self.export = self.repeats.with_all_versions(self.export)
        if self.release is not None:
            self.release, keep = versions.keep_release(
                table, self.columns, self.versions, keep, options, account
            )
        self.rows = self.project[keep[self.project]]
        if self.versions is not None and (self.release is not None or by == self.columns):
            versions.note_lost_zeros(self.versions, self.project, account)

    def _mask(self, rows: Ints) -> Bools:
        mask = np.zeros(len(self.table), bool)
        mask[rows] = True
        return mask

    @cached_property
    def _rejected(self) -> Bools:
        """A report that was rejected only after `until` still stood as a failure then."""
        if self.until is None:
            return self.export.rejected
        return self.export.rejected & ~(self.export.resolved >= self.until)

    @cached_property
    def _doubts(self) -> list[str]:
        """The warnings that hold for every part of the export."""
        rows, zoned = self.repeats.of_project, self.dates.zoned
        found = export_warnings.one_sided(self.export, rows, self.by_fate, self.past)
        if self.until is None or self.options.exposure is not None:
            return found
        # One release falls silent as its users move on; all of them together do not.
        ages = (self.until - self.dates.stamps[rows]) / DAY
        end, latest = timestamp(self.until, zoned), timestamp(self.export.latest, zoned)
        return export_warnings.silence(ages[ages >= 0], end, latest) + found

    def _without_rejected(self, keep: Bools) -> Bools:
        rejected = keep & self._rejected
        if not rejected.any():
            self.account.note(
                f"No report is marked as a duplicate or as rejected, so {spell('drop')} leaves "
                "none out."
            )
        if (rejected == keep).all():
            raise GlmrelError(
                f"No row of {self.table.name} is left without the rejected reports. Remove "
                f"{spell('drop')}.",
                option="drop",
            )
        self.account.leave_out(rejected.sum(), "duplicates and rejected reports")
        return keep & ~rejected

    def data(self) -> Data:
        """All the bugs kept, as one log."""
        return self._read(self.rows, self.release, self.account)[1]

    def _read(
        self, rows: Ints, release: str | None, account: Account, name: str | None = None
    ) -> tuple[Timeline, Data]:
        line = self._timeline(self.repeats.without(rows, account), release, self.options, account)
        observed = line.observed_rows
        table = self.table if name is None else self.table.renamed(name)
        line, data = finish(line, table, self.layout, self.options, account)
        kept = observed[len(observed) - (account.events or 0) :]
        self._attach(data, kept, release, self.repeats.of_project)
        self._note_late_resolutions(data, account)
        vars(data).update(
            account=account, notes=tuple(dict.fromkeys([*account.notes, *data.notes]))
        )
        return line, data

    def _timeline(
        self, rows: Ints, release: str | None, options: Options, account: Account
    ) -> Timeline:
        since, stamps, last = self.since, self.dates.stamps, None
        if release is not None:
            # The export goes on after a release's last bug, and that quiet time is evidence.
            last = stamps[self.repeats.of_project[-1]]
            # A lone bug cannot start the clock and end an interval too.
            several = len(rows) > 1 and (self.until is None or stamps[rows[1]] < self.until)
            if since is not None and several and stamps[rows[0]] - since > LONGEST_LEAD:
                since = None
                account.note(
                    f"A release's clock starts with its first bug if {spell('since')} lies over "
                    f"{LONGEST_LEAD} before that."
                )
        elif options.per is None:
            from_dates.refuse_schedule(self.table, self.layout, stamps[rows])
        line = from_dates.observe(self.dates, rows, None, since, self.until, options, account, last)
        return line.in_unit(options.unit, account)

    def _attach(self, data: Data, rows: Ints, release: str | None, project: Ints) -> None:
        """Give data their warnings; and their records, if their time is that of the calendar."""
        rejected = export_warnings.rejected(int(self._rejected[rows].sum()), len(rows))
        vars(data)["warnings"] = (*self._doubts, *rejected)
        if (end := data.end) is None:
            return
        of_release = None if release is None else project
        records = Records(self.export, rows, of_release, data.failures, end, self.past)
        vars(data).update(_records=records, release=release)

    def _note_late_resolutions(self, data: Data, account: Account) -> None:
        if (records := data._records) is None or self.until is not None:
            return
        rows, last, _ = records.seen(records.failures, records.end)
        if late := (self.export.resolved[rows] > last).sum():
            day = self.export.latest.astype("M8[D]")
            account.note(
                f"Counted as open {plural(late, 'bug')} resolved after the last failure. The "
                f"export runs to {day} at least: give {spell('until', str(day))}."
            )

    def groups(self, labels: split_by.Labels) -> Groups:
        """A log for each group, with the failures that `where` would give for it."""
        line, whole = self._read(self.rows, self.release, self.account)
        members = dict(labels.members(self.rows))
        if labels.columns == self.columns:
            parts, errors = self._releases(members)
        else:
            parts, errors = self._shared_out(line, whole, members, labels)
        return Groups(parts, whole, labels.title, errors, tuple(self.account.notes), self.account)

    def _releases(self, members: dict[str, Ints]) -> tuple[dict[str, Data], dict[str, str]]:
        """Each version on a clock of its own, as `release` reads it."""
        versions.note_fix_versions(self.table, self.columns, self.options, self.account)
        self.account.note("Each version has a clock of its own, which starts with its first bug.")
        parts, errors = {}, {}
        for name, rows in members.items():
            if self.release not in (None, name) or not self._observed(rows):
                continue
            release = None if name == UNNAMED else name
            try:
                _, parts[name] = self._read(rows, release, Account(), name)
            except GlmrelError as error:
                errors[name] = str(error)
            else:
                vars(parts[name]).update(account=None, notes=())
        return parts, errors

    def _observed(self, rows: Ints) -> bool:
        """Whether any of some rows lies between `since` and `until`."""
        stamps = self.dates.stamps[rows]
        latest = periods.last_instant(self.until, stamps)
        inside = window.between(stamps, stamps, self.since, latest, Account())
        return bool(inside.start < inside.stop)

    def _shared_out(
        self, line: Timeline, whole: Data, members: dict[str, Ints], labels: split_by.Labels
    ) -> tuple[dict[str, Data], dict[str, str]]:
        """Each group on the clock of the whole."""
        members = {name: self.repeats.without(rows, Account()) for name, rows in members.items()}
        if self.repeats.items is not None:
            # An id that repeats in another group is a failure there too, at the date of that row.
            wanted = self._mask(
                np.concatenate([self.repeats.without(self.rows), *members.values()])
            )
            options, unseen = replace(self.options, per=line.per), Account()
            line = self._timeline(self.rows[wanted[self.rows]], self.release, options, unseen)
            line, whole = finish(line, self.table, self.layout, options, unseen)
        parts, errors = split_by.share_out(line, whole, members)
        observed = self._mask(line.observed_rows)
        projects = {} if self.release is None else dict(labels.members(self.project, Account()))
        for name, part in parts.items():
            rows, project = members[name], projects.get(name, members[name])
            self._attach(part, rows[observed[rows]], self.release, self.repeats.without(project))
        return parts, errors
