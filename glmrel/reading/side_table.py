"""A small table that is not a failure log, read as tolerantly as one."""

import pandas as pd

from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats import detect
from glmrel.reading.options import Options
from glmrel.reading.table.number_column import read_numbers


def read_frame(source: object, text: tuple[str, ...]) -> pd.DataFrame:
    """The columns under their names in lower case: numbers, except those named in `text`."""
    table = next(detect.tables(source, Options()), None)
    if table is None:
        raise GlmrelError(f"{source} is empty: it has no rows of data.")
    columns: dict[str, list[str] | list[float]] = {}
    for column in filter(table.sample, table.columns):
        name = table.header[column].strip().lower()
        if name in text:
            columns[name] = [cell.strip() for cell in table.text(column)]
        else:
            columns[name] = read_numbers(table, column, None, Account()).tolist()
    return pd.DataFrame(columns)
