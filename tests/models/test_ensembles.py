import numpy as np
import pytest
from support import overdispersed

import glmrel
from glmrel import FailureLog, GlmrelError

SCATTERED = FailureLog(np.random.default_rng(0).weibull(0.7, 400))


def test_recalibration_removes_a_steady_bias():
    raw, corrected = (glmrel.validate(m, SCATTERED) for m in ("mpd", "recalibrated:model=mpd"))
    assert not raw.calibrated and corrected.uplot_ks < 0.6 * raw.uplot_ks
    assert corrected.log_score > raw.log_score + 0.03


def test_recalibration_costs_a_right_model_little():
    log = glmrel.simulate("exp(-0.01 * i)", 400)
    raw, corrected = (glmrel.validate(m, log) for m in ("mpd", "recalibrated"))
    assert corrected.log_score == pytest.approx(raw.log_score, abs=0.01)


def test_a_recalibrated_forecast_follows_the_corrected_law():
    result = glmrel.forecast(SCATTERED, 5, "recalibrated:model=constant")
    waits = np.array([0.1, 0.5, 2])
    assert result.next_failure.cdf(waits) == pytest.approx(
        result.fit.predict().cdf(waits), abs=0.015
    )
    assert result.next_failure.cdf(0.1) > 1.3 * result.fit.raw.predict().cdf(0.1)


def test_combination_is_the_weighted_mixture(musa1):
    fit = glmrel.model("combined:models=constant + mpd + (jm-poly:degree=2,prune)").fit(musa1)
    assert list(fit.params.index) == ["constant", "mpd", "jm-poly:degree=2,prune=true"]
    assert fit.params.sum() == pytest.approx(1) and fit.params["constant"] < 0.05
    parts = [glmrel.model(name).fit(musa1).predict().cdf(900) for name in fit.params.index]
    assert fit.predict().cdf(900) == pytest.approx(fit.params @ parts)


@pytest.mark.parametrize(
    ("data", "members"),
    [
        (glmrel.load("musa3"), ["jm", "mpd"]),
        (overdispersed(0), ["count-poly", "dynamic"]),
    ],
)
def test_combination_is_never_much_worse_than_its_best_member(data, members):
    best = max(glmrel.validate(name, data, 10).log_density.sum() for name in members)
    total = glmrel.validate(f"combined:models={'+'.join(members)}", data, 10).log_density.sum()
    # The regret bound of a fixed share of 1% between two models.
    assert total >= best - np.log(2) + len(data) * np.log(0.99)


def test_members_may_be_names_or_models():
    members = (glmrel.model("mpd"), glmrel.Spline(df=3, link="inverse"))
    built = glmrel.model("combined", models=members)
    assert (
        built.models == members and str(built) == "combined:models=mpd+(spline:df=3,link=inverse)"
    )
    assert glmrel.model("combined", models="geometric + (spline:link=inverse,df=3)") == built
    assert glmrel.model(str(glmrel.model("recalibrated", model=built))).model == built


@pytest.mark.parametrize("spec", ["combined:models=mpd+mdp", "recalibrated:model=mdp"])
def test_members_are_checked_at_once(spec):
    with pytest.raises(GlmrelError, match="Did you mean 'mpd'"):
        glmrel.model(spec)
