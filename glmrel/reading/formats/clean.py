"""The calendar origin in the clean CSV that `glmrel show` writes."""

from dataclasses import replace

import pandas as pd

from glmrel.reading.table.date_column import ISO
from glmrel.reading.table.table import Table

ORIGIN = "calendar origin"


def with_origin(table: Table) -> Table:
    """Take the origin from a last column that has it in the first row, and nothing below.

    Any other column of that name is a covariate.
    """
    if len(table.header) < 3 or table.header[-1] != ORIGIN:
        return table
    cells = table.text(table.columns[-1])
    if not ISO.fullmatch(cells[0]) or cells[1:].any():
        return table
    if pd.isna(origin := pd.to_datetime(cells[0], format="ISO8601", errors="coerce")):
        return table
    origin = origin if origin.tz is None else origin.tz_convert("UTC")
    return replace(table, header=table.header[:-1], cells=table.cells[:-1], origin=origin)
