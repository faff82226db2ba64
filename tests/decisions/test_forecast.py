from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError

LEVELS = [0.05, 0.5, 0.95]
DATED = FailureLog(np.arange(1, 31) / 3, quiet=2, origin="2025-01-01")  # Ends on 7 June.


@pytest.mark.parametrize(
    "data", [FailureLog([4, 9, 2, 7, 11, 5], quiet=2), FailureCounts([2, 0, 1, 3], [10, 8, 12, 10])]
)
@pytest.mark.parametrize("horizon", [3, 25, 4e6])
def test_constant_rate_has_its_closed_form(data, horizon):
    # Six failures in a time of 40 give the rate Jeffreys's gamma law, so counts are negative
    # binomial and waits are beta prime. The long horizon is crossed in strides.
    result = glmrel.forecast(data, horizon, "constant", k=300)
    counts = stats.nbinom(6.5, 40 / (40 + horizon))
    marks = counts.ppf([0.1, 0.5, 0.9])
    assert result.failures.cdf(marks) == pytest.approx(counts.cdf(marks), abs=0.02)
    assert result.reliability == pytest.approx(counts.pmf(0), abs=0.02)
    for sample, law in [
        (result.rate, stats.gamma(6.5, scale=1 / 40)),
        (result.mttf, stats.invgamma(6.5, scale=40)),
        (result.next_failure, stats.betaprime(1, 6.5, scale=40)),
        (result.next_k, stats.betaprime(300, 6.5, scale=40)),
    ]:
        assert sample.cdf(law.ppf(LEVELS)) == pytest.approx(LEVELS, abs=0.02)


@pytest.mark.parametrize(
    "model", ["dynamic", "bem", "bem:prior=increments", "combined:models=dynamic+bem"]
)
@pytest.mark.parametrize("quiet", [0, 30_000])
def test_simulated_wait_follows_the_predictive_law(musa3, model, quiet):
    result = glmrel.forecast(FailureLog(musa3.intervals, quiet), 100, model, k=1)
    waits = result.fit.predict().ppf(LEVELS)
    assert result.next_failure.cdf(waits) == pytest.approx(LEVELS, abs=0.02)


def test_simulated_count_follows_the_predictive_law():
    result = glmrel.forecast(overdispersed(0), 1)
    counts = np.arange(6)
    assert result.failures.cdf(counts) == pytest.approx(result.fit.predict(1).cdf(counts), abs=0.02)


@pytest.mark.parametrize("model", ["mpd", "dynamic"])
def test_90_percent_intervals_hold_in_simulation(model, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 1000)
    inside = []
    for seed in range(100):
        log = glmrel.simulate("exp(-0.02 * i)", 60, seed)
        low, high = glmrel.forecast(log.head(40), 1, model, k=20).next_k.interval(0.9)
        inside.append(low <= log.intervals[40:].sum() <= high)
    assert 0.82 <= np.mean(inside) <= 0.98


def test_time_to_a_target_on_a_long_geometric_log():
    # The MTTF is exp(0.002 i), so it takes (target - MTTF now) / 0.002 to reach a target.
    log = glmrel.simulate("exp(-0.002 * i)", 2000, seed=1)
    fit = glmrel.model("mpd").fit(log)
    target = glmrel.forecast(log, 1, "mpd", target_mttf=3 * fit.mttf).target
    assert target.time.median() == pytest.approx(
        2 * fit.mttf / fit.derived["theta"].value, rel=0.04
    )
    assert (target.met, target.chance) == (0, 1)


def test_a_target_may_be_met_or_out_of_reach(musa1):
    assert glmrel.forecast(musa1, 100, target_mttf=10).target.met == 1
    never = glmrel.forecast(musa1, 100, "constant", target_mttf=5000)
    assert never.target.chance == 0 and "probably not be reached" in " ".join(
        glmrel.render(never).split()
    )
    by_mission = glmrel.forecast(musa1, 100, reliability=0.99, mission="1min")
    assert by_mission.target.mttf == pytest.approx(60 / -np.log(0.99))


def test_what_is_infinite_is_called_so(run):
    text = " ".join(run("forecast", "musa3", "-m", "jm").out.split())
    assert "The time to 5 more is infinite" in text and "never comes" in text
    record = run("forecast", "musa3", "-m", "jm", "--format", "json").json
    assert record["next_k"]["q95"] is None and record["next_failure"]["q95"] > 0
    runaway = glmrel.forecast(FailureLog(np.geomspace(100, 0.1, 40)), 50, "mpd")
    assert runaway.failures.median() == np.inf and "without limit" in glmrel.render(runaway)


