"""Which columns hold the failures. What the options say comes first, then names, then values."""

import re
from dataclasses import replace

import numpy as np

from glmrel.data.account import Account
from glmrel.data.units import calendar_unit
from glmrel.errors import GlmrelError
from glmrel.reading.layout import unnamed_counts
from glmrel.reading.layout.end_marks import find_marks
from glmrel.reading.layout.roles import Layout
from glmrel.reading.layout.survey import Survey
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import is_whole
from glmrel.reading.table.table import Table, quoted
from glmrel.spelling import spell


def find_layout(table: Table, options: Options, account: Account) -> Layout:
    """The layout of a table."""
    survey = Survey(table, options)
    layout = _clean(survey) or _dated(survey, account) or _numeric(survey, account)
    if options.count_is and layout.count is None:
        raise GlmrelError(
            f"{table.name} has no column of counts for {spell('count_is')}. Name it with "
            f"{spell('count')}.",
            option="count_is",
        )
    return replace(
        layout,
        time_is=options.time_is or layout.time_is,
        count_is=options.count_is or layout.count_is,
    )


def _clean(survey: Survey) -> Layout | None:
    """The layouts that `glmrel show` writes, in which no other column can have a role."""
    if survey.time is None and survey.count is None:
        if survey.table.keys[:2] == ["length", "count"]:
            return Layout(0, 1, time_is="interval", count_is="plain", clean=True)
        if survey.table.keys[:2] == ["interval", "indicator"]:
            return Layout(0, time_is="interval", indicator=1, clean=True)
    return None


def _dated(survey: Survey, account: Account) -> Layout | None:
    table, count, stated = survey.table, survey.count, survey.options.time_is
    if stated in ("interval", "cumulative"):
        return None
    if survey.time is not None:
        date = survey.time if stated or survey.has_dates(survey.time) else None
    elif not stated and table.named(
        column_names.INTERVAL + column_names.CUMULATIVE_TIME, survey.numeric
    ):
        return None
    else:
        date = _creation_date(survey)
    if date is None and stated:
        if len(survey.numeric) != 1:
            raise GlmrelError(
                f"{table.name} has no column of dates. Name it with {spell('time')}.", option="time"
            )
        date = survey.numeric[0]
    if date is None:
        return None
    tracked = table.keys[date] in column_names.CREATED or _lists_items(table)
    if count is None and not tracked:
        others = [column for column in survey.numeric if column != date]
        count = survey.find_count(others, date)
        if count is None:
            count = unnamed_counts.by_symbol(survey, others, account)
        if count is None and not set(column_names.words(table.header[date])).isdisjoint(
            column_names.PERIOD
        ):
            count = unnamed_counts.noted(survey, survey.count_of_periods(others), account)
            if count is None and table.keys[date] in ("period", "week", "month", "quarter"):
                count = unnamed_counts.beside_periods(survey, others, account)
    layout = Layout(date, count, True, _clock(table, date), count_is=survey.count_is(count))
    if count is None and not tracked:
        texts = [column for column in survey.free if column not in survey.numeric]
        if found := find_marks(table, texts):
            return replace(layout, indicator=found[0], marks=found[1])
    return layout


def _lists_items(table: Table) -> bool:
    return bool(table.named(column_names.ID) and table.named(column_names.SUMMARY))


