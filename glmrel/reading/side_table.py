"""A small table that is not a failure log, read as tolerantly as one."""

import pandas as pd

from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.formats import detect
from glmrel.reading.options import Options
from glmrel.reading.table.number_column import read_numbers
from glmrel.reading.table.table import is_number


def read_frame(source: object, text: tuple[str, ...] | None) -> pd.DataFrame:
    """The columns under their names in lower case: numbers, except those named in `text`.

    With None for `text`, the names stay as they are, and each column is what its cells look like.
    """
    table = next(detect.tables(source, Options()), None)
    if table is None:
        raise GlmrelError(f"{source} is empty: it has no rows of data.")
    columns: dict[str, list[str] | list[float]] = {}
    for column in filter(table.sample, table.columns):
        name = table.header[column].strip()
        name = name if text is None else name.lower()
        if not table.holds(column, is_number) if text is None else name in text:
            columns[name] = [cell.strip() for cell in table.text(column)]
        else:
            columns[name] = read_numbers(table, column, None, Account()).tolist()
    return pd.DataFrame(columns)
