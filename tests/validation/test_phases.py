import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from matplotlib.figure import Figure
from scipy import stats

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError

SHOP = "tests/inputs/shop.csv"
STEP = np.repeat([1.0, 8.0], [80, 60])


def draw(means, shape=1.0, seed=0):
    return FailureLog(np.random.default_rng(seed).gamma(shape, means / shape))


def test_a_step_is_placed_and_measured_in_any_unit():
    log = draw(STEP)
    (found,) = glmrel.phases(log).breaks
    assert abs(found.at - 80) <= 6 and found.lower <= 80 <= found.upper
    assert 1 / 16 < found.factor < 1 / 4
    result = glmrel.phases(FailureLog(log.intervals * 1e6, quiet=2e6))
    assert result.breaks[0] == pytest.approx(found, rel=1e-3)
    before, after = np.split(log.intervals * 1e6, [found.at])
    rates = [1 / before.mean(), len(after) / (after.sum() + 2e6)]
    assert result.table["rate"].tolist() == pytest.approx(rates)


def test_several_breaks_are_found_in_intervals_and_in_counts():
    found = glmrel.phases(draw(np.repeat([1.0, 10, 1, 10], 100))).breaks
    assert [one.at for one in found] == pytest.approx([100, 200, 300], abs=6)
    counts = np.random.default_rng(0).poisson(np.repeat([200, 40, 200, 0], 8))
    assert glmrel.phases(FailureCounts(counts)).table["last"].tolist() == [8, 16, 24, 32]


@pytest.mark.parametrize("means", [np.ones(100), np.exp(0.03 * np.arange(100))])
def test_neither_scatter_nor_smooth_growth_is_a_break(means):
    assert sum(bool(glmrel.phases(draw(means, 0.6, seed)).breaks) for seed in range(15)) <= 1


@settings(max_examples=12)
@given(
    st.builds(FailureLog, st.lists(st.floats(1e-9, 1e9), min_size=1, max_size=24))
    | st.builds(FailureCounts, st.lists(st.sampled_from([0, 0, 1, 10**6]), min_size=1, max_size=14))
)
def test_phases_cover_any_log_once(data):
    table = glmrel.phases(data).table
    assert table["first"].tolist() == [1, *(table["last"][:-1] + 1)]
    assert (table["last"].iloc[-1], table["failures"].sum()) == (len(data), data.failures)
    assert (table["lower"] <= table["rate"]).all() and (table["rate"] <= table["upper"]).all()


def test_a_given_break_cuts_an_interval_and_the_rates_have_exact_limits():
    log = FailureLog([2, 2, 2, 10, 10], quiet=4, origin="2025-03-01")
    for breaks in 10, ["2025-03-11"]:
        table = glmrel.phases(log, breaks).table
        assert table["rate"].tolist() == pytest.approx([3 / 10, 2 / 20])
    limits = stats.chi2.ppf([0.025, 0.975], [6, 8]) / 20
    assert table.loc[0, ["lower", "upper"]].tolist() == pytest.approx(limits)
    assert glmrel.phases(log, 6).breaks[0].at == 3
    assert glmrel.phases(log, "2025-03-07").breaks[0].at == 2
    for bad in 0, 28, [7, 8], float("nan"), "March":
        with pytest.raises(GlmrelError, match="break"):
            glmrel.phases(log, bad)


def test_phases_by_a_column():
    stages = {"Stage": ["alpha"] * 3 + ["beta"] * 3, "shift": [1, 2] * 3}
    weeks = glmrel.load(pd.DataFrame({"failures": [9, 8, 7, 2, 1, 3], **stages}))
    table = glmrel.phases(weeks, phase_column="stage").table
    assert table[["phase", "last", "rate"]].to_numpy().tolist() == [["alpha", 3, 8], ["beta", 6, 2]]
    for column, message in ("shift", "overlap"), ("stag", "Did you mean 'Stage'"):
        with pytest.raises(GlmrelError, match=message):
            glmrel.phases(weeks, phase_column=column)


def test_the_last_phase_is_scored_on_the_same_predictions_as_the_whole():
    log = draw(STEP)
    result = glmrel.phases(log, log.times[79], model="constant")
    x = log.intervals
    alone, whole = (
        sum(stats.expon.logpdf(x[i], scale=x[first:i].mean()) for i in range(85, 140))
        for first in (80, 0)
    )
    assert result.last_phase == ("constant", 55, pytest.approx(alone - whole))
    assert result.last_phase.better and "skip=80" in glmrel.render(result)
    ax = glmrel.plots.phases(result, Figure().add_subplot())
    assert ax.lines[1].get_xydata()[1] == pytest.approx([log.times[79], 80])


def test_the_command(run):
    answer = run("trend", SHOP, "--breaks", "2025-03-01", "-m", "mpd", "--format", "json").json
    assert [(one["first"], one["last"]) for one in answer["phases"]] == [(1, 62), (63, 135)]
    assert answer["phases"][1]["start_date"].startswith("2025-03-01") and "laplace" in answer
    assert len(run("trend", "crow1", "--phases", "--format", "json").json["phases"]) == 1
    assert run("trend", "musa1", "--breaks", "2025-03-01").refused("no dates")
    assert run("trend", "musa1", "-m", "mpd").refused("--phases")
