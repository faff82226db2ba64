"""The release model: its laws against closed forms, and that it sees nothing of the future."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate, stats
from support import check_one_step

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.models.release.history import Events


def export(seed=0, versions=("1.9", "1.10", "1.11", "2.0"), bugs=60):
    """A release every 120 days, whose bugs come about 80 days after it."""
    rng = np.random.default_rng(seed)
    days = np.concatenate([120 * k + rng.gamma(2, 40, bugs) for k in range(len(versions))])
    opened = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(days * 86400), unit="s")
    table = pd.DataFrame({"Created": opened, "Affects Version/s": np.repeat(versions, bugs)})
    return table.sort_values("Created", ignore_index=True)


ONE = glmrel.load(export(), release="1.10", until="2020-08-20")
WEEKS = FailureCounts([2, 5, 9, 7, 8, 4, 6, 3, 3, 1], unit="weeks")
both_kinds = pytest.mark.parametrize("data", [ONE, WEEKS], ids=["intervals", "counts"])


@given(st.lists(st.floats(0, 5000), min_size=1, max_size=20), st.floats(0, 300))
@settings(max_examples=25)
def test_recent_counts_are_the_sums_that_they_stand_for(times, later):
    times = np.sort(times)
    now = times[-1] + later
    found = Events(times, np.full(len(times), 2.0)).recent(np.array([now]), [len(times)], 10)
    assert found == pytest.approx(2 * np.exp((times - now) / 10).sum())


@both_kinds
def test_one_step_predictions_are_those_of_a_fit_to_the_past(data):
    check_one_step(glmrel.Release(), data, start=len(data) - 6)


def test_later_bugs_of_any_version_change_no_forecast():
    table = export()
    past = glmrel.load(table[table["Created"] < "2020-08-21"], release="1.10", until="2020-08-20")
    assert glmrel.forecast(past, 90).table.equals(glmrel.forecast(ONE, 90).table)


@both_kinds
@pytest.mark.parametrize("days", [14, 180, 730])
def test_the_failures_ahead_follow_the_regression(data, days):
    result = glmrel.forecast(data, f"{days}d", "release", k=1, rhythm=False)
    mean, theta = result.fit._course.outlooks.take(-1).law(np.asarray(float(days)))
    law = stats.nbinom(theta, theta / (theta + mean))
    marks = law.ppf([0.05, 0.25, 0.5, 0.75, 0.95])
    assert result.failures.cdf(marks) == pytest.approx(law.cdf(marks), abs=0.02)


def test_the_next_wait_has_one_law():
    result = glmrel.forecast(ONE, 30, k=1)
    law, levels = result.fit.predict(), np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert result.next_failure.cdf(law.ppf(levels)) == pytest.approx(levels, abs=0.02)
    grid = np.r_[0, np.geomspace(1e-6, 20, 20_000)]
    assert integrate.trapezoid(law.pdf(grid), grid) == pytest.approx(law.cdf(20), abs=1e-3)
    assert pickle.loads(pickle.dumps(result.fit)).llf == result.fit.llf


def test_it_is_the_default_for_a_release_alone():
    assert glmrel.forecast(ONE, 30, k=1).fit.model == glmrel.Release()
    assert glmrel.gate(ONE, 1).forecast.fit.model == glmrel.Release()
    assert glmrel.forecast(glmrel.load(export()), 30, k=1).fit.model == glmrel.Dynamic()


def test_the_unit_of_time_changes_nothing():
    days, hours = (
        glmrel.Release().fit(FailureLog(ONE.intervals * per, origin="2020-01-01", unit=unit))
        for unit, per in (("days", 1), ("hours", 24))
    )
    assert hours.mttf == pytest.approx(24 * days.mttf)
    assert hours.predict().cdf(48) == pytest.approx(days.predict().cdf(2))


def test_a_successor_shortens_a_release_and_a_large_one_is_scaled_up():
    def ahead(table):
        data = glmrel.load(table, release="1.10", until="2020-11-15")
        return glmrel.Release().fit(data).derived["failures in two years"].value

    table = export()
    assert ahead(table) < 0.7 * ahead(table.replace({"1.11": "1.8"}))
    large, larger = (
        glmrel.Release().fit(FailureCounts(WEEKS.counts * k, unit="weeks")).predict(20).mean()
        for k in (1000, 10_000)
    )
    assert larger == pytest.approx(10 * large, rel=1e-3)


def test_it_beats_dynamic_on_releases_that_rise_and_die_away():
    misses = {"release": [], "dynamic": []}
    for seed in range(6):
        table = export(seed)
        own = table["Created"][table["Affects Version/s"] == "1.11"]
        cut = own.iloc[29].normalize()
        data = glmrel.load(table, release="1.11", until=f"{cut:%Y-%m-%d %H:%M:%S}")
        came = own.between(cut, cut + pd.Timedelta(days=365)).sum()
        for name, found in misses.items():
            found.append(np.log(glmrel.forecast(data, 365, name, k=1).failures.median() / came))
    assert np.abs(misses["release"]).mean() < 0.6 * np.abs(misses["dynamic"]).mean()


def test_execution_time_is_refused_and_left_out_of_all(musa3):
    with pytest.raises(glmrel.FitError, match="needs calendar time"):
        glmrel.Release().fit(musa3)
    assert "release" not in glmrel.models.registry.everything(musa3)
