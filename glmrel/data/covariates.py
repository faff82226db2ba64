"""Covariates in the types that formulas understand, whichever of pandas' they came in."""

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")


def plain(table: pd.DataFrame) -> pd.DataFrame:
    """The same columns as numpy's numbers and booleans, or as text. Durations become hours."""
    return pd.DataFrame({name: _plain(column) for name, column in table.items()}, table.index)


def durations(table: pd.DataFrame) -> list[str]:
    """The columns that hold durations."""
    return [name for name, column in table.items() if _is_duration(column)]


def _is_duration(column: pd.Series) -> bool:
    return column.dtype.kind == "m" or (
        column.dtype == object and infer_dtype(column).startswith("timedelta")
    )


def _plain(column: pd.Series) -> pd.Series:
    dtype = column.dtype
    if _is_duration(column):
        return pd.to_timedelta(column.astype(object).where(column.notna(), None)) / pd.Timedelta(
            "1h"
        )
    native = isinstance(dtype, np.dtype) and dtype.kind != "O"
    if native or dtype.kind == "M" or dtype.name in ("category", "str"):
        return column
    gaps = column.isna().to_numpy()
    values = pd.Series(np.where(gaps, None, column.to_numpy(object)), column.index, object)
    kind = infer_dtype(values[~gaps])
    if kind in NUMBERS and (gaps.any() or kind not in ("integer", "boolean")):
        return values.astype(float)
    return values.infer_objects()
