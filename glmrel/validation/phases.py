"""A log in phases: each one's rate and trend, and whether the last alone predicts better."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.data.base import as_timestamp
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.errors import FitError, GlmrelError, bad_option, check_number, plural, suggestion
from glmrel.models import registry
from glmrel.models.base import Model
from glmrel.notebook import Displayed
from glmrel.spelling import spell
from glmrel.validation.breaks import MOST_BREAKS, Break, find_breaks
from glmrel.validation.prequential import FEWEST_PREDICTIONS, validate
from glmrel.validation.trend import Trend, trend

Moment = float | str | date
# The last phase starts to predict after so many of its own observations.
FEWEST_TO_LEARN = 5
# A log prequential likelihood ratio under this, odds of 7 to 1, is a draw. So is a gain
# of no practical size for each prediction, which only a very long phase can add up to that.
CLEAR_GAIN, LEAST_GAIN_EACH = 2.0, 0.002


class LastPhase(NamedTuple):
    """The same `predictions` by a model that saw only the last phase, and by one that saw all.

    `log_plr` is their log prequential likelihood ratio: above 0 if the last phase alone did better.
    """

    model: str
    predictions: int
    log_plr: float

    @property
    def better(self) -> bool | None:
        """Whether the last phase alone predicted better; None if the difference is not clear."""
        clear = abs(self.log_plr) > max(CLEAR_GAIN, LEAST_GAIN_EACH * self.predictions)
        return self.log_plr > 0 if clear else None


@dataclass(frozen=True, eq=False, repr=False)
class Phases(Displayed):
    """A log, cut where its rate jumps or where the user says.

    Attributes
    ----------
    trend
        The trend of the whole log.
    breaks
        Each has the last observation before it in `at`; one that was found has a 95% interval
        from `lower` to `upper`.
    found
        Whether the breaks come from the search, and not from the user.
    times
        When each break came, on the data's clock.
    """

    trend: Trend
    breaks: tuple[Break, ...]
    found: bool
    times: Floats
    model: Model
    _names: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.table.to_string(index=False, float_format="{:.4g}".format)

    @property
    def data(self) -> Data:
        """The log, as it was given."""
        return self.trend.data

    @property
    def _bounds(self) -> Ints:
        return np.array([0, *(one.at for one in self.breaks), len(self.data)])

    @cached_property
    def parts(self) -> list[Data]:
        """Each phase as a log of its own, in time adjusted for any rhythm."""
        data, bounds, table = self.trend.adjusted, self._bounds, self.data.covariates
        # A break that the user dates cuts an interval in two: quiet time, and a shorter wait.
        both = np.array([ends_of(self.data)[bounds[1:-1]], self.times])
        cut = np.diff(both if data.rhythm is None else data.rhythm.adjusted(both), axis=0)[0]
        cut = np.clip(cut, 0, data.exposure[bounds[1:-1]] - data.exposure.min() / 2)
        quiet = np.r_[0, cut, data.quiet]
        parts: list[Data] = []
        for k in range(len(bounds) - 1):
            rows = slice(bounds[k], bounds[k + 1])
            exposure = data.exposure[rows].copy()
            exposure[0] -= quiet[k]
            labels: Any = {"unit": data.unit, "covariates": None if table is None else table[rows]}
            parts.append(
                FailureLog(exposure, quiet[k + 1], **labels)
                if data.kind == "intervals"
                else FailureCounts(data.events[rows], exposure, **labels)
            )
        return parts

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each phase.

        It has the `first` and `last` observation, from 1; the `start` and `end` in time; the mean
        `rate`, from `lower` to `upper` with 95% confidence; and the phase's own `trend`.
        """
        bounds, times = self._bounds, np.r_[0, self.times, ends_of(self.data)[-1] + self.data.quiet]
        places = {
            "first": bounds[:-1] + 1,
            "last": bounds[1:],
            "start": times[:-1],
            "end": times[1:],
        }
        table = pd.DataFrame({"phase": self._names or range(1, len(bounds)), **places})
        return table.join(pd.DataFrame(map(_measures, self.parts)))

    @cached_property
    def last_phase(self) -> LastPhase | None:
        """Whether to drop the early data (Sabourin and Kanoun 1986); None if it cannot be tested.

        That is so with no break, with a short last phase, or if the model cannot be fitted to it.
        """
        last, start = self.parts[-1], max(FEWEST_TO_LEARN, self.model.fewest)
        if not self.breaks or len(last) < start + FEWEST_PREDICTIONS:
            return None
        try:
            alone = validate(self.model, last, start)
            whole = validate(self.model, self.trend.adjusted, self.breaks[-1].at + start)
        except FitError:
            return None
        gain = float(alone.log_density.sum()) - float(whole.log_density.sum())
        return LastPhase(str(self.model), len(alone.u), gain)


def ends_of(data: Data) -> Floats:
    """The time after 0, 1, ... observations. What stands for a tie never passed on the calendar."""
    return np.cumsum(np.r_[0, data.recorded if isinstance(data, FailureLog) else data.exposure])


def _measures(part: Data) -> dict[str, Any]:
    """The exact interval of a Poisson rate, with failures and time divided by their dispersion."""
    own = trend(part, rhythm=False)
    scatter = min(own.dispersion, max(part.failures, 1)) if own.dispersion > 1 else 1.0
    shapes = part.failures / scatter + np.array([0, part.kind == "counts" or part.quiet > 0])
    ends = np.nan_to_num(special.gammaincinv(shapes, [0.025, 0.975])) * scatter / part.duration
    return {
        "failures": part.failures,
        "rate": part.failures / part.duration,
        "lower": ends[0],
        "upper": ends[1],
        "laplace": own.laplace.statistic,
        "trend": own.direction,
    }


