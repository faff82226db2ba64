"""Score `glmrel.backlog` on real trackers, and on simulated ones whose bugs may never be closed.

docs/benchmarks.md states the protocol and holds the figures.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from reporting import table
from scipy import stats
from tracker_protocol import HORIZONS, LEVELS, Cut, project_cuts, score

import glmrel
from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.decisions.clearing.bugs import lifetimes, records_of
from glmrel.decisions.clearing.outlook import simulate, steps_ahead
from glmrel.models.closing.lifetimes import time_in_bands

NEVER_CLOSED, PATHS = 0.4, 2000
# The simple survival forecaster: the memory of its weights, in days, and its pace's gamma shape.
MEMORY, PACE_SHAPE = 730.0, 6.0


def forecasts(data: Data, seed: int) -> dict[str, Floats]:
    """Each forecaster's quantiles, with a row for each horizon. All share one fit of arrivals.

    Ours are the simulation of `glmrel.backlog`, run once through all the horizons.
    """
    bugs = lifetimes(records_of(data), data.end)
    days = np.union1d(steps_ahead(HORIZONS[0], HORIZONS[-1], len(bugs.open_ages)), HORIZONS)
    arrivals, steps = simulate(glmrel.forecast(data, 1, k=1).fit, bugs, days, PATHS, seed)
    asked = np.isin(days, HORIZONS)
    ours = np.array([step.open for step in steps])[asked]

    rng, edges = np.random.default_rng(seed), np.linspace(-bugs.span, 0, 25)
    closings, exposure = (np.exp(edges[1:] / MEMORY) @ cells for cells in bugs.table(edges))
    seen = np.flatnonzero(exposure)[-1]
    hazard = ((closings + 0.5) / (exposure + 1))[np.minimum(np.arange(len(closings)), seen)]
    pace, ages, simple = rng.gamma(PACE_SHAPE, 1 / PACE_SHAPE, (PATHS, 1)), bugs.open_ages, []
    for ahead, new in zip(HORIZONS, np.minimum(arrivals[:, asked].T, 1e9), strict=True):
        stay = np.exp(-pace * (hazard @ (time_in_bands(ages + ahead) - time_in_bands(ages))))
        last = np.exp(-pace * (hazard @ time_in_bands(np.arange(ahead) + 0.5))).mean(axis=1)
        simple.append((rng.random(stay.shape) < stay).sum(1) + rng.binomial(new.astype(int), last))
    return {
        "`backlog`": np.quantile(ours, LEVELS, axis=1, method="inverted_cdf").T,
        "survival by age": np.quantile(simple, LEVELS, axis=1, method="inverted_cdf").T,
        "Poisson about today's number": np.array(
            [stats.poisson.ppf(LEVELS, max(len(ages), 0.5))] * len(HORIZONS)
        ),
    }


def wandering_clock(days: Floats, sd: float, rng: np.random.Generator) -> Floats:
    """The integral of a rate whose logarithm wanders about 0, with a memory of 180 days."""
    level, keep = np.zeros(len(days)), np.exp(-1 / 180)
    for k, noise in enumerate(rng.normal(0, sd * np.sqrt(1 - keep**2), len(days) - 1)):
        level[k + 1] = keep * level[k] + noise
    return np.cumsum(np.exp(level))


def simulated(count: int, sd: float) -> Iterator[Cut]:
    """Trackers of 1 to 4 years, with 0.1 to 2 bugs a day and a median time to fix of 5 to 50 days.

    The logarithms of the arrival rate and of the team's pace each wander by `sd`.
    """
    at = pd.Timestamp("2016-01-01")
    for number in range(count):
        rng = np.random.default_rng([number, round(100 * sd)])
        days = np.arange(-rng.integers(365, 1461), 367.0)
        rate, median = np.exp(rng.uniform(np.log([0.1, 5]), np.log([2, 50])))
        reports, work = wandering_clock(days, sd, rng), wandering_clock(days, sd, rng)
        size = rng.poisson(rate * reports[-1])
        opened = np.interp(np.sort(rng.uniform(reports[0], reports[-1], size)), reports, days)
        law = (stats.lognorm(1.5), stats.expon(), stats.weibull_min(0.6))[number % 3]
        effort = median / law.median() * law.rvs(size, random_state=rng)
        closed = np.interp(np.interp(opened, days, work) + effort, work, days, right=np.nan)
        closed[rng.random(size) < NEVER_CLOSED] = np.nan
        dates = {"Created": opened, "Resolved": closed}
        bugs = {name: (at + pd.to_timedelta(x, "D")).round("s") for name, x in dates.items()}
        yield Cut(Path("simulated"), pd.DataFrame(bugs), at)


def rows(name: str, cuts: list[Cut], load: Callable[[Cut], Data], seed: int) -> list[list[object]]:
    said = [forecasts(load(cut), seed) for cut in cuts]
    found = [[name, forecaster] for forecaster in said[0]]
    for k, days in enumerate(HORIZONS):
        scored = [(one, cut) for one, cut in zip(said, cuts, strict=True) if days in cut.horizons]
        truth = [cut.open(days) for _, cut in scored]
        for row in found:
            result = score([one[row[1]][k] for one, _ in scored], truth)
            row.append(f"{result.loss:.4f} ({result.coverage:.0%})")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="the trackers' exports; else only simulate")
    parser.add_argument("--simulated", type=int, default=100, help="trackers of each kind")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    found = []
    if options.folder:
        found += rows("real", project_cuts(options.folder), Cut.load, options.seed)
    for name, sd in {"steady": 0.0, "wandering": 0.5}.items() if options.simulated else ():
        cuts = list(simulated(options.simulated, sd))
        found += rows(name, cuts, lambda cut: glmrel.load(cut.bugs, until=cut.at), options.seed)
    print(table(["trackers", "forecaster", *(f"{days} days" for days in HORIZONS)], found))


if __name__ == "__main__":
    main()
