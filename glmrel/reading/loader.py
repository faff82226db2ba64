"""The stages of reading, in order: table, layout, kept rows, timeline, data."""

from contextlib import suppress
from dataclasses import replace
from typing import Unpack, overload

from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats import bundled, detect
from glmrel.reading.formats.reshape import reshape
from glmrel.reading.layout.recognize import find_layout
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Keywords, Options, Source, with_keywords
from glmrel.reading.table.table import Table
from glmrel.reading.timeline import split_by, versions
from glmrel.reading.timeline.end_row import without_end_row
from glmrel.reading.timeline.series import Series
from glmrel.reading.timeline.tracker import Tracker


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
    drop
        ``"rejected"``, to leave out duplicates and reports that were invalid or not reproduced.
    release
        A version, as text: its bugs alone, on a clock that starts with the first of them.
    resolved, release_column
        The column of dates of resolution, and that of versions, if their names do not tell.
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
    table, options = without_end_row(table, layout, options, account)
    columns = versions.version_columns(table, layout, options)
    labels = None if by is None else split_by.Labels(table, by, columns, options, account)
    reader: Series | Tracker
    if layout.dated and layout.count is None:
        reader = Tracker(table, layout, columns, options, account, labels.columns if labels else [])
    else:
        reader = Series(table, layout, columns, options, account)
    return reader.data() if labels is None else reader.groups(labels)


def source_table(source: Source, **keywords: Unpack[Keywords]) -> Table | None:
    """The table that `load` reads; or if it finds failures in none, the first. For a preview."""
    with suppress(GlmrelError):
        return _open(source, Options.of(keywords, load))[0]
    for options in (Options(sheet=keywords.get("sheet")), Options()):
        with suppress(GlmrelError, StopIteration):
            return reshape(next(detect.tables(source, options)), options)
    return None


def _open(source: Source, options: Options) -> tuple[Table, Layout, Account]:
    """The first table in which failures can be found."""
    errors = []
    for table in detect.tables(source, options):
        table = reshape(table, options)
        account = Account(rows=len(table), notes=list(table.notes))
        try:
            return table, find_layout(table, options, account), account
        except GlmrelError as error:
            errors.append(error)
    raise errors[0] if errors else GlmrelError(f"{source} is empty: it has no rows of data.")
