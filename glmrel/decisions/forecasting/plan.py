"""A plan for the coming periods: their effort, the systems in service, or their covariates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.data.adjusted import adjusted_ahead
from glmrel.data.checks import LARGEST, SMALLEST
from glmrel.data.covariates import plain
from glmrel.errors import FitError, GlmrelError, plural, suggestion, wrong_type
from glmrel.models.base import Fit, Model
from glmrel.models.glm.additive import Additive
from glmrel.models.next_observation import extended, usual_length
from glmrel.spelling import spell

Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]
MOST_PERIODS = 1000
# Calendar periods are alike to within this share of their length.
MONTHS_DIFFER = 0.11
# Columns that only name a plan's rows.
LABELS = {"period", "interval", "t", "time", "date", "day", "week", "month", "sprint", "iteration"}
# The reader's prefix for a unit of time that it multiplied by the systems in service.
SYSTEM_TIME = "system-"
_FORMULA = "Name a model with a formula, such as mpd:formula=effort or count-poly:formula=effort."


@dataclass(frozen=True, eq=False)
class Plan:
    """The coming periods.

    Attributes
    ----------
    table
        A row for each, with the user's columns under the names that the data have for them.
    lengths
        Their lengths, in the data's unit.
    covariates
        The columns that are to act through the model, and not through the lengths.
    """

    table: pd.DataFrame
    lengths: Floats
    covariates: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def ends(self) -> Floats:
        """The time from the end of the log to the end of each period."""
        return np.cumsum(self.lengths)

    @property
    def model(self) -> Model | None:
        """The default model, if the plan needs one with covariates."""
        if not self.covariates:
            return None
        if text := [name for name in self.covariates if not is_numeric_dtype(self.table[name])]:
            raise _refusal(
                f"The default model takes only numbers, and {text[0]} is text. {_FORMULA}"
            )
        return Additive(terms="+".join(self.covariates), dispersion="auto")

    def after(self, fit: Fit) -> Data:
        """The fit's data, followed by the periods in which anything is tested."""
        data = fit.data
        lengths = np.diff(adjusted_ahead(data, self.ends), prepend=0)
        rows = np.flatnonzero(lengths > 0)[: 1 if data.kind == "intervals" else None]
        known = [name for name in self.table if name in _covariates(data)]
        return extended(data, lengths[rows], self.table[known].iloc[rows])

    def check(self, fit: Fit) -> tuple[str, ...]:
        """Refuse a fit that would ignore the plan. Return notes on what it takes on trust."""
        unused = [name for name in self.covariates if name not in fit.covariate_names]
        if unused and len(unused) == len(self.covariates):
            raise FitError(
                f"{fit.model} learns no effect of {', '.join(unused)} from this log, so it would "
                f"ignore the plan. If that is test effort, give it as {spell('exposure')}. "
                f"Otherwise it must vary in the log, and be in the model. {_FORMULA}",
                option="model",
            )
        notes = [
            f"{fit.model} has no effect of {name}, so its plan is not used." for name in unused
        ]
        for name in fit.covariate_names:
            seen = _covariates(fit.data)[name]
            if name not in self.table:
                notes.append(f"The plan has no {name}, which is taken to stay as it last was.")
            elif (
                is_numeric_dtype(seen)
                and not self.table[name].between(seen.min(), seen.max()).all()
            ):
                notes.append(
                    f"The plan takes {name} outside the log's range, {seen.min():g} to "
                    f"{seen.max():g}, so much rests on the model."
                )
        return (*self.notes, *notes)


def as_plan(columns: Columns, data: Data, horizon: float | None, usual_horizon: float) -> Plan:
    """Match a plan's columns to the data. One row with no length lasts for the whole horizon."""
    table, notes = _named(_as_table(columns), data)
    roles = {name: _roles(data)[name] for name in table}
    timing = {role: name for name, role in roles.items() if role != "covariate"}
    covariates = tuple(name for name, role in roles.items() if role == "covariate")
    if len(timing) + len(covariates) < len(roles) or {"exposure", "systems"} <= timing.keys():
        raise _refusal("The plan gives the periods' lengths twice. Keep one of those columns.")
    for name in table:
        _check_column(table[name], data, timed=name not in covariates)
    if not timing and len(table) == 1 and (horizon or data.kind == "intervals"):
        lengths = _cut(horizon or usual_horizon, data)
        table = table.iloc[[0] * len(lengths)].reset_index(drop=True)
    elif horizon:
        raise _refusal(f"The plan's periods set the horizon. Leave out {spell('horizon')}.")
    else:
        lengths = _lengths({role: table[name] for role, name in timing.items()}, len(table), data)
    if data.kind == "intervals" and any(table[name].nunique() > 1 for name in covariates):
        raise _refusal(
            "For times between failures, a plan can hold each covariate at only one value. "
            f"To vary them, count the failures per period ({spell('per')})."
        )
    return Plan(table, lengths, covariates, notes)


def _refusal(message: str) -> GlmrelError:
    return GlmrelError(message, option="plan")


def _covariates(data: Data) -> dict[str, pd.Series]:
    table = data.covariates
    return {} if table is None else {name: table[name] for name in table}


