"""The reliability demonstration chart: Wald's sequential test of a failure rate, as Musa draws it.

With n failures by the time τ, in units of the target MTTF, the log-likelihood ratio of a rate γ
times the target's against the target's own is n ln γ - (γ - 1) τ. The test accepts once that is
at most ln(β / (1 - α)), and rejects once it is at least ln((1 - β) / α).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.data import Data, FailureLog
from glmrel.data.adjusted import calendar_ahead
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.forecasting.forecast import target_mttf_of
from glmrel.errors import GlmrelError, check_discrimination, check_probability
from glmrel.notebook import Displayed
from glmrel.spelling import spell
from glmrel.validation.trend import Trend, trend

RISK, DISCRIMINATION = 0.1, 2.0


class Crossing(NamedTuple):
    """The `boundary` that was met first, ``"accept"`` or ``"reject"``; when, and after how much."""

    boundary: str
    time: float
    failures: int


class _Looks(NamedTuple):
    """The moments at which the test can end, in order, each with the failures up to then.

    `times` are on the test's clock. At each, the targets up to `accepts` are accepted, and those
    from `rejects` on are rejected.
    """

    times: Floats
    failures: Floats
    accepts: Floats
    rejects: Floats


@dataclass(frozen=True, eq=False, repr=False)
class DemonstrationChart(Displayed):
    """A log on the demonstration chart. The first boundary that it meets decides.

    Attributes
    ----------
    trend
        The log's trend tests. The chart assumes that they find none.
    target_mttf, risk, supplier_risk, discrimination
        As given to `demonstration_chart`, with the target in the data's unit.
    """

    trend: Trend
    target_mttf: float
    risk: float
    supplier_risk: float
    discrimination: float

    def __repr__(self) -> str:
        return (
            f"<DemonstrationChart for an MTTF of {self.target_mttf:.6g}: {self.decision}, "
            f"on {self.data.describe()}>"
        )

    @property
    def data(self) -> Data:
        """The log, as it was given."""
        return self.trend.data

    def accept_line(self, failures: ArrayLike) -> Floats:
        """The time, in target MTTFs, from which so many failures are accepted."""
        return self._line(failures, math.log1p(-self.supplier_risk) - math.log(self.risk))

    def reject_line(self, failures: ArrayLike) -> Floats:
        """The time, in target MTTFs, up to which so many failures are rejected."""
        return self._line(failures, math.log(self.supplier_risk) - math.log1p(-self.risk))

    def _line(self, failures: ArrayLike, log_odds: float) -> Floats:
        ratio = self.discrimination
        return (np.asarray(failures) * math.log(ratio) + log_odds) / (ratio - 1)

    @cached_property
    def _times(self) -> Floats:
        """The end of each observation and of the log, adjusted for any rhythm. Ties stay ties."""
        data, rhythm = self.data, self.trend.adjusted.rhythm
        lengths = data.recorded if isinstance(data, FailureLog) else data.exposure
        times = np.cumsum(np.r_[lengths, data.quiet])
        return times if rhythm is None else rhythm.adjusted(times)

    @cached_property
    def _looks(self) -> _Looks:
        """Counts are seen at the end of each period; intervals just before and at each failure."""
        times, seen = self._times, np.cumsum(np.r_[self.data.events, 0])
        if self.data.kind == "intervals":
            times, seen = np.repeat(times, 2)[:-1], np.r_[0, np.repeat(seen[:-1], 2)]
        line = self.reject_line(seen)
        rejects = np.divide(times, line, out=np.full(len(line), np.inf), where=line > 0)
        return _Looks(times, seen, times / self.accept_line(seen), rejects)

    @cached_property
    def _regions(self) -> Any:
        sides = self.target_mttf <= self._looks.accepts, self.target_mttf >= self._looks.rejects
        return np.select(sides, ["accept", "reject"], "continue")

    @cached_property
    def crossing(self) -> Crossing | None:
        """The first boundary that the log met, or None. Counts meet one at the end of a period."""
        first = int((self._regions != "continue").argmax())
        boundary, rhythm = str(self._regions[first]), self.trend.adjusted.rhythm
        if boundary == "continue":
            return None
        time, failures = self._looks.times[first], int(self._looks.failures[first])
        if boundary == "accept" and self.data.kind == "intervals":
            time = self.target_mttf * self.accept_line(failures)
        return Crossing(boundary, float(rhythm.calendar(time) if rhythm else time), failures)

    @property
    def decision(self) -> str:
        """``"accept"``, ``"continue"`` or ``"reject"``."""
        return "continue" if self.crossing is None else self.crossing.boundary

    @property
    def region(self) -> str:
        """Where the log ends, in the same words. It may have gone on after the decision."""
        return str(self._regions[-1])

    @property
    def stop(self) -> bool:
        """Whether the software is accepted, and the log does not end in the reject region."""
        return self.decision == "accept" and self.region != "reject"

    @property
    def remaining(self) -> float:
        """The failure-free time still needed to accept; infinite if it takes a new test."""
        if self.decision != "continue":
            return 0.0 if self.stop else math.inf
        needed = self.target_mttf * self.accept_line(self.data.failures) - self._times[-1]
        return float(calendar_ahead(self.trend.adjusted, needed))

    @property
    def mttf_bound(self) -> float:
        """The highest target that the log would have met, with the same risks and ratio."""
        looks = self._looks
        not_rejected = np.minimum(np.minimum.accumulate(looks.rejects), looks.rejects[-1])
        return float(np.minimum(looks.accepts, np.nextafter(not_rejected, 0)).max())

    @property
    def history(self) -> pd.DataFrame:
        """A row for each observation: its end in target MTTFs, the two lines, and its region."""
        data, seen = self.data, np.cumsum(self.data.events).astype(int)
        rows = slice(1, None, 2) if data.kind == "intervals" else slice(-1)
        return pd.DataFrame(
            {
                **({"period": np.arange(1, len(data) + 1)} if data.kind == "counts" else {}),
                "failures": seen,
                "normalized_time": self._times[:-1] / self.target_mttf,
                "reject_by": np.where((line := self.reject_line(seen)) > 0, line, np.nan),
                "accept_from": self.accept_line(seen),
                "region": self._regions[rows],
            }
        )

    @property
    def normalized_time(self) -> float:
        """The length of the whole log, in target MTTFs."""
        return float(self._times[-1] / self.target_mttf)


def demonstration_chart(
    data: Data,
    target_mttf: Time | None = None,
    *,
    mission: Time | None = None,
    reliability: float | None = None,
    risk: float = RISK,
    supplier_risk: float = RISK,
    discrimination: float = DISCRIMINATION,
    rhythm: bool = True,
) -> DemonstrationChart:
    """Accept, reject or go on testing one version, by Wald's sequential test of a constant rate.

    With n failures by the time τ, in target MTTFs, it accepts once τ ≥ (n ln γ + ln((1 - α)/β)) /
    (γ - 1), and rejects if τ ≤ (n ln γ - ln((1 - β)/α)) / (γ - 1). Here α is `supplier_risk`, β is
    `risk` and γ is `discrimination`. Counts are judged at each period's end.

    Parameters
    ----------
    data
        Intervals or counts, from the start of the demonstration.
    target_mttf, mission, reliability, rhythm
        As in `gate`.
    risk
        The consumer's risk: of accepting software whose MTTF is the target over `discrimination`.
    supplier_risk
        The risk of rejecting software whose MTTF is the target.
    discrimination
        The ratio of those two MTTFs. The nearer it is to 1, the longer the test takes.

    Returns
    -------
    DemonstrationChart

    Examples
    --------
    >>> chart = glmrel.demonstration_chart(glmrel.FailureLog([80], quiet=100), target_mttf=100)
    >>> chart.decision, round(chart.remaining)
    ('continue', 109)
    """
    check_probability(risk, "risk")
    check_probability(supplier_risk, "supplier_risk")
    if risk + supplier_risk >= 1:
        raise GlmrelError(
            f"{spell('risk')} and {spell('supplier_risk')} add up to 1 or more, which a coin "
            "would achieve. Give the chances of a wrong decision, such as 0.1.",
            option="risk",
        )
    ratio, tested = check_discrimination(discrimination), trend(data, rhythm=rhythm)
    target = target_mttf_of(tested.data, target_mttf, reliability, mission)
    if target is None:
        raise GlmrelError(
            f"The demonstration chart needs a target: {spell('target_mttf')}, or "
            f"{spell('mission')} and {spell('reliability')}.",
            option="target_mttf",
        )
    return DemonstrationChart(tested, target, float(risk), float(supplier_risk), ratio)