def _creation_date(survey: Survey) -> int | None:
    """The column of dates on which the failures were seen, never one of later changes."""
    table = survey.table
    for column in table.named(column_names.CREATED, survey.free):
        # Dates in an unknown spelling must be reported, not passed over for another column.
        spelled = column not in survey.numeric and table.holds(
            column, lambda cell: len(re.findall(r"\d+", cell)) > 1
        )
        if spelled or survey.has_dates(column):
            return column
    dates = [column for column in survey.free if survey.has_dates(column)]
    counted = survey.count is not None or any(
        column_names.is_count(table.header[c]) for c in survey.numeric
    )
    counted = counted and not _lists_items(table)
    later = [column for column in dates if column_names.is_later(table.header[column])]
    if counted and later == dates:
        later = []  # the end of a period will do, if its start is not given
    if _is_gh_listing(table):
        later = dates
    # A dotted name belongs to something else, such as milestone.created_at.
    early = [c for c in dates if c not in later and not re.search(r"\w\w\.\w\w", table.header[c])]
    if later and table.named(column_names.TYPE):
        # In a tracker, the start date is when work on the item began.
        early = [column for column in early if table.keys[column] != "startdate"]
    seen = [
        c
        for c in early
        if column_names.CREATED_WORDS.intersection(column_names.words(table.header[c]))
    ]
    found = seen or table.named(column_names.DATE, early)[:1] or early
    if len(found) > 1:
        raise GlmrelError(
            f"{table.name} has several columns of dates: {table.describe(found)}. Name the one on "
            f"which each failure was seen, with {spell('time')}.",
            option="time",
        )
    if dates and not found:
        only = table.describe(dates) if any(table.header) else "that of the last update"
        raise GlmrelError(
            f"{table.name} has no creation date, only {only}, which would misdate the failures. "
            "Export it again with the date on which each item was created, or name a column with "
            f"{spell('time')}.",
            option="time",
        )
    return found[0] if found else None


def _is_gh_listing(table: Table) -> bool:
    """Whether this is plain `gh issue list`: number, state, title, labels and the last update."""
    return list(table.header) == [""] * 5 and set(table.sample(1)) in (
        {"OPEN"},
        {"CLOSED"},
        {"OPEN", "CLOSED"},
    )


def _clock(table: Table, date: int) -> int | None:
    """The column with the times of day, if the dates have none."""
    if any(":" in cell for cell in table.sample(date)):
        return None
    columns = table.named((table.keys[date].replace("date", "time"), *column_names.CLOCK))
    return next(
        (c for c in columns if table.holds(c, lambda x: ":" in x and is_date(f"2000-01-01 {x}"))),
        None,
    )


def _numeric(survey: Survey, account: Account) -> Layout:
    """The layout of a table without dates."""
    layout = None
    if survey.count is None and (found := find_marks(survey.table, survey.free)):
        column, marks = found
        unmarked = survey.without(column)
        if survey.table.keys[column] not in column_names.INDICATOR or column not in survey.numeric:
            layout = replace(_roles(unmarked, account), indicator=column, marks=marks)
    if layout is None or layout.count is not None:
        layout = _roles(survey, account)
    if (count := layout.count) is not None and not column_names.is_count(
        survey.table.header[count]
    ):
        # As a covariate, the running total would explain the counts perfectly.
        totals = [c for c in survey.numeric if c != count and survey.adds_up(count, c)]
        layout = replace(layout, hidden=tuple(totals))
    table, main = survey.table, layout.time if layout.count is None else layout.count
    if survey.time is None and survey.count is None and main is not None and table.header[main]:
        if table.keys[main] in column_names.MEAN_INTERVAL:
            account.note(
                f"Took {table.label(main)} for the time before each failure, not for a mean; "
                f"{spell('time')} chooses otherwise."
            )
        _refuse_twins(survey, main, "time" if layout.count is None else "count")
    return layout


def _refuse_twins(survey: Survey, main: int, option: str) -> None:
    """A second column of the same name may hold more failures, which would be lost."""
    table = survey.table
    twins = [c for c in survey.numeric if table.header[c] == table.header[main]]
    if not all(survey.restates(main, twin) for twin in twins):
        raise GlmrelError(
            f"{table.name} has {len(twins)} columns named {quoted(table.header[main])}, and "
            "nothing shows that one continues another. Put them one below another, or choose "
            f"one by number: {spell(option, main + 1)}.",
            option=option,
        )


