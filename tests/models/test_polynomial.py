import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.genmod.generalized_linear_model import GLMResultsWrapper
from support import BUNDLED, check_glm, sys1

import glmrel
from glmrel import FailureLog, FitError


def fit(model, log):
    return glmrel.model(model).fit(log)


def legendre(size, degree):
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degree)


@pytest.mark.parametrize("name", BUNDLED)
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_log_link_agrees_with_statsmodels(name, degree):
    log = glmrel.load(name)
    columns = np.vander(np.arange(1.0, len(log) + 2), degree + 1, increasing=True)
    family = sm.families.Gamma(sm.families.links.Log())
    peer = sm.GLM(log.intervals, columns[:-1], family=family).fit(
        scale=1.0, tol=1e-13, maxiter=1000
    )
    ours = fit(f"mpd-poly:degree={degree}", log)
    assert ours.params.to_numpy() == pytest.approx(-peer.params, rel=1e-4)
    assert ours.bse.to_numpy() == pytest.approx(peer.bse, rel=1e-6)
    assert (ours.llf, ours.deviance) == pytest.approx((peer.llf, peer.deviance), abs=1e-7)
    ahead = peer.get_prediction(columns[-1:])
    assert ours.mttf == pytest.approx(ahead.predicted_mean[0], rel=1e-5)
    assert ours.mttf_interval() == pytest.approx(tuple(ahead.conf_int()[0]), rel=1e-5)


@pytest.mark.parametrize("name", BUNDLED)
@pytest.mark.parametrize("degree", range(6))
def test_inverse_link_reaches_the_maximum(name, degree):
    # The likelihood is concave, so a polynomial with positive rates and no score is the maximum.
    log = glmrel.load(name)
    rate, columns = fit(f"jm-poly:degree={degree}", log).rate, legendre(len(log), degree)
    assert rate.min() > 0
    assert columns @ np.linalg.lstsq(columns, rate)[0] == pytest.approx(rate, rel=1e-8)
    assert np.abs(columns.T @ (1 / rate - log.intervals)).max() < 1e-8 * log.duration


@pytest.mark.parametrize("model", ["mpd", "jm", "mpd-poly:degree=5", "jm-poly:degree=4"])
@pytest.mark.parametrize("quiet", [0, 700])
def test_glm_is_a_statsmodels_result_at_our_maximum(musa1, model, quiet):
    ours = fit(model, FailureLog(musa1.intervals, quiet))
    glm = ours.glm
    assert isinstance(glm, GLMResultsWrapper) and glm.scale == 1
    assert (glm.llf, glm.deviance, glm.aic) == pytest.approx((ours.llf, ours.deviance, ours.aic))
    assert np.asarray(glm.fittedvalues) == pytest.approx(1 / ours.rate)
    assert (glm.nobs, glm.df_resid, len(glm.resid_deviance)) == (136, 136 - ours.df, 136)
    information = -glm.model.hessian(glm.params, scale=1.0, observed=False)
    size = np.sqrt(np.diag(information))
    covariance = np.linalg.inv(information / np.outer(size, size)) / np.outer(size, size)
    assert ours.bse.to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)
    assert f"{ours.llf:.2f}" in str(ours.summary())
    assert glm.pearson_chi2 == pytest.approx(np.sum((ours.rate * musa1.intervals - 1) ** 2))


@pytest.mark.filterwarnings("ignore:The InversePower link")
@pytest.mark.parametrize("model", ["mpd-poly", "jm-poly"])
@pytest.mark.parametrize("dispersion", [1, "auto"])
def test_glm_agrees_with_statsmodels_own_fit(musa1, model, dispersion):
    ours = glmrel.model(model, degree=2, dispersion=dispersion).fit(musa1)
    columns, links = np.vander(np.arange(1.0, 137), 3, increasing=True), sm.families.links
    columns, link = (-columns, links.Log) if model == "mpd-poly" else (columns, links.InversePower)
    estimated = dispersion == "auto"
    scale = 1 / stats.gamma.fit(ours.rate * musa1.intervals, floc=0)[0] if estimated else 1.0
    peer = sm.GLM(musa1.intervals, columns, sm.families.Gamma(link())).fit(
        ours.params[:3].to_numpy() * 1.01, scale=float(scale), use_t=estimated, tol=1e-13
    )
    check_glm(pickle.loads(pickle.dumps(ours.glm)), peer)
    assert ours.glm.aic == pytest.approx(peer.aic + 2 * estimated) == ours.aic
    assert ours.glm.bic == pytest.approx(peer.bic_llf + np.log(136) * estimated)
    table = pickle.loads(pickle.dumps(ours)).coefficients[["bse", "z", "pvalue", "lower", "upper"]]
    expected = np.c_[peer.bse, peer.tvalues, peer.pvalues, peer.conf_int()]
    assert table[:3].to_numpy() == pytest.approx(expected, rel=1e-4)
    assert ("P>|t|" in str(ours.summary())) == estimated


