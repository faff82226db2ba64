import numpy as np
import pytest
from support import BUNDLED, overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.numerics.trend_filter import Kinds, State, smooth

DYNAMIC = glmrel.model("dynamic")


def test_filter_and_smoother_are_exact_for_normal_observations():
    size, noise, error = 12, 0.09, 0.5
    rng = np.random.default_rng(0)
    seen, gain = rng.normal(size=size), rng.uniform(0.5, 1, (size, 1))
    kinds = Kinds(*np.zeros((3, 1, 1)))
    state, states = State(*np.array([[0.0], [0.1], [4.0], [0.0], [0.25]])), []
    for i in range(size):
        mean, variance = state.signal(kinds)
        share = variance / (variance + error)
        states.append(state.updated(kinds, np.ones((1, 1)), share * (seen[i] - mean), share))
        state = states[-1].advanced(gain[i], noise)
    level, variance = smooth(State(*np.stack(states, axis=1)), gain, np.full((size, 1), noise))
    clock, steps = np.append(0, np.cumsum(gain)[:-1]), np.arange(size)
    prior = 4 + 0.25 * np.outer(clock, clock) + noise * np.minimum.outer(steps, steps)
    weight = prior @ np.linalg.inv(prior + error * np.eye(size))
    assert level[:, 0] == pytest.approx(0.1 * clock + weight @ (seen - 0.1 * clock))
    assert variance[:, 0] == pytest.approx(np.diag(prior - weight @ prior))


@pytest.mark.parametrize("factor", [1e-5, 1e-2, 1e2, 1e5])
@pytest.mark.parametrize("kind", ["intervals", "counts"])
def test_follows_a_jump_of_orders_of_magnitude(kind, factor):
    rate = np.r_[np.ones(150), np.full(50, factor)] * 20 / min(factor, 1)
    rng = np.random.default_rng(2)
    data = FailureCounts(rng.poisson(rate)) if kind == "counts" else glmrel.simulate(rate, seed=rng)
    fit = DYNAMIC.fit(data)
    assert 0.5 < fit.mttf * rate[-1] < 2
    away = np.r_[10:135, 170:200]
    assert np.abs(np.log(fit.rate / rate))[away].mean() < 0.3


@pytest.mark.parametrize("rate", ["1", "exp(-i / 200)", "exp(i / 200)", "exp(2 * sin(i / 150))"])
def test_predicts_a_long_log_nearly_as_well_as_its_true_rate(rate):
    log = glmrel.simulate(rate, 2500, seed=1)
    truth = glmrel.numerics.expression.evaluate(rate, i=np.arange(1, 2501))
    oracle = (np.log(truth) - truth * log.intervals)[20:].mean()
    check = glmrel.validate(DYNAMIC, log)
    assert oracle - 0.04 < check.log_score < oracle
    assert check.calibrated and not check.notes


@pytest.mark.parametrize("factor", [0.1, 10])
def test_follows_a_steep_trend_on_a_log_of_five(factor):
    steps = float(factor) ** np.arange(6)
    # Each is right to within half a step, on the log scale.
    assert abs(np.log10(DYNAMIC.fit(FailureLog(steps[:5])).mttf / steps[5])) < 0.5
    counts = np.round(1e3 * steps / steps[2])
    assert abs(np.log10(DYNAMIC.fit(FailureCounts(counts[:5])).mttf * counts[5])) < 0.5


def test_beats_mpd_on_real_logs_on_the_whole():
    logs = [glmrel.load(name) for name in BUNDLED]
    table = glmrel.compare(logs, ["dynamic", "mpd"])
    scores = table.pivot("log_score")
    assert (scores["dynamic"] - scores["mpd"]).mean() > 0.15
    assert (table.pivot("uplot_p")["dynamic"] >= 0.05).sum() >= 8


def test_learns_the_scatter():
    rng = np.random.default_rng(0)
    plain = DYNAMIC.fit(FailureLog(rng.exponential(size=1000))).params
    assert plain["shape"] > 0.97 and plain["bursts"] < 0.02
    assert DYNAMIC.fit(FailureLog(rng.weibull(0.65, 1000))).params["shape"] < 0.7
    short = np.where(rng.random(1000) < 0.25, 0.02, 1)
    bursty = DYNAMIC.fit(FailureLog(short * rng.exponential(size=1000)))
    assert bursty.params["bursts"] == pytest.approx(0.25, abs=0.06)
    assert bursty.mttf == pytest.approx(0.755, rel=0.15)
    assert DYNAMIC.fit(overdispersed(0, 300)).params["dispersion"] == pytest.approx(0.5, abs=0.15)


