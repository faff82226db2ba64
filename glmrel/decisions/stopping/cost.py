"""When to release, if testing costs money and so do failures in the field."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.forecaster import clock_notes, fit_to_forecast
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.stopping.gate import CONFIDENCE, require_evidence
from glmrel.errors import (
    GlmrelError,
    bad_option,
    check_number,
    check_positive,
)
from glmrel.models.base import Fit, Model
from glmrel.models.paths.base import PATHS
from glmrel.notebook import Displayed
from glmrel.spelling import spell

CANDIDATES, SPAN = 120, 1e-4
# A count is cut down to twice this quantile, so that a few wild ones cannot rule the mean. On a
# long log, 1 or 2% of the futures have a rate that runs away, and a hundred times the failures.
CAP = 0.95
NOISE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class ReleaseTime(Displayed):
    """The expected cost of each further test time, in `table`, and the least of them."""

    fit: Fit
    lifetime: float
    table: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<ReleaseTime: test for {self.time:.4g} more, at an expected cost of {self.cost:.4g}>"
        )

    @property
    def best(self) -> int:
        """The row of least cost; the first, if that saves no more than the simulation's noise."""
        cost = self.table["cost"]
        return int(cost.idxmin()) if cost.min() < cost[0] * (1 - NOISE) else 0

    @property
    def time(self) -> float:
        """The further test time of least expected cost."""
        return float(self.table["time"][self.best])

    @property
    def cost(self) -> float:
        """That cost."""
        return float(self.table["cost"][self.best])

    @property
    def stop(self) -> bool:
        """Whether it is cheapest to release now."""
        return self.time == 0


def release_time(
    data: Data,
    test_cost: float,
    failure_cost: float,
    *,
    fix_cost: float = 0.0,
    lifetime: Time | None = None,
    model: Model | str | None = None,
    rhythm: bool = True,
    seed: int = 0,
) -> ReleaseTime:
    """Find the further test time t of least expected cost (Okumoto and Goel 1980).

    The cost is test_cost t + fix_cost N(t) + failure_cost (N(t + lifetime) - N(t)), where N(t) is
    the number of failures from now to t. Faults go on being fixed after the release.

    Parameters
    ----------
    test_cost
        Of one unit of test time, in the data's unit.
    failure_cost, fix_cost
        Of one failure in the field, and of one in the test.
    lifetime
        The time in the field, as so much test time. By default, the time observed so far.
    model, rhythm, seed
        As in `forecast`.

    Returns
    -------
    ReleaseTime

    Examples
    --------
    >>> glmrel.release_time(glmrel.load("musa3"), test_cost=1, failure_cost=10).stop
    True
    """
    check_positive(test_cost, "test_cost")
    check_positive(failure_cost, "failure_cost")
    if not 0 <= check_number(fix_cost, "fix_cost") <= 1e100:
        raise bad_option("fix_cost", "from 0 to 1e100", fix_cost)
    fit = fit_to_forecast(data, model, rhythm)
    futures = Futures(fit, PATHS, seed)
    notes = clock_notes(fit)
    if lifetime is None:
        notes += (
            f"The time in the field is taken as the time so far; {spell('lifetime')} sets it.",
        )
    life = data.duration if lifetime is None else as_time(lifetime, data, "lifetime")

    def expected(starts: Floats) -> tuple[Floats, Floats]:
        times, where = np.unique(np.r_[starts, starts + life], return_inverse=True)
        counts = futures.failures_by(times)
        before, after = np.split(counts[:, where], 2, axis=1)
        with np.errstate(invalid="ignore"):
            return _mean(before), _mean(np.where(np.isinf(after), np.inf, after - before))

    now = failure_cost * expected(np.zeros(1))[1][0]
    if not np.isfinite(now):
        raise GlmrelError(
            f"By {fit.model} the failure rate may run away, so every release has an infinite "
            f"expected cost. Try the model dynamic, or a shorter {spell('lifetime')}.",
            option="model",
        )
    # Past now / test_cost, the test alone costs more than a release now.
    times = np.r_[0.0, now / test_cost * np.geomspace(SPAN, 1, CANDIDATES if now else 0)]
    test, field = expected(times)
    cost = test_cost * times + failure_cost * field + (fix_cost * test if fix_cost else 0)
    table = {"time": times, "test_failures": test, "field_failures": field, "cost": cost}
    result = ReleaseTime(fit, life, pd.DataFrame(table), notes)
    if result.stop:
        with np.errstate(divide="ignore", over="ignore"):
            require_evidence(fit, float(1 / np.quantile(futures.rate, CONFIDENCE)))
    return result


def _mean(counts: Floats) -> Floats:
    cap = np.quantile(counts, CAP, axis=0, method="inverted_cdf")
    return np.minimum(counts, np.maximum(2 * cap, 5)).mean(axis=0)
