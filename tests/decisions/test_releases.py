from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import glmrel
from glmrel import FailureLog
from glmrel.decisions.forecasting.forecast import Target
from glmrel.decisions.forecasting.sample import Sample


def test_gate_of_a_constant_rate_is_the_chi_square_bound():
    log = FailureLog([4, 9, 2, 7, 11, 5, 8, 3], quiet=11)
    # Its 2n + 1 df lie between those of a test that ends at a failure and one that ends at a date.
    bound = 2 * 60 / stats.chi2.ppf(0.9, 17)
    near = glmrel.gate(log, bound, model="constant")
    assert near.chance == pytest.approx(0.9, abs=0.01)
    assert near.mttf_bound == pytest.approx(bound, rel=0.02)
    assert glmrel.gate(log, 0.9 * bound, model="constant").stop
    assert not glmrel.gate(log, 1.1 * bound, model="constant").stop
    assert glmrel.gate(log, 1.1 * bound, confidence=0.7, model="constant").stop


@pytest.mark.parametrize("rate", ["1", "exp(0.02 * (51 - i))"])
def test_gate_seldom_passes_a_system_that_just_misses_its_target(rate, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 500)
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATIENCE", 0.1)
    passed = [glmrel.gate(glmrel.simulate(rate, 50, seed), 1.0).stop for seed in range(100)]
    assert np.mean(passed) <= 0.1 + 3 * np.sqrt(0.09 / 100)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--target-mttf 1000 --check", 0),
        ("--target-mttf 3000 --check", 1),
        ("--target-mttf 3000", 0),
        ("--mission 10 --reliability 0.99 --check", 0),
        ("--mission 1min --reliability 0.99 --check", 1),
        ("--rule jeltsar --check", 1),
        ("--rule jeltsar --until 500000 --check", 0),
    ],
)
def test_exit_status_of_the_gate(run, options, status):
    result = run("stop", "musa1", *options.split(), "--format", "json")
    assert result.status == status
    assert ('"stop": true' in result.out) == (status == 0 and "--check" in options)


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        ("", "one question"),
        ("--rule jeltsar --target-mttf 5", "one question"),
        ("--target-mttf 5 --confidence 90", "between 0 and 1"),
        ("--target-mttf 5 --confidence 0.99999", "0.999"),
        ("--confidence 0.8", "needs a target"),
        ("--mission 5", "--reliability"),
        ("--target-mttf -5 --check", "greater than 0"),
        ("--test-cost 5", "--failure-cost"),
        ("--test-cost 0 --failure-cost 5", "greater than 0"),
        ("--test-cost 1e300 --failure-cost 5", "--test-cost must be at most 1e100"),
        ("--rule jeltsar -m mpd", "takes no --model"),
        ("--rule jeltsar --risk 1", "between 0 and 1"),
    ],
)
def test_bad_questions(run, options, fragment):
    assert run("stop", "musa1", *options.split()).refused(fragment)


def test_cheapest_release_has_the_closed_form_of_okumoto_and_goel():
    times = np.sort(np.random.default_rng(0).exponential(100, 5000))
    log = FailureLog.from_times(times[times < 200], end=200)
    rate, phi = glmrel.model("goel-okumoto").fit(log).params
    found = glmrel.release_time(log, 10, 12, fix_cost=2, lifetime=1e5, model="goel-okumoto")
    # Testing pays while the failure rate is above 10 / (12 - 2).
    assert found.time == pytest.approx(np.log(rate) / phi - 200, rel=0.06)
    assert not found.stop
    assert glmrel.release_time(log, 200, 12, lifetime=1e5, model="goel-okumoto").stop


def test_without_growth_it_is_cheapest_to_release_now(musa1):
    found = glmrel.release_time(musa1, 1, 1000, model="constant")
    assert found.stop and found.cost == pytest.approx(136_000, rel=0.01)
    assert "Release now" in glmrel.render(found)


def passes(means, share, runs=60):
    """How often a gate passes this share of the true MTTF, which is the last mean."""
    rng, target = np.random.default_rng(0), share * means[-1]
    logs = [FailureLog(rng.exponential(means)) for _ in range(runs)]
    results = [glmrel.forecast(log, 1e-9, k=1, target_mttf=1e-9) for log in logs]
    return np.mean([glmrel.Gate(one, one.target, 0.9).mttf_bound >= target for one in results])


