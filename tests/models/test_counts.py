import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, strategies as st
from scipy import interpolate, optimize, stats
from support import check_glm, overdispersed

import glmrel
from glmrel import FailureCounts, FitError
from glmrel.models.glm.count_families import has_maximum
from glmrel.models.laws import counts

WEEKS = FailureCounts(
    [9, 14, 11, 6, 8, 0, 5, 3, 4, 0, 2, 1], [40, 36, 52, 20, 44, 8, 40, 40, 61, 12, 40, 38]
)


def fit(model, data):
    return glmrel.model(model).fit(data)


def powers(data, degree):
    middle = (data.times - data.lengths / 2) / np.median(data.lengths) + 0.5
    return np.vander(middle, degree + 1, increasing=True)


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_poisson_agrees_with_statsmodels(degree):
    ours = fit(f"count-poly:degree={degree}", WEEKS)
    family = sm.families.Poisson()
    peer = sm.GLM(WEEKS.counts, powers(WEEKS, degree), family, exposure=WEEKS.lengths).fit(
        tol=1e-12
    )
    assert ours.params.to_numpy() == pytest.approx(peer.params, rel=1e-6)
    assert ours.bse.to_numpy() == pytest.approx(peer.bse, rel=1e-5)
    for result in (ours, ours.glm):
        assert (result.llf, result.deviance, result.aic) == pytest.approx(
            (peer.llf, peer.deviance, peer.aic)
        )
    assert ours.rate * WEEKS.lengths == pytest.approx(peer.mu)


@pytest.mark.parametrize("seed", range(3))
def test_negative_binomial_agrees_with_statsmodels(seed):
    data = overdispersed(seed)
    ours = fit("count-poly:degree=1,family=negbin", data)
    peer = sm.NegativeBinomial(data.counts, powers(data, 1), exposure=data.lengths)
    peer = peer.fit(method="newton", start_params=[2.5, -0.04, 0.4], disp=False)
    assert ours.params.to_numpy() == pytest.approx(peer.params, rel=1e-4)
    assert (ours.llf, ours.aic) == pytest.approx((peer.llf, peer.aic))
    assert (ours.glm.llf, ours.glm.aic, ours.glm.bic) == pytest.approx(
        (peer.llf, peer.aic, peer.bic)
    )
    assert ours.glm.deviance == pytest.approx(ours.deviance)


@pytest.mark.parametrize("option", ["family=poisson", "family=negbin", "dispersion=auto"])
def test_glm_agrees_with_statsmodels_own_fit(option):
    data = FailureCounts(overdispersed(0, periods=36).counts, np.tile(WEEKS.lengths, 3))
    ours = fit(f"count-poly:degree=2,{option}", data)
    alpha = ours.params.get("dispersion")
    family = sm.families.NegativeBinomial(alpha=alpha) if alpha else sm.families.Poisson()
    peer = sm.GLM(data.counts, powers(data, 2), family, exposure=data.lengths).fit(tol=1e-13)
    check_glm(ours.glm, peer)
    assert ours.glm.aic == pytest.approx(peer.aic + 2 * bool(alpha)) == ours.aic
    mine, theirs = (one.get_prediction([1, 9, 81], exposure=[30]) for one in (ours.glm, peer))
    assert mine.conf_int() == pytest.approx(theirs.conf_int(), rel=1e-5)


def test_negative_binomial_becomes_poisson_without_excess_scatter():
    wide, plain = fit("count-poly:degree=1,family=negbin", WEEKS), fit("count-poly:degree=1", WEEKS)
    assert wide.params["dispersion"] == 0 and "Poisson fit" in wide.notes[0]
    assert wide.llf == pytest.approx(plain.llf, abs=1e-9)
    assert wide.predict().cdf([0, 1, 2]) == pytest.approx(plain.predict().cdf([0, 1, 2]))


def test_degree_selection_allows_for_overdispersion():
    def right(family):
        fits = [fit(f"count-poly:family={family}", overdispersed(seed)) for seed in range(30)]
        return np.mean([one.degree == 1 for one in fits])

    assert right("negbin") >= 0.8 > 0.5 > right("poisson")


def test_randomised_u_is_uniform_under_the_right_law_and_seeded():
    data = overdispersed(1, periods=400)
    right = glmrel.validate("count-poly:degree=1,family=negbin", data)
    assert right.calibrated and not glmrel.validate("count-poly:degree=1", data).calibrated
    again, other = (glmrel.validate(right.model, data, seed=seed) for seed in (0, 1))
    assert (again.u == right.u).all() and (other.u != right.u).all()
    assert other.log_score == right.log_score


def test_a_count_model_that_ignores_growth_is_pessimistic():
    assert glmrel.validate("constant", overdispersed(0)).bias == "pessimistic"


def test_prediction_is_for_a_period_of_any_length():
    flat = fit("constant", WEEKS)
    assert flat.predict().mean() == pytest.approx(63 / 431 * 40)
    assert flat.predict(100).mean() == pytest.approx(63 / 431 * 100)
    assert flat.mttf == pytest.approx(431 / 63)


