"""Which one-step predictions to make, and when to refit for them."""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from glmrel.arrays import Ints
from glmrel.data import Data

FEWEST_TO_START = 3
# Refitting at every step is quadratic. Past EXACT_UP_TO observations, the parameters are
# estimated again only when the log has grown by the share GROWTH.
EXACT_UP_TO = 1000
GROWTH = 0.02


class Steps(NamedTuple):
    """One-step predictions to make, in order.

    Step j predicts the observation of index ``at[j]`` from those before it, with parameters
    estimated from the first ``fitted[j]``, which is never more than ``at[j]``.
    """

    at: Ints
    fitted: Ints

    def between(self, first: int, last: int) -> Ints:
        """The observations that are predicted by the fits of `first` to `last` observations."""
        return self.at[slice(*self.fitted.searchsorted([first, last + 1]))]

    def batches(
        self, cells: int, reach: Callable[[int], float] = lambda cut: np.inf
    ) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Groups of fits: their lengths, the observations that they predict, and by which each.

        A group fills at most `cells`, and stays within the `reach` of its shortest.
        """
        cuts = self.fitted[np.append(True, self.fitted[1:] > self.fitted[:-1])]
        while cuts.size:
            fits = (np.arange(1, len(cuts) + 1) * cuts <= cells) & (cuts <= reach(cuts[0]))
            count = max(np.count_nonzero(fits), 1)
            batch, cuts = cuts[:count], cuts[count:]
            at = self.between(batch[0], batch[-1])
            yield batch, at, batch.searchsorted(at, side="right") - 1

    def since(self, start: int) -> "Steps":
        """These steps, after the usual ones that lead up to them from an earlier `start`."""
        earlier = schedule(start, int(self.at[0]), exact=False)
        return Steps(*map(np.concatenate, zip(earlier, self, strict=True)))


def schedule(start: int, nobs: int, exact: bool) -> Steps:
    """Predict the observations from index `start` on. The refits do not depend on `nobs`."""
    at = np.arange(start, nobs)
    if exact or nobs <= EXACT_UP_TO:
        return Steps(at, at)
    refits = list(range(1, EXACT_UP_TO + 1))
    while refits[-1] < nobs:
        refits.append(ceil(refits[-1] * (1 + GROWTH)))
    latest = np.array(refits)[np.searchsorted(refits, at, side="right") - 1]
    return Steps(at, np.maximum(latest, start))


def eventful_start(data: Data) -> int:
    """The fewest observations of which three have failures; more than all, if there are none."""
    return int(np.searchsorted(np.cumsum(data.events > 0), FEWEST_TO_START)) + 1
