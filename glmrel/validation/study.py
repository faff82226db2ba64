"""The same models on one log or on many."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from typing import overload

import pandas as pd

from glmrel import notebook
from glmrel.data import Data
from glmrel.errors import GlmrelError, suggestion
from glmrel.validation.comparison import (
    COLUMNS,
    MEASURES,
    Comparison,
    Models,
    compare_one,
    named_models,
)

Progress = Callable[[int, int], object] | None
Logs = Iterable[Data] | Mapping[str, Data]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A comparison for each of several logs.

    Attributes
    ----------
    logs, models
        Their names, in the order given.
    comparisons, errors
        By log. A log that could not be compared has its reason in `errors`.
    """

    logs: tuple[str, ...]
    models: tuple[str, ...]
    comparisons: Mapping[str, Comparison]
    errors: Mapping[str, str]

    def __repr__(self) -> str:
        return f"log_score\n{self.pivot().to_string(na_rep='')}\n{self.verdict}"

    def _repr_html_(self) -> str:
        return notebook.html("Log scores", self.pivot().reset_index(), self.verdict)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each log and model, and one for each log that failed."""
        rows = []
        for log in self.logs:
            if log in self.errors:
                rows.append({"log": log, "error": self.errors[log]})
            else:
                rows += self.comparisons[log].table.assign(log=log).to_dict("records")
        table = pd.DataFrame(rows, columns=["log", *COLUMNS])
        return table.astype({"calibrated": "boolean", "impossible": "Int64"})

    def pivot(self, measure: str = "log_score") -> pd.DataFrame:
        """One measure, with a row for each log and a column for each model."""
        table = self.table.dropna(subset="model")
        wide = table.pivot(index="log", columns="model", values=check_measure(measure))
        return wide.reindex(index=list(self.logs), columns=list(self.models))

    @property
    def verdict(self) -> str:
        """Which model was most often the one to trust."""
        wins = pd.Series([c.best for c in self.comparisons.values()]).value_counts()
        if wins.empty:
            return "Trust none of these models: none predicted any of the logs."
        leaders = [name for name in self.models if wins.get(name) == wins.max()]
        share = f"{wins.max()} of the {len(self.comparisons)} logs compared"
        if len(leaders) > 1:
            return f"Trust no one model everywhere: {', '.join(leaders)} each won on {share}."
        passes = self.table.groupby("model")["calibrated"].sum()[leaders[0]]
        return f"Trust {leaders[0]} most: it won on {share}, and passes the u-plot on {passes}."


def check_measure(measure: str) -> str:
    """Refuse a measure that the table does not have."""
    key = measure.strip().lower().replace("-", "_")
    if key not in MEASURES:
        raise GlmrelError(
            f"Unknown measure {measure!r}.{suggestion(key, MEASURES)} "
            f"The measures are {', '.join(MEASURES)}."
        )
    return key


@overload
def compare(
    data: Data,
    models: Models = None,
    start: int | None = None,
    *,
    exact: bool = False,
    seed: int = 0,
    progress: Progress = None,
) -> Comparison: ...


@overload
def compare(
    data: Logs,
    models: Models = None,
    start: int | None = None,
    *,
    exact: bool = False,
    seed: int = 0,
    progress: Progress = None,
) -> Study: ...


def compare(
    data: Data | Logs,
    models: Models = None,
    start: int | None = None,
    *,
    exact: bool = False,
    seed: int = 0,
    progress: Progress = None,
) -> Comparison | Study:
    """Rank models by how well they predicted failures that they had not seen.

    Parameters
    ----------
    data
        One log, for a `Comparison`; or a list or a dict of logs, for a `Study`.
    models
        Names or `Model` objects, or ``"all"``. By default, a small set that suits the data.
    start, exact, seed
        As in `validate`. All models share the start, so that their scores can be compared.
    progress
        Called with the amount of work done and the whole amount, as it goes on.
    """
    logs = {"": data} if isinstance(data, Data) else _named_logs(data)
    models = list(models) if isinstance(models, Iterator) else models
    named = {name: named_models(models, log) for name, log in logs.items()}
    done, total = count(1), sum(map(len, named.values()))

    def tick() -> None:
        if progress:
            progress(next(done), total)

    if isinstance(data, Data):
        return compare_one(data, named[""], start, tick, exact=exact, seed=seed)
    comparisons, errors = {}, {}
    for name, log in logs.items():
        try:
            comparisons[name] = compare_one(log, named[name], start, tick, exact=exact, seed=seed)
        except GlmrelError as error:
            errors[name] = str(error)
    if not comparisons:
        first = {error: name for name, error in reversed(errors.items())}
        raise GlmrelError(" ".join(f"{name}: {error}" for error, name in first.items()))
    names = dict.fromkeys(chain.from_iterable(named.values()))
    return Study(tuple(logs), tuple(names), comparisons, errors)


def _named_logs(data: Logs) -> dict[str, Data]:
    pairs = list(data.items()) if isinstance(data, Mapping) else [(None, log) for log in data]
    if not pairs or not all(isinstance(log, Data) for _, log in pairs):
        raise TypeError(
            "compare takes a log, or a list or a dict of logs. "
            "Build them with glmrel.FailureLog or glmrel.load."
        )
    logs: dict[str, Data] = {}
    for number, (key, log) in enumerate(pairs, 1):
        name = (log.name or f"log {number}") if key is None else str(key)
        logs[f"{name} ({number})" if name in logs else name] = log
    return logs
