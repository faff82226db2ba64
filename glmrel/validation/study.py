"""The same models on one log or on many."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, overload

import pandas as pd

from glmrel.data import Data
from glmrel.data.groups import Logs, as_groups, no_result
from glmrel.errors import GlmrelError, plural, suggestion
from glmrel.models.base import Model
from glmrel.notebook import Displayed
from glmrel.parallel import Progress, each
from glmrel.validation.comparison import (
    MEASURES,
    Comparison,
    Models,
    as_table,
    compare_one,
    lightened,
    named_models,
)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed):
    """A comparison for each of several logs.

    Attributes
    ----------
    logs, models
        Their names, in the order given; files that could not be read come last.
    comparisons, errors
        By log. A log that could not be compared has its reason in `errors`.
    """

    logs: tuple[str, ...]
    models: tuple[str, ...]
    comparisons: Mapping[str, Comparison]
    errors: Mapping[str, str]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"log_score\n{self.pivot().to_string(na_rep='')}\n{self.verdict}"

    @property
    def table(self) -> pd.DataFrame:
        """One row for each log and model, and one for each log that failed."""
        rows = []
        for log in self.logs:
            if log in self.errors:
                rows.append({"log": log, "error": self.errors[log]})
            else:
                rows += [{"log": log, **row} for row in self.comparisons[log]._rows]
        return as_table(rows, "log")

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
        share = f"{wins.max()} of the {plural(len(self.comparisons), 'log')} compared"
        if len(leaders) > 1:
            return f"Trust no one model everywhere: {', '.join(leaders)} each won on {share}."
        (best,) = leaders
        passes = self.table.groupby("model")["calibrated"].sum()[best]
        if not passes:
            return f"Do not trust {best}: it won on {share}, but passes the u-plot on none."
        care = ", but with care" if 2 * passes < len(self.comparisons) else ""
        return f"Trust {best} most{care}: it won on {share}, and passes the u-plot on {passes}."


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
        One log, for a `Comparison`; or a list or a dict of logs, for a `Study`. Inside
        ``joblib.parallel_config`` the logs, or the models of one log, run in parallel.
    models
        Names or `Model` objects, or ``"all"``. By default, a small set that suits the data.
    start, exact, seed
        As in `validate`. All models share the start, so that their scores can be compared.
    progress
        Called with how many logs are done, of how many; for one log, how many models.
    """
    models = list(models) if isinstance(models, Iterator) else models
    if isinstance(data, Data):
        return compare_one(
            data, named_models(models, data), start, progress, exact=exact, seed=seed
        )
    logs = as_groups(data)
    tasks = [(log, named_models(models, log)) for log in logs.values()]
    work = partial(_attempt, start=start, exact=exact, seed=seed)
    results = dict(zip(logs, each(work, tasks, progress), strict=True))
    comparisons = {name: one for name, one in results.items() if not isinstance(one, str)}
    errors = {name: one for name, one in results.items() if isinstance(one, str)}
    if not comparisons:
        raise no_result(errors)
    names = dict.fromkeys(chain.from_iterable(named for _, named in tasks))
    errors |= logs.errors
    return Study((*logs, *logs.errors), tuple(names), comparisons, errors, logs.notes)


def _attempt(task: tuple[Data, Mapping[str, Model]], **options: Any) -> Comparison | str:
    try:
        return lightened(compare_one(*task, **options), task[1])
    except GlmrelError as error:
        return str(error)
