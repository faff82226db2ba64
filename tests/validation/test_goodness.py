"""Tests of fit, in-sample measures, the mean residual and the simulated u-plot test."""

import sys
from fractions import Fraction
from math import comb, log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from support import overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError
from glmrel.models.refit_schedule import schedule
from glmrel.validation.fit_tests.spacings import log_largest_below
from glmrel.validation.residuals import relative_mean_residual
from glmrel.validation.uplot_test import replicate

KNOWN = glmrel.model("mpd").fit(glmrel.load("musa3"))
LENGTHS = np.arange(1, 13) / 4
# Each test, and a way to draw a log for which its hypothesis holds.
NULLS = {
    "fit": (KNOWN, None, lambda rng: glmrel.simulate(KNOWN.rate, seed=rng)),
    "counts": (stats.poisson(LENGTHS), None, lambda rng: FailureCounts(rng.poisson(LENGTHS))),
    "exponential": ("constant", None, lambda rng: FailureLog(rng.exponential(9, 8))),
    "quiet": ("constant", None, lambda rng: FailureLog.from_times(np.sort(rng.random(5)), 1)),
    "prequential": ("constant", "prequential", lambda rng: FailureLog(rng.exponential(9, 60))),
    "half": ("constant", "half-sample", lambda rng: FailureLog(rng.exponential(9, 60))),
    "crow": ("crow", None, lambda rng: FailureLog.from_times(rng.exponential(1, 9).cumsum() ** 3)),
    "crow-quiet": ("crow", None, lambda rng: FailureLog.from_times(np.sort(rng.random(6)) ** 2, 1)),
}


def fisher(count, total, bound):
    """φ of El Aroui's proposition 4.10, in exact arithmetic."""
    terms = range(min(count, int(total / bound)) + 1)
    return sum((-1) ** k * comb(count, k) * (total - k * bound) ** (count - 1) for k in terms)


@pytest.mark.parametrize("name", NULLS)
def test_size(name):
    model, method, draw = NULLS[name]
    rng = np.random.default_rng(4)
    tests = [glmrel.fit_test(model, draw(rng), method, seed=k) for k in range(1000)]
    critical = stats.kstwo.isf(0.05, len(tests[0].u))
    rejected = np.mean([test.statistic > critical for test in tests])
    assert rejected == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 1000))


def test_lilliefors_against_a_direct_simulation():
    log = FailureLog([3, 1, 2, 9, 14, 6, 90, 11, 1], quiet=2)
    test, gaps = glmrel.fit_test("constant", log, "lilliefors"), np.append(log.intervals, 2)
    assert test.statistic == pytest.approx(stats.kstest(gaps, "expon", (0, gaps.mean())).statistic)
    x = np.sort(np.random.default_rng(0).exponential(size=(50_000, 10)))
    u = 1 - np.exp(-x / x.mean(axis=1, keepdims=True))
    distances = np.maximum(np.arange(1, 11) / 10 - u, u - np.arange(10) / 10).max(axis=1)
    assert test.pvalue == pytest.approx(np.mean(distances >= test.statistic), rel=0.15)


def test_known_law_is_the_usual_test(musa3):
    law = stats.weibull_min(0.6, scale=1000)
    ours, theirs = glmrel.fit_test(law, musa3), stats.kstest(musa3.intervals, law.cdf)
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_exponential_tests(musa3):
    assert glmrel.fit_test("constant", FailureLog([1, 2, 5])).u == pytest.approx([15 / 64, 2 / 7])
    test, check = (
        glmrel.fit_test("constant", musa3, "prequential"),
        glmrel.validate("constant", musa3, 1),
    )
    assert test.u == pytest.approx(check.u)
    assert test.index == pytest.approx(check.uplot_index) == np.sqrt(37) * check.uplot_ks
    assert test.pvalue < 0.001


@given(st.integers(2, 300), st.integers(1, 999))
def test_largest_value_against_exact_arithmetic(count, place):
    for ratio in (
        1 + (count - 1) * Fraction(place, 1000),
        min(Fraction(place, 100) + 1, Fraction(count + 1, 2)),
    ):
        exact = fisher(count, Fraction(1), 1 / ratio)
        ours = log_largest_below(np.array([count]), np.array([float(ratio)]))
        assert ours == pytest.approx(log(exact.numerator) - log(exact.denominator), abs=1e-8)


