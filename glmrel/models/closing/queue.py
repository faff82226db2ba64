"""Simulated futures of the open bugs, followed in cohorts so that their number costs nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.models.closing.lifetimes import Lifetimes, time_in_bands
from glmrel.models.closing.pace import BOUTS, LOADINGS, OLD, PaceFit, recent_arrivals

# A team that works on old bugs in long bouts may also close any share of them at once, even if it
# has not yet. The rate is that of Jeffreys' prior for an event not seen: half an event in the
# export's span, to which two years are added so that a young export does not expect one a month.
SWEEPING_BOUT, UNSEEN_SWEEPS, EXTRA_DAYS = BOUTS[2][1], 0.5, 730.0
# Bugs whose ln(1 + age) falls in the same interval of this width are followed as one cohort.
COHORT_WIDTH = 0.2
# The ages of a step's new bugs at its end, as shares of the step, and their weights: a midpoint
# rule in the root of the age, since most closings come early.
_ROOTS = (np.arange(12) + 0.5) / 12
NEW_AGES, NEW_WEIGHTS = _ROOTS**2, _ROOTS / _ROOTS.sum()
MOST_ARRIVALS = 1e12


class Step(NamedTuple):
    """For each path: the bugs open at a step's start that stayed and that left, and new ones."""

    stayed: Ints
    left: Ints
    joined: Ints

    @property
    def open(self) -> Ints:
        """The number open at the step's end."""
        return self.stayed + self.joined


def follow(
    bugs: Lifetimes, fit: PaceFit, times: Floats, arrivals: Floats, rng: np.random.Generator
) -> Iterator[Step]:
    """Advance to each of these rising times, given each path's arrivals up to them."""
    n_paths = len(arrivals)
    draws = fit.draw(times, n_paths, rng)
    new = np.diff(np.minimum(arrivals, MOST_ARRIVALS), axis=1, prepend=0).astype(np.int64)
    ages = bugs.open_ages
    cohorts, ages = _merged(np.ones((1, len(ages)), dtype=np.int64), ages)
    cohorts, recent = np.repeat(cohorts, n_paths, axis=0), np.full(n_paths, fit.recent)
    sweeps = (draws.bouts[:, 1] >= SWEEPING_BOUT) * UNSEEN_SWEEPS / (bugs.span + EXTRA_DAYS)
    for k, days in enumerate(np.diff(times, prepend=0)):
        recent = recent_arrivals(recent, new[:, k], days)
        pace = draws.drift[:, :, k] + draws.elasticity * (np.log1p(recent) - fit.usual)[:, None]
        # Gamma noise adds up over steps, so the law does not depend on their lengths.
        work = rng.standard_gamma(days / draws.bouts) * draws.bouts / days
        hazard = draws.hazard * np.exp(pace @ LOADINGS.T) * (work @ LOADINGS.T)
        staying = np.exp(-hazard @ (time_in_bands(ages + days) - time_in_bands(ages)))
        # What n sweeps of a uniform share leave is exp(-Gamma(n)).
        staying[:, ages > OLD] *= np.exp(-rng.standard_gamma(rng.poisson(sweeps * days)))[:, None]
        stayed = rng.binomial(cohorts, staying)
        lasting = np.exp(-hazard @ time_in_bands(days * NEW_AGES)) * NEW_WEIGHTS
        joined = rng.binomial(new[:, k], np.minimum(lasting.sum(axis=1), 1))
        yield Step(stayed.sum(axis=1), (cohorts - stayed).sum(axis=1), joined)
        age = days * np.average(NEW_AGES, weights=lasting.sum(axis=0) + 1e-300)
        cohorts, ages = _merged(np.column_stack([stayed, joined]), np.r_[ages + days, age])


def first_passage(
    steps: Iterator[Step], times: Floats, target: int, n_paths: int, rng: np.random.Generator
) -> Floats:
    """When each path, which starts above the target, first has at most so many bugs open."""
    reached = np.full(n_paths, np.inf)
    for step, start, end in zip(steps, np.r_[0, times[:-1]], times, strict=True):
        rows = np.flatnonzero(np.isinf(reached) & (step.stayed <= target))
        down, up = step.left[rows] + 1.0, step.joined[rows] + 1.0
        gap = (step.stayed + step.left)[rows] - target
        # The number may touch the target inside a step and rise again. With the step's closings
        # and arrivals in random order, the reflection principle gives the chance of that.
        orders = special.gammaln([down, up, down - gap, up + gap])
        hit = rng.random(len(rows)) < np.exp(np.minimum([1, 1, -1, -1] @ orders, 0))
        hit |= step.open[rows] <= target
        share = rng.beta(gap, np.maximum(np.abs(down - up - gap), 0) + 1)
        reached[rows[hit]] = start + (end - start) * share[hit]
        if np.isfinite(reached).all():
            break
    return reached


def _merged(cohorts: Ints, ages: Floats) -> tuple[Ints, Floats]:
    """The cohorts, which are columns from the oldest on, with those of like age joined."""
    if not len(ages):
        return cohorts, ages
    starts = np.flatnonzero(np.diff(np.floor(np.log1p(ages) / COHORT_WIDTH), prepend=np.inf))
    sizes = np.minimum(cohorts, 1e6).sum(axis=0) + 1e-9
    mean_ages = np.add.reduceat(sizes * ages, starts) / np.add.reduceat(sizes, starts)
    return np.add.reduceat(cohorts, starts, axis=1), mean_ages
