"""When to release, if testing costs money and so do failures in the field."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.decisions.forecasting.durations import Time, as_time
from glmrel.decisions.forecasting.forecast import PATHS
from glmrel.decisions.forecasting.futures import follow
from glmrel.errors import GlmrelError
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed

CANDIDATES, SPAN = 120, 1e-4
# A count is cut down to twice this quantile, so that a few wild ones cannot rule the mean.
CAP = 0.995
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
    model: Model | str = "dynamic",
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
    """
    for name, value in {"--test-cost": test_cost, "--failure-cost": failure_cost}.items():
        if not 0 < value < 1e100:
            raise GlmrelError(f"{name} must be a number greater than 0, not {value}.")
    if not 0 <= fix_cost < 1e100:
        raise GlmrelError(f"--fix-cost must be a number of 0 or more, not {fix_cost}.")
    fit, rng = registry.model(model).fit(data), generator(seed)
    notes: tuple[str, ...] = ()
    if lifetime is None:
        notes = ("The time in the field is taken to equal the time so far; --lifetime sets it.",)
    life = data.duration if lifetime is None else as_time(lifetime, data, "The lifetime")

    def expected(starts: Floats) -> tuple[Floats, Floats]:
        times, where = np.unique(np.r_[starts, starts + life], return_inverse=True)
        counts = follow(fit, PATHS, rng, times, np.array([], dtype=int)).failures
        before, after = np.split(counts[:, where], 2, axis=1)
        with np.errstate(invalid="ignore"):
            return _mean(before), _mean(np.where(np.isinf(after), np.inf, after - before))

    now = failure_cost * expected(np.zeros(1))[1][0]
    if not np.isfinite(now):
        raise GlmrelError(
            f"By {fit.model} the failure rate may run away, so every release has an infinite "
            "expected cost. Try the model dynamic, or a shorter --lifetime."
        )
    # Past now / test_cost, the test alone costs more than a release now.
    times = np.r_[0.0, now / test_cost * np.geomspace(SPAN, 1, CANDIDATES if now else 0)]
    test, field = expected(times)
    cost = test_cost * times + failure_cost * field + (fix_cost * test if fix_cost else 0)
    table = {"time": times, "test_failures": test, "field_failures": field, "cost": cost}
    return ReleaseTime(fit, life, pd.DataFrame(table), notes)


def _mean(counts: Floats) -> Floats:
    cap = np.quantile(counts, CAP, axis=0, method="inverted_cdf")
    return np.minimum(counts, np.maximum(2 * cap, 5)).mean(axis=0)