def test_crow_transform_is_the_printed_formula(musa1):
    y = [Fraction(value) for value in np.log(musa1.times[-1] / musa1.times[:-1])]
    u = glmrel.fit_test("crow", musa1).u
    assert len(u) == 134
    for i in (1, 2, 40, 86, 87, 88, 120, 133):
        count, total = len(y[i:]), sum(y[i:])
        ratio = fisher(count, total, y[i]) / fisher(count, total, y[i - 1])
        assert 1 - u[i] == pytest.approx(float(ratio), rel=1e-8)


def test_crow_transform_on_a_long_log():
    times = np.random.default_rng(5).exponential(size=20_000).cumsum()
    assert glmrel.fit_test("crow", FailureLog.from_times(times**2)).pvalue > 0.05
    assert glmrel.fit_test("crow", FailureLog.from_times(times.round() + 1)).pvalue < 1e-6
    for awkward in ([1, 1e-30, 1e-30, 1e-30, 1e30], [1e-90, 1e90, 1, 1], [3] * 70):
        u = glmrel.fit_test("crow", FailureLog(awkward)).u
        assert ((u >= 0) & (u <= 1)).all()


@pytest.mark.parametrize(
    ("name", "last", "printed"),
    [("musa1", 106, (0.10035, 0.03287, 0.00421, 0)), ("musa3", 35, (0.10579, 0.04184, 0.00913, 0))],
)
def test_hamlili_isotonic(name, last, printed):
    fit = glmrel.model("isotonic").fit(glmrel.load(name))
    assert glmrel.in_sample(fit, 6, last) == pytest.approx(printed, abs=1e-5)


@pytest.mark.parametrize(("model", "printed"), [("mpd", 0.02191), ("crow", 0.08683)])
def test_hamlili_distance(musa3, model, printed):
    measures = glmrel.in_sample(glmrel.model(model).fit(musa3))
    assert measures.isotonic_distance == pytest.approx(printed, abs=1e-5)


def test_sabourin_residuals():
    columns = pd.read_csv(Path(__file__).parents[2] / "scripts" / "sabourin_figure_15.csv")
    observed = glmrel.load("telephone-switch").intervals
    for model, value in {"littlewood-verrall": 0.224, "hyperexponential": 0.502}.items():
        assert relative_mean_residual(observed, columns[model]) == pytest.approx(value, abs=5e-4)


def test_mean_residual(run, musa3):
    means = [musa3.intervals[:m].mean() for m in range(20, 38)]
    result = run("validate", "musa3", "-m", "constant", "--residual", "--format", "json").json
    assert result["expected"] == pytest.approx(means)
    assert result["mean_residual"] == pytest.approx(1 - sum(means) / musa3.intervals[20:].sum())
    assert "pessimistic by" in " ".join(
        run("validate", "musa3", "-m", "constant", "--residual").out.split()
    )
    counts = glmrel.validate("constant", FailureCounts([4, 2, 6, 1], [1, 1, 2, 3]), 3)
    assert counts.mean_residual == pytest.approx(1 - 9)


@pytest.mark.parametrize("model", ["mpd", "crow", "goel-okumoto"])
def test_replicate_draws_each_value_from_its_law(musa3, model):
    fit = glmrel.model(model).fit(musa3.head(25))
    drawn = replicate(fit, np.random.default_rng(2))
    assert glmrel.fit_test(fit, drawn).u == pytest.approx(np.random.default_rng(2).random(25))


def test_simulated_p_value_against_a_direct_simulation():
    log = FailureLog([3, 1, 2, 9, 14, 6, 30, 11])
    check = glmrel.validate("constant", log, 2)
    x = np.random.default_rng(6).exponential(size=(100_000, 8))
    u = np.sort(1 - np.exp(-np.arange(2, 8) * x[:, 2:] / x.cumsum(axis=1)[:, 1:-1]))
    distances = np.maximum(np.arange(1, 7) / 6 - u, u - np.arange(6) / 6).max(axis=1)
    test = glmrel.uplot_test(check, 499)
    assert test.pvalue == pytest.approx(np.mean(distances >= check.uplot_ks), abs=3 * test.error)