def test_mttf_interval_covers_the_truth():
    logs = [glmrel.simulate("exp(-0.02 * i)", 50, seed) for seed in range(80)]
    bounds = np.array([DYNAMIC.fit(log).mttf_interval(0.9) for log in logs])
    assert 0.8 <= np.mean((bounds[:, 0] < np.exp(1.02)) & (np.exp(1.02) < bounds[:, 1])) < 1


def test_quiet_time_raises_the_mttf(musa1):
    mttfs = [DYNAMIC.fit(FailureLog(musa1.intervals, quiet)).mttf for quiet in (0, 1e4, 1e6)]
    assert mttfs[0] < mttfs[1] < 1e4 < 1e5 < mttfs[2]


@pytest.mark.parametrize("data", [FailureLog([7]), FailureCounts([0]), FailureCounts([0] * 40)])
def test_needs_next_to_no_data(data):
    assert 0 < DYNAMIC.fit(data).mttf < np.inf


def test_growth_that_has_not_faded_is_carried_on(monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 300)
    took, medians = np.exp(0.02 * np.arange(151, 206)).sum(), []
    for seed in range(9):
        log = glmrel.simulate("exp(-0.02 * i)", 150, seed)
        medians.append(
            glmrel.forecast(log, 1, k=1, target_mttf=3 * np.exp(3.02)).target.time.median()
        )
    assert 1 / 1.6 < np.median(medians) / took < 1.6


def test_a_stock_of_faults_that_is_running_out_is_believed(monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 300)
    rng, medians = np.random.default_rng(0), []
    for _ in range(5):
        times = np.sort(rng.exponential(1, 400))
        log = FailureLog(np.diff(times[times < 3], prepend=0), 3 - times[times < 3][-1])
        medians.append(glmrel.forecast(log, 3, k=1).failures.median())
    assert np.median(medians) == pytest.approx(400 * (np.exp(-3) - np.exp(-6)), rel=0.5)


def test_a_mixture_of_states_has_its_moments():
    rng = np.random.default_rng(0)
    one = rng.multivariate_normal([0, 1], [[1, 0.3], [0.3, 0.5]], 300)
    other = rng.multivariate_normal([2, -1], [[0.2, 0], [0, 2]], 100)

    def state(sample):
        return State(*sample.mean(axis=0), *np.cov(sample.T, bias=True)[np.triu_indices(2)])

    assert state(one).mixed(state(other), 0.25) == pytest.approx(state(np.r_[one, other]))


def dated(intervals):
    return FailureLog(intervals, origin="2020-01-01")


def test_a_steady_dated_log_gets_a_forecast_near_the_poisson_one():
    logs = [dated(np.random.default_rng(seed).exponential(1 / 8, 560)) for seed in range(5)]
    ends = [glmrel.forecast(log, 14, k=1).failures.ppf([0.05, 0.5, 0.95]) for log in logs]
    low, median, high = np.median(ends, axis=0)
    assert low < 112 < high < 2 * low and median == pytest.approx(112, rel=0.12)


def test_a_trackers_busy_spell_passes_but_the_rate_now_is_the_spells():
    intervals = np.random.default_rng(0).gamma(0.6, 1 / 0.6, 260) * np.r_[[4] * 220, [0.5] * 40]
    tracker, test = (glmrel.forecast(log(intervals), 365, k=1) for log in (dated, FailureLog))
    assert tracker.rate.median() == pytest.approx(test.rate.median(), rel=0.2)
    assert 365 / 4 < tracker.failures.median() < 0.6 * test.failures.median()


@pytest.mark.parametrize(("whole_days", "quiet"), [(False, 0.01), (True, 0), (True, 1)])
def test_a_long_dated_log_is_forecast_from_its_counts(whole_days, quiet):
    times = np.sort(np.random.default_rng(0).uniform(0, 120, 12_000))
    log = FailureLog(np.diff(np.floor(times) if whole_days else times), quiet, origin="2020-01-01")
    result = glmrel.forecast(log, 10, k=1)
    counts = result.fit.data.counts
    assert result.data is log and counts.sum() == len(log) and "counted" in result.notes[0]
    assert 60 < counts[-1] < 140 and result.failures.median() == pytest.approx(1000, rel=0.05)
