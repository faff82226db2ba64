"""Trend tests, against their definitions and their size, and what the verdict says."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.validation.trend_tests import dispersion, laplace, mil_hdbk

times = st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=25)
logs = st.one_of(
    st.builds(FailureLog, times, st.sampled_from([0.0, 0.5, 5000.0])),
    st.lists(st.tuples(st.integers(0, 30), st.floats(0.1, 10)), min_size=1, max_size=25).map(
        lambda rows: FailureCounts(*zip(*rows, strict=True))
    ),
)
CONSTANT = {
    "intervals": lambda rng: FailureLog(rng.exponential(size=30)),
    "quiet": lambda rng: FailureLog.from_times(np.sort(rng.random(30)), end=1),
    "even": lambda rng: FailureCounts(rng.poisson(4, 12)),
    "uneven": lambda rng: FailureCounts(rng.poisson(lengths := [20, 1, 9, 2, 2, 15]), lengths),
}


def test_musa1(run):
    result = run("trend", "musa1", "--format", "json").json
    assert result["laplace"]["statistic"] == pytest.approx(-9.1723, abs=5e-5)
    assert result["laplace"]["pvalue"] == pytest.approx(2 * stats.norm.sf(9.1723), rel=1e-3, abs=0)
    assert (result["direction"], result["turn"]) == ("growth", None)
    assert result["table"][-1]["running_mean"] == pytest.approx(91982 / 136)
    first = int(result["verdict"].removesuffix(".").split()[-1])
    factors = [row["laplace"] for row in result["table"]]
    assert factors[first - 2] > -1.96 > max(factors[first - 1 :])


def test_quiet_time_makes_the_last_failure_count():
    ended, open_ = FailureLog([1, 2, 5]), FailureLog([1, 2, 5], quiet=2)
    assert laplace(ended).statistic == pytest.approx((2 - 4) / (8 / np.sqrt(24)))
    assert laplace(open_).statistic == pytest.approx((4 - 5) / (10 / np.sqrt(36)))
    assert mil_hdbk(ended)[:2] == pytest.approx((2 * np.log(8 * 8 / 3), 4))
    statistic = 2 * np.log(1000 / 24)
    assert mil_hdbk(open_) == pytest.approx((statistic, 6, 2 * stats.chi2.sf(statistic, 6)))


def test_laplace_on_even_periods_is_the_textbook_formula():
    counts = np.array([9, 14, 11, 6, 4, 5, 1, 2])
    k, total = len(counts), counts.sum()
    expected = (np.arange(k) @ counts - (k - 1) / 2 * total) / np.sqrt((k**2 - 1) / 12 * total)
    assert glmrel.trend(FailureCounts(counts, 7)).laplace.statistic == pytest.approx(expected)


def test_counts_in_fine_periods_give_the_tests_of_the_times(musa3):
    log = FailureLog(musa3.intervals, quiet=638)
    counts = FailureCounts(np.histogram(log.times - 0.5, 68_000, (0, 68_000))[0])
    assert laplace(counts).statistic == pytest.approx(laplace(log).statistic, rel=1e-3)
    assert mil_hdbk(counts)[:2] == pytest.approx(mil_hdbk(log)[:2], rel=1e-3)


@pytest.mark.parametrize("kind", CONSTANT)
def test_size(kind):
    rng = np.random.default_rng(1)
    trends = [glmrel.trend(CONSTANT[kind](rng)) for _ in range(1500)]
    rejected = np.mean([[t.laplace.pvalue < 0.05, t.mil_hdbk.pvalue < 0.05] for t in trends], 0)
    assert rejected == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 1500))
    assert np.mean([t.turn is not None for t in trends]) < 0.05


@given(logs)
def test_each_row_is_the_test_of_the_two_parts(data):
    result = glmrel.trend(data)
    table = result.table
    for k in range(1, len(data)):
        if data.kind == "intervals":
            rest = FailureLog(data.exposure[k:], data.quiet)
        else:
            rest = FailureCounts(data.events[k:], data.exposure[k:])
        parts = [laplace(part).statistic for part in (data.head(k), rest)]
        row = table.loc[k - 1, ["laplace", "laplace_after"]].tolist()
        assert row == pytest.approx(parts, abs=1e-6, nan_ok=True)
    assert "nan" not in result.verdict and result.verdict in repr(result)
    for format in ("table", "json", "csv", "markdown", "latex"):
        assert "nan" not in glmrel.render(result, format).lower()


def test_dispersion_ignores_a_trend():
    rng = np.random.default_rng(2)
    scale = np.exp(np.linspace(0, 4, 20_000))
    assert dispersion(FailureLog(rng.gamma(0.5, scale))) == pytest.approx(2, rel=0.05)
    lengths = rng.choice([1, 4], len(scale))
    counts = FailureCounts(rng.poisson(scale * lengths), lengths)
    assert dispersion(counts) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (FailureLog([5]), "too short to show a trend: it has only 1 failure."),
        (FailureLog([5, 9, 30]), "too short"),
        (FailureCounts([0, 0, 0]), "it has 0 failures"),
        (FailureCounts([40]), "only 1 period"),
        (FailureLog([1, 1, 1], quiet=500), "only with the quiet time. With only 3 failures"),
        (FailureLog([7] * 30), "could be constant"),
        (FailureLog(0.9 ** np.arange(40)), "Reliability is getting worse"),
        (FailureCounts([1, 3, 6, 9, 15]), "Reliability is getting worse"),
        (FailureCounts([5, 5, 5, 5], [1, 2, 6, 20]), "Reliability is growing"),
        (FailureCounts([0, 30, 0, 0, 25, 0, 0, 0, 28, 0, 0, 0]), "bursts"),
        (FailureLog([*0.001 * 2.0 ** np.arange(8), *[1] * 40]), "of the log, finds growth"),
        (FailureCounts([2, 5, 9, 14, 20, 21, 15, 8, 4, 2, 1]), "but has been growing since"),
    ],
)
def test_verdict(data, words):
    assert words in glmrel.trend(data).verdict


def test_growth_that_has_lately_reversed():
    result = glmrel.trend(FailureLog([*1.08 ** np.arange(60), *[4] * 15]))
    assert result.direction == "growth" and 55 <= result.turn.at <= 60
    assert result.verdict.startswith(f"Reliability grew up to about failure {result.turn.at} ")
    assert "but has been getting worse since" in result.verdict


@pytest.mark.parametrize("fall", [0, 3])
def test_a_steady_trend_seldom_shows_a_turn(fall):
    rates = np.exp(-np.linspace(0, fall, 300))
    turns = [glmrel.trend(glmrel.simulate(rates, seed=k)).turn for k in range(1000)]
    assert np.mean([turn is not None for turn in turns]) < 0.05


def test_bursts_alone_seldom_pass_for_a_trend():
    rng = np.random.default_rng(3)
    trends = [glmrel.trend(FailureCounts(rng.negative_binomial(1, 0.1, 40))) for _ in range(400)]
    assert np.mean([t.laplace.pvalue < 0.05 for t in trends]) > 0.4
    assert np.mean([t.direction != "none" for t in trends]) < 0.1


def test_the_text_speaks_in_dates_and_json_keeps_its_words():
    counts = [30, 26, 19, 14, 11, 7, 5, 3, 2, 2, 6, 11, 15]
    result = glmrel.trend(FailureCounts(counts, unit="weeks", origin="2025-03-03"))
    text = " ".join(glmrel.render(result).split())
    # The ninth week ends on Sunday, 4 May, and the last on 1 June.
    assert "Since about 2025-05-04, failures have been getting more frequent" in text
    assert "Until then they were getting rarer" in text and "13 2025-06-01" in text
    assert "grew up to about period 9" in glmrel.render(result, "json")
