"""The rhythm of the week and the day, on simulated trackers whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureLog
from glmrel.data.rhythm import WEEK, Rhythm, WallClock

MONDAY = pd.Timestamp("2025-03-03")
# In days from the origin.
WEDNESDAY_NOON, FRIDAY_EVENING, MONDAY_MORNING = 23.5, 25.75, 28 + 8 / 24


def office_days(seed, daily=8, cut=28.0, cluster=1):
    """The times of failures that come steadily on weekdays from 9 to 17."""
    rng = np.random.default_rng(seed)
    weekdays = np.flatnonzero(np.arange(int(cut) + 1) % 7 < 5)
    days = np.repeat(weekdays, rng.poisson(daily / cluster, len(weekdays)))
    times = np.repeat(days + rng.uniform(9, 17, len(days)) / 24, cluster)
    times = np.sort(times + (cluster > 1) * rng.exponential(0.005, len(times)))
    return times[times < cut]


def office(seed, daily=8, cut=28.0, cluster=1):
    return FailureLog.from_times(office_days(seed, daily, cut, cluster), cut, origin=MONDAY)


def export(days):
    return pd.DataFrame({"Created": MONDAY + pd.to_timedelta(np.round(days * 86400), "s")})


def finds_a_trend(data, **options):
    result = glmrel.trend(data, **options)
    return result.direction != "none" or result.turn is not None


@given(
    seed=st.integers(0, 99),
    start=st.integers(0, 365 * 24),
    zone=st.sampled_from([None, "UTC", "Europe/Paris"]),
    times=st.lists(st.floats(0, 1000), min_size=1, max_size=20),
)
def test_adjusted_time_rises_from_0_and_can_be_undone(seed, start, zone, times):
    pace = np.random.default_rng(seed).lognormal(0, 1.5, WEEK)
    origin = pd.Timestamp("2025-01-01", tz=zone) + pd.Timedelta(hours=start)
    rhythm, times = Rhythm(WallClock(origin, "days"), pace / pace.mean(), ""), np.sort([0, *times])
    adjusted = rhythm.adjusted(times)
    assert adjusted[0] == pytest.approx(0, abs=1e-9) and (np.diff(adjusted) >= -1e-9).all()
    assert rhythm.calendar(adjusted) == pytest.approx(times, abs=1e-6)
    if zone != "Europe/Paris":
        assert rhythm.adjusted(times + 7) == pytest.approx(adjusted + 7)


def test_the_true_rhythm_is_learnt_and_named():
    result = glmrel.trend(office(0, daily=40, cut=70))
    pace = result.adjusted.rhythm.pace.reshape(7, 24)
    assert pace[:5, 9:17] == pytest.approx(168 / 40, rel=0.1)
    assert pace[5:].max() < 0.05 and pace[:, :9].max() < 0.05 and pace[:, 17:].max() < 0.05
    assert "on Saturday and Sunday, and from 17:00 to 9:00" in result.notes[0]


def test_no_rhythm_is_found_in_a_steady_or_a_falling_rate():
    rng = np.random.default_rng(0)
    draws = [28 * np.sort(rng.random(200)) ** power for power in [1, 2] * 20]
    assert not any(glmrel.trend(FailureLog.from_times(t, 28, origin=MONDAY)).notes for t in draws)


@pytest.mark.parametrize("cluster", [1, 3])
def test_a_working_week_is_no_trend(cluster):
    logs = [office(seed, 20, cluster=cluster) for seed in range(50)]
    assert np.mean([finds_a_trend(log) for log in logs]) <= 0.12


def test_lognormal_intervals_are_no_trend():
    intervals = np.random.default_rng(0).lognormal(0, 1.5, (100, 150))
    assert np.mean([finds_a_trend(FailureLog(row)) for row in intervals]) <= 0.12


def test_timestamps_and_weekly_counts_both_show_real_growth():
    days = office_days(0, daily=20, cut=56)
    rows = export(days[np.random.default_rng(1).random(len(days)) < 3 ** (-days / 56)])
    forms = [glmrel.load(rows, since=MONDAY, until="2025-04-27", per=per) for per in (None, "week")]
    assert [glmrel.trend(data).direction for data in forms] == ["growth", "growth"]
    stamps, weeks = (glmrel.forecast(data, "14d", k=1).failures.median() for data in forms)
    assert stamps == pytest.approx(weeks, rel=0.15)


@pytest.mark.parametrize("cut", [WEDNESDAY_NOON, FRIDAY_EVENING, MONDAY_MORNING])
def test_at_any_cut_the_forecast_is_that_of_the_true_working_time(cut):
    days = np.r_[office_days(0, daily=20, cut=cut), cut]
    worked = days // 7 * 5 + np.minimum(days % 7 // 1 + np.clip((days % 1 * 24 - 9) / 8, 0, 1), 5)
    # Both logs are dated, so that they have one prior.
    at_work = FailureLog.from_times(worked[:-1], worked[-1], origin=MONDAY)
    learnt = glmrel.forecast(office(0, daily=20, cut=cut), 14, k=1).failures.ppf([0.05, 0.5, 0.95])
    known = glmrel.forecast(at_work, 10, k=1, rhythm=False).failures.ppf([0.05, 0.5, 0.95])
    assert learnt == pytest.approx(known, rel=0.1) and learnt[0] < 200 < learnt[2]


def test_at_the_weekend_the_gate_is_not_fooled_and_the_next_failure_is_on_monday():
    log, mttf = office(0, cut=FRIDAY_EVENING + 1), 7 / 40
    gate = glmrel.gate(log, 1.01 * mttf)
    assert not gate.stop and 0.5 * mttf < gate.mttf_bound < mttf
    assert all(stretch.mttf_bound < 1.5 * mttf for stretch in gate.recent)
    wait = pd.Timedelta(days=gate.forecast.next_failure.median())
    assert (log.end + wait).day_name() == "Monday"


def test_the_gate_finds_a_turn_in_hourly_counts():
    weeks = enumerate([50, 25, 8, 30])
    days = np.concatenate([7 * week + office_days(week, daily, cut=5) for week, daily in weeks])
    counts = np.bincount((days * 24).astype(int))
    hours = glmrel.FailureCounts(counts, unit="hours", origin=MONDAY)
    since_the_turn = [one for one in glmrel.gate(hours, "1h").recent if one.confidence == 0.9]
    assert len(since_the_turn) == 1
    assert (days > 21).sum() <= since_the_turn[0].failures <= (days > 14).sum()


def test_a_note_says_what_was_done_and_the_data_stay_as_they_are(run, tmp_path):
    path = tmp_path / "bugs.csv"
    export(days := office_days(0)).to_csv(path, index=False)
    assert "--no-rhythm turns this off" in " ".join(run("trend", path).err.split())
    assert "rhythm" not in run("trend", path, "--no-rhythm").err
    log = glmrel.load(path)
    assert log.rhythm is None and log.intervals == pytest.approx(np.diff(days), abs=2 / 86400)
    assert glmrel.trend(log).data is log
