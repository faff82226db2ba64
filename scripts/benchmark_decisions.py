"""How often the gate, the far forecasts and the cost rule are right, on logs whose truth is known.

Name some parts to run only those. The pages in docs/ hold the figures.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import benchmark_rhythm
import numpy as np
from joblib import Parallel, delayed
from reporting import table

import glmrel
from glmrel import Data, FailureCounts, FailureLog
from glmrel.arrays import Floats
from glmrel.decisions.forecasting.futures import Futures
from glmrel.decisions.forecasting.plan import as_plan

# Draws a log, and gives it with its true MTTF now.
Truth = Callable[[np.random.Generator], tuple[Data, float]]


def growth(slope: float, failures: int, level: int = 0) -> Floats:
    """The means exp(slope i), then so many level ones, and one more for the next failure."""
    return np.exp(slope * np.minimum(np.arange(1, failures + level + 2), failures + (not level)))


def regression(before: int, factor: float, after: int) -> Floats:
    return np.r_[np.ones(before), np.full(after + 1, 1 / factor)]


def intervals(means: Floats, shape: float, rng: np.random.Generator) -> tuple[Data, float]:
    return FailureLog(rng.gamma(shape, means[:-1] / shape)), means[-1]


def weeks(means: Floats, rng: np.random.Generator) -> tuple[Data, float]:
    """Counts whose variance is 3 times their mean."""
    return FailureCounts(rng.poisson(rng.gamma(means[:-1] / 2, 2))), 1 / means[-1]


def up_to(times: Floats, end: float) -> FailureLog:
    seen = np.sort(times[times < end])
    return FailureLog(np.diff(seen, prepend=0), end - seen[-1])


def cut_at_a_date(rng: np.random.Generator) -> tuple[Data, float]:
    return up_to(np.cumsum(rng.exponential(1, 100)), 30), 1.0


def exponential(means: Floats) -> Truth:
    return partial(intervals, means, 1.0)


GATES: dict[str, Truth] = {
    "steady, 50 failures": exponential(growth(0, 50)),
    "steady, 30 failures, cut at a date": cut_at_a_date,
    "mean exp(0.03 i), 60 failures": exponential(growth(0.03, 60)),
    "mean exp(0.06 i), 50 failures": exponential(growth(0.06, 50)),
    "mean exp(0.06 i) for 40, then level for 40": exponential(growth(0.06, 40, 40)),
    "mean exp(0.05 i) for 40, then level for 20": exponential(growth(0.05, 40, 20)),
    "60 steady, then 3 times as fast for 20": exponential(regression(60, 3, 20)),
    "60 steady, then 3 times as fast for 10": exponential(regression(60, 3, 10)),
    "60 steady, then 3 times as fast for 5": exponential(regression(60, 3, 5)),
    "150 steady, then twice as fast for 15": exponential(regression(150, 2, 15)),
    "gamma 0.6: steady, 50 failures": partial(intervals, growth(0, 50), 0.6),
    "gamma 0.6: 3 times as fast for the last 10": partial(intervals, regression(60, 3, 10), 0.6),
    "weekly counts: 20 steady weeks of 10": partial(weeks, np.full(21, 10.0)),
    "weekly counts: 20 weeks of 10, then 2 of 30": partial(weeks, 10 / regression(20, 3, 2)),
    "weekly counts: 28 weeks of 4, then 2 of 12": partial(weeks, 4 / regression(28, 3, 2)),
}


def repeat(run: Callable[[np.random.Generator], object], runs: int) -> Floats:
    streams = np.random.default_rng(0).spawn(runs)
    return np.array(Parallel(n_jobs=-1)(delayed(run)(rng) for rng in streams), dtype=float)


def on_a_calendar(data: Data) -> Data:
    """The same numbers as days or weeks, for which `dynamic` expects a steady rate more."""
    if isinstance(data, FailureLog):
        return FailureLog(data.intervals, data.quiet, origin=benchmark_rhythm.MONDAY)
    return FailureCounts(data.events, unit="weeks", origin=benchmark_rhythm.MONDAY)


def gate_run(truth: Truth, dated: bool, rng: np.random.Generator) -> float:
    """The highest target that passes, over the true MTTF."""
    data, mttf = truth(rng)
    data = on_a_calendar(data) if dated else data
    # The gate is put together here, so that no time goes on a horizon that it does not use.
    result = glmrel.forecast(data, 1e-9 * mttf, k=1, target_mttf=1e-9 * mttf)
    assert result.target
    return glmrel.Gate(result, result.target, 0.9).mttf_bound / mttf


def gates(runs: int) -> str:
    """Each cell is for test time, and then for calendar time."""
    rows = []
    for name, truth in GATES.items():
        both = [repeat(partial(gate_run, truth, dated), runs) for dated in (False, True)]
        rows.append(
            (name, *(", ".join(f"{np.mean(b >= at):.0%}" for b in both) for at in (1.01, 0.5)))
        )
    return table(["truth", "passes a target of 1.01 times the MTTF", "of half the MTTF"], rows)


def target_run(means: Floats, failures: int, rng: np.random.Generator) -> Floats:
    """The quantiles of the time to triple the MTTF, over the time that it then took."""
    drawn, target = rng.exponential(means), 3 * means[failures]
    took = drawn[failures : np.searchsorted(means, target)].sum()
    result = glmrel.forecast(FailureLog(drawn[:failures]), 1, k=1, target_mttf=target)
    assert result.target
    return result.target.time.ppf([0.05, 0.5, 0.95]) / took


def targets(runs: int) -> str:
    index, rows = np.arange(1.0, 3000), []
    for name, means, failures in (
        ("mean exp(0.02 i), 150 failures", np.exp(0.02 * index), 150),
        ("mean exp(0.05 i), 60 failures", np.exp(0.05 * index), 60),
        ("mean (30 + i)², 100 failures", (30 + index) ** 2, 100),
    ):
        low, median, high = repeat(partial(target_run, means, failures), runs // 4).T
        tails = (f"{np.mean(missed):.0%}" for missed in (low > 1, high < 1))
        rows.append((name, f"{np.median(median):.2f}", *tails))
    return table(["truth", "median over the truth", "truth below 5%", "above 95%"], rows)


def cost_run(faults: int, seen: float, rng: np.random.Generator) -> float:
    """The further test time, at a cost of testing that makes 1 mean life the best."""
    test_cost = faults * np.exp(-seen - 1) * -np.expm1(-seen)
    return glmrel.release_time(up_to(rng.exponential(1, faults), seen), test_cost, 1).time


def costs(runs: int) -> str:
    rows = []
    for faults, seen in ((100, 2), (400, 2), (200, 3)):
        times = repeat(partial(cost_run, faults, seen), runs // 8)
        name = f"{faults} faults, seen to {seen} mean lives"
        rows.append((name, f"{np.median(times):.2f}", f"{np.mean(times == 0):.0%}"))
    return table(["Goel-Okumoto", "median further test; the best is 1", "release now"], rows)


def count_run(name: str, rng: np.random.Generator) -> tuple[float, float]:
    data, _ = weeks(np.full(31, 10.0), rng)
    degree = glmrel.model(name).fit(data).details.get("degree", np.nan)
    return degree, glmrel.validate(name, data, seed=int(rng.integers(2**31))).coverage


def counts(runs: int) -> str:
    rows = []
    for name in ("count-poly", "count-poly:dispersion=auto", "poly", "smooth", "dynamic"):
        degree, held = repeat(partial(count_run, name), runs // 2).T
        invented = "" if np.isnan(degree).all() else f"{np.mean(degree > 0):.0%}"
        rows.append((f"`{name}`", invented, f"{held.mean():.0%}"))
    return table(["30 steady periods", "invents a degree", "90% predictions hold"], rows)


def chart_run(mttf: float, shape: float, period: float, rng: np.random.Generator) -> Floats:
    """Whether a target of 1 is accepted, and when. The log is long enough for a decision."""
    times = np.cumsum(rng.gamma(shape, mttf / shape, 300))
    data: Data = FailureLog.from_times(times)
    if period:
        data = FailureCounts(np.bincount((times // period).astype(int))[:-1], period)
    crossing = glmrel.demonstration_chart(data, 1).crossing
    assert crossing
    return np.array([crossing.boundary == "accept", crossing.time])


def chart(runs: int) -> str:
    rows = []
    for name, shape, period in (
        ("intervals", 1, 0),
        ("counts, per target MTTF", 1, 1),
        ("counts, per 5 target MTTFs", 1, 5),
        ("gamma 0.6 intervals", 0.6, 0),
    ):
        good, bad = (repeat(partial(chart_run, m, shape, period), 10 * runs) for m in (1, 0.5))
        risks = f"{1 - good[:, 0].mean():.1%}", f"{bad[:, 0].mean():.1%}"
        rows.append((name, *risks, f"{good[:, 1].mean():.1f}"))
    return table(["log", "rejects the target", "accepts half of it", "mean length"], rows)


def clusters(rng: np.random.Generator) -> tuple[Data, float]:
    """Steady events, each of which brings a geometric number of failures, 3 on average."""
    times = np.repeat(np.cumsum(rng.exponential(1, 50)), rng.geometric(1 / 3, 50))
    return FailureLog.from_times(np.sort(times + rng.exponential(0.02, len(times)))), 1 / 3


def working_weeks(rng: np.random.Generator) -> tuple[Data, float]:
    return benchmark_rhythm.Tracker(8).draw(25.75, rng)[0], 7 / 40


UNBROKEN: dict[str, Truth] = {
    "steady: exponential, 140 failures": exponential(growth(0, 140)),
    "gamma 0.6": partial(intervals, growth(0, 140), 0.6),
    "gamma 0.6, 30 failures": partial(intervals, growth(0, 30), 0.6),
    "lognormal, σ = 1.5": lambda rng: (FailureLog(rng.lognormal(0, 1.5, 140)), np.exp(1.125)),
    "clusters of 3 on average": clusters,
    "30 counts of variance 3 times the mean": partial(weeks, np.full(31, 10.0)),
    "4 working weeks": working_weeks,
    "smooth: gamma 0.6, mean exp(0.015 i)": partial(intervals, growth(0.015, 140), 0.6),
    "mean in proportion to i": exponential(np.arange(1.0, 142)),
    "Jelinski-Moranda, 140 of 145 faults": exponential(1 / np.arange(145.0, 4, -1)),
    "those counts, falling from 40 to 3": partial(weeks, 40 * np.exp(-np.arange(31) / 12)),
}
# Each with the observations before its break, and how near a break must be placed.
BROKEN: dict[str, tuple[Truth, int, int]] = {
    "8 times as slow after 80 of 140": (exponential(regression(80, 1 / 8, 60)), 80, 6),
    "8 times as fast": (exponential(regression(80, 8, 60)), 80, 6),
    "8 times as slow, gamma 0.6": (partial(intervals, regression(80, 1 / 8, 60), 0.6), 80, 6),
    "8 times as fast, amid growth": (exponential(regression(80, 8, 60) * growth(0.02, 140)), 80, 6),
    "3 times as slow": (exponential(regression(80, 1 / 3, 60)), 80, 6),
    "counts: 20 of mean 20, 10 of mean 5": (partial(weeks, 20 * regression(20, 4, 10)), 20, 1),
}


def break_run(truth: Truth, at: int, near: int, rng: np.random.Generator) -> tuple[bool, ...]:
    """Whether there is a break; just one, and near the true one; and one whose interval holds."""
    found = glmrel.phases(truth(rng)[0]).breaks
    placed = len(found) == 1 and abs(found[0].at - at) <= near
    return bool(found), placed, any(one.lower <= at <= one.upper for one in found)


def phases(runs: int) -> str:
    false, true, costs = [], [], []
    for name, (truth, at, near) in BROKEN.items():
        found, placed, held = repeat(partial(break_run, truth, at, near), runs).mean(axis=0)
        true.append((name, f"{found:.1%}", f"{placed:.1%}", f"{held / found:.1%}"))
    for name, truth in UNBROKEN.items():
        false.append((name, f"{repeat(partial(break_run, truth, 0, 0), runs)[:, 0].mean():.1%}"))
    for size in (1000, 10_000, 100_000):
        means = np.repeat([1, 8, 2, 16, 4], size // 5)
        log, start = FailureLog(np.random.default_rng(0).exponential(means)), time.process_time()
        costs.append((size, len(glmrel.phases(log).breaks), f"{time.process_time() - start:.2f}"))
    return "\n\n".join(
        [
            table(["no break", "one is found"], false),
            table(["one break", "found", "alone and near", "95% interval holds, if found"], true),
            table(["failures, with 4 breaks", "found", "CPU seconds"], costs),
        ]
    )


def plan_run(model: str | None, theta: float, by_effort: bool, rng: np.random.Generator) -> Floats:
    """Where the failures of 6 planned periods lie in their forecast from 24 past ones.

    The planned effort is half as high again as the past one. Its effect is as exposure, or else
    as a covariate, by its power 0.7. The rate falls by 4% a period, or by as much effort.
    """
    effort = np.r_[rng.uniform(20, 60, 24), rng.uniform(50, 70, 6)]
    if by_effort:
        means = 0.4 * effort * np.exp(-0.001 * (np.cumsum(effort) - effort / 2))
    else:
        means = 16 * (effort / 40) ** 0.7 * np.exp(-0.04 * np.arange(30))
    counts = rng.poisson(means * rng.gamma(theta, 1 / theta, 30))
    past = FailureCounts(
        counts[:24], effort[:24] if by_effort else 1, covariates={"E": effort[:24]}
    )
    # The forecast is put together here, so that no time goes on the waits.
    plan = as_plan({"E": effort[24:]}, past, None, 1)
    fit = glmrel.model(model or plan.model or "dynamic").fit(past)
    totals = Futures(fit, 2000, 0, plan.after(fit)).failures_by(plan.ends)[:, -1]
    (low, median, high), came = np.quantile(totals, [0.05, 0.5, 0.95]), counts[24:].sum()
    return np.array([low <= came <= high, median / means[24:].sum()])


def plans(runs: int) -> str:
    rows, formula = [], "count-poly:degree=1,formula=log(E)"
    for effort, model in (
        ("exposure", None),
        ("covariate", None),
        ("covariate", f"{formula},dispersion=auto"),
        ("covariate", formula),
    ):
        cells = []
        for theta in (1e9, 5):
            held, ratio = repeat(partial(plan_run, model, theta, effort == "exposure"), runs).T
            cells.append(f"{held.mean():.0%} ({np.median(ratio):.2f})")
        rows.append((effort, model or "default", *cells))
    heading = "Poisson: 90% interval holds (median over the true mean)"
    return table(["effort as", "model", heading, "variance μ + μ²/5"], rows)


def rhythm(runs: int) -> str:
    return benchmark_rhythm.tables(runs * 3 // 8)


PARTS = {
    part.__name__: part for part in (gates, chart, targets, costs, counts, phases, plans, rhythm)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar=" | ".join(PARTS))
    parser.add_argument("--runs", type=int, default=400, help="of each gate; the rest take fewer")
    options = parser.parse_args()
    for part in options.parts or PARTS:
        print(PARTS[part](options.runs), end="\n\n", flush=True)
