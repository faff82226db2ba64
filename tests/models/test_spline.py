import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import glmrel
from glmrel import FailureLog, GlmrelError, Spline


def roughness(size):
    """K with f'Kf = ∫ f''² for a knot at each integer (Green and Silverman 1994, 2.1)."""
    second = np.diff(np.eye(size), 2, axis=0)
    gram = (4 * np.eye(size - 2) + np.eye(size - 2, k=1) + np.eye(size - 2, k=-1)) / 6
    return second.T @ np.linalg.solve(gram, second)


@pytest.mark.parametrize("link", ["log", "inverse"])
@pytest.mark.parametrize("df", [2.5, 5, 12])
def test_fit_solves_the_penalized_score_equations_at_its_df(musa1, link, df):
    fit = Spline(df, link).fit(musa1)
    unit = musa1.intervals.mean()
    x, rate = musa1.intervals / unit, fit.rate * unit
    curve, score, weight = (
        (np.log(rate), 1 - rate * x, np.ones(136))
        if link == "log"
        else (rate, 1 / rate - x, rate**-2)
    )
    penalty = fit.params["smoothing"] * roughness(136)
    assert penalty @ curve == pytest.approx(score, abs=1e-4)
    smoother = np.linalg.solve(np.diag(weight) + penalty, np.diag(weight))
    assert np.trace(smoother) == pytest.approx(df, abs=1e-3)
    assert fit.test_df == pytest.approx(np.trace(2 * smoother - smoother @ smoother), abs=1e-4)
    if link == "log":
        width = np.log(fit.rate_band()["upper"] / fit.rate)
        assert width.to_numpy() == pytest.approx(1.959964 * np.sqrt(np.diag(smoother)), rel=1e-5)


def test_curve_goes_on_straight(musa3):
    fit = Spline().fit(musa3)
    natural = CubicSpline(np.arange(1, 39), np.log(fit.rate), bc_type="natural")
    ahead = np.array([1, 2, 30])
    rates = fit.law(musa3, 37 + ahead).rate
    assert np.log(rates) == pytest.approx(natural(38) + natural(38, 1) * ahead)


def test_thinned_knots_give_the_exact_spline():
    log = glmrel.simulate("exp(sin(i / 60))", 700, seed=2)
    fit = Spline(df=9).fit(log)
    values, vectors = np.linalg.eigh(roughness(700))
    shrink = 1 / (1 + fit.params["smoothing"] * np.maximum(values, 0))
    curve = np.log(fit.rate)
    for _ in range(100):
        curve = vectors @ (shrink * (vectors.T @ (curve + 1 - np.exp(curve) * log.intervals)))
    z = np.exp(curve) * log.intervals
    assert shrink.sum() == pytest.approx(9, abs=1e-3)
    assert fit.deviance == pytest.approx(2 * np.sum(z - 1 - np.log(z)), abs=0.005)


@pytest.mark.parametrize("link", ["log", "inverse"])
def test_quiet_time_lowers_the_last_rates_and_enters_the_likelihood(musa1, link):
    plain, tiny, long = (
        Spline(link=link).fit(FailureLog(musa1.intervals, quiet)) for quiet in (0, 1e-6, 8000)
    )
    assert tiny.rate == pytest.approx(plain.rate, rel=1e-4)
    assert long.rate[-1] < 0.8 * plain.rate[-1]
    terms = np.log(long.rate) - long.rate * musa1.intervals
    assert long.llf == pytest.approx(terms.sum() - 8000 / long.mttf)


def test_auto_df_follows_the_shape():
    def chosen(rate):
        fits = [Spline("auto").fit(glmrel.simulate(rate, 200, seed)) for seed in range(9)]
        return np.median([fit.df for fit in fits])

    assert chosen("exp(-0.02 * i)") <= 2.5
    assert chosen("exp(1.5 * sin(i / 12))") >= 8


def test_band_covers_95_percent_across_the_curve():
    truth = np.exp(-0.06 * np.arange(1, 101) + 0.0004 * np.arange(1, 101) ** 2)
    bands = [Spline().fit(glmrel.simulate(truth, seed=seed)).rate_band() for seed in range(200)]
    covered = np.mean([(band["lower"] <= truth) & (truth <= band["upper"]) for band in bands])
    assert 0.93 <= covered <= 0.98


def test_deviance_test_has_its_size_and_power():
    def rejections(rate, runs):
        logs = [glmrel.simulate(rate, 80, seed) for seed in range(runs)]
        tests = [
            glmrel.deviance_test(glmrel.model("mpd").fit(log), Spline().fit(log)) for log in logs
        ]
        return np.mean([test.pvalue < 0.05 for test in tests])

    assert 0.015 <= rejections("exp(-0.03 * i)", 400) <= 0.07
    assert rejections("exp(sin(i / 9))", 40) > 0.9


def test_deviance_test_needs_a_larger_model_on_the_same_log(musa1, musa3):
    with pytest.raises(GlmrelError, match="no more flexible"):
        glmrel.deviance_test(glmrel.model("mpd-poly:degree=5").fit(musa1), Spline().fit(musa1))
    with pytest.raises(GlmrelError, match="same log"):
        glmrel.deviance_test(glmrel.model("mpd").fit(musa3), Spline().fit(musa1))
