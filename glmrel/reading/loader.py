"""The stages of reading, in order: table, layout, kept rows, timeline, data."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, TypeAlias, overload

import numpy as np
import pandas as pd

from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats import bundled, detect
from glmrel.reading.layout.recognize import find_layout
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import timestamp
from glmrel.reading.table.table import Table, listing
from glmrel.reading.timeline import filters, from_dates, split_by, window
from glmrel.reading.timeline.checked_rows import Rows
from glmrel.reading.timeline.covariates import read_covariates
from glmrel.reading.timeline.exposure import rescale
from glmrel.reading.timeline.from_numbers import read_series
from glmrel.reading.timeline.timeline import Timeline

Source: TypeAlias = str | PathLike[str] | pd.DataFrame | pd.Series


@dataclass(frozen=True)
class Reading:
    """Data, with the account of how they were read."""

    data: Data
    account: Account


@overload
def load(source: Source, *, by: None = None, **options: Any) -> Data: ...


@overload
def load(source: Source, *, by: str | int, **options: Any) -> Groups: ...


def load(source: Source, *, by: str | int | None = None, **options: Any) -> Data | Groups:
    """Read failure data as they are, and return a `FailureLog` or `FailureCounts`.

    Each guess, and each row left out, is stated in the result's `notes`.

    Parameters
    ----------
    source
        A bundled log's name; the path of a text, JSON, xlsx, xls or ods file; ``"-"`` for
        standard input; or a DataFrame.
    by
        A column of components or severities. The result is then a mapping with a log for each.
    sheet, time, count
        The sheet, the column of dates or times, and the column of counts: a name, or a number
        from 1.
    time_is, count_is
        ``"interval"``, ``"cumulative"`` or ``"date"``; and ``"plain"`` or ``"cumulative"``.
    day_first, decimal
        Whether 04/03 is the 4th of March; and the decimal mark, ``"."`` or ``","``.
    where
        ``"column=value"``, ``"column!=value"``, a list of these, or a dict of wanted values.
    keep
        Dated rows not to leave out: any of ``"types"``, ``"pull-requests"`` and ``"repeats"``.
    since, until
        The start and the end of observation: dates, or times if the data have no dates.
    skip
        How many of the first failures, or periods, to drop.
    per
        ``"day"``, ``"week"`` or ``"month"`` for counts, or ``"failure"`` for intervals.
    unit
        The unit to convert times to; or the name of theirs, if the file does not state it.
    exposure, systems
        Measure time in test effort, or multiply it by the number of systems in service: a
        column, or a file or DataFrame of dates and values.

    Examples
    --------
    >>> load("musa1", skip=36, unit="hours")
    <FailureLog musa1: 100 failures in 24.054 hours>
    """
    return read(source, **options).data if by is None else read_groups(source, by, **options)[0]


def read(source: Source, **keywords: Any) -> Reading:
    """As `load`, with the account of how the source was understood."""
    options = Options.of(keywords)
    table, layout, account = _open(source, options)
    if log := detect.bundled_name(source):
        layout = replace(layout, unit=bundled.index()[log].get("unit"))
    keep = filters.where(table, options, account)
    data = _data(table, layout, keep, options, account)[1]
    vars(data)["account"] = account
    return Reading(data, account)


def read_groups(source: Source, by: str | int, **keywords: Any) -> tuple[Groups, Account]:
    """As `read`, with a log for each value of a column."""
    options = Options.of(keywords)
    table, layout, account = _open(source, options)
    keep = filters.where(table, options, account)
    labels = split_by.Labels(table, by, keep, account)
    if layout.count is None and (layout.dated or not labels.stacked(keep)):
        line, whole = _data(table, layout, keep, options, account)
        if line.places is not None or line.members is not None:
            return split_by.share_out(line, whole, labels, account), account
        raise GlmrelError("--by cannot split times that --per has counted. Leave out --per.")

    def read_part(part: Table, notes: Account) -> Data:
        return _data(part, layout, np.ones(len(part), bool), replace(options, where=()), notes)[1]

    return split_by.one_by_one(labels, keep, read_part, account), account


def _data(
    table: Table, layout: Layout, keep: Any, options: Options, account: Account
) -> tuple[Timeline, Data]:
    if layout.dated:
        line = _dated(table, layout, keep, options, account)
    else:
        line = read_series(table, layout, keep, options, account)
        line = replace(line, unit=line.unit or layout.unit)
        line = window.cut(line.in_unit(options.unit, account), options, account)
        line = window.regroup(line, options.per, account)
    line = rescale(line.skipping(options.skip, account), table, options, account)
    covariates = _covariates(table, layout, line, options, account)
    return line, line.build(table.name, covariates, account.notes)


def _open(source: Source, options: Options) -> tuple[Table, Layout, Account]:
    """The first table in which failures can be found."""
    errors = []
    for table in detect.tables(source, options):
        account = Account(rows=len(table), notes=list(table.notes))
        try:
            return table, find_layout(table, options, account), account
        except GlmrelError as error:
            errors.append(error)
    raise errors[0] if errors else GlmrelError(f"{source} is empty: it has no rows of data.")


def _dated(table: Table, layout: Layout, keep: Any, options: Options, account: Account) -> Timeline:
    column = layout.time
    assert column is not None
    dates = from_dates.column_dates(table, column, layout.clock, options, account)
    account.columns[table.title(column)] = "dates"
    if layout.clock is not None:
        account.columns[table.title(layout.clock)] = "times of day"
    if (
        options.time is None
        and table.keys[column] not in column_names.CREATED
        and layout.count is None
    ):
        account.note(
            f"Took each row for one failure, dated by {table.label(column)}; --time and --count "
            "choose otherwise."
        )
    if layout.count is None:
        keep = filters.failures(table, column, dates, keep, options, account)
    places = from_dates.in_order(table, column, dates, keep, options, account)
    if layout.count is None:
        if options.per is None:
            from_dates.refuse_schedule(table, layout, dates.stamps[places])
        places, calendar = from_dates.observe(dates, places, options, account)
        line = from_dates.lay_out(dates, places, calendar, account)
        _describe_events(dates.stamps[places], dates.zoned, line, options.skip, account)
        return line.in_unit(options.unit, account)
    rows = Rows(table, places, options, account)
    rows.trim(layout.count)
    counts, cumulative = rows.counts(layout.count, layout.count_is)
    if options.per is None:
        line = from_dates.periods(table, layout, dates, rows.places, counts, cumulative, account)
        return window.cut(line.in_unit(options.unit, account), options, account)
    if options.per == "failure":
        raise GlmrelError("Counts do not give the times between failures. Remove --per failure.")
    weights = np.bincount(rows.places, counts, len(table))
    places, calendar = from_dates.observe(dates, rows.places, options, account)
    line = from_dates.lay_out(dates, places, calendar, account, weights[places].astype(float))
    return line.in_unit(options.unit, account)


def _describe_events(stamps: Any, zoned: bool, line: Timeline, skip: int, account: Account) -> None:
    stamps = stamps[skip if line.counts is None else int(line.counts[:skip].sum()) :]
    account.events = len(stamps)
    if len(stamps):
        account.first, account.last = timestamp(stamps[0], zoned), timestamp(stamps[-1], zoned)


def _covariates(
    table: Table, layout: Layout, line: Timeline, options: Options, account: Account
) -> pd.DataFrame | None:
    if line.places is None:
        return None
    real = line.places >= 0
    found = read_covariates(table, line.places[real], layout, options, account)
    for name in found:
        account.columns.setdefault(name, "covariate")
    efforts = [
        name for name in found if column_names.unit_in(name) or "effort" in column_names.words(name)
    ]
    if efforts and line.counts is not None and options.exposure is None and not layout.clean:
        account.note(
            f"To measure time by {listing(efforts)}, give --exposure with the column's name."
        )
    return found.reindex(range(len(real)))
