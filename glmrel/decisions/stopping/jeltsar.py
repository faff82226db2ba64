"""JELTSAR: Kouka's (1985) sequential stopping rule for the Jelinski-Moranda model."""

import math
from functools import lru_cache

import numpy as np

from glmrel.arrays import Floats, read_only

# The terms of the recursion fall off geometrically from both ends of their sum. Those further in
# than this are below rounding, and leaving them out makes a long log's cost linear.
ENDS = 128


def stopping_times(times: Floats, risk: float) -> Floats:
    """The time at which to stop after each failure: (k_(n+1) - 1) (t_1 + ... + t_n)."""
    return excesses(len(times), risk) * np.cumsum(times)


@lru_cache(maxsize=8)
def excesses(count: int, risk: float) -> Floats:
    """The thresholds less 1, a_m = k_(m+1) - 1, after m = 1, ..., `count` failures.

    With n faults of one size, the chance of stopping after failure m < n is

        v_m C(n, m) / (1 + (n - m) a_m)^m,   v_1 = 1, and v_m = 1 - r for m > 1,

    whatever that size. These add up to the risk r for every n, which gives a_(n-1) from those
    before it (Kouka 1985, theorem 1). The sum is taken in logarithms, since C(n, m) overflows,
    and it is solved for a and not for k, which tends to 1.
    """
    a = np.empty(count)
    a[0] = 2 / risk - 1
    steps = np.arange(1.0, count + 1)
    for n in range(3, count + 2):
        first, last = min((n - 1) // 2, ENDS), min(n // 2, ENDS)
        ends = steps[:last]
        log_choose = np.cumsum(np.log((n + 1 - ends) / ends))
        # Early stops: after m = 2, 3, ... failures. Late ones: with 2, 3, ... faults left.
        m, left = ends[1:first], ends[1:]
        early = log_choose[1:first] - m * np.log1p((n - m) * a[1:first])
        late = log_choose[1:] - (n - left) * np.log1p(left * a[n - 1 - last : n - 2][::-1])
        allowed = (n - 2) * risk / (2 * (n - 1) - (n - 2) * risk)
        unspent = allowed - np.exp(early).sum() - np.exp(late).sum()
        a[n - 2] = math.expm1(math.log(n / unspent) / (n - 1))
    return read_only(a)
