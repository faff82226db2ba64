"""Time glmrel against its peers, side by side. Needs the extra `bench`, and a Unix.

Name some parts to run only those. Times are CPU times on one thread, the median of runs made
in turn, on freshly perturbed data. docs/benchmarks.md holds the figures.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import compileall
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import mgcv
import numpy as np
import pandas as pd
from reporting import table

import glmrel
from glmrel.arrays import Floats
from glmrel.validation.uplot_test import replicate

RNG = np.random.default_rng(0)
START, SIZES, ROWS, LOGS = 20, (1_000, 10_000, 100_000), 1_000_000, 1_000
BUGS = 200_000
GLMREL = (sys.executable, "-m", "glmrel")

Row = tuple[str, str, str, str]


def perturbed() -> glmrel.FailureLog:
    return glmrel.FailureLog(glmrel.load("musa1").intervals * RNG.lognormal(0, 0.02, 136))


def cpu(work: Callable[[glmrel.FailureLog], object], runs: int) -> list[float]:
    times = []
    for log in [perturbed() for _ in range(runs)]:
        start = time.process_time()
        work(log)
        times.append(time.process_time() - start)
    return times


def process(*command: object) -> tuple[float, float, float]:
    """A whole process's CPU time, its wall time and its peak memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(
        map(str, command), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024


def in_turn(runs: int, *commands: tuple[object, ...]) -> list[float]:
    return list(np.median([[process(*one)[0] for one in commands] for _ in range(runs)], axis=0))


def python(code: str) -> tuple[str, ...]:
    return sys.executable, "-c", code


def statsmodels_loop(log: glmrel.FailureLog) -> Floats:
    import statsmodels.api as sm

    family, x = sm.families.Gamma(sm.families.links.Log()), log.intervals
    columns = np.vander(np.linspace(0, 1, len(x)), 4)
    fits = (sm.GLM(x[:m], columns[:m], family).fit(scale=1.0) for m in range(START, len(x)))
    means = [fit.predict(columns[m : m + 1])[0] for m, fit in enumerate(fits, START)]
    return -np.expm1(-x[START:] / means)


def pygam_loop(log: glmrel.FailureLog) -> Floats:
    from pygam import GammaGAM, s

    x, index = log.intervals, np.arange(1.0, len(log) + 1)[:, None]
    # With this weight, its 20 splines have 4 to 5.6 df. Finding the weight for each prefix, as
    # glmrel does, would cost the peer several fits more.
    fits = (GammaGAM(s(0, lam=20), scale=1).fit(index[:m], x[:m]) for m in range(START, len(x)))
    means = [fit.predict(index[m : m + 1])[0] for m, fit in enumerate(fits, START)]
    return -np.expm1(-x[START:] / means)


def mgcv_seconds() -> float:
    return mgcv.predictions(perturbed().intervals, np.arange(START, 136)).seconds


def uplots() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    glmrel.validate("constant", perturbed())  # Imports are no part of a first call.
    for spec, name, loop in (
        ("mpd-poly:degree=3", "statsmodels' GLM", lambda: cpu(statsmodels_loop, 1)[0]),
        ("spline:df=5", "pygam's GammaGAM", lambda: cpu(pygam_loop, 1)[0]),
        ("smooth", "mgcv's gam", mgcv_seconds),
    ):
        if loop is mgcv_seconds and not mgcv.available():
            print(mgcv.MISSING, end="\n\n")
            continue

        def work(log: glmrel.FailureLog, spec: str = spec) -> float:
            return glmrel.validate(spec, log).uplot_ks

        (first,) = cpu(work, 1)
        rounds = [(np.median(cpu(work, 20)), loop()) for _ in range(7)]
        later, theirs = np.median(rounds, axis=0)
        for label, ours in ((", first call", first), ("", later)):
            yield (
                f"u-plot of `{spec}`{label}",
                f"{ours * 1e3:.1f} ms",
                f"{name}: {theirs * 1e3:,.0f} ms",
                f"{theirs / ours:.0f} times as fast",
            )


def simulations() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for name, spec in product(("musa3", "musa1"), ("mpd", "jm", "mpd-poly", "spline")):
        check, rounds = glmrel.validate(spec, glmrel.load(name)), []
        fit = check.model.fit(check.data)
        for seed in range(3):
            start = time.process_time()
            glmrel.uplot_test(check, 999, seed=seed)
            middle = time.process_time()
            for _ in range(111):
                glmrel.validate(check.model, replicate(fit, rng))
            rounds.append((middle - start, 9 * (time.process_time() - middle)))
        ours, theirs = np.median(rounds, axis=0)
        job, against = f"999 simulations of `{spec}`, `{name}`", f"one by one: {theirs:.1f} s"
        yield job, f"{ours:.2f} s", against, f"{theirs / ours:.0f} times as fast"


def startup() -> Iterator[Row]:
    compileall.compile_dir(Path(glmrel.__file__).parent, quiet=1)  # As pip does on installing.
    for command, module in (
        ("compare musa1", "statsmodels.api"),
        ("--help", "numpy"),
        ("compare musa1 --all", "scipy.stats"),
    ):
        ours, theirs = in_turn(7, (*GLMREL, *command.split()), python(f"import {module}"))
        against = f"`import {module}`: {theirs:.2f} s"
        yield (
            f"`glmrel {command}`",
            f"{ours:.2f} s",
            against,
            f"{ours / theirs:.2f} of its time",
        )