def test_simulated_p_value_on_counts_and_on_logs_that_end():
    falling = FailureCounts([30, 24, 19, 12, 9, 7, 3, 4, 1, 0], [1, 1, 1, 1, 1, 2, 1, 2, 1, 1])
    assert glmrel.uplot_test(glmrel.validate("constant", falling, 3), 19).pvalue == 0.05
    check = glmrel.validate("goel-okumoto", FailureLog([1, 1, 2, 3, 5, 9, 20, 60]), 5)
    told = []
    test = glmrel.uplot_test(check, 19, seed=1, progress=lambda *done: told.append(done))
    assert told == [(done, 19) for done in range(1, 20)]
    assert test.discarded and test == glmrel.uplot_test(check, 19, seed=1)


@pytest.mark.parametrize(
    "spec",
    [
        *("mpd", "jm", "mpd-poly:dispersion=auto", "jm-poly", "spline", "spline:link=inverse"),
        *("count-poly", "count-poly:degree=1,dispersion=auto"),
    ],
)
def test_a_batch_of_logs_is_predicted_as_each_alone(musa3, spec):
    model, data = glmrel.model(spec), overdispersed(0, 26) if "count" in spec else musa3.head(26)
    fit, rng, steps = model.fit(data), np.random.default_rng(0), schedule(20, 26, exact=True)
    logs = [replicate(fit, rng) for _ in range(5)]
    found = model.one_step_of_logs(data, np.array([log.observed for log in logs] * 30), steps)
    expected = np.array([model.one_step(log, steps)[:2] for log in logs]).swapaxes(0, 1)
    assert np.array(found)[:, :5] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("spec", "data"),
    [("jm", KNOWN.data.head(24)), ("count-poly:degree=1", FailureCounts([1, 0, 2, 0, 1, 1, 0, 0]))],
)
def test_batches_change_no_p_value(spec, data, monkeypatch):
    check, told = glmrel.validate(spec, data, len(data) - 4), []
    module = sys.modules[replicate.__module__]
    monkeypatch.setattr(module, "BATCH_CELLS", 1)
    batched = glmrel.uplot_test(check, 60, progress=lambda *done: told.append(done))
    monkeypatch.setattr(module, "FEWEST_IN_A_BATCH", 100)
    assert batched == glmrel.uplot_test(check, 60) and told == [(30, 60), (60, 60)]
    assert bool(batched.discarded) == (data.kind == "counts")


def test_flags(run, musa3):
    result = run("fit", "musa3", "-m", "duane", "--check", "--format", "json").json
    assert result["fit_tests"][0]["pvalue"] == glmrel.fit_test("crow", musa3).pvalue
    assert result["in_sample"]["isotonic_distance"] == pytest.approx(0.08683, abs=1e-5)
    assert "In-sample" in run("fit", "musa3", "-m", "mpd", "--check").out
    command = ("validate", "musa3", "-m", "constant", "--simulations")
    assert run(*command, 19, "--format", "json").json["uplot_test"]["pvalue"] == 0.05
    assert run(*command, 0).refused("from 19 to 100,000")
    assert run(*command, 10**9).refused("--simulations", "from 19 to 100,000")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda log: glmrel.fit_test("mpd", log), "no test of fit"),
        (lambda log: glmrel.fit_test("crow", log, "prequential"), "Choose conditional"),
        (lambda log: glmrel.fit_test("constant", log.head(2)), "too short"),
        (lambda log: glmrel.fit_test(KNOWN, log), "has seen these data"),
        (lambda log: glmrel.fit_test(stats.expon(scale=[1, 2]), log), "one for each"),
        (lambda log: glmrel.in_sample(KNOWN, 6, 106), "from 1 to 38"),
    ],
)
def test_refusals(musa3, call, words):
    with pytest.raises(GlmrelError, match=words):
        call(musa3)
