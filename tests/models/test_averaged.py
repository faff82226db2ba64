"""`smooth` and `poly`, against sampling and against logs whose truth is known."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy import special, stats

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.models.glm.averaging import SHAPE_WEIGHTS, SHAPES

both = pytest.mark.parametrize("name", ["smooth", "poly"])
INDEX = np.arange(100)


@pytest.mark.parametrize("quiet", [0, 60])
def test_shares_and_mttf_agree_with_sampling_from_the_prior(quiet):
    rng = np.random.default_rng(3)
    x = rng.gamma(0.7, np.exp(np.linspace(-1, 1.3, 32) ** 2 + np.linspace(0, 1, 32)))
    columns = legendre.legvander(np.linspace(-31 / 32, 33 / 32, 33), 5)[:, 1:]
    evidence, mttfs, last, weights = np.zeros(6), [], [], []
    for degree, spread, prior in [(k, 2, 1) for k in range(6)] + [
        (k, 10, 0.1) for k in range(1, 6)
    ]:
        for k, shape_prior in zip(SHAPES[2:-1], SHAPE_WEIGHTS[2:-1], strict=True):
            sd = spread / np.arange(1, degree + 1) / np.sqrt(k)
            curve = rng.normal(0, sd, (6000, degree)) @ columns[:, :degree].T
            # The flat constant is integrated out exactly, and then drawn.
            exposure = np.exp(curve[:, :-1]) @ x
            log_weight = k * curve[:, :-1].sum(axis=1) - 32 * k * np.log(exposure)
            log_weight += special.gammaln(32 * k) - 32 * special.gammaln(k) + k * np.log(x).sum()
            rate = rng.gamma(32 * k, size=6000) / (k * exposure) * np.exp(curve[:, -1])
            weight = (
                prior * shape_prior * np.exp(log_weight) * special.gammaincc(k, k * rate * quiet)
            )
            evidence[degree] += weight.sum()
            mttfs.append(1 / rate)
            last.append(np.log(rate) - curve[:, -1] + curve[:, -2])
            weights.append(weight)
    fit = glmrel.Poly().fit(FailureLog(x, quiet))
    assert fit.shares["share"].tolist() == pytest.approx(evidence / evidence.sum(), abs=0.06)
    median = np.quantile(np.ravel(mttfs), 0.5, weights=np.ravel(weights), method="inverted_cdf")
    assert fit.mttf == pytest.approx(median, rel=0.12)
    assert np.log(fit.rate[-1]) == pytest.approx(np.average(last, weights=weights), abs=0.1)


@both
@pytest.mark.parametrize("kind", ["intervals", "counts"])
def test_a_long_log_gives_back_its_curve_and_scatter(name, kind):
    rng, rate = (
        np.random.default_rng(0),
        5 * np.exp(legendre.legval(np.linspace(-1, 1, 3000), [0, -1, 0, 1])),
    )
    if kind == "intervals":
        data, dispersion = FailureLog(rng.gamma(0.6, 1 / (0.6 * rate))), 1 / 0.6
    else:
        data, dispersion = FailureCounts(rng.poisson(rng.gamma(2, rate / 2))), 0.5
    fit = glmrel.model(name).fit(data)
    band = fit.rate_band(0.99)
    assert np.abs(np.log(fit.rate / rate)).mean() < 0.1  # Nine df allow about 0.06.
    assert ((band["lower"] < rate) & (rate < band["upper"])).mean() > 0.9
    assert fit.params["dispersion"] == pytest.approx(dispersion, rel=0.2)
    assert fit.shares["share"].sum() == pytest.approx(1) and fit.shares["share"][:2].sum() < 1e-6


@both
@pytest.mark.parametrize("slope", [0, 0.03, 0.4])
def test_a_straight_log_gets_a_straight_line(name, slope):
    fit = glmrel.model(name).fit(glmrel.simulate(np.exp(-slope * INDEX), seed=2))
    assert fit.df < 4.5 and np.abs(np.log(fit.rate) + slope * INDEX).max() < 0.6


def test_the_coefficients_are_those_of_the_mean_curve(musa1):
    fit = glmrel.Poly().fit(musa1)
    curve = np.polynomial.Polynomial(fit.params[[f"b{k}" for k in range(6)]])
    assert np.exp(curve(np.arange(1, 137))) == pytest.approx(fit.rate)


@both
def test_the_mttf_interval_holds_on_scattered_logs(name, monkeypatch):
    monkeypatch.setattr("glmrel.models.posterior_fit.PATHS", 500)
    rng, held = np.random.default_rng(0), []
    for _ in range(80):
        errors = rng.weibull(0.7, 100) / special.gamma(1 + 1 / 0.7)
        lower, upper = (
            glmrel.model(name).fit(FailureLog(errors * np.exp(0.03 * INDEX))).mttf_interval()
        )
        held.append(lower < np.exp(3) < upper)
    assert np.mean(held) >= 0.91


@both
def test_predictions_hold_on_scattered_counts(name):
    rng = np.random.default_rng(0)
    logs = [FailureCounts(rng.negative_binomial(5, 1 / 3, 30)) for _ in range(25)]
    u = np.concatenate([glmrel.validate(name, log, seed=k).u for k, log in enumerate(logs)])
    assert stats.kstest(u, "uniform").pvalue > 0.01
    assert np.mean((u > 0.05) & (u < 0.95)) == pytest.approx(0.9, abs=0.05)


@both
@pytest.mark.parametrize(
    "data",
    [
        FailureLog(np.geomspace(1000, 0.1, 30)),
        FailureCounts(np.arange(26) ** 2),
        glmrel.load("musa6"),
    ],
)
def test_far_forecasts_stay_finite(name, data, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 500)
    result = glmrel.forecast(data, 1000 * data.duration, name, k=1000)
    assert np.isfinite(result.failures.ppf(0.99)) and np.isfinite(result.next_k.ppf(0.99))


@both
def test_the_first_gap_after_a_bulk_import_costs_little(name):
    rng = np.random.default_rng(0)
    log = FailureLog(np.r_[rng.exponential(1, 60), rng.exponential(1e5, 60)])
    assert glmrel.validate("spline", log).log_density.min() < -1000
    assert glmrel.validate(name, log).log_density.min() > -100


@both
def test_fit_shows_the_shares(run, name):
    rows = run("fit", "musa6", "-m", name, "--format", "json").json["shares"]
    assert sum(row["share"] for row in rows) == pytest.approx(1)
    assert sorted(row["df"] for row in rows) == [row["df"] for row in rows]
    assert "weighted by its evidence" in run("fit", "musa6", "-m", name).out
