"""The hazard of closing, against statsmodels, closed forms and simulations with known truth."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, strategies as st
from scipy import stats

from glmrel.decisions.clearing.outlook import steps_ahead
from glmrel.models.closing.lifetimes import AGES, BANDS, Lifetimes
from glmrel.models.closing.pace import fit_pace
from glmrel.models.closing.queue import Step, first_passage, follow
from glmrel.models.closing.time_to_fix import TimeToFix, fit_hazard
from glmrel.numerics.dense import DenseDesign

LEVELS = [0.05, 0.5, 0.95]


def tracker(seed, rate, days, fix, never=0.0, ahead=0):
    """The dates of steady arrivals, of which a share is never closed."""
    rng = np.random.default_rng(seed)
    opened = np.sort(rng.uniform(-days, ahead, rng.poisson(rate * (days + ahead))))
    closed = opened + fix.rvs(len(opened), random_state=rng)
    return Lifetimes(opened, np.where(rng.random(len(opened)) < never, np.inf, closed))


def steps(bugs, times, rate, n_paths=1000):
    rng = np.random.default_rng(0)
    arrivals = rng.poisson(rate * np.diff(times, prepend=0), (n_paths, len(times))).cumsum(axis=1)
    return follow(bugs, fit_pace(bugs), np.array(times, dtype=float), arrivals, rng)


@given(st.lists(st.tuples(st.floats(1, 900), st.floats(0.6, 1000)), min_size=1, max_size=20))
def test_the_table_holds_every_closing_and_every_day_at_risk(pairs):
    opened, lasted = np.array(sorted(pairs, reverse=True)).T * [[-1], [1]]
    bugs = Lifetimes(opened, opened + lasted).until(0)
    edges = np.linspace(-bugs.span, 0, 5)
    closings, exposure = bugs.table(edges)
    ends = np.minimum(bugs.closed, 0)
    for period, band in np.ndindex(exposure.shape):
        entered = np.maximum(opened + AGES[band], edges[period])
        left = np.minimum(np.minimum(opened + AGES[band + 1], ends), edges[period + 1])
        slack = 0.01 * closings[period, band] + 1e-4
        assert exposure[period, band] == pytest.approx((left - entered).clip(0).sum(), abs=slack)
    assert closings.sum(axis=1).cumsum().tolist() == bugs.closed_by(edges[1:]).tolist()


def test_without_its_prior_the_hazard_is_statsmodels_poisson_glm():
    bugs = tracker(1, 1.5, 6000, stats.lognorm(2.5, scale=100)).until(0)
    closings, exposure = bugs.table(np.array([-bugs.span, -2000, -500, 0]))
    period, band = np.nonzero(exposure)
    columns = np.column_stack([np.eye(BANDS)[band], np.eye(3)[period, 1:]])
    seen, at_risk = closings[period, band], exposure[period, band]
    peer = sm.GLM(seen, columns, sm.families.Poisson(), exposure=at_risk).fit()
    ours = fit_hazard(DenseDesign(columns), seen, at_risk[None])
    assert ours.coef[0] == pytest.approx(peer.params, abs=1e-5)


@pytest.mark.parametrize("whole_days", [False, True])
def test_the_time_to_fix_follows_kaplan_meier_and_may_be_defective(whole_days):
    bugs = tracker(2, 3, 1000, stats.weibull_min(0.4, scale=8), never=0.4)
    if whole_days:
        bugs = Lifetimes(np.floor(bugs.opened), np.floor(bugs.closed))
    bugs = bugs.until(0)
    peer = sm.SurvfuncRight(np.minimum(bugs.closed, 0) - bugs.opened, np.isfinite(bugs.closed))
    law, ages = TimeToFix.fit(bugs), np.array([0.5, 3.5, 10, 30, 90, 365, 900])
    expected = peer.surv_prob[np.searchsorted(peer.surv_times, ages) - 1]
    assert law.sf(ages) == pytest.approx(expected, abs=0.01)
    assert law.sf(law.ppf(0.5)) == pytest.approx(0.5)
    assert law.sf(900) == pytest.approx(0.4, abs=0.03) and law.ppf(0.7) == np.inf


@pytest.mark.parametrize("times", [[30, 90], np.arange(3, 91, 3)])
def test_the_number_open_is_that_of_a_queue_with_a_server_for_each_bug(times):
    """Each open bug stays with the chance exp(-t/τ), and the new ones are a Poisson count."""
    bugs = tracker(3, 5, 1500, stats.expon(scale=100)).until(0)
    *_, last = steps(bugs, times, 5)
    now, stay = len(bugs.open_ages), np.exp(-0.9)
    mean = now * stay + 500 * (1 - stay)
    assert last.open.mean() == pytest.approx(mean, rel=0.04)
    assert 1 < last.open.std() / np.sqrt(mean - now * stay**2) < 2


def test_intervals_hold_when_40_percent_of_bugs_are_never_closed():
    held, errors = [], []
    for seed in range(40):
        whole = tracker(seed, 0.5, 700, stats.lognorm(1.5, scale=15), never=0.4, ahead=365)
        *_, last = steps(whole.until(0), [30, 90, 200, 365], 0.5, 300)
        (low, middle, high), came = np.quantile(last.open, LEVELS), whole.open_at(np.array(365))
        held.append(low <= came <= high)
        errors.append(middle / came - 1)
    assert np.mean(held) >= 0.8
    assert abs(np.mean(errors)) < 0.03


def test_a_team_that_has_stopped_is_not_taken_to_work_at_its_old_pace():
    whole = tracker(4, 1, 1000, stats.expon(scale=10))
    stopped = Lifetimes(whole.opened, np.where(whole.closed < -120, whole.closed, np.inf))
    (step,) = steps(stopped, [14], 1)
    assert np.median(step.open) > len(stopped.open_ages)


@pytest.mark.parametrize(("rate", "target"), [(0.0, 3), (0.5, 7), (0.3, 2), (0.15, 0), (1.0, 11)])
def test_the_time_to_a_target_from_steps_is_that_from_every_event(rate, target):
    rng, n_paths, times = np.random.default_rng(1), 2000, steps_ahead(90, 900, 20)
    count, clock = np.full(n_paths, 20), np.zeros(n_paths)
    while (going := count > target).any():
        total = rate + count[going] / 20
        clock[going] += rng.exponential(1 / total)
        count[going] += np.where(rng.random(going.sum()) < rate / total, 1, -1)

    def exact_steps(now):
        for stay in np.exp(-np.diff(times, prepend=0) / 20):
            stayed = rng.binomial(now, stay, n_paths)
            yield (step := Step(stayed, now - stayed, rng.poisson(rate * 20 * (1 - stay), n_paths)))
            now = step.open

    ours = first_passage(exact_steps(20), times, target, n_paths, rng)
    below = np.mean(ours[:, None] <= np.quantile(clock, LEVELS), axis=0)
    assert below == pytest.approx(LEVELS, abs=0.04)