@pytest.mark.parametrize("model", ["mpd", "jm", "mpd:dispersion=auto", "jm:dispersion=auto"])
@pytest.mark.parametrize("quiet", [700, 1e5])
def test_glm_censors_the_quiet_time(musa1, model, quiet):
    ours = fit(model, FailureLog(musa1.intervals, quiet))
    glm, shape = ours.glm, 1 / ours.params.get("dispersion", 1)

    def llf(mean, next_mean):
        seen = stats.gamma.logpdf(musa1.intervals, shape, scale=mean / shape).sum()
        return seen + stats.gamma.logsf(quiet / next_mean * shape, shape)

    null = optimize.minimize_scalar(lambda mean: -llf(mean, mean), bounds=(100, 1e4))
    full = llf(1 / ours.rate, ours.mttf)
    assert (glm.llf, glm.llf_scaled(), glm.llnull) == pytest.approx((full, full, -null.fun))
    assert glm.bic == pytest.approx(ours.df * np.log(136) - 2 * full)
    assert glm.pseudo_rsquared() == pytest.approx(1 - np.exp((-null.fun - full) / 68))
    ratio = musa1.intervals / null.x
    assert glm.null_deviance == pytest.approx(
        2 * (np.sum(ratio - 1 - np.log(ratio)) + quiet / null.x), rel=1e-5
    )
    assert glm.summary().tables[0].data[0][3].strip() == "136"
    if (model, quiet) == ("jm", 1e5):
        assert round(glm.llnull, 2) == -1122.34


@pytest.mark.parametrize(("size", "degree"), [(136, 4), (136, 10), (20_000, 10)])
def test_joint_tests_and_predictions_hold_where_plain_powers_lose_rank(musa1, size, degree):
    log = musa1 if size == 136 else glmrel.simulate("exp(-3 * i / n)", size, seed=1)
    ours = fit(f"mpd-poly:degree={degree}", log)
    # Every weight is 1, so Wald's statistic is a sum of squares of the fitted log rates.
    glm, curve, slopes = ours.glm, np.log(ours.rate), np.eye(degree + 1)[1:]
    wald = size * curve.var()
    assert degree != 4 or round(wald, 1) == 123.7
    assert glm.wald_test(slopes, scalar=True).statistic == pytest.approx(wald, rel=1e-6)
    test = glm.f_test(slopes)
    assert (test.fvalue, test.df_num) == pytest.approx((wald / degree, degree), rel=1e-6)
    terms = glm.wald_test_terms(extra_constraints=[("slopes", slopes)], scalar=True).table
    assert terms["statistic"]["slopes"] == pytest.approx(wald, rel=1e-6)
    bend = np.linalg.lstsq(legendre(size, 1), curve)[1][0]
    assert glm.wald_test(slopes[1:], scalar=True).statistic == pytest.approx(bend, rel=1e-6)
    assert glm.wald_test((slopes, ours.params[1:]), scalar=True).statistic < 1e-6
    leverage = np.sum(np.linalg.qr(legendre(size, degree)).Q ** 2, axis=1)
    assert glm.get_hat_matrix_diag(observed=False) == pytest.approx(leverage, rel=1e-6)
    last = glm.model.exog[-1]
    assert glm.t_test(last).sd.item() ** 2 == pytest.approx(leverage[-1], rel=1e-6)
    ahead = glm.get_prediction(-((size + 1.0) ** np.arange(degree + 1)))
    assert tuple(ahead.conf_int()[0]) == pytest.approx(ours.mttf_interval(), rel=1e-6)
    errors = glm.get_prediction().se_mean * ours.rate
    assert errors == pytest.approx(np.sqrt(leverage), rel=1e-6)


