import numpy as np
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from scipy import stats

import glmrel
from glmrel import FailureCounts, FailureLog, demonstration_chart

CHART = ("stop", "musa14c", "--rule", "demonstration")
LOGS = st.builds(FailureLog, st.lists(st.floats(0.01, 3), min_size=1, max_size=25), st.floats(0, 3))
COUNTS = st.builds(FailureCounts, st.lists(st.integers(0, 4), min_size=1, max_size=25))


def wald(data, mttf, alpha, beta, ratio):
    """The first decision, from the likelihood ratio of the two Poisson processes."""
    seen, looks = np.cumsum(data.events), []
    for time, count in zip(data.times, seen, strict=True):
        looks += [(time, count - 1)] * (data.kind == "intervals") + [(time, count)]
    for time, count in [*looks, (data.duration, seen[-1])]:
        good, bad = stats.poisson.logpmf(count, [time / mttf, ratio * time / mttf])
        if not np.log(beta / (1 - alpha)) < bad - good < np.log((1 - beta) / alpha):
            return "accept" if good > bad else "reject"
    return "continue"


def test_the_lines_are_musas():
    chart = demonstration_chart(FailureLog([50], quiet=100), 100)
    assert chart.accept_line([0, 1, 2]) == pytest.approx([2.197, 2.890, 3.584], abs=5e-4)
    assert (chart.decision, chart.stop, chart.crossing) == ("continue", False, None)
    assert chart.remaining == pytest.approx(289.04 - 150, abs=0.01)
    assert demonstration_chart(FailureLog([0.1, 0.1, 0.1, 0.27]), 1).decision == "reject"
    assert demonstration_chart(FailureLog([0.1, 0.1, 0.1, 0.28]), 1).decision == "continue"


@given(LOGS | COUNTS, st.floats(0.3, 3), st.floats(0.01, 0.3), st.floats(0.01, 0.3))
def test_the_decision_is_walds_and_the_bound_is_the_highest_target(data, mttf, alpha, beta):
    settings = {"risk": beta, "supplier_risk": alpha, "discrimination": 2.7}
    chart = demonstration_chart(data, mttf, **settings)
    assert chart.decision == wald(data, mttf, alpha, beta, 2.7)
    assert demonstration_chart(data, chart.mttf_bound, **settings).stop
    assert not demonstration_chart(data, chart.mttf_bound * 1.0001, **settings).stop


def test_the_first_boundary_decides_but_a_later_rejection_holds_the_release():
    chart = demonstration_chart(FailureLog([1, 5] + [0.01] * 20), 1)
    assert chart.crossing == ("accept", pytest.approx(2.890, abs=5e-4), 1)
    assert (chart.region, chart.stop, chart.remaining) == ("reject", False, np.inf)
    assert "Do not release" in glmrel.render(chart)
    assert demonstration_chart(FailureCounts([1, 0, 0, 9]), 1).crossing == ("accept", 3, 1)
    assert "Accept" in glmrel.render(demonstration_chart(FailureCounts([0], 3), 1))


def test_a_quiet_weekend_demonstrates_nothing():
    days = np.array([day + hour / 24 for day in range(26) if day % 7 < 5 for hour in range(9, 17)])
    friday, sunday = (
        demonstration_chart(FailureLog.from_times(days, end, origin="2025-03-03"), 0.23)
        for end in (25.75, 27.75)
    )
    assert sunday.normalized_time - friday.normalized_time < 0.1 * 2 / 0.23


def test_the_command(run):
    answer = run(*CHART, "--target-mttf", "1d", "--check", "--history", "--format", "json").json
    assert (answer["decision"], answer["stop"], answer["remaining"]) == ("accept", True, 0)
    assert len(answer["history"]) == 36
    rejected = run("stop", "musa1", *CHART[2:], "--target-mttf", 1000, "--check")
    assert rejected.status == 1 and "Reject" in rejected.out and "has a trend" in rejected.out
    assert run(*CHART).refused("needs a target")
    for option, value, fragment in (
        ("--discrimination", 1, "1.001"),
        ("--consumer-risk", 0.95, "add up"),
        ("--confidence", 0.9, "takes no --confidence"),
    ):
        assert run(*CHART, "--target-mttf", 9, option, value).refused(fragment)
    assert run("stop", "musa1", "--target-mttf", 9, "--supplier-risk", 0.1).refused("needs --rule")


def test_the_picture_marks_the_decision():
    chart = demonstration_chart(FailureLog([10, 50]), 10)
    ax = glmrel.plots.demonstration(chart, Figure().add_subplot())
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 1], [6, 2], [6, 2]]
    assert ax.lines[1].get_xydata()[0] == pytest.approx([2.890, 1], abs=5e-4)


def test_a_plan_allows_the_fewest_failures_that_meet_the_suppliers_risk():
    plan = glmrel.demonstration(8, acceleration=4, supplier_risk=0.1, discrimination=3)
    fewer = glmrel.demonstration(8, acceleration=4, failures=plan.failures - 1, discrimination=3)
    for one in plan, fewer:
        expected = 4 * one.time * -np.log(0.95) / 8 / 3
        assert one.supplier_risk == pytest.approx(stats.poisson.sf(one.failures, expected))
    assert plan.supplier_risk <= 0.1 < fewer.supplier_risk
