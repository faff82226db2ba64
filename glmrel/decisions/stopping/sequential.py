"""Stopping rules: how long a test must stay free of failures before no fault is likely left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glmrel.data import Data, FailureLog
from glmrel.data.base import check_data
from glmrel.decisions.stopping import jeltsar, litsar, littlewood
from glmrel.errors import (
    FitError,
    GlmrelError,
    bad_option,
    check_choice,
    check_probability,
)
from glmrel.notebook import Displayed
from glmrel.spelling import spell

RULES = ("jeltsar", "litsar", "littlewood")
SMALLEST_RISK = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class RuleDecision(Displayed):
    """What a stopping rule says of a log.

    Attributes
    ----------
    prior
        LITSAR's prior on the number of faults; None for the other rules.
    patience
        The failure-free time that the rule asks for, counted from the last failure.
    history
        A row after each `failure`: its `time`, the `patience` then, the `next_interval`, and
        whether that outlasted the patience, so that the rule would have stopped `too_early`.
        LITSAR adds its estimate of `alpha`, which is infinite if the faults seem of one size.
    """

    data: FailureLog
    rule: str
    risk: float
    prior: str | None
    patience: float
    history: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def quiet(self) -> float:
        """The failure-free time that has passed."""
        return self.data.quiet

    @property
    def remaining(self) -> float:
        """The failure-free time still to go."""
        return max(self.patience - self.quiet, 0.0)

    @property
    def stop(self) -> bool:
        """Whether the patience has run out. No test stops at the instant of a failure."""
        return self.quiet >= self.patience and self.quiet > 0

    def __repr__(self) -> str:
        return (
            f"<RuleDecision {self.rule} at risk {self.risk:g}: "
            f"{'stop' if self.stop else 'keep testing'}, {self.quiet:,.6g} of "
            f"{self.patience:,.6g} {self.data.unit or 'time units'} without a failure>"
        )


def stopping_rule(
    data: Data, rule: str = "jeltsar", *, risk: float = 0.05, prior: str = "uniform"
) -> RuleDecision:
    """Say whether testing can stop, by one of Kouka's (1985) sequential rules.

    With t_i the time of failure i, ``"jeltsar"`` stops after failure n at the time (k_(n+1) -
    1)(t_1 + ... + t_n), with k from Kouka's recursion. ``"littlewood"`` stops at k_(n+1) t_n, with
    k by quadrature; past 500 failures the last k is kept, which lengthens the wait slightly.
    ``"litsar"`` stops when the posterior chance of no fault left is 1 - `risk`. If that time had
    passed before the last failure, the patience is 0, with a warning.

    Parameters
    ----------
    data
        Times between failures, from the start of the test. Ties count as recorded.
    rule
        ``"jeltsar"`` takes all faults to be of one size. ``"littlewood"`` takes their rates to
        be exponentially distributed. ``"litsar"`` estimates how much they differ.
    risk
        The chance of stopping while a fault is left, if the rule's model holds. It is exact for
        ``"jeltsar"`` and ``"littlewood"``, and only nominal for ``"litsar"``.
    prior
        For ``"litsar"``, the law of the number of faults: ``"uniform"`` or ``"poisson"``.

    Returns
    -------
    RuleDecision

    Examples
    --------
    >>> round(glmrel.stopping_rule(glmrel.load("musa2")).patience)
    155362
    """
    if str(rule).strip().lower() == "demonstration":
        raise GlmrelError("That rule takes a target. Use demonstration_chart.", option="rule")
    rule, prior = check_choice(rule, "rule", RULES), check_choice(prior, "prior", litsar.PRIORS)
    log = _checked(data, rule, risk, prior)
    intervals, notes = log.recorded.copy(), []
    if (intervals[1:] == 0).any():
        notes.append("The stopping rule, however, leaves ties between failures at 0.")
    # Every threshold is a multiple of the times so far, so the first cannot be 0.
    intervals[0] = log.intervals[0]
    times, extra = np.cumsum(intervals), {}
    if rule == "litsar":
        stops, extra["alpha"] = litsar.stopping_times(times, risk, prior)
    else:
        stops = (jeltsar if rule == "jeltsar" else littlewood).stopping_times(times, risk)
    patience, following = np.maximum(stops - times, 0), np.append(intervals[1:], np.nan)
    history = pd.DataFrame(
        {
            "failure": np.arange(1, len(log) + 1),
            "time": np.cumsum(log.recorded),
            "patience": patience,
            "next_interval": following,
            "too_early": following > patience,
            **extra,
        }
    )
    used = prior if rule == "litsar" else None
    return RuleDecision(log, rule, float(risk), used, float(patience[-1]), history, tuple(notes))


def _checked(data: Data, rule: str, risk: float, prior: str) -> FailureLog:
    check_probability(risk, "risk")
    if risk < SMALLEST_RISK:
        raise bad_option("risk", f"at least {SMALLEST_RISK:g}", risk, " That is too small.")
    if prior != "uniform" and rule != "litsar":
        remedy = f"Leave out {spell('prior')}, or give {spell('rule', 'litsar')}."
        raise GlmrelError(f"The rule {rule} has no prior. {remedy}", option="prior")
    check_data(data)
    if not isinstance(data, FailureLog):
        raise FitError(
            f"The rule {rule} needs the times between failures, and these data are counts per "
            "period. Give the time of each failure, or judge the counts against a target MTTF, "
            f"with or without {spell('rule', 'demonstration')}."
        )
    return data
