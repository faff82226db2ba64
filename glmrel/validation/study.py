"""The same models on one log or on many."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, overload

import pandas as pd

from glmrel.data import Data
from glmrel.data.groups import Logs, as_groups
from glmrel.errors import check_choice, plural
from glmrel.notebook import Displayed
from glmrel.parallel import Progress
from glmrel.validation.comparison import (
    MEASURES,
    Comparison,
    Models,
    as_table,
    compare_one,
    named_models,
    with_lazy_fits,
)
from glmrel.validation.runner import run_on_each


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
        """Which model was most often the `best` of a log's comparison, which goes by log score."""
        wins = pd.Series([c.best for c in self.comparisons.values()]).value_counts()
        if wins.empty:
            return "Trust none of these models: none predicted any of the logs."
        leaders = [name for name in self.models if wins.get(name) == wins.max()]
        logs = plural(len(self.comparisons), "log")
        won = f"won by log score on {wins.max()} of the {logs} compared"
        if len(leaders) > 1:
            return f"Trust no one model everywhere: {', '.join(leaders)} each {won}."
        (best,) = leaders
        passes = self.table.groupby("model")["calibrated"].sum()[best]
        if not passes:
            return f"Do not trust {best}: it {won}, but passes the u-plot on none."
        care = ", but with care" if 2 * passes < len(self.comparisons) else ""
        return f"Trust {best} most{care}: it {won}, and passes the u-plot on {passes}."


def check_measure(measure: str) -> str:
    """Refuse a measure that the table does not have."""
    return check_choice(str(measure).replace("-", "_"), "measure", MEASURES)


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

    Returns
    -------
    Comparison or Study
        Its `table` has a row for each model, the best log score first. A model or a log that
        gives no result has its reason in `errors`.

    Examples
    --------
    >>> result = glmrel.compare(glmrel.load("musa1"), ["constant", "mpd"])
    >>> result.best, result.table["calibrated"].tolist()
    ('mpd', [True, False])
    """
    models = list(models) if isinstance(models, Iterator) else models
    if isinstance(data, Data):
        return compare_one(
            data, named_models(models, data), start, progress, exact=exact, seed=seed
        )
    logs = as_groups(data)
    # Built here, a model that is written wrongly is blamed on no log.
    names = dict.fromkeys(name for log in logs.values() for name in named_models(models, log))
    work = partial(_compare_log, models=models, start=start, exact=exact, seed=seed)
    comparisons, errors = run_on_each(work, logs, progress)
    return Study((*logs, *logs.errors), tuple(names), comparisons, errors, logs.notes)


def _compare_log(data: Data, models: Models, **options: Any) -> Comparison:
    named = named_models(models, data)
    return with_lazy_fits(compare_one(data, named, **options), named)
