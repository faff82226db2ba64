"""What is assumed of the observations that come after the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.covariates import plain
from glmrel.errors import GlmrelError, suggestion
from glmrel.spelling import spell

COVARIATES_HELD = "The MTTF takes the covariates to stay as they last were."


def usual_length(data: Data) -> float:
    """The length of a period to come: the median one."""
    return float(np.median(data.exposure))


def exposure_at(data: Data, at: Ints) -> Floats:
    """The lengths of the periods of index `at`, past or to come."""
    return np.append(data.exposure, usual_length(data))[np.minimum(at, len(data))]


def start_at(data: Data, at: Ints) -> Floats:
    """The times at which the observations of index `at` begin, past or to come."""
    past = np.append(0.0, data.times)[np.minimum(at, len(data))]
    beyond = np.maximum(at - len(data), 0)
    return past + beyond * usual_length(data) if beyond.any() else past


def with_next(data: Data, length: float | None, covariates: Mapping[str, Any] | None) -> Data:
    """The data with one more observation, of this length and with these covariates.

    Its value is a dummy, which no law of it depends on. Covariates not given stay as they were.
    """
    if length is None and covariates is None:
        return data
    table = data.covariates
    known = [] if table is None else list(table)
    for name in covariates or {}:
        if name not in known:
            message = f"The data have no covariate {name!r}.{suggestion(name, known)}"
            raise GlmrelError(message, option="covariates")
    if length is not None and not isinstance(data, FailureCounts):
        raise GlmrelError(
            f"Only counts have periods. Leave out {spell('length')}.", option="length"
        )
    given = {name: [value] for name, value in (covariates or {}).items()}
    return extended(data, [usual_length(data) if length is None else length], pd.DataFrame(given))


def extended(data: Data, lengths: Floats | list[float], covariates: pd.DataFrame) -> Data:
    """As `with_next`, for any number of observations, with a row of `covariates` for each."""
    table = data.covariates
    if table is not None:
        given = {name: column.to_numpy() for name, column in covariates.items()}
        table = pd.concat(
            [table, plain(table.iloc[[-1] * len(lengths)].reset_index(drop=True).assign(**given))]
        )
    if isinstance(data, FailureCounts):
        counts = np.r_[data.counts, np.zeros(len(lengths))]
        return FailureCounts(counts, [*data.lengths, *lengths], covariates=table)
    return FailureLog([*data.exposure, *lengths], covariates=table)
