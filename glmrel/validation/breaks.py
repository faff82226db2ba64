"""Finding the places at which a failure rate jumps.

Binary segmentation into constant rates proposes places. Each must then explain the observations
between its two neighbours better than any smooth curve does, by Laplace's approximation to the
evidence of quasi-likelihood GLMs. The weakest place is dropped until all that are left pass.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.numerics.dense import DenseDesign
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.newton import BATCH_TOLERANCE, maximize
from glmrel.validation import scatter, trend_tests

SHORTEST_PHASE = {"intervals": 5, "counts": 3}
MOST_BREAKS = 50
# Intervals are raised to this power, or one long wait would pass for a phase. That costs a tenth
# of the information in exponential ones, whose dispersion is then 4/π - 1.
POWER = {"intervals": 0.5, "counts": 1.0}
LEAST_DISPERSION = {"intervals": 4 / np.pi - 1, "counts": 1.0}
# A place is proposed if it gains this much log-likelihood, and kept at this much log evidence.
PROPOSED, KEPT = 2.5, 1.5
# Slower scatter is allowed for if blocks of observations show it at this level.
BLOCK_LEVEL = 0.05
# Observations are pooled into bins: so many even ones, and finer ones near the place and the ends.
EVEN_BINS, BIN_GROWTH, MOST_ZOOMS = 24, 1.2, 12
LEVEL = 0.95
# The parameters of a broken line, with its place.
FITTED = 5

# The prior standard deviation of each term of the log rate. With u from 0 to 1 along the stretch,
# a power law is linear in ln u, and a stock of faults that runs out is linear in ln(1 - u).
PRIOR = {
    "level": 100.0,
    "linear": 2.5,
    "quadratic": 0.7,
    "cubic": 0.5,
    "log": 0.7,
    "log_left": 0.7,
    "jump": 1.5,
    "kink": 2.5,
}
SMOOTH = (
    "",
    "linear",
    "log",
    "log_left",
    "linear log",
    "linear log_left",
    "log log_left",
    "linear quadratic",
    "linear quadratic cubic",
)
BROKEN = ("jump", "jump linear", "jump linear kink")
# The first model of each kind, which has no trend, has this share of the prior.
STEADY_SHARE, LINEAR_SHARE = 0.35, 0.35


class Break(NamedTuple):
    """The rate jumps after observation number `at`; with 95% probability, `lower` to `upper`.

    It is then about `factor` times what it was just before; NaN for a break that was given.
    """

    at: int
    lower: int
    upper: int
    factor: float = np.nan


class _Judged(NamedTuple):
    """The likeliest break of a stretch, and its log odds against a smooth curve."""

    place: Break
    log_odds: float


def find_breaks(data: Data) -> list[Break]:
    """The breaks of a log, in order. The quiet time plays no part."""
    if not data.failures:
        return []
    search = _Search(data)
    judge, bounds = cache(search.judge), search.propose()
    while len(bounds) > 2:
        judged = []
        for k in range(1, len(bounds) - 1):
            judged.append(judge(bounds[k - 1], bounds[k + 1]))
            bounds[k] = judged[-1].place.at
        weakest = int(np.argmin([one.log_odds for one in judged]))
        if judged[weakest].log_odds > KEPT:
            return [one.place for one in judged]
        del bounds[weakest + 1]
    return []


class _Search:
    """A log as events in exposure, whose stretches run from one index up to another."""

    def __init__(self, data: Data) -> None:
        self.kind, self.shortest = data.kind, SHORTEST_PHASE[data.kind]
        self.events = data.events
        self.exposure = (data.exposure / data.exposure.mean()) ** POWER[data.kind]
        # Where dated failures crowd into some days, neighbouring intervals do not show it.
        daily = scatter.between_days(data).variance / max(trend_tests.dispersion(data), 1)
        self.crowding = max(1.0, daily)

    def propose(self) -> list[int]:
        """The bounds of the stretches that binary segmentation gives, the best split first."""
        scan, bounds = cache(self._best_step), [0, len(self.events)]
        # Jumps inflate Pearson's dispersion about one rate, and clusters that of neighbours.
        expected = self.exposure * self.events.sum() / self.exposure.sum()
        neighbours = trend_tests.dispersion(self._as_data(self.events, expected))
        noise = np.fmin(self._dispersion(self.events, expected), neighbours * self.crowding)
        least = max(noise, LEAST_DISPERSION[self.kind]) * max(np.log(len(expected)) / 2, PROPOSED)
        while len(bounds) < MOST_BREAKS + 2:
            gain, at = max(scan(*stretch) for stretch in pairwise(bounds))
            if gain < (least if bounds[2:] else 0):
                break
            bounds = sorted([*bounds, at])
        return bounds

    def _best_step(self, start: int, stop: int) -> tuple[float, int]:
        """The log-likelihood that two constant rates gain over one, and where they meet."""
        events, exposure = self.events[start:stop], self.exposure[start:stop]
        at = np.arange(self.shortest, stop - start - self.shortest + 1)
        if not at.size:
            return -np.inf, start
        llf = -special.xlogy(events.sum(), events.sum() / exposure.sum())
        for way, count in (1, at), (-1, stop - start - at):
            seen, time = (np.cumsum(x[::way])[count - 1] for x in (events, exposure))
            llf = llf + special.xlogy(seen, seen / time)
        return float(llf.max()), start + int(at[llf.argmax()])

    def judge(self, start: int, stop: int) -> _Judged:
        """Weigh one break in this stretch against none."""
        events, exposure = self.events[start:stop], self.exposure[start:stop]
        at = self._best_step(start, stop)[1] - start
        if not events.any():
            return _Judged(Break(start + at, start, stop), -np.inf)
        exposure, size = exposure * events.sum() / exposure.sum(), stop - start
        lengths = exposure if self.kind == "counts" else events
        terms = _terms((np.cumsum(lengths) - lengths / 2) / lengths.sum()) * POWER[self.kind]
        sides = [(events[s].sum() + 0.5) / exposure[s].sum() for s in (np.s_[:at], np.s_[at:])]
        rates = np.repeat(sides, [at, size - at])
        for zoom in range(MOST_ZOOMS):
            weight, edges = 1 / self._dispersion(events, exposure * rates), _edges(at, size)
            places = edges[(edges >= self.shortest) & (edges <= size - self.shortest)]
            smooth, broken, coef = _evidence(
                weight * events, weight * exposure, terms, edges, places
            )
            centre, at = at, int(places[broken.argmax()])
            own, jump = np.split(coef[broken.argmax()], [-2])
            rates = np.exp(terms @ own + (np.arange(size) >= at) * (terms[:, :2] @ jump))
            if zoom and abs(at - centre) <= 2:
                break
        every = np.arange(places[0], places[-1] + 1)
        density = np.interp(every, places, broken)
        total = float(special.logsumexp(density))
        ranks = np.cumsum(np.exp(density - total)).searchsorted(
            [0.5, 0.5 - LEVEL / 2, 0.5 + LEVEL / 2]
        )
        # Each place of the whole log is as likely, or a short stretch would have better odds.
        log_odds = total - np.log(len(self.events)) - smooth
        jumps = np.vecdot(coef[:, -2:], terms[places, :2]) / POWER[self.kind]
        factor = float(np.exp(np.interp(every[ranks[0]], places, jumps)))
        at, lower, upper = (start + every[ranks]).tolist()
        return _Judged(Break(at, lower, upper, factor), log_odds)

    def _dispersion(self, events: Floats, expected: Floats) -> float:
        """Pearson's dispersion about a fit, or that of blocks or days if they scatter more."""
        expected = np.clip(expected, 1e-50, 1e50)
        counts = self.kind == "counts"
        squares = np.sum((events - expected) ** 2 / (expected if counts else 1))
        spare = max(len(events) - FITTED, 1)
        pearson = max(float(squares) / spare, LEAST_DISPERSION[self.kind])
        blocks = scatter.between_blocks(
            self._as_data(events, expected), BLOCK_LEVEL, pearson
        ).variance
        return max(blocks, pearson * self.crowding)

    def _as_data(self, events: Floats, expected: Floats) -> Data:
        expected = np.clip(expected, 1e-50, 1e50)
        return FailureCounts(events, expected) if self.kind == "counts" else FailureLog(expected)