def test_a_log_that_gets_worse_has_a_finite_forecast_and_a_warning(musa1):
    worse = glmrel.forecast(FailureLog(musa1.intervals[::-1]))
    assert 136 / 5 < worse.failures.median() < worse.failures.ppf(0.99) < np.inf
    assert not worse.growth and "more frequent" in " ".join(glmrel.render(worse).split())
    flat = glmrel.forecast(glmrel.simulate(1.0, 50))
    assert "no evidence of growth" in " ".join(glmrel.render(flat).split())
    assert "Warning" not in glmrel.render(glmrel.forecast(musa1))


@pytest.mark.parametrize("model", ["dynamic", "mpd", "spline"])
def test_seeded_and_independent_of_the_unit(musa3, model):
    first, again, other = (glmrel.forecast(musa3, 2e4, model, seed=s) for s in (1, 1, 2))
    assert first.table.equals(again.table) and not first.table.equals(other.table)
    scaled = glmrel.forecast(FailureLog(musa3.intervals * 1e6), 2e10, model, seed=1)
    assert scaled.failures.ppf(LEVELS).tolist() == first.failures.ppf(LEVELS).tolist()
    assert scaled.next_k.ppf(LEVELS) == pytest.approx(first.next_k.ppf(LEVELS) * 1e6, rel=1e-4)


@pytest.mark.parametrize("model", ["dynamic", "mpd", "goel-okumoto"])
@pytest.mark.parametrize("counts", [False, True])
def test_a_quantity_is_the_same_whatever_else_is_asked(musa3, model, counts, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 500)
    data = overdispersed(0, 30) if counts else musa3
    model, span = "spline" if counts and model == "mpd" else model, data.duration
    plain = glmrel.forecast(data, span / 5, model, seed=3)
    target = 2 * plain.mttf.median()
    more = glmrel.forecast(data, span / 5, model, k=400, target_mttf=target, seed=3)
    further = glmrel.forecast(data, 9 * span, model, target_mttf=target, seed=3)
    gate = glmrel.gate(data, target, model=model, seed=3)
    for one, other in [
        (plain.failures, more.failures),
        (plain.next_failure, more.next_failure),
        (plain.next_k, further.next_k),
        (plain.mttf, gate.forecast.mttf),
        (more.target.time, further.target.time),
        (more.target.time, gate.target.time),
    ]:
        assert np.array_equal(one.values, other.values)


@pytest.mark.parametrize(
    "horizon", [14, "14", "14d", "2 weeks", "336h", "2025-06-20", timedelta(14)]
)
def test_every_way_to_write_a_horizon(horizon):
    assert glmrel.forecast(DATED, horizon, "constant").horizon == pytest.approx(14)


def test_dated_data_are_answered_in_dates(run):
    record = run("forecast", "tests/inputs/jira.csv", "--horizon", "30d", "--format", "json").json
    assert record["until"].startswith("2025-06-28T10:04")
    wait = record["next_failure"]
    ahead = pd.Timestamp(wait["dates"]["q50"]) - pd.Timestamp(record["end"])
    assert ahead / pd.Timedelta(days=1) == pytest.approx(wait["q50"], abs=1e-4)
    assert set(record["failures"]) == {"q05", "q50", "q95"} and 0 < record["reliability"] < 1


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATED, {"horizon": 0}, "greater than 0"),
        (DATED, {"horizon": 1e300}, "horizon= must be at most 1e100"),
        (DATED, {"horizon": 1e-300}, "at least 1e-100"),
        (DATED, {"horizon": np.inf}, "at most"),
        (DATED, {"horizon": "soon"}, "must be a number, or one with a unit"),
        (DATED, {"horizon": "3m"}, "not a unit"),
        (DATED, {"horizon": "2025-03-01"}, "must be after the end"),
        (FailureLog([1, 2]), {"horizon": "30d"}, "unit="),
        (FailureLog([1, 2]), {"horizon": "2025-03-01"}, "have no dates"),
        (DATED, {"k": 0}, "k= must be"),
        (DATED, {"reliability": 95, "mission": 1}, "between 0 and 1"),
        (DATED, {"reliability": 0.9}, "Add mission="),
        (DATED, {"mission": 1}, "Add reliability="),
        (DATED, {"reliability": 0.9, "mission": 1, "target_mttf": 3}, "one target"),
    ],
)
def test_bad_requests(data, options, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.forecast(data, **options)


@pytest.mark.parametrize("spec", ["dynamic", "bem"])
def test_a_fit_and_a_forecast_give_one_mttf(musa3, spec):
    result = glmrel.forecast(musa3, model=spec, k=1)
    assert result.fit.mttf == result.mttf.median()
    assert result.fit.mttf_interval(0.9) == result.mttf.interval(0.9)