def test_a_repeated_constraint_counts_once(musa1):
    glm = fit("mpd-poly:degree=4", musa1).glm
    with pytest.warns(UserWarning, match="Only 2 of the 3"):
        test = glm.f_test("b1 = 0, b4 = 0, b1 + b4 = 0")
    assert (test.fvalue, test.df_num) == pytest.approx((glm.f_test("b1, b4").fvalue, 2))


def test_constant_has_its_closed_form_with_quiet_time():
    ours = fit("constant", FailureLog([3, 30, 113], quiet=54))
    assert ours.mttf == pytest.approx(200 / 3)
    assert ours.llf == pytest.approx(3 * np.log(3 / 200) - 3)


@pytest.mark.parametrize("model", ["mpd", "jm"])
@pytest.mark.parametrize(
    ("name", "quiet"), [("musa1", 3e3), ("musa1", 1e5), ("musa1", 1e9), ("musa3", 5e3)]
)
def test_quiet_time_is_a_censored_observation(model, name, quiet):
    # For jm these cases end with a next rate above 0, at 0 (twice) and below it.
    log = FailureLog(glmrel.load(name).intervals, quiet)
    share = np.arange(len(log) + 1) / (len(log) - 1)

    def loss(ends):
        first, last = ends if model == "mpd" else np.exp(ends)
        line = first + (last - first) * share
        rate = np.exp(line) if model == "mpd" else np.maximum(line, 0)
        return rate @ np.append(log.intervals, quiet) - np.log(rate[:-1]).sum()

    peer = optimize.minimize(loss, [-5, -10.5], method="Nelder-Mead", tol=1e-11)
    peer = optimize.minimize(loss, peer.x, method="Nelder-Mead", tol=1e-11)
    assert fit(model, log).llf == pytest.approx(-peer.fun, abs=1e-5)


def test_published_values_of_sfrat():
    # SFRAT leaves the three ties at 0, hence 1 part in 1,000.
    assert fit("jm", sys1()).derived["N"].value == pytest.approx(141.9029, rel=1e-3)
    geometric = fit("geometric", sys1()).derived
    assert geometric["lambda"].value == pytest.approx(0.010630, rel=1e-3)
    assert np.exp(-geometric["theta"].value) == pytest.approx(0.977115, rel=1e-3)


def test_mpd_has_the_variances_of_the_thesis(musa1):
    n, derived = len(musa1), fit("mpd", musa1).derived
    width = 2 * stats.norm.ppf(0.975)
    assert derived["theta"].upper - derived["theta"].lower == pytest.approx(
        width * np.sqrt(12 / (n * (n + 1) * (n - 1)))
    )
    assert np.log(derived["lambda"].upper / derived["lambda"].lower) == pytest.approx(
        width * np.sqrt(2 * (2 * n - 1) / (n * (n + 1)))
    )


def test_least_squares_estimates_have_the_mean_and_variance_of_the_thesis():
    found = [
        fit("mpd", glmrel.simulate("2 * exp(-0.03 * (i - 1))", 50, s)).derived for s in range(400)
    ]
    rate, theta = (
        np.array([one[name].value for one in found]) for name in ("lambda_ls", "theta_ls")
    )
    assert (np.log(rate).mean(), theta.mean()) == pytest.approx((np.log(2), 0.03), rel=0.08)
    assert theta.var() == pytest.approx(2 * np.pi**2 / (50 * 51 * 49), rel=0.2)


def test_jm_parameters_give_its_rates(musa1):
    ours = fit("jm", musa1)
    faults, phi, left = (ours.derived[name].value for name in ("N", "phi", "faults_left"))
    assert phi * (faults - np.arange(136)) == pytest.approx(ours.rate)
    assert left == pytest.approx(faults - 136)