def _terms(u: Floats) -> Floats:
    """The smooth terms of `PRIOR` at these positions. The polynomials are Legendre's."""
    columns = np.polynomial.legendre.legvander(2 * u - 1, 3) * [1, 0.5, 1, 1]
    return np.column_stack([columns, *(np.log(np.maximum(x, 1e-12)) + 1 for x in (u, 1 - u))])


def _edges(at: int, size: int) -> Ints:
    """The edges of bins that are single observations around `at`, and grow away from it."""
    near = np.round(BIN_GROWTH ** np.arange(np.log(size) / np.log(BIN_GROWTH)))
    ends = np.r_[list(SHORTEST_PHASE.values()), 2 ** np.arange(np.log2(size))]
    even = np.linspace(0, size, EVEN_BINS + 1).round()
    edges = np.r_[at, at - near, at + near, ends, size - ends, even]
    return np.unique(np.clip(edges, 0, size)).astype(int)


def _precisions(models: tuple[str, ...]) -> Floats:
    """A prior precision matrix for each model. A vast one pins the terms that it lacks."""
    used = np.array([[term in ["level", *model.split()] for term in PRIOR] for model in models])
    return np.where(used, np.array(list(PRIOR.values())) ** -2.0, 1e9)[:, None] * np.eye(len(PRIOR))