def test_the_gate_seldom_passes_after_a_regression_or_on_a_plateau(monkeypatch):
    # The benchmark of decisions has the rates; these bounds allow for so few runs.
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 500)
    assert passes(np.r_[np.ones(60), np.full(10, 1 / 3)], 1.01) < 0.4
    assert passes(np.exp(0.06 * np.minimum(np.arange(80), 40)), 1.01) < 0.25
    assert passes(np.ones(50), 0.5) > 0.7


@pytest.mark.parametrize("model", ["dynamic", "constant"])
def test_the_gate_says_that_the_last_failures_came_faster(model):
    gate = glmrel.gate(FailureLog([0.5, 1.5] * 30 + [0.2, 0.4] * 5), 0.35, model=model)
    text = " ".join(glmrel.render(gate).split())
    assert not gate.stop and "last 10 failures came 3.3 times as fast" in text
    assert gate.mttf_bound <= gate.recent[0].mttf_bound
    assert gate.recent[0].mttf_bound == pytest.approx(2 * 3 / stats.chi2.ppf(0.7, 20), rel=1e-3)


@pytest.mark.parametrize(("target", "passes"), [(0.2, True), (0.35, False)])
def test_a_forecast_warns_of_a_sure_target_that_the_gate_refuses(target, passes):
    log = FailureLog([0.5, 1.5] * 30 + [0.2, 0.4] * 5)
    result = glmrel.forecast(log, model="constant", target_mttf=target)
    assert result.target.met > 0.99
    assert glmrel.gate(log, target, model="constant").stop == passes
    for text in (glmrel.render(result), glmrel.render(result, "json")):
        # The last 10 failures bear out 2 * 3 / chi2.ppf(0.7, 20) = 0.263.
        assert ("MTTF of up to 0.26 time" in " ".join(text.split())) != passes


@pytest.mark.parametrize(
    ("met", "shown"), [(8940, "89%"), (8970, "89.7%"), (8996, "89.96%"), (9068, "90.7%")]
)
def test_gate_and_forecast_show_one_chance_on_its_side_of_the_confidence(musa1, met, shown):
    target = Target(100.0, Sample(np.r_[np.zeros(met), np.ones(10_000 - met)]))
    result = replace(glmrel.forecast(musa1, model="constant"), target=target)
    assert f"is met now is {shown}." in " ".join(glmrel.render(result).split())
    verdict = " ".join(glmrel.render(glmrel.Gate(result, target, 0.9)).split())
    assert f"is {shown}, and 90% is asked" in verdict


def test_the_gate_names_the_periods_of_a_rise_in_counts():
    gate = glmrel.gate(glmrel.FailureCounts([9, 11] * 10 + [29, 31]), 1 / 25, model="constant")
    assert gate.chance > 0.99 and not gate.stop
    assert "last 60 failures, in 2 periods, came 3 times" in " ".join(glmrel.render(gate).split())


def test_a_gate_does_not_count_on_growth_that_has_ended():
    means = np.exp(0.08 * np.minimum(np.arange(70), 40))
    gate = glmrel.gate(FailureLog(means * np.resize([0.5, 1.5], 70)), 1.1 * means[-1], model="mpd")
    assert gate.chance > 0.9 and not gate.stop
    assert "counts on growth going on" in " ".join(glmrel.render(gate).split())


def test_a_long_quiet_time_is_not_held_back_by_the_failures_before_it():
    weeks = glmrel.FailureCounts([50, 30, 10, 3, 1, *[0] * 12])
    assert glmrel.gate(weeks, 3).stop
    refused = glmrel.gate(weeks, 60, model="count-poly:degree=1")
    assert not refused.stop and "3 times its own length" in " ".join(glmrel.render(refused).split())


def test_a_few_futures_that_run_away_do_not_decide_the_cheapest_release():
    # Of 400 faults with a mean life of 1, seen to time 2, it pays to test for 1 more.
    found = []
    for seed in range(3):
        times = np.sort(np.random.default_rng(seed).exponential(1, 400))
        log = FailureLog.from_times(times[times < 2], end=2)
        found.append(glmrel.release_time(log, 400 * np.exp(-3) * -np.expm1(-2), 1).time)
    assert min(found) > 0 and 1 / 1.5 < np.median(found) < 1.5
