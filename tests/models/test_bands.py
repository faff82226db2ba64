import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import check_one_step, overdispersed
from test_spline import roughness

import glmrel
from glmrel import FailureCounts, FailureLog, FitError, Spline
from glmrel.models.glm import bands
from glmrel.models.glm.spline import AUTO_DF

# Failures get rarer up to the 60th, and then more frequent.
TURN = np.exp(-3 + 3 * ((np.arange(1, 121) - 60) / 60) ** 2)


def dense_covariance(fit):
    """That of a spline's log rates, with a parameter for each."""
    rate = fit.rate * fit.data.intervals.mean()
    scale = rate if fit.model.link == "inverse" else np.ones(len(rate))
    precision = np.diag(scale**-2) + fit.params["smoothing"] * roughness(len(rate))
    return np.linalg.inv(precision) / np.outer(scale, scale) * fit.params.get("dispersion", 1)


@pytest.mark.parametrize("options", ["df=5", "link=inverse", "df=8,dispersion=auto"])
def test_errors_and_bands_match_a_dense_computation(musa3, options):
    fit = glmrel.model(f"spline:{options}").fit(musa3)
    covariance, rng = dense_covariance(fit), np.random.default_rng(0)
    spare = 38 - fit.edf if "dispersion" in options else 1e9
    assert fit.log_rate_bse.to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    assert fit.edf == fit.model.df
    noise = rng.multivariate_normal(np.zeros(38), covariance, 20_000)
    noise /= np.sqrt(rng.chisquare(spare, (20_000, 1)) / spare)
    slope, difference = fit.slope_band(), np.gradient(np.eye(38), axis=0)
    assert slope["slope"].to_numpy() == pytest.approx(np.gradient(np.log(fit.rate)))
    error = np.sqrt(np.diag(difference @ covariance @ difference.T))
    width = (slope["upper"] - slope["slope"]).to_numpy()
    assert width == pytest.approx(stats.t.ppf(0.975, spare) * error, rel=1e-4)
    rates, slopes = fit.rate_band(simultaneous=True), fit.slope_band(simultaneous=True)
    for errors, margin in [
        (noise, np.log(rates["upper"] / fit.rate)),
        (noise @ difference.T, slopes["upper"] - slopes["slope"]),
    ]:
        assert 0.945 < (np.abs(errors) < margin.to_numpy()).all(axis=1).mean() < 0.97


def test_a_line_has_the_slope_and_interval_of_its_coefficient():
    fit = glmrel.model("count-poly:degree=1").fit(overdispersed(0))
    expected = np.tile([fit.params["b1"], *fit.conf_int().loc["b1"]], (60, 1))
    assert fit.slope_band(simultaneous=True).to_numpy() == pytest.approx(expected, rel=1e-5)


def test_chunks_change_nothing(musa1, monkeypatch):
    whole = Spline().fit(musa1).slope_band(simultaneous=True)
    monkeypatch.setattr(bands, "CHUNK", 9)
    pd.testing.assert_frame_equal(Spline().fit(musa1).slope_band(simultaneous=True), whole)


@pytest.mark.parametrize("model", ["smooth", "poly", "spline"])
def test_the_band_holds_the_whole_curve_and_a_steady_log_has_no_stretch(model):
    def fits(rate):
        return [glmrel.model(model).fit(glmrel.simulate(rate, seed=seed)) for seed in range(50)]

    limits = [fit.rate_band(simultaneous=True) for fit in fits(TURN)]
    assert np.mean([((b["lower"] < TURN) & (b["upper"] > TURN)).all() for b in limits]) >= 0.86
    assert np.mean([len(fit.stretches()) > 0 for fit in fits(np.ones(60))]) <= 0.08


@pytest.mark.parametrize("model", ["smooth", "poly", "spline", "mpd-poly"])
def test_stretches_are_told_with_their_dates(model):
    log = FailureLog(1 / TURN, origin="2020-01-01")
    fit = glmrel.model(model).fit(log)
    fall, rise = fit.stretches().itertuples()
    assert (fall.direction, rise.direction) == ("growth", "decline")
    assert fall.first < 20 < fall.last < 60 < rise.first < 100 < rise.last
    assert fall.factor < 1 < rise.factor and fall.end == log.date_at(log.times[fall.last - 1])
    text = " ".join(glmrel.render(fit).split())
    assert f"rarer from failure {fall.first} to {fall.last} ({fall.start:%Y-%m-%d} to " in text
    assert json.loads(glmrel.render(fit, "json"))["stretches"][1]["end"] == rise.end.isoformat()


@pytest.mark.parametrize("name", ["musa1", "musa6", "cisi1"])
def test_the_slope_keeps_its_sign_along_a_stretch(name):
    fit = Spline().fit(glmrel.load(name))
    band, stretches = fit.slope_band(), fit.stretches()
    assert len(stretches)
    for row in stretches.itertuples():
        sign = -1 if row.direction == "growth" else 1
        assert (sign * band.loc[row.first : row.last] > 0).all(axis=None)


def test_the_rates_keep_their_first_columns_and_a_summary_has_errors(musa3):
    fit = glmrel.model("smooth").fit(musa3)
    assert glmrel.render(fit, "csv", rates=True).startswith("failure,rate,lower,upper,simul")
    assert list(fit.rate_band()) == ["rate", "lower", "upper"]
    text = fit.summary().as_text()
    assert f"{fit.log_rate_bse[38]:.4f}" in text and f"{fit.df - 1:.4g}" in text


def test_a_fit_with_covariates_has_no_slope():
    counts = FailureCounts([9, 4, 8, 2, 5, 1], covariates={"effort": [3, 1, 3, 1, 3, 2]})
    fit = glmrel.model("constant:formula=effort").fit(counts)
    with pytest.raises(FitError, match="depends on covariates"):
        fit.slope_band()
    assert "stretches" not in json.loads(glmrel.render(fit, "json", rates=True))


@pytest.mark.parametrize(
    ("kind", "options"),
    [("intervals", options) for options in ("link=log", "link=inverse", "dispersion=auto")]
    + [("counts", "family=poisson"), ("counts", "dispersion=auto")],
)
def test_gcv_takes_the_df_with_the_least_score(kind, options):
    rate = np.exp(1.5 * np.sin(np.arange(26) / 3))
    if kind == "intervals":
        data = glmrel.simulate(rate, seed=1)
    else:
        data = FailureCounts(np.random.default_rng(1).poisson(5 * rate))

    def score(df):
        mean = glmrel.model(f"spline:df={df},{options}").fit(data).rate * data.exposure
        loss = stats.poisson.logpmf(data.events, [data.events, mean]).sum(axis=1)
        return (loss[0] - loss[1]) / (26 - df) ** 2

    model = glmrel.model(f"spline:df=gcv,{options}")
    assert model.fit(data).edf == min((df for df in AUTO_DF if df <= 13), key=score) > 3
    check_one_step(model, data, 24)
