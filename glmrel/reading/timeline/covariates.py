"""The other columns of a table, as covariates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats.find_table import unguard
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import column_names, tracker_words
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.number_column import read_numbers
from glmrel.reading.table.packed import Texts
from glmrel.reading.table.table import Table, is_error, is_missing, is_number, listing
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

MOST_LEVELS = 12
MOST_FROM_A_TRACKER = 20
# Columns that say again what the failures or their times are would explain them perfectly.
RESTATEMENTS = frozenset(
    column_names.INTERVAL
    + column_names.CUMULATIVE_TIME
    + column_names.PLAIN_COUNT
    + column_names.CUMULATIVE_COUNT
).union(column_names.ROW_NUMBER, column_names.ID)


def read_covariates(
    table: Table, line: Timeline, layout: Layout, options: Options, account: Account
) -> pd.DataFrame | None:
    """For each span, the columns without a role that hold numbers or a few kinds of text."""
    if line.places is None:
        return None
    rows = line.places[line.places >= 0]
    items = layout.dated and layout.count is None
    found: dict[str, Floats | Texts] = {}
    for column in table.columns:
        name = table.header[column] or f"column{column + 1}"
        if column in layout.used or name in found or not _may_explain(table, column, layout):
            continue
        if items and len(found) == MOST_FROM_A_TRACKER:
            break
        part = table.only(column).take(rows)
        values: Floats | Texts | None
        if _holds_versions(table, column, options):
            values = _levels(part, layout.clean, 4 * MOST_LEVELS)
        else:
            values = _values(part, layout.clean, items, options, account)
        if values is not None:
            if name in table.booleans:
                values = np.array([text and text == "True" for text in values], object)
            found[name] = values
            account.columns.setdefault(name, "covariate")
    efforts = [x for x in found if column_names.unit_in(x) or "effort" in column_names.words(x)]
    if efforts and line.counts is not None and options.exposure is None and not layout.clean:
        account.note(
            f"To measure time by {listing(efforts)}, give {spell('exposure')} with the column's "
            "name."
        )
    return pd.DataFrame(found, index=range(len(rows))).reindex(range(len(line.places)))


def _holds_versions(table: Table, column: int, options: Options) -> bool:
    """Whether a column has versions that a number would garble, as it makes 1.1 of 1.10."""
    named = table.keys[column] in tracker_words.VERSION + tracker_words.FIX_VERSION
    named = named or column == table.position(options.release_column)
    dotted = named and any("." in cell for cell in table.sample(column))
    return dotted and table.holds(column, is_number)


def _may_explain(table: Table, column: int, layout: Layout) -> bool:
    if layout.clean:
        return True
    name, sample = table.header[column], table.sample(column)
    if not sample or table.keys[column] in RESTATEMENTS or (any(table.header) and not name):
        return False
    if column_names.is_cumulative(name) and column_names.is_count(name):
        return False
    if table.holds(column, is_number):
        return column_names.words(name)[-1:] != ("id",)
    return (
        len(set(sample)) <= MOST_LEVELS and max(map(len, sample)) <= 60 and not is_date(sample[0])
    )


def _values(
    table: Table, clean: bool, items: bool, options: Options, account: Account
) -> Floats | Texts | None:
    """The values of a table of one column, or None if they are of no use."""
    if not clean and (errors := table.matches(0, is_error, ["#"])).any():
        table = replace(table, cells=[np.where(errors, "", table.text(0))])
    if table.holds(0, is_number):
        try:
            values = read_numbers(table, 0, options.decimal, Account() if items else account)
        except GlmrelError as error:
            if not (clean or items) and len(set(table.sample(0))) > 2:
                account.note(f"A column is not a covariate. {error}")
                return None
        else:
            return None if items and (np.isnan(values).any() or not np.ptp(values)) else values
    return _levels(table, clean, min(MOST_LEVELS, max(2, len(table) // 2)))


def _levels(table: Table, clean: bool, most: int) -> Texts | None:
    """The cells of a table of one column as text, or None if they are of over `most` kinds."""
    codes, distinct = table.factorize(0)
    if not clean and len(distinct) > 4 * MOST_LEVELS:
        return None
    levels = [None if (not x if clean else is_missing(x)) else unguard(x.strip()) for x in distinct]
    count = len(set(levels) - {None})
    if clean or 2 <= count <= most:
        return np.array(levels, dtype=object)[codes]
    return None