@pytest.mark.parametrize("intervals", [[90, 70, 40, 45, 10, 4], [7] * 9])
def test_jm_says_why_it_has_no_fault_count(intervals):
    ours = fit("jm", FailureLog(intervals))
    assert ours.derived == {}
    assert "does not fall" in ours.notes[0]


def test_a_rate_of_zero_means_no_more_failures(musa3):
    ours = fit("jm", musa3)
    law = ours.predict()
    assert (law.cdf(1e9), law.logpdf(5.0), law.ppf(0.5), ours.mttf) == (0, -np.inf, np.inf, np.inf)
    assert ours.derived["faults_left"].value == 0
    assert "reaches 0" in ours.notes[0]


def test_selection_shows_its_working():
    log = glmrel.load("cisi1")
    working = fit("mpd-poly", log).selection
    deviances = np.array([fit(f"mpd-poly:degree={k}", log).deviance for k in range(6)])
    statistic = deviances[:5] - deviances[5]
    assert working["deviance"].to_numpy() == pytest.approx(deviances)
    assert working["statistic"][:5].to_numpy() == pytest.approx(statistic)
    assert working["pvalue"][:5].to_numpy() == pytest.approx(
        stats.chi2.sf(statistic, [5, 4, 3, 2, 1])
    )
    assert fit("mpd-poly:max_degree=4", log).degree == 3  # The thesis's table 2.2.
    assert fit("mpd-poly:alpha=0.01", log).degree == 3


def test_a_short_log_is_tested_against_a_lower_degree():
    ours = fit("mpd-poly", FailureLog([1, 4, 2, 9]))
    assert ours.selection["degree"].tolist() == [0, 1, 2]
    assert "against 2" in ours.notes[0]


def test_pruning_finds_the_true_terms():
    logs = [glmrel.simulate("exp(1 - 6 * (i / n)^3)", 400, seed) for seed in range(20)]
    kept = [list(fit("mpd-poly:degree=3,prune", log).params.index) for log in logs]
    assert kept.count(["b0", "b3"]) >= 16


def test_pruning_keeps_what_counts():
    ours = fit("mpd-poly:prune", glmrel.load("musa6"))
    assert list(ours.params.index) == ["b0", "b1", "b2", "b3"]
    assert (ours.pruning["pvalue"] < 0.05).all()


def test_high_powers_stay_accurate_on_a_long_log():
    log = glmrel.simulate("exp(-3 * i / n)", 20_000, seed=1)
    ours = fit("mpd-poly:degree=5", log)
    curve = np.polynomial.Polynomial(ours.params)(np.arange(1.0, 20_001))
    assert np.exp(curve) == pytest.approx(ours.rate, rel=1e-8)
    assert (np.abs(ours.glm.tvalues[2:]) < 4).all() and ours.glm.df_model == 5


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        ("constant", "0.2 + 0 * i"),
        ("mpd", "exp(-0.03 * i)"),
        ("jm", "0.01 * (101 - i)"),
        ("mpd-poly:degree=2", "exp(-0.06 * i + 0.0004 * i^2)"),
    ],
)
def test_mttf_interval_covers_95_percent(model, rate):
    runs, size = 300, 80
    truth = glmrel.numerics.expression.evaluate(rate, i=size + 1) ** -1
    bounds = np.array(
        [fit(model, glmrel.simulate(rate, size, seed)).mttf_interval() for seed in range(runs)]
    )
    covered = np.mean((bounds[:, 0] <= truth) & (truth <= bounds[:, 1]))
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / runs))


def test_jm_interval_is_the_profile_likelihood(musa1):
    ours = fit("jm", musa1)
    back = np.arange(136, 0, -1)
    for mttf in ours.mttf_interval():

        def loss(slope, mttf=mttf):
            rate = 1 / mttf + np.exp(slope) * back
            return rate @ musa1.intervals - np.log(rate).sum()

        profile = -optimize.minimize_scalar(loss, bracket=(-11, -10)).fun
        assert 2 * (ours.llf - profile) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-6)


def test_too_few_failures():
    with pytest.raises(FitError, match="at least 7 failures; it has 3"):
        fit("mpd-poly:degree=5", FailureLog([1, 2, 3]))
