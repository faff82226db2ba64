"""From a tracker's records to what the backlog needs of them."""

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.errors import FitError, GlmrelError
from glmrel.models.closing.lifetimes import Lifetimes
from glmrel.spelling import spell

AGE_GROUPS = {
    "under a week": 7,
    "1 to 4 weeks": 28,
    "4 to 13 weeks": 91,
    "13 to 52 weeks": 364,
    "older": np.inf,
}


def days_per_unit(data: Data) -> float:
    """The length of the unit of dated data."""
    return SECONDS[require_calendar_unit(data.unit)] / SECONDS["days"]


def records_of(data: Data) -> pd.DataFrame:
    """The records of data that tell when bugs were opened and resolved."""
    records = data.records
    if records is None or data._records is None:
        raise GlmrelError(
            "A backlog needs a tracker's export in calendar time, with a row for each bug and the "
            f"dates on which it was opened and resolved; {data.name or 'this log'} has no such "
            "rows. Export the bugs with both dates.",
            option="data",
        )
    # The whole export is asked, since a group of it or an early cut may well be all open.
    if np.isnat(data._records.export.resolved).all():
        raise GlmrelError(
            f"No bug in {data.name or 'the export'} has a date of resolution, so the pace of "
            "closing is unknown. Export the resolved bugs too, with that date, or name its column "
            f"with {spell('resolved')}.",
            option="resolved",
        )
    if not (_is_open(records) | records["resolved"].notna()).any():
        raise FitError(
            "None of these bugs is open or has a date of resolution. Export that date.",
            option="resolved",
        )
    return records


def lifetimes(records: pd.DataFrame, end: pd.Timestamp) -> Lifetimes:
    """The bugs that are open at the end, or have a date of resolution."""
    known = _is_open(records) | records["resolved"].notna().to_numpy()
    opened, closed = (
        np.minimum(((records[name][known] - end) / pd.Timedelta(days=1)).to_numpy(float), 0)
        for name in ("opened", "resolved")
    )
    return Lifetimes(opened, np.where(np.isnan(closed), np.inf, np.maximum(closed, opened)))


def by_age(bugs: Lifetimes) -> pd.Series:
    """The number of open bugs in each group of ages."""
    counts = np.histogram(bugs.open_ages, [0, *AGE_GROUPS.values()])[0]
    return pd.Series(counts, pd.Index(list(AGE_GROUPS), name="age"), name="open")


def by_priority(records: pd.DataFrame) -> pd.Series:
    """The number of open bugs of each priority, the largest first; empty if none has one."""
    priorities = records["priority"][_is_open(records)]
    counts = priorities.fillna("(none)").value_counts().rename("open")
    return counts if priorities.notna().any() else counts.iloc[:0]


def _is_open(records: pd.DataFrame) -> np.ndarray:
    return records["open"].to_numpy(bool, na_value=False)
