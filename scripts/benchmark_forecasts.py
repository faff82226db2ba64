"""Score the forecasts on real and simulated logs. Needs the extra `bench`.

docs/benchmarks.md states the two protocols and holds the figures.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import peer
from reporting import table
from scipy import stats

import glmrel
from glmrel.arrays import Floats
from glmrel.data import Data

START, FEWEST = 20, 15
CUTS, AHEAD = (5, 6, 7, 8), 2  # In tenths of the log.
LEVELS = np.array([0.05, 0.5, 0.95])

Forecaster = Callable[[Data, float], Floats]


def simulated() -> list[glmrel.FailureLog]:
    """Logs of exponential intervals, on which the classical models are at their best."""
    rates = ("1", "exp(-0.03 * i)", "111 - i", "1 / i", "exp(0.02 * i)", "exp(-((i - 35) / 40)^2)")
    return [
        glmrel.simulate(rate, 100, 10 * k + j) for k, rate in enumerate(rates) for j in range(5)
    ]


def next_failure(model: str, logs: Sequence[Data]) -> list[str]:
    checks = [glmrel.validate(model, log, START) for log in logs]
    gains = [c.log_score - glmrel.validate("mpd", c.data, START).log_score for c in checks]
    calibrated = sum(check.calibrated for check in checks)
    return [f"{np.mean(gains):+.3f}", f"{min(gains):+.2f}", f"{calibrated} of {len(logs)}"]


def cuts(data: Data) -> Iterator[tuple[Data, float, float]]:
    """The data before each cut, the horizon, and the number of failures that came within it."""
    for tenths in CUTS:
        if data.kind == "counts":
            first, last = (len(data) * part // 10 for part in (tenths, tenths + AHEAD))
            if data.events[:first].sum() >= FEWEST:
                ahead = slice(first, last)
                yield data.head(first), data.exposure[ahead].sum(), data.events[ahead].sum()
            continue
        now, end = (data.duration * (part / 10) for part in (tenths, tenths + AHEAD))
        seen, later = np.searchsorted(data.times, [now, end], side="right")
        if seen >= FEWEST:
            past = glmrel.FailureLog(data.exposure[:seen], now - data.times[seen - 1])
            yield past, end - now, later - seen


def failures_ahead(forecaster: Forecaster, logs: Sequence[Data]) -> list[str]:
    cases = [case for log in logs for case in cuts(log)]
    quantiles = np.array([forecaster(past, horizon) for past, horizon, _ in cases])
    truth = np.array([count for _, _, count in cases])
    miss = np.log1p(truth)[:, None] - np.log1p(quantiles)
    loss = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean()
    coverage = np.mean((quantiles[:, 0] <= truth) & (truth <= quantiles[:, 2]))
    return [str(len(cases)), f"{coverage:.0%}", f"{loss:.4f}"]


def ours(model: str, seed: int) -> Forecaster:
    return lambda past, horizon: glmrel.forecast(past, horizon, model, k=1, seed=seed).failures.ppf(
        LEVELS
    )


def best_aic(past: Data, horizon: float) -> Floats:
    """The usual way: the Poisson interval of the peer's model with the best AIC."""
    fits = [peer.fit(kind, past) for kind in peer.MODELS.values()]
    best = min((fit for fit in fits if np.isfinite(fit.aic_)), key=lambda fit: fit.aic_)
    before, after = best.mvf(np.array([past.duration, past.duration + horizon]))
    return stats.poisson.ppf(LEVELS, max(after - before, 1e-12))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="store_true", help="also run pysrat, which is slow")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logs = {
        "Musa's 16": peer.musa_logs(),
        "3 other logs": [glmrel.load(name) for name in ("cisi1", "crow1", "telephone-switch")],
        "30 simulated": simulated(),
    }
    models = ("dynamic", "smooth", "poly", "combined", "recalibrated", "bem", "spline", "mpd")
    rows = [
        (name, f"`{model}`", *next_failure(model, data))
        for name, data in logs.items()
        for model in (models if name == "Musa's 16" else ("dynamic", "smooth", "poly", "mpd"))
    ]
    print(table(["logs", "model", "gain", "worst log", "calibrated"], rows), end="\n\n", flush=True)
    logs |= {"Musa's 16, daily counts": peer.musa_counts(), "8 other counts": peer.other_counts()}
    rows = []
    for name, data in logs.items():
        curve = "mpd" if data[0].kind == "intervals" else "count-poly:degree=1,family=negbin"
        forecasters = {f"`{one}`": ours(one, options.seed) for one in ("dynamic", "smooth", curve)}
        if options.peer and name.startswith("Musa"):
            forecasters["pysrat, best AIC"] = best_aic
        rows += [(name, label, *failures_ahead(one, data)) for label, one in forecasters.items()]
    print(table(["logs", "forecaster", "cuts", "coverage", "loss"], rows))


if __name__ == "__main__":
    main()