def scale() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for command in ("compare", "forecast", "validate -m smooth", "validate -m poly"):
            before = np.nan
            for size in SIZES:
                path = Path(folder, f"{size}.csv")
                path.write_text(glmrel.render(glmrel.simulate("exp(-3 * i / n)", size, RNG), "csv"))
                seconds, _, memory = process(*GLMREL, *command.split(), path)
                growth = ["the size before", f"{seconds / before:.1f} of its time"]
                job, cost = f"`{command}`, {size:,} failures", f"{seconds:.1f} s, {memory:.0f} MB"
                yield (job, cost, *(growth if size > SIZES[0] else ["", ""]))
                before = seconds


def write_export(path: str) -> None:
    stamps = pd.Timestamp("2015-01-01") + pd.to_timedelta(RNG.integers(0, 3e8, ROWS), "s")
    number = pd.RangeIndex(1, ROWS + 1).astype(str)
    columns = {
        "Summary": "Something fails in part " + number,
        "Issue key": "APP-" + number,
        "Issue Type": RNG.choice(["Bug", "Story", "Task"], ROWS, p=[0.7, 0.2, 0.1]),
        "Status": RNG.choice(["Open", "Closed"], ROWS),
        "Priority": RNG.choice(["High", "Medium", "Low"], ROWS),
        "Created": stamps,
        "Updated": stamps + pd.Timedelta(days=9),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def write_tracker(path: str) -> None:
    """Five years of bugs, a fifth of them never closed, in a release every 90 days."""
    days = np.sort(RNG.uniform(0, 1800, BUGS))
    closed = np.where(RNG.random(BUGS) < 0.2, np.inf, days + RNG.lognormal(2.5, 1.6, BUGS))
    dates = {"Created": days, "Resolved": np.where(closed < 1800, closed, np.nan)}
    start = pd.Timestamp("2020-01-06")
    bugs = pd.DataFrame({k: (start + pd.to_timedelta(x, "D")).round("s") for k, x in dates.items()})
    versions = np.maximum(days - RNG.gamma(2, 30, BUGS), 0) // 90
    bugs["Affects Version/s"] = [f"1.{version:.0f}" for version in versions]
    bugs.to_csv(path, index=False)


def written(write: Callable[[str], None], path: str) -> None:
    """Write in a process of its own, since a child's peak memory starts from its parent's."""
    setup = f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import benchmark_speed"
    process(*python(f"{setup}; benchmark_speed.{write.__name__}({path!r})"))


def tracker() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "bugs.csv"))
        written(write_tracker, path)
        (show,) = in_turn(3, (*GLMREL, "show", path))
        for command, *more in (("forecast",), ("backlog",), ("report", "-o", "-")):
            seconds, _, memory = process(*GLMREL, command, path, "--horizon", "90d", *more)
            job, cost = f"`{command}`, {BUGS:,} bugs", f"{seconds:.1f} s, {memory:.0f} MB"
            yield job, cost, f"`show`: {show:.1f} s", f"{seconds / show:.1f} of its time"


def reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "export.csv"))
        written(write_export, path)
        load = python(f"import glmrel; glmrel.load({path!r})")
        peer = python(
            f"import pandas; pandas.read_csv({path!r}, parse_dates=['Created', 'Updated'])"
        )
        ours, theirs = in_turn(3, load, peer)
        cost, against = f"{ours:.1f} s, {process(*load)[2]:.0f} MB", f"`read_csv`: {theirs:.1f} s"
        yield "reading a million rows", cost, against, f"{ours / theirs:.2f} of its time"


def cores() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for number in range(LOGS):
            log = glmrel.simulate("exp(-0.03 * i)", 60, RNG)
            Path(folder, f"{number}.csv").write_text(glmrel.render(log, "csv"))
        one, two = (process(*GLMREL, "compare", folder, "--jobs", jobs)[1] for jobs in (1, 2))
    job = f"`compare --jobs 2`, {LOGS:,} logs (wall time)"
    yield job, f"{two:.0f} s", f"`--jobs 1`: {one:.0f} s", f"{one / two:.2f} times as fast"


def shortcut() -> str:
    """What the thinned refits change, on logs of 3,000 failures."""
    rates = ("exp(-3 * i / n)", "exp(sin(6 * i / n))")
    logs, rows = [glmrel.simulate(rate, 3000, RNG) for rate in rates], []
    for model in ("mpd", "mpd-poly", "spline", "crow"):
        changes = []
        for log in logs:
            quick, exact = (glmrel.validate(model, log, exact=flag) for flag in (False, True))
            changes.append([quick.log_score - exact.log_score, quick.uplot_ks - exact.uplot_ks])
        rows.append((f"`{model}`", *(f"{value:.4f}" for value in np.abs(changes).max(axis=0))))
    return table(["model", "largest change of the log score", "of the u-plot distance"], rows)


PARTS = {
    part.__name__: part for part in (startup, scale, reading, tracker, cores, uplots, simulations)
}

if __name__ == "__main__":
    names = sys.argv[1:] or [*PARTS, "shortcut"]
    found = [row for name in names if name in PARTS for row in PARTS[name]()]
    print(table(["job", "glmrel", "against", "ratio"], found))
    if "shortcut" in names:
        print("\n" + shortcut())
