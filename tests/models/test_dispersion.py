"""The options dispersion=auto and predict=integrated, against scipy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, strategies as st
from scipy import optimize, special, stats

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError
from glmrel.models.laws.gamma import BetaPrime, GammaWait
from glmrel.validation.uplot_test import replicate

CURVES = ["constant", "mpd", "jm", "mpd-poly:degree=3", "jm-poly:degree=2", "spline"]
TRUE_MEANS = np.exp(0.03 * np.arange(100))


def dispersed(spec, data, **options):
    return glmrel.model(spec, dispersion="auto", **options).fit(data)


def statsmodels_fit(log, degree):
    columns = np.vander(np.linspace(0, 1, len(log) + 1), degree + 1)
    family = sm.families.Gamma(sm.families.links.Log())
    return sm.GLM(log.intervals, columns[:-1], family).fit(scale=1.0, tol=1e-12), columns[-1]


@given(st.floats(0.1, 20), st.floats(0.5, 500), st.floats(1e-9, 1 - 1e-9))
def test_the_laws_are_scipys(shape, tail, level):
    k = np.array(shape)
    for ours, theirs in (
        (GammaWait(np.array(0.5), k), stats.gamma(shape, scale=2 / shape)),
        (BetaPrime(k, np.array(tail), np.log(3.0)), stats.betaprime(shape, tail, scale=3)),
    ):
        x = ours.ppf(level)
        assert (theirs.cdf(x), theirs.sf(x)) == pytest.approx((level, 1 - level), rel=1e-5)
        assert (ours.cdf(x), ours.sf(x)) == pytest.approx((level, 1 - level), rel=1e-5)
        assert ours.logpdf(x) == pytest.approx(theirs.logpdf(x), abs=1e-8)
        assert ours.mean() == pytest.approx(theirs.mean())


def test_the_laws_hold_where_their_tails_underflow():
    # With a shape of 2, both have a closed form.
    z = np.array([5.0, 2e3, 1e9])
    assert GammaWait(np.array(0.5), np.array(2.0)).logsf(z) == pytest.approx(np.log1p(z) - z)
    law = BetaPrime(np.array(2.0), np.array(300.0), np.array(0.0))
    exact = np.log1p(300 * z / (1 + z)) - 300 * np.log1p(z)
    assert law.logsf(z) == pytest.approx(exact)
    assert law.after(2e3).median() == pytest.approx(2e3 * (2 ** (1 / 300) - 1), rel=1e-3)
    assert law.ppf(1 - np.exp(-30)) == pytest.approx(stats.betaprime.isf(np.exp(-30), 2, 300), 1e-3)


@pytest.mark.parametrize("spec", CURVES)
def test_a_dispersion_leaves_the_curve_and_widens_its_band(spec):
    log = glmrel.load("musa6")
    plain, fit = glmrel.model(spec).fit(log), dispersed(spec, log)
    assert fit.rate == pytest.approx(plain.rate, rel=1e-4)
    assert (fit.df, fit.deviance) == pytest.approx((plain.df + 1, plain.deviance), abs=1e-3)

    def llf(shape):
        return stats.gamma.logpdf(log.intervals, shape, scale=1 / (shape * fit.rate)).sum()

    best = optimize.minimize_scalar(lambda shape: -llf(shape), bounds=(0.1, 5))
    assert (fit.params["dispersion"], fit.llf) == pytest.approx((1 / best.x, -best.fun), rel=1e-4)
    widths = [np.log(one.rate_band()["upper"] / one.rate) for one in (plain, fit)]
    student = stats.t.ppf(0.975, len(log) - plain.df) / stats.norm.ppf(0.975)
    assert (widths[1] / widths[0]).to_numpy() == pytest.approx(student / np.sqrt(best.x), rel=1e-3)


@pytest.mark.parametrize("spec", ["mpd", "jm"])
@pytest.mark.parametrize("quiet", [3, 900, 20_000])
@pytest.mark.parametrize("shape", [0.5, 4])
def test_a_quiet_time_is_a_censored_gamma_interval(spec, quiet, shape):
    x = np.random.default_rng(1).gamma(shape, 100 / shape, 40) * np.linspace(1, 2, 40)
    fit, place = dispersed(spec, FailureLog(x, quiet)), np.linspace(0, 1, 41)

    def loss(point):
        first, last, k = np.exp(np.maximum(point, -300))
        rate = (
            first * (last / first) ** place if spec == "mpd" else first * (1 - place) + last * place
        )
        scale = 1 / (k * rate)
        censored = stats.gamma.logsf(quiet, k, scale=scale[-1])
        return -stats.gamma.logpdf(x, k, scale=scale[:-1]).sum() - censored

    start = np.log([0.01, 0.002, 1])
    best = optimize.minimize(loss, start, method="Nelder-Mead", options={"fatol": 1e-9})
    assert fit.llf == pytest.approx(-best.fun, abs=1e-4)
    assert fit.params["dispersion"] == pytest.approx(np.exp(-best.x[2]), rel=1e-2)
    assert 1 / fit.mttf == pytest.approx(np.exp(best.x[1]), rel=1e-2, abs=1e-6)


@pytest.mark.parametrize("option", [{"predict": "integrated"}, {"dispersion": "auto"}])
def test_the_integrated_wait_is_beta_prime(musa3, option):
    fit = glmrel.model("mpd-poly", degree=2, **option).fit(musa3)
    theirs, row = statsmodels_fit(musa3, 2)
    k = 1 / fit.params.get("dispersion", 1)
    a = k / (row @ theirs.cov_params() @ row) + 0.5
    law = stats.betaprime(k, a, scale=np.exp(special.digamma(a) + row @ theirs.params) / k)
    assert fit.predict().ppf([0.05, 0.5, 0.95]) == pytest.approx(law.ppf([0.05, 0.5, 0.95]), 1e-4)


def test_a_constant_rate_integrates_to_the_jeffreys_prediction():
    log = FailureLog(np.arange(1.0, 31), quiet=2000)
    law = stats.lomax(30.5, scale=log.duration)
    fit = glmrel.model("constant:predict=integrated").fit(log)
    assert fit.predict().ppf([0.05, 0.95]) == pytest.approx(law.ppf([0.05, 0.95]), rel=1e-3)
    fit = glmrel.model("constant:predict=integrated").fit(FailureCounts([9, 14, 7]))
    law = stats.nbinom(30.5, 3 / 5)
    assert fit.predict(2).cdf([10, 20, 30]) == pytest.approx(law.cdf([10, 20, 30]), abs=1e-3)


def test_a_dispersion_integrates_unless_told_otherwise(musa3):
    fit = dispersed("mpd", musa3, predict="plug-in")
    k = 1 / fit.params["dispersion"]
    assert fit.predict().ppf(0.99) == pytest.approx(stats.gamma.ppf(0.99, k) * fit.mttf / k)
    assert dispersed("mpd", musa3).predict().ppf(0.99) > 1.1 * fit.predict().ppf(0.99)
    assert dispersed("mpd", musa3).mttf == fit.mttf


def test_an_integrated_line_rules_no_failure_out(musa3):
    assert glmrel.validate("jm", musa3).impossible
    assert np.isfinite(glmrel.validate("jm:predict=integrated", musa3).log_score)


def test_for_counts_a_dispersion_is_the_negative_binomial_one():
    weeks = FailureCounts([9, 30, 11, 2, 18, 0, 5, 13, 4, 0, 9, 1])
    fit = glmrel.model("count-poly:family=negbin,predict=integrated").fit(weeks)
    assert dispersed("count-poly", weeks).params.to_dict() == fit.params.to_dict()
    assert fit.params["dispersion"] > 0.2


def test_degrees_terms_and_smooths_are_tested_by_f():
    log = glmrel.load("cisi1")
    fit = dispersed("mpd-poly", log)
    fits = [statsmodels_fit(log, degree)[0] for degree in range(6)]
    shape = stats.gamma.fit(log.intervals / fits[5].mu, floc=0)[0]
    spare = len(log) - 6
    dispersion = max(len(log) / shape, fits[5].pearson_chi2) / spare
    f = [(fits[k].deviance - fits[5].deviance) / (5 - k) / dispersion for k in range(5)]
    assert fit.selection["statistic"][:5].tolist() == pytest.approx(f, rel=1e-3)
    assert fit.selection["pvalue"][2] == pytest.approx(stats.f.sf(f[2], 3, spare), rel=1e-2)
    test = glmrel.deviance_test(*(dispersed("mpd-poly", log, degree=k) for k in (2, 5)))
    assert (test.df, test.pvalue) == pytest.approx((3, stats.f.sf(f[2], 3, spare)), rel=1e-2)
    pruning = dispersed("mpd-poly", log, degree=5, prune=True).pruning
    assert pruning["pvalue"].tolist() == pytest.approx(
        stats.f.sf(pruning["statistic"], 1, spare), abs=0.01
    )


def test_scattered_intervals_invent_no_degree():
    rng = np.random.default_rng(0)
    logs = [FailureLog(rng.gamma(0.6, TRUE_MEANS / 0.6)) for _ in range(150)]
    assert np.mean([dispersed("mpd-poly", log).degree > 1 for log in logs]) <= 0.09
    assert np.mean([glmrel.model("mpd-poly").fit(log).degree > 1 for log in logs]) > 0.15


def test_simulations_scatter_as_the_fit_says():
    rng = np.random.default_rng(0)
    fit = dispersed("constant", FailureLog(rng.gamma(0.4, 2.5, 3000)))
    assert replicate(fit, rng).intervals.var() / fit.mttf**2 == pytest.approx(2.5, rel=0.2)
    # A sum of 20 gamma intervals has the relative variance 1 / 20k.
    waits = glmrel.forecast(fit.data, 1, fit.model, k=20).next_k.values
    assert waits.var() / waits.mean() ** 2 == pytest.approx(2.5 / 20, rel=0.1)


@pytest.mark.parametrize("spec", ["mpd:dispersion=2", "spline:dispersion", "jm:predict=bayes"])
def test_other_values_are_refused(spec):
    with pytest.raises(GlmrelError, match=r"must be (auto, or 1|one of plug-in, integrated)"):
        glmrel.model(spec)
