"""How often the 90% interval of `glmrel releases` holds the true ratio of two releases' bugs.

Usage: python scripts/benchmark_release_ratio.py [FOLDER OF TRACKER EXPORTS]

The simulated releases rise and die away, and one has 1.5 times the mean of the other. With a
folder, the bugs of each real release are also dealt to two halves by alternate weeks or fortnights,
whose true ratio is 1. Beside each share stands that of the interval for Poisson counts.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal, stats

import glmrel
from glmrel.data.release_bugs import release_bugs
from glmrel.decisions.releases.equal_age import ratio_at, strays

RUNS, DAYS, RATIO = 1000, 180, 1.5
KINDS = ("Poisson", "clusters", "busy weeks", "busy spells")
Pairs = Iterator[tuple[float, np.ndarray, np.ndarray]]


def simulated(kind: str, size: float, rng: np.random.Generator) -> np.ndarray:
    """The ages of a release's bugs. Clusters have a mean of 3 bugs, and spells last 10 days."""
    days = np.arange(DAYS)
    rate = (days + 5) * np.exp(-days / 45)
    rate *= size / rate.sum()
    if kind == "busy weeks":
        rate *= rng.gamma(2, 1 / 2, DAYS // 7 + 1)[days // 7]
    if kind == "busy spells":
        noise = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=DAYS + 50))[50:]
        rate *= np.exp(0.5 * noise - 0.125)
    ages = np.repeat(days, rng.poisson(rate / (3 if kind == "clusters" else 1)))
    if kind == "clusters":
        ages = np.repeat(ages, rng.geometric(1 / 3, len(ages)))
    return np.sort(ages + rng.random(len(ages)))


def halves(folder: Path, days: int) -> Pairs:
    for path in sorted(folder.glob("*.csv")):
        for bugs in release_bugs(glmrel.load(path))[0]:
            ages = bugs.days[strays(bugs.days) :]
            period, within = np.divmod(ages[1:] - ages[0], days)
            if len(ages) >= 20:
                age = period // 2 * days + within
                yield np.inf, age[period % 2 == 0], age[period % 2 == 1]


def line(name: str, pairs: Pairs, truth: float) -> str:
    held = []
    for age, own, other in pairs:
        if len(own) and len(other):
            ratio = ratio_at(age, own, other)
            low, high = stats.beta(len(own) + 0.5, len(other) + 0.5).interval(0.9)
            held.append([ratio.low <= truth <= ratio.high, low <= truth / (1 + truth) <= high])
    ours, poisson = np.mean(held, axis=0)
    return f"{name:<28} {len(held):>5} pairs  {ours:.0%}  (Poisson {poisson:.0%})"


def main() -> None:
    rng = np.random.default_rng(0)
    for kind in KINDS:
        for size in (15, 60, 400):
            pairs = (
                (DAYS, simulated(kind, RATIO * size, rng), simulated(kind, size, rng))
                for _ in range(RUNS)
            )
            print(line(f"{kind}, {size} bugs", pairs, RATIO))
    for days in (7, 14) if sys.argv[1:] else ():
        print(line(f"real, by {days} days", halves(Path(sys.argv[1]), days), 1.0))


if __name__ == "__main__":
    main()
