"""Demonstration tests, runs and seeding, against integrals, scipy and exact coverage."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

from glmrel.cli.output import Format
from glmrel.decisions.planning.mission_time import demonstration
from glmrel.decisions.planning.pass_fail_runs import reliability_from_runs
from glmrel.decisions.planning.seeding import faults_by_seeding


def test_the_failure_free_time_is_19_missions_over_the_acceleration():
    assert demonstration(100, acceleration=4).time == pytest.approx(19 * 100 / 4)
    plan = demonstration("8h")
    assert (plan.time, plan.unit) == (pytest.approx(152), "hours")


@pytest.mark.parametrize("failures", [0, 1, 7])
def test_a_demonstration_leaves_the_risk_asked_for(failures):
    time = demonstration(2, risk=0.1, acceleration=3, failures=failures).time
    posterior = stats.gamma(failures + 1, scale=1 / (3 * time))
    passes, _ = integrate.quad(lambda rate: posterior.pdf(rate) * np.exp(-2 * rate), 0, 5)
    assert passes == pytest.approx(0.9)


@given(st.integers(1, 500), st.floats(0, 1), st.sampled_from([None, 1]))
def test_one_class_has_the_exact_binomial_interval(runs, share, weight):
    failed = round(runs * share)
    result = reliability_from_runs(runs, failed, weight, confidence=0.9)
    exact = stats.binomtest(runs - failed, runs).proportion_ci(0.9)
    assert result.reliability == pytest.approx((1 - failed / runs, *exact), abs=1e-9)


def test_runs_without_a_profile_are_pooled():
    pooled = reliability_from_runs(100, 3).reliability
    assert reliability_from_runs([70, 30], [1, 2]).reliability == pooled


def test_nelsons_reliability_and_shoomans_rate():
    result = reliability_from_runs([100, 50], [2, 10], [0.75, 0.25], run_times=[4, 10])
    assert result.reliability.value == pytest.approx(1 - 0.015 - 0.05)
    assert result.rate.value == pytest.approx(0.065 / (3 * 0.99 + 2.5 * 0.9))


def test_the_intervals_cover_under_a_profile():
    runs, p, times = (15, 6), np.array([0.8, 0.2]), np.array([1, 5])
    outcomes = list(itertools.product(*(range(n + 1) for n in runs)))
    results = [reliability_from_runs(runs, failed, p, run_times=times) for failed in outcomes]
    for q in map(np.array, itertools.product([0.001, 0.05, 0.2, 0.5, 0.9], repeat=2)):
        chances = stats.binom.pmf(outcomes, runs, q).prod(axis=1)
        for name, truth in ("failure_chance", p @ q), ("rate", p @ q / (p * times @ (1 - q / 2))):
            _, lower, upper = np.array([getattr(result, name) for result in results]).T
            assert chances[(lower <= truth) & (truth <= upper)].sum() >= 0.95


@given(st.integers(1, 40), st.floats(0, 1), st.integers(0, 60))
def test_the_seeding_interval_inverts_the_hypergeometric_test(seeded, share, found):
    recovered = math.ceil(seeded * share)
    result = faults_by_seeding(seeded, recovered, found, confidence=0.9123)

    def kept(left):
        law = stats.hypergeom(seeded + found + left, seeded, found + recovered)
        return left >= 0 and min(law.cdf(recovered), law.sf(recovered - 1)) > (1 - 0.9123) / 2

    if recovered:
        assert result.left == pytest.approx(found * seeded / recovered - found)
        assert kept(result.upper) and not kept(result.upper + 1)
    else:
        assert math.isnan(result.left) and result.upper == math.inf
    assert kept(result.lower) and not kept(result.lower - 1)


@pytest.mark.parametrize("format", Format)
@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("time --mission 8h --risk 0.5 --acceleration 0.0625", "128"),
        ("runs --runs 8,4 --failures 2,2 --weights 0.5,0.5 --run-times 1,2", "0.625"),
        ("seeding --seeded 20 --recovered 5 --found 41", "123"),
    ],
)
def test_every_format(run, line, answer, format):
    result = run("plan", *line.split(), "--format", format)
    assert result.status == 0 and answer in result.out


def test_seeding_with_none_recovered_has_no_upper_limit(run):
    line = ["plan", "seeding", "--seeded", "20", "--recovered", "0", "--found", "4"]
    assert "no upper limit" in " ".join(run(*line).out.split())
    record = run(*line, "--format", "json").json
    assert (record["left"], record["upper"]) == (None, None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time --mission 8h --risk 5", "between 0 and 1"),
        ("time --mission -3", "greater than 0"),
        ("time --mission 3parsecs", "not a unit"),
        ("time --mission 3 --acceleration 0", "--acceleration must be greater than 0"),
        ("time --mission 3 --acceleration 1e300", "--acceleration must be at most 1e100"),
        ("time --mission 1e300", "--mission must be at most 1e100"),
        ("time --mission 3 --failures -1", "whole number"),
        ("runs --runs 9,9 --failures 0,1 --weights 0.7,0.2", "add up to 0.9, not 1"),
        ("runs --runs 9,9 --failures 0,1 --weights 1.5,-0.5", "Weight 2 is negative"),
        ("runs --runs 9,9 --failures 1", "2 run counts but 1 failure count"),
        (
            "runs --runs 9,9 --failures 0,10",
            "In class 2, --failures must be a whole number from 0 to 9",
        ),
        ("runs --runs 9,0 --failures 0,0", "In class 2, --runs must"),
        ("runs --runs 1,000 --failures 0", "plain numbers"),
        ("runs --runs 9 --failures 0 --run-times 0", "Run time 1 is 0"),
        ("runs --runs 9 --failures 0 --confidence 95", "between 0 and 1"),
        ("seeding --seeded 5 --recovered 6 --found 1", "only 5 were seeded"),
        ("seeding --seeded 0 --recovered 0 --found 1", "from 1"),
    ],
)
def test_bad_input(run, line, message):
    assert run("plan", *line.split()).refused(message)