def _roles(survey: Survey, account: Account) -> Layout:
    table, time, count = survey.table, survey.time, survey.count
    keys = (*column_names.INDICATOR, "type") if table.named(["fault"]) else column_names.INDICATOR
    flags = (c for c in table.named(keys, survey.numeric) if set(survey.values(c)) <= {0, 1})
    indicator = next(flags, None)
    rest = [column for column in survey.numeric if column != indicator]
    if count is None and (time is None or table.keys[time] not in column_names.INTERVAL):
        count = survey.find_count(rest)
        if count is None:
            count = unnamed_counts.by_symbol(survey, rest, account)
    rest = [column for column in rest if column != count]
    if count is not None:
        rest = _as_long_as(survey, count, rest)
    numbering = list(filter(survey.numbers_rows, rest))
    order = next(iter(table.named((*column_names.PERIOD, "fn"), rest) or numbering), None)
    if time is None:
        time = _time(survey, rest, numbering, counted=count is not None)
    if count is None and survey.time is None:
        if casre := _casre(survey, rest, account):
            return casre
        if indicator is None:
            count = unnamed_counts.find(survey, rest, time, account)
        if count is not None:
            rest.remove(count)
            time = _time(survey, rest, numbering, counted=True)
            order = None if order == count else order
        elif time is None or (
            time in numbering and len(rest) > 1 and table.keys[time] != "interval"
        ):
            return _unnamed(survey, rest, numbering)
    if time is None:
        return Layout(count=count, count_is=survey.count_is(count), order=order)
    time_is = _time_is(survey, time, count, indicator)
    return Layout(time, count, False, None, time_is, survey.count_is(count), indicator, order)


def _as_long_as(survey: Survey, count: int, columns: list[int]) -> list[int]:
    """Without the columns of a longer series, if the counts have periods of their own."""
    size, header = len(survey.values(count)), survey.table.header
    same = [c for c in columns if len(survey.values(c)) <= size]
    own = any(survey.numbers_rows(c) and len(survey.values(c)) == size and header[c] for c in same)
    return same if own else columns


def _time(survey: Survey, among: list[int], numbering: list[int], counted: bool) -> int | None:
    table = survey.table
    if counted:
        keys = (
            column_names.LENGTH
            + column_names.TIME
            + column_names.CUMULATIVE_TIME
            + column_names.INTERVAL
            + column_names.PERIOD
        )
    else:
        keys = (
            column_names.INTERVAL
            + column_names.CUMULATIVE_TIME
            + column_names.TIME
            + column_names.LENGTH
        )
    if exact := table.named(keys, among):
        return next((column for column in exact if counted or column not in numbering), exact[0])
    timed = [c for c in among if column_names.is_time(table.header[c]) or survey.symbol(c) == "t"]
    found = [column for column in timed if column not in numbering]
    if counted:
        found = found or [column for column in timed if survey.values(column).min() == 1][:1]
    else:
        found = [c for c in among if column_names.is_interval(table.header[c])] or found
        found = _finest(survey, among, found)
    if (parts := survey.parts_of(found)) is not None:
        return parts
    if len(found) > 1:
        raise GlmrelError(
            f"{table.name} has several columns of times: {table.describe(found)}. Choose one with "
            f"{spell('time')}.",
            option="time",
        )
    return found[0] if found else None


def _finest(survey: Survey, among: list[int], times: list[int]) -> list[int]:
    """The day of a failure gives way to the time that the software ran, or to an MTBF."""
    finer = [column for column in times if not survey.numbers_periods(column)]
    if not finer:
        return _means_of_one(survey, among, times) or times
    words = {word for column in finer for word in column_names.words(survey.table.header[column])}
    return finer if words & column_names.RUNNING_WORDS else times


