"""A dated row that is marked as the end of the test: the end of observation, and no failure."""

from dataclasses import replace

import numpy as np

from glmrel.data.account import Account
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table.table import Table, quoted
from glmrel.reading.timeline.from_dates import failure_dates


def without_end_row(
    table: Table, layout: Layout, options: Options, account: Account
) -> tuple[Table, Options]:
    """The rows that are failures, and options in which `until` defaults to the marked date."""
    if not layout.dated or layout.indicator is None:
        return table, options
    marked = table.matches(layout.indicator, layout.marks.__contains__)
    stamps = failure_dates(table, layout, options, Account()).stamps
    last = np.flatnonzero(marked)[stamps[marked].argmax()]
    mark = quoted(table.row(last)[layout.indicator])
    account.leave_out(marked.sum(), f"no failure, such as {mark} in row {table.rows[last]}")
    if options.until is None and stamps[last] == np.nanmax(stamps):
        options = replace(
            options,
            until=str(np.datetime_as_string(stamps[last], unit="s")).removesuffix("T00:00:00"),
        )
        account.note(f"Observation ends at {options.until}, the date of row {table.rows[last]}.")
    return table.take(~marked), options
