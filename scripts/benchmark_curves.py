"""Score the polynomials and smooths: beside mgcv, on trackers, and on logs whose truth is known.

Needs the extra `bench`. docs/benchmarks.md holds the figures.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import mgcv
import numpy as np
import peer
from benchmark_forecasts import START
from reporting import table
from scipy import special, stats

import glmrel
from glmrel.arrays import Floats

MOST_STEPS, FIRST_BUGS, FAILURES, GROWTH = 100, 200, 100, 0.03
ERRORS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "exponential": lambda rng: rng.exponential(1, FAILURES),
    "gamma 0.6": lambda rng: rng.gamma(0.6, 1 / 0.6, FAILURES),
    "Weibull 0.7": lambda rng: rng.weibull(0.7, FAILURES) / special.gamma(1 + 1 / 0.7),
}


def beside_mgcv() -> str:
    """The gain over mpd, on up to 100 evenly spaced steps of each of Musa's logs."""
    if not mgcv.available():
        return mgcv.MISSING
    scores: dict[str, list[tuple[float, float]]] = {"`smooth`": [], "`poly`": [], "mgcv": []}
    for log in peer.musa_logs():
        cuts = np.unique(np.linspace(START, len(log) - 1, MOST_STEPS).astype(int))
        base, *ours = (glmrel.validate(name, log, START) for name in ("mpd", "smooth", "poly"))
        found = [(check.u[cuts - START], check.log_density[cuts - START]) for check in ours]
        found.append(mgcv.predictions(log.intervals, cuts)[:2])
        for rows, (u, density) in zip(scores.values(), found, strict=True):
            gain = np.mean(density - base.log_density[cuts - START])
            rows.append((gain, stats.kstest(u, "uniform").pvalue >= 0.05))
    rows = [
        (name, f"{np.mean(gains):+.3f}", f"{min(gains):+.2f}", f"{sum(passed)} of {len(passed)}")
        for name, (gains, passed) in (
            (name, zip(*one, strict=True)) for name, one in scores.items()
        )
    ]
    return table(["model", "gain", "worst log", "calibrated"], rows)


def trackers(folder: Path) -> str:
    """The log score less that of dynamic, on the first bugs of each project and on the next."""
    logs, rows = [glmrel.load(path).intervals for path in sorted(folder.glob("*.csv"))], []
    for first in (0, FIRST_BUGS):
        parts = [x[first : first + FIRST_BUGS] for x in logs if len(x) > first + 2 * START]
        checks = {
            name: [glmrel.validate(name, glmrel.FailureLog(x), START) for x in parts]
            for name in ("dynamic", "smooth", "poly", "spline:dispersion=auto", "spline")
        }
        for name, found in checks.items():
            gaps = [
                a.log_score - b.log_score for a, b in zip(found, checks["dynamic"], strict=True)
            ]
            calibrated = f"{sum(check.calibrated for check in found)} of {len(found)}"
            bugs = f"{first + 1} to {first + FIRST_BUGS}"
            rows.append((bugs, f"`{name}`", f"{np.mean(gaps):+.3f}", calibrated))
    return table(["bugs", "model", "log score less `dynamic`'s", "calibrated"], rows)


def known_truth(runs: int) -> str:
    """How often a degree is invented, and the MTTF's interval holds, on geometric growth."""
    means, rows = np.exp(GROWTH * np.arange(FAILURES + 1)), []
    for name in ("mpd-poly", "mpd-poly:dispersion=auto", "poly", "smooth"):
        cells = []
        for errors in ERRORS.values():
            rng, model = np.random.default_rng(0), glmrel.model(name)
            fits = [model.fit(glmrel.FailureLog(errors(rng) * means[:-1])) for _ in range(runs)]
            lower, upper = np.transpose([fit.mttf_interval() for fit in fits])
            cell = f"{np.mean((lower < means[-1]) & (means[-1] < upper)):.0%}"
            if name.startswith("mpd-poly"):
                cell += f", {np.mean([fit.details['degree'] > 1 for fit in fits]):.0%}"
            cells.append(cell)
        rows.append((f"`{name}`", *cells))
    return table(["interval holds, degree invented", *ERRORS], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trackers", type=Path, help="a folder of tracker exports")
    parser.add_argument("--runs", type=int, default=500)
    options = parser.parse_args()
    print(beside_mgcv(), known_truth(options.runs), sep="\n\n", flush=True)
    if options.trackers:
        print("\n" + trackers(options.trackers))
