"""Whether a column of an undated table tells separate logs apart, or kinds of failure in one.

`where` and `by` both ask here, and so give the same data.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Ints
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table.number_column import read_numbers
from glmrel.reading.table.row_values import RowValues
from glmrel.reading.table.table import Table
from glmrel.reading.timeline import filters


class Choice(NamedTuple):
    """A column's values, and the rows that the conditions on it keep."""

    values: RowValues
    kept: Bools


def choices(table: Table, options: Options, versions: Sequence[int]) -> list[Choice]:
    """One for each column that `where` names."""
    found = []
    for columns in dict.fromkeys(tuple(table.find(x.column, "where")) for x in options.where):
        conditions = filters.conditions_on(table, columns, options)
        kept = filters.where(table, conditions, Account(), versions)
        found.append(Choice(RowValues(table, columns, columns[0] in versions), kept))
    return found


def whole_log(table: Table, layout: Layout, choices: Sequence[Choice], places: Ints) -> Ints:
    """Of some rows, those of the log in which the conditions choose some failures, or all."""
    for values, kept in choices:
        own = kept[places]
        # Where a block in the middle is left out, its time still passed.
        unbroken = bool((np.diff(np.flatnonzero(own)) == 1).all())
        if not own.all() and are_separate(table, layout, values, places, unbroken):
            # Within one project's rows, those of each release may stand together in their turn.
            return whole_log(table, layout, choices, places[own])
    return places


def are_separate(
    table: Table, layout: Layout, values: RowValues, places: Ints, blocks: bool = True
) -> bool:
    """Whether each value's rows have their own running totals; or if `blocks`, stand together."""
    cells, lists = values.lists
    used, cells = np.unique(cells[places], return_inverse=True)
    if any(own[1:] for own in lists[used]):
        return False  # a failure cannot be on two clocks
    codes = pd.factorize(lists[used])[0][cells]
    stacked = np.count_nonzero(np.diff(codes)) == codes.max()
    return bool(blocks and stacked) or _own_totals(table, layout, codes, places)


def _own_totals(table: Table, layout: Layout, codes: Ints, places: Ints) -> bool:
    if layout.time is None or layout.time_is == "interval":
        return False
    try:
        times = read_numbers(table.only(layout.time).take(places), 0, None, Account())
    except GlmrelError:
        return True  # the error is then that of one group alone
    steps, own = np.diff(times), pd.Series(times).groupby(codes).diff()
    if (steps >= 0).all() or (steps <= 0).all() or (own < 0).any():
        return False
    # A few intervals may all rise by chance.
    return layout.time_is == "cumulative" or bool((own > 0).sum() >= 4)