def _shares(count: int) -> Floats:
    rest = (1 - STEADY_SHARE - LINEAR_SHARE) / (count - 2)
    return np.r_[STEADY_SHARE, LINEAR_SHARE, np.full(count - 2, rest)]


def _evidence(
    events: Floats, exposure: Floats, terms: Floats, edges: Ints, places: Ints
) -> tuple[float, Floats, Floats]:
    """The log evidence of a smooth curve, and of a break at each place; and the best fit at each.

    So that all fits share one design, it has each bin twice, without and with the jump and the
    kink. A fit sees one of the two.
    """
    bins = np.add.reduceat(terms, edges[:-1]) / np.diff(edges)[:, None]
    columns = np.block([[bins, 0 * bins[:, :2]], [bins, bins[:, :2]]])
    cuts = np.r_[np.full(len(SMOOTH), edges[-1]), np.repeat(places, len(BROKEN))]
    before = edges[:-1] < cuts[:, None]
    seen = np.hstack([before, ~before])
    totals = (seen * np.tile(np.add.reduceat(x, edges[:-1]), 2) for x in (events, exposure))
    # The prior is of the jump at the break itself, to which the kink adds.
    mix = np.tile(np.eye(len(PRIOR)), (len(cuts), 1, 1))
    mix[len(SMOOTH) :, -2, -1] = terms[cuts[len(SMOOTH) :], 1] / terms[0, 0]
    priors = np.vstack([_precisions(SMOOTH), *[_precisions(BROKEN)] * len(places)])
    design, likelihood = DenseDesign(columns, mix.mT @ priors @ mix), LogRate(*totals)
    fits = maximize(design, likelihood, np.zeros((len(cuts), len(PRIOR))), BATCH_TOLERANCE)
    hessian = design.hessian(likelihood.evaluate(design.predictor(fits.coef), slice(None))[1])
    occam = np.linalg.slogdet(priors).logabsdet - np.linalg.slogdet(hessian).logabsdet
    smooth, broken = np.split(fits.objective + occam / 2, [len(SMOOTH)])
    broken = broken.reshape(-1, len(BROKEN))
    best = len(SMOOTH) + len(BROKEN) * np.arange(len(places)) + broken.argmax(axis=1)
    return (
        float(special.logsumexp(smooth, b=_shares(len(SMOOTH)))),
        special.logsumexp(broken, axis=1, b=_shares(len(BROKEN))),
        fits.coef[best],
    )