def phases(
    data: Data,
    breaks: Iterable[Moment] | Moment | None = None,
    *,
    phase_column: str | None = None,
    model: Model | str = "dynamic",
    rhythm: bool = True,
) -> Phases:
    """Cut a log into phases where its rate jumps, and give each one's rate and trend.

    A break is a jump that neither scatter nor a smooth trend explains: steady growth is one phase.
    A break must beat smooth curves by odds of 4.5 to 1. A phase has at least 5 failures or 3
    periods. The search ignores the quiet time, finds at most 50 breaks, and takes near-linear time.

    Parameters
    ----------
    data, rhythm
        As in `trend`.
    breaks
        In place of the search: the dates, or the times on the data's clock, at which new phases
        begin. A period of counts goes to the phase that holds its middle.
    phase_column
        Or a covariate that names each observation's phase.
    model
        The model whose predictions from the last phase alone and from the whole log are compared.

    Returns
    -------
    Phases

    Examples
    --------
    >>> weeks = glmrel.FailureCounts([19, 22, 18, 21, 23, 20, 4, 6, 5, 3, 7])
    >>> glmrel.phases(weeks).table[["first", "last", "rate"]]
       first  last  rate
    0      1     6  20.5
    1      7    11   5.0
    """
    whole, chosen = trend(data, rhythm=rhythm), registry.model(model)
    data = whole.data
    if chosen != registry.model("dynamic"):
        chosen.check(data)
    if breaks is None and phase_column is None:
        found = find_breaks(whole.adjusted)
        return Phases(whole, tuple(found), True, ends_of(data)[[b.at for b in found]], chosen)
    if breaks is not None and phase_column is not None:
        both = f"{spell('breaks')} or {spell('phase_column')}"
        raise GlmrelError(f"Give the phases in one way: {both}.", option="phase_column")
    names: tuple[str, ...] = ()
    if phase_column is None:
        places, times = _at_moments(data, breaks)
    else:
        places, names = _by_column(data, phase_column)
        times = ends_of(data)[places]
    given = tuple(Break(at, at, at) for at in places.tolist())
    return Phases(whole, given, False, times, chosen, names)


def _at_moments(data: Data, breaks: Any) -> tuple[Ints, Floats]:
    """How many observations come before each break, and its time."""
    listed = list(breaks) if np.iterable(breaks) and not isinstance(breaks, str) else [breaks]
    if len(listed) > MOST_BREAKS:
        raise bad_option("breaks", f"at most {MOST_BREAKS} in number", len(listed))
    ends, times = ends_of(data), np.array([_time_of(moment, data) for moment in listed])
    marks = ends[1:] - (data.kind == "counts") * data.exposure / 2
    order = np.argsort(times)
    places = marks.searchsorted(times[order], "right")
    if (empty := np.diff(np.r_[0, places, len(data)]) == 0).any():
        k = int(empty.argmax())
        side, moment = (
            "after" if k == len(places) else "before",
            listed[order[min(k, len(order) - 1)]],
        )
        span = f"0 to {data.duration:g}" if data.end is None else f"{data.origin} to {data.end}"
        raise GlmrelError(
            f"The phase {side} the break at {moment} has no {data.observation}. Move that break, "
            f"or leave it out. The log runs from {span}.",
            option="breaks",
        )
    return places, times[order] if data.kind == "intervals" else ends[places]


def _time_of(moment: Any, data: Data) -> float:
    """A failure at a break's very time is before it; one on a break's date is after it."""
    slack = 1e-12 * data.duration
    if not isinstance(moment, str | date | np.datetime64):
        return check_number(moment, "breaks") + slack
    try:
        return float(str(moment)) + slack
    except ValueError:
        stamp = as_timestamp(moment, f"Each of {spell('breaks')}, unless a number,", "breaks")
    if data.origin is None:
        raise bad_option("breaks", "times, since the data have no dates", moment)
    if (stamp.tz is None) != (data.origin.tz is None):
        stamp = stamp.tz_localize(data.origin.tz, ambiguous=True, nonexistent="shift_forward")
    return (stamp - data.origin).total_seconds() / SECONDS[require_calendar_unit(data.unit)] - slack


def _by_column(data: Data, name: str) -> tuple[Ints, tuple[str, ...]]:
    """Where the column's value changes, and its value in each phase."""
    table, option = data.covariates, "phase_column"
    columns = {} if table is None else {key.casefold(): table[key] for key in table}
    if (column := columns.get(str(name).casefold())) is None:
        known = [str(one.name) for one in columns.values()]
        has = f"They have {', '.join(known)}." if known else f"Give {spell('breaks')} instead."
        hint = suggestion(str(name), known)
        raise GlmrelError(f"The data have no covariate {name!r}.{hint} {has}", option=option)
    codes, values = pd.factorize(column)
    if (codes < 0).any():
        raise GlmrelError(
            f"{column.name} is missing for {data.observation} {(codes < 0).argmax() + 1}. Fill it "
            f"in, or give {spell('breaks')}.",
            option=option,
        )
    places = np.flatnonzero(np.diff(codes)) + 1
    if len(places) > min(MOST_BREAKS, 2 * len(values)):
        raise GlmrelError(
            f"{column.name} changes {plural(len(places), 'time')}, so it does not mark phases that "
            f"follow each other. For groups that overlap, use {spell('by')}.",
            option=option,
        )
    named = values[codes[np.r_[0, places]]]
    return places, tuple(f"{x:.15g}" if isinstance(x, float) else str(x) for x in named)
