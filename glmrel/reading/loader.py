"""The stages of reading, in order: table, layout, kept rows, timeline, data."""

from dataclasses import replace
from typing import Unpack, overload

import numpy as np

from glmrel.arrays import Bools
from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats import bundled, detect
from glmrel.reading.layout.recognize import find_layout
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Keywords, Options, Source, with_keywords
from glmrel.reading.table.table import Table
from glmrel.reading.timeline import filters, periods, split_by, window
from glmrel.reading.timeline.covariates import read_covariates
from glmrel.reading.timeline.exposure import rescale
from glmrel.reading.timeline.from_dates import read_dated
from glmrel.reading.timeline.from_numbers import read_series
from glmrel.reading.timeline.timeline import Timeline


@overload
def load(source: Source, *, by: None = None, **keywords: Unpack[Keywords]) -> Data: ...
@overload
def load(source: Source, *, by: str | int, **keywords: Unpack[Keywords]) -> Groups: ...
@with_keywords
def load(
    source: Source, *, by: str | int | None = None, **keywords: Unpack[Keywords]
) -> Data | Groups:
    """Read failure data as they are: a tracker's export, a spreadsheet or a list of times.

    Parameters
    ----------
    source
        A bundled log's name; the path of a text, JSON, XML, HTML, xlsx, xls or ods file,
        which may be compressed; ``"-"`` for standard input; or a DataFrame.
    by
        A column of components or severities, to get a log for each.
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

    Returns
    -------
    FailureLog, FailureCounts or Groups
        `Groups` if `by` is given. Its `notes` state each guess and each row left out, and its
        `account` has the columns used and the numbers of rows.

    Examples
    --------
    >>> log = glmrel.load("musa1", skip=36, unit="hours")
    >>> log
    <FailureLog musa1: 100 failures in 24.054 hours>
    >>> log.account.rows, log.account.kept
    (136, 100)
    """
    options = Options.of(keywords, load)
    table, layout, account = _open(source, options)
    if log := detect.bundled_name(source):
        layout = replace(layout, unit=bundled.index()[log].get("unit"))
    keep = filters.where(table, options, account)
    if by is None:
        data = _data(table, layout, keep, options, account)[1]
        vars(data)["account"] = account
        return data
    labels = split_by.Labels(table, by, keep, account)
    if layout.count is None and (layout.dated or not labels.stacked(keep)):
        return split_by.share_out(*_data(table, layout, keep, options, account), labels, account)

    def read_part(part: Table, own: Account) -> Data:
        return _data(part, layout, np.ones(len(part), bool), replace(options, where=()), own)[1]

    return split_by.one_by_one(labels, keep, read_part, account)


def _data(
    table: Table, layout: Layout, keep: Bools, options: Options, account: Account
) -> tuple[Timeline, Data]:
    if layout.dated:
        line = read_dated(table, layout, keep, options, account)
    else:
        line = read_series(table, layout, keep, options, account)
        line = window.cut(line.in_unit(options.unit, account), options, account)
        line = periods.regroup(line, options.per, account)
    line = rescale(line.skipping(options.skip, account), table, options, account)
    covariates = read_covariates(table, line, layout, options, account)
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
