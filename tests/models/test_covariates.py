import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import interpolate, stats

import glmrel
from glmrel import FailureCounts, FailureLog, FitError, GlmrelError
from glmrel.models import registry


def campaign(size=120, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "Effort": rng.uniform(1, 9, size),
            "noise": rng.normal(size=size),
            "release": (np.arange(size) >= size // 2).astype(int),
            "team": rng.choice(["red", "green", "blue"], size),
        }
    )
    rate = 3 * table["Effort"] * np.exp(-0.02 * np.arange(size) + table["release"])
    counts = FailureCounts(rng.poisson(rate), covariates=table)
    return counts, FailureLog(rng.exponential(1 / rate), covariates=table)


COUNTS, LOG = campaign()
FORMULA = "np.log(Effort) + noise + release + team"


@pytest.mark.parametrize(
    ("model", "data", "family", "sign"),
    [
        ("count-poly:degree=1", COUNTS, sm.families.Poisson(), 1),
        ("mpd", LOG, sm.families.Gamma(sm.families.links.Log()), -1),
    ],
)
def test_estimates_and_tests_agree_with_statsmodels(model, data, family, sign):
    table = data.covariates.assign(y=data.observed, b1=np.arange(1, 121))

    def peer(formula):
        return smf.glm(f"y ~ b1 + {formula}", table, family=family).fit(scale=1.0, tol=1e-12)

    ours, full = glmrel.model(model, formula=FORMULA).fit(data), peer(FORMULA)
    names = full.params.index.str.replace("Intercept", "b0")
    assert ours.params[names].to_numpy() == pytest.approx(sign * full.params, abs=1e-5)
    assert ours.bse[names].to_numpy() == pytest.approx(full.bse, rel=1e-4)
    joint = ours.glm.wald_test_terms(combine_terms=["team"], scalar=True).table.loc["team"]
    assert tuple(joint) == pytest.approx(
        tuple(full.wald_test_terms(scalar=True).table.loc["team"]), rel=1e-4
    )
    assert (ours.glm.aic, ours.glm.llnull) == pytest.approx((full.aic, full.llnull))
    tests = ours.covariate_tests.set_index("term")
    statistic = peer("np.log(Effort) + noise + release").deviance - full.deviance
    assert tuple(tests.loc["team"]) == pytest.approx((2, statistic, stats.chi2.sf(statistic, 2)))
    assert tests["pvalue"]["np.log(Effort)"] < 1e-4 < 0.05 < tests["pvalue"]["noise"]
    assert "Each covariate is tested" in glmrel.render(ours)


def test_degree_is_selected_with_the_covariates_in():
    plain, aware = (
        glmrel.model(spec).fit(COUNTS).degree
        for spec in ("count-poly", "count-poly:formula=log(Effort) + release")
    )
    assert aware == 1 < plain


def test_a_useful_covariate_predicts_better_without_look_ahead():
    spec = "count-poly:formula=bs(Effort, df=3, lower_bound=1, upper_bound=9) + release,degree=1"
    result = glmrel.compare(COUNTS, ["count-poly:degree=1", spec], start=50)
    assert result.models[0] == spec
    early = glmrel.validate(spec, COUNTS.head(65), 50)
    assert early.u == pytest.approx(result.validations[spec].u[:15])


@pytest.mark.parametrize(
    "term",
    [
        "np.cumsum(Effort)",
        "Effort.shift(fill_value=5)",
        "Effort.rolling(3, min_periods=1).mean()",
        "I(Effort / Effort.max())",
        "I(Effort.mean() - Effort)",
    ],
)
def test_a_term_that_looks_at_other_rows_equals_its_column(term):
    effort = LOG.covariates["Effort"][:26] + np.arange(26)  # so that later rows set new maxima
    table = pd.DataFrame(
        {"Effort": effort, "own": eval(term, {"np": np, "I": pd.Series, "Effort": effort})}
    )
    log = FailureLog(LOG.intervals[:26], quiet=0.01, covariates=table)
    ours, column = (glmrel.model("mpd", formula=formula) for formula in (term, "own"))
    assert ours.fit(log).mttf == pytest.approx(column.fit(log).mttf)
    found, wanted = (model.fit(log.head(20)).law(log, np.arange(26)) for model in (ours, column))
    assert found.mean() == pytest.approx(wanted.mean())
    assert glmrel.validate(ours, log, 23).u == pytest.approx(glmrel.validate(column, log, 23).u)


@pytest.mark.parametrize("term", ["Effort.shift(-1, fill_value=5)", "Effort.rank()"])
def test_a_term_that_later_rows_change_cannot_predict(term):
    with pytest.raises(GlmrelError, match="cannot predict failure"):
        glmrel.validate(glmrel.model("mpd", formula=term), LOG.head(26), 22)