def _as_table(columns: Columns) -> pd.DataFrame:
    """The columns as a table, in which a single value stands for every period."""
    if not isinstance(columns, pd.DataFrame | Mapping):
        raise wrong_type("plan", "a DataFrame or a dict of columns", columns)
    lists = {str(k): list(v) if pd.api.types.is_list_like(v) else [v] for k, v in columns.items()}
    size = max(map(len, lists.values()), default=0)
    if not 0 < size <= MOST_PERIODS:
        raise _refusal(f"A plan must have from 1 to {MOST_PERIODS:,} periods, not {size:,}.")
    for name, values in lists.items():
        if len(values) not in (1, size):
            raise _refusal(
                f"The plan has {plural(len(values), 'value')} of {name}, for {size:,} periods. "
                "Give one for each, or one for all."
            )
    return plain(pd.DataFrame({k: v * (size // len(v)) for k, v in lists.items()}))


def _roles(data: Data) -> dict[str, str]:
    """The names that a plan's columns may have, each with what it then gives."""
    roles, unit = {"length": "length", "exposure": "exposure"}, data.unit or "length"
    if unit.startswith(SYSTEM_TIME):
        roles |= {"systems": "systems", unit.removeprefix(SYSTEM_TIME): "length"}
    roles.setdefault(unit, "exposure")
    roles |= {name: _role_of(column, data) for name, column in _covariates(data).items()}
    read_as = {"exposure": "exposure", "systems in service": "systems"}
    used = data.account.columns if data.account else {}
    return roles | {name: read_as[role] for name, role in used.items() if role in read_as}


def _role_of(column: pd.Series, data: Data) -> str:
    """A covariate's role by its values, since a part of a log has no account of its reading."""
    if is_numeric_dtype(column) and column.nunique() > 1:
        if data.account is None and str(data.unit).startswith(SYSTEM_TIME):
            periods = data.exposure / column
            if np.allclose(periods, periods.median(), MONTHS_DIFFER, 0):
                return "systems"
        if np.allclose(column, data.exposure, 1e-9, 0):
            return "exposure"
    return "covariate"


def _named(table: pd.DataFrame, data: Data) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The columns under the data's names, in any case of letters; less those of labels."""
    roles, notes = _roles(data), []
    known = {name.casefold(): name for name in roles} | {name: name for name in roles}
    names = {name: known.get(name) or known.get(name.strip().casefold()) for name in table}
    for name in list(names):
        if names[name] is None and name.casefold() in LABELS and len(names) > 1:
            notes.append(f"The plan's {name} is not used: its rows follow the log, in their order.")
            del names[name]
        elif names[name] is None:
            raise _refusal(
                f"The plan has {name!r}, which the data do not have.{suggestion(name, roles)} "
                f"For these data it can give {', '.join(roles)}. Effort and systems need the log "
                f"to be read with {spell('exposure')} or {spell('systems')}."
            )
    if len(set(names.values())) < len(names):
        raise _refusal("The plan has one column twice, in other letters. Keep one.")
    return table[list(names)].rename(columns=names), tuple(notes)


def _check_column(column: pd.Series, data: Data, timed: bool) -> None:
    seen = _covariates(data).get(str(column.name))
    if timed or is_numeric_dtype(seen):
        numbers = pd.to_numeric(column, errors="coerce").astype(float)
        good = numbers.between(SMALLEST if timed else -LARGEST, LARGEST) | (numbers == 0)
        if good.all() and not is_numeric_dtype(column):
            good[:] = False
        wanted = "a number of 0 or more" if timed else "a number"
    else:
        good, wanted = column.isin(seen).astype(bool), "a value that the log has"
    if not (good := good & column.notna()).all():
        row = int(good.to_numpy().argmin())
        raise _refusal(
            f"In period {row + 1} of the plan, {column.name} is {column.tolist()[row]!r}. "
            f"Give {wanted}."
        )


def _cut(horizon: float, data: Data) -> Floats:
    """The horizon as periods of the usual length, of which the last may be shorter."""
    usual = usual_length(data) if data.kind == "counts" else horizon
    count = max(np.ceil(horizon / usual - 1e-9), 1)
    if count > MOST_PERIODS:
        raise _refusal(f"A plan can cover {MOST_PERIODS:,} periods. Shorten {spell('horizon')}.")
    return np.diff(np.r_[usual * np.arange(count), horizon])


def _lengths(timing: dict[str, pd.Series], size: int, data: Data) -> Floats:
    """Each period's length in the data's unit: its effort, or its time on all systems."""
    roles = _roles(data)
    served = (column for name, column in _covariates(data).items() if roles[name] == "systems")
    past = next(served, None) if "systems" in timing else 1.0
    systems = np.ones(size) * np.array(timing.get("systems", 1))
    if given := [timing[role] for role in ("exposure", "length") if role in timing]:
        lengths = given[0].to_numpy(float) * systems
    elif data.kind == "counts" and past is not None:
        lengths = np.median(data.exposure / past) * systems
    else:
        raise _refusal("The log does not tell how long the plan's periods are. Add their length.")
    if not lengths.any():
        raise _refusal("Nothing is tested in any period of the plan. Give one a length above 0.")
    return lengths
