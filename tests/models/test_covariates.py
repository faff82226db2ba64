import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import glmrel
from glmrel import FailureCounts, FailureLog, FitError, GlmrelError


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


def test_additive_says_how_to_install_pygam(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygam", None)
    with pytest.raises(GlmrelError, match="pip install pygam"):
        glmrel.model("additive").fit(COUNTS)