@given(st.floats(1e-3, 1e4), st.floats(0.05, 1e3), st.floats(0.001, 0.999))
def test_laws_agree_with_scipy(mean, theta, level):
    pairs = [
        (counts.Poisson(np.array(mean)), stats.poisson(mean)),
        (
            counts.NegativeBinomial(np.array(mean), np.array(theta)),
            stats.nbinom(theta, theta / (theta + mean)),
        ),
    ]
    for ours, peer in pairs:
        count = peer.ppf(level)
        assert ours.ppf(level) == count
        values = [-1, count, count + 0.5]
        assert ours.cdf(values) == pytest.approx(peer.cdf(values), rel=1e-6)
        assert ours.logpmf(values) == pytest.approx(peer.logpmf(values), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_spline_follows_a_bump_at_its_df(family):
    truth = 30 * np.exp(-(((np.arange(80) - 30) / 25) ** 2))
    data = FailureCounts(np.random.default_rng(0).poisson(truth))
    smooth = fit(f"spline:df=6,family={family}", data)
    assert smooth.df == 6 + (family == "negbin")
    assert np.abs(np.log(smooth.rate / truth)).mean() < 0.12


def test_a_likelihood_without_a_maximum_says_so():
    with pytest.raises(FitError, match="no maximum"):
        fit("count-poly:degree=1", FailureCounts([7, 0, 0, 0, 0]))
    with pytest.raises(FitError, match="no failure"):
        fit("constant", FailureCounts([0, 0, 0]))
    assert fit("count-poly:degree=1", FailureCounts([0, 0, 7, 0, 0])).rate == pytest.approx(
        [1.4] * 5
    )


@pytest.mark.parametrize(
    ("events", "degree", "exists"),
    [
        ([7, 0, 0, 0, 0], 1, False),
        ([0, 7, 0, 0, 0], 1, True),
        ([0, 7, 0, 0, 0], 2, False),
        ([0, 7, 2, 0, 0], 2, False),
        ([0, 7, 0, 2, 0], 2, True),
        ([0, 7, 0, 2, 0], 4, False),
    ],
)
def test_a_maximum_exists_unless_a_polynomial_can_sink_only_the_empty_periods(
    events, degree, exists
):
    assert has_maximum(np.vander(np.arange(5.0), degree + 1), np.array(events)) == exists


@pytest.mark.parametrize("spec", ["spline", "count-poly:degree=2", "additive"])
def test_a_search_that_gives_up_does_not_blame_the_empty_periods(spec, monkeypatch):
    monkeypatch.setattr("glmrel.numerics.newton.MAX_ITERATIONS", 0)
    with pytest.raises(FitError, match="did not converge"):
        fit(spec, WEEKS)


def test_a_spline_is_found_between_a_poisson_peak_and_a_dispersed_one():
    y, x = np.array([0, 15, 42, 41, 0, 1, 31, 26, 49, 33]), np.arange(1.0, 11)
    ours = fit("spline:family=negbin", FailureCounts(y))
    mean, (smoothing, alpha) = ours.rate, ours.params

    def llf(alpha):
        return stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * mean)).sum()

    best = optimize.minimize_scalar(lambda alpha: -llf(alpha), bounds=(1e-3, 10))
    assert alpha == pytest.approx(best.x, rel=1e-3) and ours.llf == pytest.approx(llf(alpha))
    # At the maximum, the smoother of 5 df gives the curve back from its own working response.
    weights = mean / (1 + alpha * mean)
    columns = [interpolate.make_smoothing_spline(x, e, weights, smoothing)(x) for e in np.eye(10)]
    smoother = np.column_stack(columns)
    assert np.trace(smoother) == pytest.approx(5, abs=1e-3)
    assert smoother @ (np.log(mean) + y / mean - 1) == pytest.approx(np.log(mean), abs=1e-5)


def test_a_spline_stops_short_of_a_df_that_it_can_only_approach():
    ours = fit("spline:df=3", FailureCounts([0, 0, 0, 0, 9, 0, 0, 0, 0, 0]))
    assert ours.df < 3 and ours.rate.sum() == pytest.approx(9)


@pytest.mark.parametrize(
    ("spec", "events"),
    [
        ("spline", [0, 9]),
        ("spline:family=negbin", [0, 9]),
        ("count-poly", [5, 9, 3]),
        ("additive", [5, 9, 3]),
    ],
)
def test_a_curve_that_plunges_in_empty_periods_says_so(spec, events):
    plunging = fit(spec, FailureCounts(np.pad(events, (0, 10 - len(events)))))
    assert "Do not rely on the MTTF" in " ".join(plunging.notes)
    assert "Do not rely on the MTTF" not in " ".join(fit(spec, WEEKS).notes)


def test_the_default_start_waits_for_some_failures():
    data = FailureCounts([0] * 22 + [1, 0, 2, 3, 1, 4, 2, 0, 1])
    check = glmrel.validate("constant", data)
    assert check.start == 26 and "Too few failures" in check.notes[0]
    with pytest.raises(FitError, match=r"first 20 periods.*no failure"):
        glmrel.validate("constant", data, 20)


def test_compare_picks_the_models_that_suit_the_data(musa3):
    table = glmrel.compare(overdispersed(0)).table
    assert table["error"].isna().all() and not table["model"].str.contains("mpd|jm").any()
    assert "negbin" in table["model"][0] or table["model"][0] == "dynamic"
    with pytest.raises(FitError, match="mpd takes intervals, and these data are counts"):
        fit("mpd", WEEKS)
    with pytest.raises(FitError, match="family is for counts"):
        fit("spline:family=negbin", musa3)
