"""Counts in a column whose name does not say so. Taken for times, they would give a wrong log."""

import numpy as np

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.layout.survey import Survey
from glmrel.reading.table import column_names
from glmrel.spelling import spell


def find(survey: Survey, among: list[int], time: int | None, account: Account) -> int | None:
    """The column of counts, by the periods beside it, the title and the values.

    `time` is the column that would be read as the times of failures if there were no counts.
    """
    table = survey.table
    numbering = list(filter(survey.numbers_rows, among))
    if any(map(survey.numbers_failures, among)) or (
        time is not None and time not in numbering and _is_of_failures(survey, time)
    ):
        return None
    periods = [
        column
        for column in survey.free
        if table.keys[column] in column_names.ONE_PERIOD
        or (
            column in numbering
            and (
                table.keys[column] in column_names.PERIOD
                or survey.symbol(column) == "t"
                or (len(table) > 3 and _names_a_clock(table.header[column]))
                or survey.numbers_periods(column)
            )
        )
    ]
    skipped = {time, *periods, *numbering[:1]}
    others = survey.may_count([column for column in among if column not in skipped])
    if (count := survey.count_of_periods(others)) is None:
        count = others[0] if len(others) == 1 else survey.parts_of(others)
    said = "counts" if survey.options.count_is else column_names.subject(table.titles)
    if not others or said == "times":
        return None
    if periods and time in (None, *periods):
        if time in among and numbering and time not in numbering and count is not None:
            raise _unclear(survey, count, time)  # numbered rows that share a day may be failures
        return noted(survey, count, account)
    if time is None or time in numbering:
        if count is None or not (
            said
            or table.keys[count] in column_names.NEW
            or _counts_by_values(survey, count, others)
        ):
            return None
        return noted(survey, count, account)
    steps = np.diff(survey.values(time))
    regular = len(steps) > 3 and steps[0] > 0 and np.allclose(steps, steps[0])
    if count is not None and (said or regular or table.keys[count] in column_names.NEW):
        return noted(survey, count, account)
    for column in others:
        if survey.adds_up(column, time) or survey.adds_up(time, column):
            continue
        if set(periods) & set(numbering):
            raise _unclear(survey, column, time)
        if _looks_counted(survey, column, bool(numbering)):
            if not _identifies(survey.values(column)):
                raise _unclear(survey, column, time)
            account.note(
                f"Took each row for one failure. If {table.label(column)} counts the failures in "
                f"each period, give {spell('count', column + 1)}."
            )
    return None


def _identifies(values: Floats) -> bool:
    """Whether rising numbers are ids: a running total would begin near the size of its steps."""
    steps = np.diff(values)
    return bool(steps.min() > 0 and values[0] > max(100, 20 * np.median(steps)))


def _scatter_like_intervals(values: Floats) -> bool:
    """Whether neighbours differ by at least half the variance that exponential times would have."""
    return len(values) > 3 and bool(np.mean(np.diff(values) ** 2) >= np.mean(values) ** 2)


def _looks_counted(survey: Survey, column: int, numbered: bool) -> bool:
    """Whether a column beside times could as well be the counts as a covariate."""
    name, values, symbol = survey.table.header[column], survey.values(column), survey.symbol(column)
    words = set(column_names.words(name))
    if len(set(values)) < 2 or survey.numbers_rows(column) or words & column_names.NOT_COUNT_WORDS:
        return False
    if words & column_names.TALLY_WORDS:
        return not column_names.is_time(name)
    rises = len(values) > 3 and (np.diff(values) >= 0).all()
    return bool(symbol and (rises or (not numbered and (symbol == "n" or "(" in name))))


def by_symbol(survey: Survey, among: list[int], account: Account) -> int | None:
    """The counts that papers call N(t), C(i) or n_i. A bare letter could be anything."""
    found = [
        column
        for column in filter(survey.is_whole, among)
        if survey.symbol(column) in ("n", "c", "m")
        and len(survey.table.header[column].split()[0]) > 1
        and not survey.numbers_rows(column)
    ]
    return noted(survey, found[0] if len(found) == 1 else survey.parts_of(found), account)


def beside_periods(survey: Survey, among: list[int], account: Account) -> int | None:
    """The counts beside dates that are named as periods, and so are not those of failures."""
    others = [column for column in survey.may_count(among) if not survey.numbers_rows(column)]
    count = others[0] if len(others) == 1 else survey.parts_of(others)
    if count is None and others:
        raise GlmrelError(
            f"{survey.table.name} has several columns of numbers: {survey.table.describe(others)}. "
            f"Name the failures in each period with {spell('count')}.",
            option="count",
        )
    return noted(survey, count, account)


def _names_a_clock(name: str) -> bool:
    return column_names.is_time(name) or column_names.key(name) == "interval"


def _is_of_failures(survey: Survey, time: int) -> bool:
    """Whether a column's name says that each of its times is that of one failure."""
    name = survey.table.header[time]
    words = set(column_names.words(name))
    return column_names.is_interval(name) or bool(words & {"ft", "ttf", "mtbf", "mttf", "failure"})


def _counts_by_values(survey: Survey, column: int, others: list[int]) -> bool:
    """Whether numbers without a known name are counts, as far as they can tell by themselves.

    As reliability grows, counts fall towards zero and times between failures rise. So small numbers
    that fall, more steadily or more steeply than times would by chance, are in doubt; unless they
    reach zero and have their running total beside them.
    """
    values, options = survey.values(column), survey.options
    if options.time_is or column_names.is_known(survey.table.header[column]):
        return False
    if (np.diff(values) >= 0).all():
        values = np.diff(values, prepend=0)
    if not _small_and_falling(values):
        return False
    if len(others) == 2 and values.min() == 0:
        return True
    raise _unclear(survey, column, column)


def _small_and_falling(values: Floats) -> bool:
    half = len(values) // 2
    early, late = values[:half].sum(), values[-half:].sum()
    if half < 4 or values.max() >= 100 or late >= 0.7 * early:
        return False
    # For exponential times, the log of the halves' ratio has a variance of about 2 / half; they
    # fall by over 1.645 standard deviations once in 20 logs.
    steep = late < early * np.exp(-1.645 * np.sqrt(2 / half))
    return bool(steep or not _scatter_like_intervals(values))


def noted(survey: Survey, count: int | None, account: Account) -> int | None:
    """The column of counts, with a note that it was a guess."""
    if count is not None:
        account.note(
            f"Took {survey.table.label(count)} for the failures in each period; {spell('count')} "
            f"and {spell('time')} choose otherwise."
        )
    return count


def _unclear(survey: Survey, count: int, time: int) -> GlmrelError:
    table = survey.table
    return GlmrelError(
        f"{table.name}: nothing settles whether {table.label(count)} counts the failures in each "
        f"period. If it does, give {spell('count', count + 1)}. If each row is one failure, name "
        f"the times, as in {spell('time', time + 1)}.",
        option="count",
    )
