"""Logs drawn from a known failure rate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from glmrel.arrays import Floats
from glmrel.data import FailureLog
from glmrel.errors import GlmrelError, bad_option, check_whole, wrong_type
from glmrel.numerics.expression import evaluate

MOST_FAILURES = 10_000_000

Seed = int | np.random.Generator | np.random.SeedSequence | None


def generator(seed: Seed) -> np.random.Generator:
    """The random numbers that a seed stands for."""
    try:
        return np.random.default_rng(seed)
    except TypeError:
        raise wrong_type("seed", "a whole number", seed) from None
    except ValueError:
        raise bad_option("seed", "a whole number of 0 or more", seed) from None


def simulate(
    rate: Callable[[Floats], ArrayLike] | ArrayLike | str, n: int | None = None, seed: Seed = 0
) -> FailureLog:
    """Draw independent exponential intervals, the i-th with the failure rate ψ(i).

    Parameters
    ----------
    rate
        ψ, as a function of i = 1, 2, ..., n; as arithmetic in i, such as
        ``"0.01 * exp(-0.02 * i)"``; as one number; or as a list of rates, such as `Fit.rate`.
    n
        The number of failures. A list of rates has its own.
    seed
        The same seed gives the same log. None gives a new one each time.

    Returns
    -------
    FailureLog

    Examples
    --------
    >>> log = glmrel.simulate("0.01 * exp(-0.02 * i)", n=400, seed=1)
    >>> round(glmrel.model("mpd").fit(log).derived["theta"].value, 2)
    0.02
    """
    if n is None and not (callable(rate) or np.ndim(rate) == 0):
        n = len(np.asarray(rate))
    n = check_whole(n, "n", 1, MOST_FAILURES)
    rates = _rates(rate, np.arange(1.0, n + 1))
    bad = ~((rates > 1e-80) & (rates < 1e80))
    if bad.any():
        raise GlmrelError(
            f"The rate is {rates[bad][0]:g} at i = {bad.argmax() + 1}, but must be positive and "
            "between 1e-80 and 1e80. Change the rate, or simulate fewer failures.",
            option="rate",
        )
    return FailureLog(generator(seed).standard_exponential(n) / rates)


def _rates(rate: Callable[[Floats], ArrayLike] | ArrayLike | str, index: Floats) -> Floats:
    values: ArrayLike
    if isinstance(rate, str):
        values = evaluate(rate, i=index, n=len(index))
    elif callable(rate):
        try:
            values = rate(index)
        except (TypeError, ValueError):  # A function of one number at a time.
            values = np.vectorize(rate, otypes=[float])(index.astype(int))
    else:
        values = rate
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), index.shape)
    except (TypeError, ValueError):
        message = f"Give one rate, or {len(index)} numbers: one a failure."
        raise GlmrelError(message, option="rate") from None
