import numpy as np
import pytest
from scipy import stats

import glmrel
from glmrel import FailureLog, FitError, GlmrelError


def test_measures_of_the_constant_model_by_hand(musa1):
    x = musa1.intervals
    law = stats.expon(scale=(np.cumsum(x) / np.arange(1, 137))[19:-1])
    check = glmrel.validate("constant", musa1)
    assert check.u == pytest.approx(law.cdf(x[20:]))
    assert check.log_score == pytest.approx(law.logpdf(x[20:]).mean())
    uplot = stats.kstest(law.cdf(x[20:]), "uniform", method="exact")
    assert (check.uplot_ks, check.uplot_p) == pytest.approx((uplot.statistic, uplot.pvalue))
    sums = np.cumsum(-law.logsf(x[20:]))
    yplot = stats.kstest(sums[:-1] / sums[-1], "uniform", method="exact")
    assert (check.yplot_ks, check.yplot_p) == pytest.approx((yplot.statistic, yplot.pvalue))
    assert check.bias == "pessimistic"  # The rate fell, so failures came later than predicted.


def test_uplot_rejects_the_true_model_about_5_percent_of_the_time():
    logs = [glmrel.simulate("exp(-0.03 * i)", 100, seed) for seed in range(300)]
    rejected = np.mean([not glmrel.validate("mpd", log).calibrated for log in logs])
    assert 0.02 <= rejected <= 0.09


def test_impossible_failures_are_counted_and_kept(musa3):
    check = glmrel.validate("jm", musa3)
    assert len(check.u) == 18
    assert check.impossible == np.sum(check.u == 0) > 0
    assert check.log_score == -np.inf


def test_likelihood_ratio(musa1):
    growth, flat = glmrel.validate("mpd", musa1), glmrel.validate("constant", musa1)
    assert growth.log_plr(flat)[-1] == pytest.approx(116 * (growth.log_score - flat.log_score))
    with pytest.raises(GlmrelError, match="one start"):
        growth.log_plr(glmrel.validate("constant", musa1, 30))


def test_a_short_log_gets_a_smaller_start_unless_the_user_set_it(musa1):
    short = musa1.head(12)
    check = glmrel.validate("mpd", short)
    assert check.start == 6 and "start after 6" in check.notes[0]
    assert glmrel.validate("spline:df=9", short).start == 10
    with pytest.raises(GlmrelError, match="too short for a start of 20"):
        glmrel.validate("mpd", short, 20)
    with pytest.raises(FitError, match="start=6"):
        glmrel.validate("spline", short, 3)
    with pytest.raises(GlmrelError, match="too short"):
        glmrel.validate("constant", musa1.head(3))


@pytest.mark.parametrize("model", ["mpd", "spline"])
def test_a_long_log_is_refitted_on_a_schedule_without_look_ahead(model):
    log = glmrel.simulate("exp(-i / 500)", 1100, seed=3)
    quick, exact = (glmrel.validate(model, log, 990, exact=flag) for flag in (False, True))
    assert "2%" in quick.notes[0] and not exact.notes
    assert quick.u[:11] == pytest.approx(exact.u[:11], abs=1e-6)
    assert quick.log_score == pytest.approx(exact.log_score, abs=0.01)
    stale = glmrel.model(model).fit(log.head(1020)).law(log, np.array(1035))
    assert quick.u[45] == pytest.approx(stale.cdf(log.intervals[1035]), abs=1e-6)
    assert glmrel.validate(model, log.head(1050), 990).u == pytest.approx(quick.u[:60], abs=1e-6)


def test_compare_ranks_by_log_score(musa1):
    result = glmrel.compare(musa1, ["jm-poly", "constant", glmrel.Spline(df=3), "mpd"])
    table = result.table
    assert table["model"].tolist() == ["mpd", "spline:df=3", "constant", "jm-poly"]
    assert table["log_score"].is_monotonic_decreasing
    assert table["calibrated"].tolist() == [True, True, False, False]
    assert result.verdict.startswith("Trust mpd:")


def test_a_model_that_cannot_be_fitted_is_a_row_with_its_reason(musa1):
    table = glmrel.compare(musa1.head(12), ["spline:df=20", "spline:df=8", "mpd"]).table
    assert table["model"].tolist() == ["mpd", "spline:df=8", "spline:df=20"]
    assert table["deviance"].notna().tolist() == [True, True, False]
    assert "at least 21 failures" in table["error"][2] and "start=9" in table["error"][1]


@pytest.mark.parametrize(
    ("log", "models", "verdict"),
    [
        ("musa3", ["jm"], "Trust none of these models: each ruled out"),
        ("musa1", ["constant"], "Do not trust constant: it fails the u-plot (pessimistic)"),
        ("musa1", ["constant", "jm"], "no other model passes"),
        ("musa1", ["jm", "mpd-poly"], "those that pass predicted clearly worse"),
        ("musa1", ["mpd", "spline:df=2.1"], "though mpd is close"),
        (
            "musa14c",
            ["jm", "spline:df=3"],
            "Trust spline:df=3: it passes the u-plot, and predicted the 16 unseen failures nearly "
            "as well as jm, which fails it (pessimistic).",
        ),
        ("musa1", ["mpd"], "Trust mpd so far: it passes the u-plot on 116 unseen failures."),
        (
            "musa1",
            ["mpd", "jm"],
            "Trust mpd: it passes the u-plot and predicted the 116 unseen failures best.",
        ),
    ],
)
def test_verdicts(log, models, verdict):
    assert verdict in glmrel.compare(glmrel.load(log), models).verdict


def test_several_logs(musa1, musa3):
    study = glmrel.compare([musa1, FailureLog([1, 2]), musa3], ["jm", "mpd"])
    wide = study.pivot("uplot_ks")
    assert (list(wide.index), list(wide)) == (["musa1", "log 2", "musa3"], ["jm", "mpd"])
    assert wide.loc["musa3", "mpd"] == glmrel.validate("mpd", musa3).uplot_ks
    assert wide.loc["log 2"].isna().all() and "too short" in study.errors["log 2"]
    assert study.verdict.startswith("Trust mpd most: it won by log score on 2 of the 2")