def test_a_category_may_first_appear_late():
    phase = ["alpha"] * 25 + ["beta"] * 5
    data = FailureLog(LOG.intervals[:30], covariates={"phase": phase})
    check = glmrel.validate("mpd:formula=phase", data)
    assert check.u[:6] == pytest.approx(glmrel.validate("mpd", data).u[:6])
    with pytest.raises(FitError, match="levels="):
        glmrel.validate("mpd:formula=C(release)", LOG.head(63), 58)


def test_a_constant_covariate_is_left_out_with_a_note():
    fit = glmrel.model("mpd:formula=release").fit(LOG.head(40))
    assert list(fit.params.index) == ["b0", "b1"] and "release is left out" in fit.notes[0]


def test_prediction_takes_the_next_covariates():
    fit = pickle.loads(pickle.dumps(glmrel.model("count-poly:formula=log(Effort)").fit(COUNTS)))
    low, high = (fit.predict(covariates={"Effort": effort}).mean() for effort in (2, 6))
    assert high / low == pytest.approx(3 ** fit.params["log(Effort)"])
    last = COUNTS.covariates["Effort"].iloc[-1]
    assert fit.predict().mean() == pytest.approx(fit.predict(covariates={"Effort": last}).mean())
    with pytest.raises(GlmrelError, match="Did you mean 'Effort'"):
        fit.predict(covariates={"effort": 1})


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("efort", "Did you mean 'Effort'"),
        ("Effort +", "Cannot read"),
        ("y ~ Effort", "only covariates"),
        ("0 + Effort", "only covariates"),
        ("log(release)", "not finite for failure 1"),
        ("log(team)", "Cannot use"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.model("mpd", formula=formula).fit(LOG)


def test_missing_covariates(musa3):
    with pytest.raises(GlmrelError, match="musa3 has no covariates"):
        glmrel.model("mpd:formula=effort").fit(musa3)
    holed = FailureLog(range(1, 9), covariates={"e": [1, 2, None, 4, 2, 6, 1, 3]})
    for spec in ("mpd:formula=e", "additive"):
        with pytest.raises(GlmrelError, match="failure 3"):
            glmrel.model(spec).fit(holed)


def test_a_column_name_is_never_run():
    data = FailureCounts(COUNTS.counts, covariates={"1 / 0": COUNTS.covariates["Effort"]})
    assert glmrel.model("additive").fit(data).covariate_tests["term"].tolist() == ["1 / 0"]


@pytest.mark.parametrize("kind", ["counts", "intervals"])
def test_additive_recovers_smooth_effects(kind):
    rng, errors = np.random.default_rng(1), []
    for _ in range(6):
        table = pd.DataFrame(rng.uniform(0, 3, (400, 3)), columns=["a", "b", "idle"])
        effects = np.sin(2 * table["a"]) - 0.5 * (table["b"] - 1.5) ** 2
        truth = np.exp(2 + effects - np.arange(400) / 300)
        if kind == "counts":
            data = FailureCounts(rng.poisson(truth), covariates=table)
        else:
            data = FailureLog(rng.exponential(1 / truth), covariates=table)
        fit = glmrel.model("additive").fit(data)
        errors.append(np.abs(np.log(fit.rate / truth)).mean())
    assert np.mean(errors) < 0.2
    assert (fit.covariate_tests["pvalue"] < 0.001).tolist() == [True, True, False]
    assert fit.aic < glmrel.model("constant:formula=a + b").fit(data).aic - 50


def pygam_terms(smoothing):
    """The smooths of the position, Effort and noise, and the line in release."""
    from pygam import l, s

    return s(0, 8, lam=smoothing) + s(1, 8, lam=smoothing) + s(2, 8, lam=smoothing) + l(3, lam=0)


FEATURES = np.c_[np.arange(1, 121), COUNTS.covariates[["Effort", "noise", "release"]]]


@pytest.mark.parametrize("smoothing", [0.1, 100])
def test_additive_agrees_with_pygam_on_counts(smoothing):
    from pygam import PoissonGAM

    ours = glmrel.model("additive", smoothing=smoothing).fit(COUNTS)
    peer = PoissonGAM(pygam_terms(smoothing), tol=1e-9).fit(FEATURES, COUNTS.counts)
    assert ours.rate == pytest.approx(peer.predict_mu(FEATURES), rel=1e-5)
    assert ours.df == pytest.approx(peer.statistics_["edof"], rel=1e-5)
    assert ours.llf == pytest.approx(stats.poisson.logpmf(COUNTS.counts, ours.rate).sum())
    beyond = ours.predict(covariates={"Effort": 12, "noise": -5}).mean()
    assert beyond == pytest.approx(peer.predict_mu([[121, 12, -5, 1]])[0], rel=1e-5)


def test_additive_agrees_with_pygam_on_intervals():
    from pygam import GammaGAM

    plain, wide = (glmrel.Additive(smoothing=1, dispersion=d).fit(LOG) for d in (1, "auto"))
    peer = GammaGAM(pygam_terms(1), scale=1, tol=1e-9).fit(FEATURES, LOG.intervals)
    for ours in (plain, wide):
        assert 1 / ours.rate == pytest.approx(peer.predict_mu(FEATURES), rel=1e-5)
    assert (plain.df, wide.df - 1) == pytest.approx([peer.statistics_["edof"]] * 2, rel=1e-5)
    shape = stats.gamma.fit(wide.rate * LOG.intervals, floc=0)[0]
    assert wide.params["dispersion"] == pytest.approx(1 / shape, rel=1e-5)
    assert (wide.covariate_tests["pvalue"] < 0.01).tolist()[:2] == [True, False]


@pytest.mark.parametrize("smoothing", [0.1, 1e4])
def test_additive_is_right_with_fewer_rows_than_coefficients(smoothing):
    data = glmrel.load(Path(__file__).parents[1] / "inputs" / "covariates.csv")
    ours = glmrel.model("additive", smoothing=smoothing).fit(data)
    # The textbook P-spline: 24 coefficients for 12 rows, and Newton's method by a pseudo-inverse.
    features, blocks = np.c_[np.arange(12), data.covariates], []
    for seen, ahead in zip(features.T, [12, *features[-1, 1:]], strict=True):
        knots = seen.min() + np.ptp(seen) * np.arange(-3, 9) / 5
        basis, end = interpolate.BSpline(knots, np.eye(8), 3), min(ahead, seen.max())
        blocks.append(np.vstack([basis(seen), basis(end) + (ahead - end) * basis(end, 1)]))
    (columns, (last,)), coef = np.split(np.hstack(blocks), [12]), np.full(24, 0.5)
    bends = np.kron(np.eye(3), np.diff(np.eye(8), 2, axis=0))
    penalty = smoothing * bends.T @ bends
    for _ in range(30):
        mean = np.exp(columns @ coef)
        covariance = np.linalg.pinv(columns.T * mean @ columns + penalty, 1e-12)
        coef += covariance @ (columns.T @ (data.counts - mean) - penalty @ coef)
    spread = stats.norm.ppf([0.025, 0.975]) * np.sqrt(last @ covariance @ last)
    assert ours.rate == pytest.approx(mean, rel=1e-5)
    assert ours.mttf_interval() == pytest.approx(tuple(np.exp(spread - last @ coef)), rel=1e-5)
    assert smoothing < 1 or ours.mttf_interval() == pytest.approx((0.56, 3.2), rel=0.01)
    features[:, 0] += 1
    assert ours.gam.predict_mu(features) * 63 / 12 == pytest.approx(mean, rel=1e-3)
    assert pickle.loads(pickle.dumps(ours)).gam.statistics_["edof"] == pytest.approx(ours.df, 1e-3)


def test_additive_says_which_covariates_it_cannot_estimate():
    table = {"flag": [0] * 7 + [1], "same": [2] * 8}
    fit = glmrel.model("additive").fit(FailureCounts([5, 3, 6, 2, 4, 3, 4, 0], covariates=table))
    assert "same is left out" in fit.notes[0] and "all empty" in fit.notes[1]
    assert fit.rate[:7].sum() == pytest.approx(27)
    crowded = FailureLog(range(1, 7), covariates=pd.DataFrame(np.eye(6), columns=list("abcdef")))
    with pytest.raises(FitError, match="too short"):
        glmrel.model("additive").fit(crowded)


def test_additive_predicts_without_look_ahead():
    model, expected = glmrel.model("additive:dispersion=auto"), []
    for i in range(58, 64):
        law = model.fit(LOG.head(i)).predict(covariates=LOG.covariates.iloc[i].to_dict())
        expected.append(law.cdf(LOG.intervals[i]))
    assert glmrel.validate(model, LOG.head(64), 58).u == pytest.approx(expected)


def test_only_the_attribute_gam_needs_pygam(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygam", None)
    assert "additive" in registry.everything(COUNTS)
    fit = glmrel.model("additive").fit(COUNTS)
    assert "Each covariate is tested" in glmrel.render(fit)
    with pytest.raises(GlmrelError, match="pip install pygam"):
        _ = fit.gam