def _means_of_one(survey: Survey, among: list[int], days: list[int]) -> list[int]:
    """Columns named MTBF that hold each failure's own interval, and not the mean so far."""
    return [
        column
        for column in survey.table.named(column_names.MEAN_INTERVAL, among)
        if not any(
            len(means := survey.values(column)) == len(totals := survey.values(day))
            and np.allclose(means * np.arange(1, len(means) + 1), totals, rtol=0.05)
            for day in days
        )
    ]


def _time_is(survey: Survey, time: int, count: int | None, indicator: int | None) -> str | None:
    """Whether times are intervals or cumulative, if their name or another column says."""
    table = survey.table
    key = table.keys[time]
    if column_names.is_cumulative(table.header[time]):
        return "cumulative"
    if key == "time" and indicator is not None and table.named(["fault", "indicator"]):
        return "interval"  # Rsrat's convention
    if count is not None and survey.numbers_rows(time) and key not in column_names.LENGTH:
        return None
    totals = (c for c in survey.numeric if c != time and not survey.numbers_rows(c))
    if (
        column_names.is_interval(table.header[time])
        or "length" in key
        or any(survey.adds_up(time, c) for c in totals)
    ):
        return "interval"
    return None


def _casre(survey: Survey, columns: list[int], account: Account) -> Layout | None:
    """CASRE's unnamed columns: number, interval, severity; or number, count, length, severity."""
    if any(survey.table.header) or len(columns) not in (3, 4):
        return None
    number, second, *_, severity = columns
    counted = len(columns) == 4
    steps, severities = set(np.diff(survey.values(number))), set(survey.values(severity))
    if not steps or steps - ({0, 1} if counted else {1}) or severities - set(range(10)):
        return None
    if survey.adds_up(second, severity) or (counted and not is_whole(survey.values(second))):
        return None
    account.note(
        f"Read the columns as CASRE's: number, {'count, length' if counted else 'interval'}, "
        f"severity. {spell('time')} and {spell('count')} choose otherwise."
    )
    if counted:
        return Layout(columns[2], second, time_is="interval", count_is="plain", order=number)
    titled = any(map(calendar_unit, survey.table.titles))
    return Layout(second, time_is="interval" if titled else None, order=number)


def _unnamed(survey: Survey, among: list[int], numbering: list[int]) -> Layout:
    """The layout of columns whose names say nothing."""
    table = survey.table
    order = numbering[0] if numbering and len(among) > 1 else None
    rest = [column for column in among if column != order]
    if (parts := survey.parts_of(rest)) is not None:
        return Layout(parts, order=order)
    texts = [c for c in survey.free if c not in survey.numeric and table.sample(c)]
    labels = table.named(column_names.ID + column_names.ROW_NUMBER + column_names.GRADE, rest)
    labels += [column for column in rest if column in numbering and len(table) > 3]
    rest = [column for column in rest if column not in labels]
    if len(rest) == 1 and len(texts) < 2:
        return Layout(rest[0], order=order)
    if len(table.header) == 1 and table.keys[0] in column_names.INTERVAL + column_names.TIME:
        return Layout(0)
    if not rest or texts:
        raise GlmrelError(
            f"{table.name} has no column of dates, times or counts that glmrel knows. Its columns "
            f"are {table.describe(table.columns)}, and row {table.rows[0]} begins "
            f"{quoted(table.text(0)[0])}. Export it with the creation date, or name a column with "
            f"{spell('time')} or {spell('count')}.",
            option="time",
        )
    split = table.separator == "," and len(table.header) == 2 and not any(table.header)
    commas = f" If the commas are decimal marks, give {spell('decimal', ',')}" if split else ""
    if len(among) > 2 and not any(table.header) and not numbering:
        commas = (
            f" If they are one list, line after line, give only {spell('time_is', 'interval')}."
        )
    raise GlmrelError(
        f"{table.name} has several columns of numbers: {table.describe(among)}. Name the times "
        f"with {spell('time')}, and any counts with {spell('count')}, by name or by "
        f"number.{commas}",
        option="time",
    )
