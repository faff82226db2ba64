"""The same question for each of many logs, or for each part of a system and for the whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from glmrel.data import Data, Groups
from glmrel.data.groups import Logs, as_groups
from glmrel.decisions.forecasting.forecast import PATHS, Forecast
from glmrel.decisions.forecasting.forecaster import fit_to_forecast
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.forecasting.sample import Sample
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import Gate
from glmrel.decisions.system import Shares, System, system_rate
from glmrel.errors import FitError, wrong_type
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.parallel import Progress
from glmrel.validation.phases import Phases
from glmrel.validation.runner import run_on_each
from glmrel.validation.trend import FEWEST_FAILURES, Trend

TOTAL = "(total)"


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
        rows = [summary(one) for one in self.results.values()]
        if any("stop" not in row for row in rows):
            raise AttributeError("Only a breakdown of decisions, such as `gate`, has a `stop`.")
        return not self.errors and all(row["stop"] for row in rows)

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        shares, rows = self.shares, []
        for name in dict.fromkeys([*shares.index, *self.groups, *self.groups.errors]):
            failures = self.groups[name].failures if name in self.groups else None
            found = summary(self.results[name]) if name in self.results else {}
            rows.append({"group": name, "failures": failures, "share": shares.get(name), **found})
        if self.groups.whole is not None and self.total is not None:
            whole = {"group": TOTAL, "failures": self.groups.whole.failures, "share": 1.0}
            rows.append(whole | summary(self.total))
        return rows

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group, ranked by its share, and last a row for the total."""
        errors = [self.errors.get(row["group"]) for row in self._rows]
        if self.total is not None:
            errors[-1] = None  # A group may have the total's name.
        table = pd.DataFrame(self._rows).assign(error=errors)
        table = table.astype({"failures": "Int64", "share": float})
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

    Each whole result is kept, which for a forecast is half a megabyte. For thousands of logs, pass
    a function that returns a dict of the columns that you need.

    Parameters
    ----------
    logs
        The groups from ``load(source, by=column)``; or a list or a dict of unrelated logs, which
        have no total. Inside ``joblib.parallel_config`` they run in parallel.
    analysis
        A function of one log. If it returns a dict, that gives the table's columns.
    progress
        Called with how many logs are done, of how many.
    **options
        Passed to the analysis.

    Returns
    -------
    Breakdown
        Its `table` has a row for each log. One that gives no result has its reason in `errors`.

    Examples
    --------
    >>> result = glmrel.breakdown(glmrel.load_many(["musa1", "musa14c"]), glmrel.trend)
    >>> result.table[["log", "failures", "trend"]]
           log  failures   trend
    0    musa1       136  growth
    1  musa14c        36    none
    """
    if not callable(analysis):
        raise wrong_type("analysis", "a function such as glmrel.trend", analysis)
    seed = options.get("seed", 0)
    return run_groups(as_groups(logs), partial(analysis, **options), seed, progress)


def run_groups(
    groups: Groups,
    analysis: Callable[[Data], Any],
    seed: int,
    progress: Progress,
    keep: Callable[[Any], Any] | None = None,
) -> Breakdown:
    """As `breakdown`. `keep` reduces each group's result where it is made, to save memory."""
    total = None if groups.whole is None else analysis(groups.whole)
    one_system = groups.by is not None
    work = partial(_result_and_rate, analysis, one_system, seed, keep)
    found, errors = run_on_each(work, groups, progress, need_one=total is None)
    rates = {
        name: found[name][1] if name in found else _rate_now(data, None, seed)
        for name, data in groups.items()
        if one_system
    }
    return Breakdown(groups, {name: one for name, (one, _) in found.items()}, errors, total, rates)


def _result_and_rate(
    analysis: Callable[[Data], Any],
    one_system: bool,
    seed: int,
    keep: Callable[[Any], Any] | None,
    data: Data,
) -> tuple[Any, Any]:
    if one_system and data.failures < FEWEST_FAILURES:
        share = "; its share is from its mean rate" * (data.release is None)
        raise FitError(f"Too few failures ({data.failures}) to judge{share}.")
    result = analysis(data)
    rate = _rate_now(data, result, seed) if one_system else None
    return result if keep is None else keep(result), rate


def _rate_now(data: Data, result: object, seed: int) -> Sample:
    """The `rate` that `forecast` gives, by the result's model if it forecasts, else its own."""
    if data.failures < FEWEST_FAILURES and data.release is None:
        # The posterior of a constant rate, by Jeffreys' prior. A release's rate dies away instead.
        return Sample(generator(seed).gamma(data.failures + 0.5, size=PATHS) / data.duration)
    forecast = result.forecast if isinstance(result, Gate) else result
    if isinstance(forecast, Forecast):
        return forecast.rate
    result = result.trend if isinstance(result, Phases) else result
    rhythm = isinstance(result, Trend) and result.adjusted.rhythm is not None
    fit = result.fit if isinstance(result, ReleaseTime) else fit_to_forecast(data, None, rhythm)
    return Sample(Futures(fit, PATHS, seed).rate)


def summary(result: object) -> dict[str, Any]:
    """A result as one row of a table: the row that its page gives, or the dict that it is."""
    if isinstance(result, Mapping):
        return dict(result)
    return dict((isinstance(result, Displayed) and result._page().summary) or {"result": result})
