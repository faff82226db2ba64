"""The same question for each of many logs, or for each part of a system and for the whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from glmrel.data import Data, Groups
from glmrel.data.groups import Logs, as_groups, no_result
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.stopping.gate import Gate
from glmrel.decisions.system import Shares, System, system_rate
from glmrel.errors import GlmrelError
from glmrel.models import registry
from glmrel.models.paths.base import draw_rows
from glmrel.notebook import Displayed
from glmrel.parallel import Progress, each
from glmrel.validation.trend import FEWEST_FAILURES

TOTAL = "(total)"
DRAWS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Breakdown(Displayed):
    """One result for each group.

    Attributes
    ----------
    results, errors
        By group. One with too few failures has its reason in `errors`.
    total
        The result for all groups as one log, or None.
    rates
        Each group's failure rate now, if the groups are parts of one system.
    """

    groups: Groups
    results: Mapping[str, Any]
    errors: Mapping[str, str]
    total: Any
    rates: Mapping[str, Sample]

    def __repr__(self) -> str:
        return self.table.to_string(index=False, na_rep="", float_format="{:.4g}".format)

    @cached_property
    def _rows(self) -> dict[str, dict[str, Any]]:
        return {name: summary(result) for name, result in self.results.items()}

    @property
    def shares(self) -> pd.Series:
        """Each group's share of the failure rate now, the largest first."""
        rates = pd.Series({name: rate.median() for name, rate in self.rates.items()}, dtype=float)
        return (rates / rates.sum()).sort_values(ascending=False, kind="stable")

    @property
    def stop(self) -> bool:
        """For a decision: that of the total, or without one, whether every group may stop."""
        if self.total is not None:
            return bool(self.total.stop)
        rows = self._rows.values()
        if any("stop" not in row for row in rows):
            raise AttributeError("Only a breakdown of decisions, such as `gate`, has a `stop`.")
        return not self.errors and all(row["stop"] for row in rows)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group, ranked by its share, and last a row for the total."""
        shares, rows = self.shares, []
        for name in dict.fromkeys([*shares.index, *self.groups, *self.groups.errors]):
            failures = self.groups[name].failures if name in self.groups else None
            found = self._rows.get(name, {})
            rows.append({"group": name, "failures": failures, "share": shares.get(name), **found})
        errors = [self.errors.get(row["group"]) for row in rows]
        if self.groups.whole is not None and self.total is not None:
            whole = {"group": TOTAL, "failures": self.groups.whole.failures, "share": 1.0}
            rows, errors = [*rows, whole | summary(self.total)], [*errors, None]
        table = (
            pd.DataFrame(rows).assign(error=errors).astype({"failures": "Int64", "share": float})
        )
        if self.rates:
            return table
        units = table["group"].map({name: data.unit for name, data in self.groups.items()})
        table.insert(2, "unit", units)
        return table.drop(columns="share").rename(columns={"group": "log"})

    def system(
        self,
        usage: Shares | None = None,
        *,
        tested: Shares | None = None,
        transfers: pd.DataFrame | None = None,
    ) -> System:
        """The system's rate under another use, as `system_rate` gives it.

        Groups that share a clock are taken to have had equal shares of it, unless `tested` says.
        """
        if tested is None and self.groups.whole is not None and (usage or transfers is not None):
            tested = dict.fromkeys(self.rates, 1 / len(self.rates))
        return system_rate(self.rates, usage, tested=tested, transfers=transfers)


def breakdown(
    logs: Logs, analysis: Callable[..., Any], /, *, progress: Progress = None, **options: Any
) -> Breakdown:
    """Run `trend`, `compare`, `forecast` or a decision on each group, and on their total.

    `logs` comes from ``load(source, by=column)``; or it is a list or a dict of unrelated logs,
    which have no total. The options go to the analysis. Inside ``joblib.parallel_config`` the
    groups run in parallel, and `progress` is told how many are done, of how many.
    """
    return run_groups(as_groups(logs), analysis, options, progress)


def run_groups(
    groups: Groups,
    analysis: Callable[..., Any],
    options: Mapping[str, Any],
    progress: Progress,
    keep: Callable[[Any], Any] | None = None,
) -> Breakdown:
    """As `breakdown`. `keep` reduces each group's result where it is made, to save memory."""
    total = None if groups.whole is None else analysis(groups.whole, **options)
    work = partial(_one, partial(analysis, **options), groups.by is not None, keep)
    results, errors, rates = {}, dict(groups.errors), {}
    for name, (result, rate) in zip(groups, each(work, groups.values(), progress), strict=True):
        if isinstance(result, GlmrelError):
            errors[name] = str(result)
        else:
            results[name] = result
        if rate is not None:
            rates[name] = rate
    if total is None and not results:
        raise no_result({name: errors[name] for name in groups})
    return Breakdown(groups, results, errors, total, rates)


def _one(
    analysis: Callable[[Data], Any], part: bool, keep: Callable[[Any], Any] | None, data: Data
) -> tuple[Any, Sample | None]:
    """The result or its error; and for a part of a system, its rate now."""
    if part and data.failures < FEWEST_FAILURES:
        reason = f"Too few failures ({data.failures}) to judge; its share is from its mean rate."
        return GlmrelError(reason), _rate_now(data, None)
    try:
        result = analysis(data)
        kept = result if keep is None else keep(result)
    except GlmrelError as error:
        result = kept = GlmrelError(str(error))
    return kept, _rate_now(data, result) if part else None


def _rate_now(data: Data, result: object) -> Sample:
    rng = np.random.default_rng(0)
    if data.failures < FEWEST_FAILURES:
        return Sample(rng.gamma(data.failures + 0.5, size=DRAWS) / data.duration)
    forecast = result.forecast if isinstance(result, Gate) else result
    if isinstance(forecast, Forecast):
        values = forecast.rate.values
        return Sample(values[draw_rows(np.ones(len(values)), DRAWS, rng)])
    return Sample(registry.model("dynamic").fit(data).paths(DRAWS, rng).rate)


def summary(result: object) -> dict[str, Any]:
    """A result as one row of a table: the row that its page gives, or the dict that it is."""
    if isinstance(result, Mapping):
        return dict(result)
    return dict((isinstance(result, Displayed) and result._page().summary) or {"result": result})
