"""What must hold of every model in the registry, on each kind of data that it takes."""

import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate
from support import overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog, FitError, Model
from glmrel.models import registry
from glmrel.models.classical.nhpp import DISTRIBUTIONS
from glmrel.models.refit_schedule import schedule

VARIANTS = {
    "intervals": [
        "mpd-poly:degree=3",
        "jm-poly:prune",
        "spline:link=inverse",
        "spline:df=auto",
        "bem:prior=uniform",
        "bem:prior=exponential",
        "bem:prior=increments",
    ],
    "counts": ["count-poly:family=negbin", "count-poly:degree=2", "spline:family=negbin"],
}
LAWS = [f"nhpp:dist={name}" for name in DISTRIBUTIONS if name != "gamma"]
SPECS = {
    kind: [name for name, model in registry.MODELS.items() if kind in model.kinds] + variants + LAWS
    for kind, variants in VARIANTS.items()
}
DATA = {
    "intervals": FailureLog(glmrel.load("musa3").intervals, quiet=900),
    "counts": overdispersed(3, periods=38),
}
every_model = pytest.mark.parametrize(
    ("spec", "data"),
    [pytest.param(spec, DATA[kind], id=f"{kind}-{spec}") for kind in SPECS for spec in SPECS[kind]],
)

AWKWARD = {
    "all equal": FailureLog([5.0] * 30),
    "getting worse": FailureLog(np.geomspace(1000, 0.1, 30)),
    "three failures": FailureLog([3, 30, 113]),
    "many ties": FailureLog([0, 0, 4, 0, 0, 0, 9, 1, 0, 0, 30, 0, 0, 0, 0, 12, 0, 70, 0, 0]),
    "one huge gap": FailureLog([*range(1, 15), 1e12, *range(1, 15)]),
    "ends on a huge gap": FailureLog([*range(1, 25), 1e12]),
    "equal counts": FailureCounts([4] * 26),
    "rising counts": FailureCounts(np.arange(26) ** 2),
    "sparse counts": FailureCounts([1, 0, 0, 2, 0, 1, *[0] * 17, 1, 0, 0]),
    "one burst": FailureCounts([1, 2, 0, 3, 1, 100_000, 0, 2, 1, 0, 1, 1]),
    "all at once": FailureCounts([9, *[0] * 11]),
    "three periods": FailureCounts([5, 3, 1]),
}


def rebuilt(data, observed=None, factor=1.0):
    """The data in another unit of time, or with other observations."""
    observed = data.observed if observed is None else np.asarray(observed)
    if data.kind == "counts":
        return FailureCounts(observed, np.resize(data.lengths, len(observed)) * factor)
    return FailureLog(observed * factor, data.quiet * factor)


@every_model
def test_fast_route_equals_refitting(spec, data):
    model, steps = glmrel.model(spec), schedule(26, len(data), exact=True)
    refitted = Model.one_step(model, data, steps)
    for fast, slow in zip(model.one_step(data, steps), refitted, strict=True):
        assert fast == pytest.approx(slow, rel=1e-4, abs=1e-5)


@every_model
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_results_do_not_depend_on_the_unit(spec, data, factor):
    model, scaled = glmrel.model(spec), rebuilt(data, factor=factor)
    fit, other = model.fit(data), model.fit(scaled)
    shift = len(data) * np.log(factor) if data.kind == "intervals" else 0
    assert other.df == pytest.approx(fit.df, abs=1e-5, nan_ok=True)
    assert other.deviance == pytest.approx(fit.deviance, abs=1e-5, nan_ok=True)
    assert other.llf + shift == pytest.approx(fit.llf, abs=1e-5)
    assert other.rate * factor == pytest.approx(fit.rate, rel=1e-5)
    assert glmrel.validate(model, scaled, 30).u == pytest.approx(
        glmrel.validate(model, data, 30).u, abs=1e-5
    )


@every_model
def test_the_future_changes_no_earlier_prediction(spec, data):
    past = data.observed[:30]
    before = glmrel.validate(spec, data, 24)
    for future in ([], [300, 1, 7] if data.kind == "counts" else [1e6, 0.01, 50]):
        after = glmrel.validate(spec, rebuilt(data, [*past, *future]), 24)
        assert after.u[:6] == pytest.approx(before.u[:6], abs=1e-5)
        assert after.log_density[:6] == pytest.approx(before.log_density[:6], rel=1e-5)


@every_model
def test_likelihood_is_the_sum_of_its_one_step_terms(spec, data):
    fit = glmrel.model(spec).fit(data)
    terms = fit.law(data, np.arange(len(data))).logpdf(data.observed)
    censored = np.log(fit.law(data, np.array(len(data))).sf(data.quiet)) if data.quiet else 0
    assert terms.sum() + censored == pytest.approx(fit.llf, abs=1e-6)


@every_model
def test_predictive_density_integrates_to_its_cdf(spec, data):
    if data.kind == "counts":
        law = glmrel.model(spec).fit(data).predict(2.5)
        assert np.cumsum(law.pmf(np.arange(12))) == pytest.approx(law.cdf(np.arange(12)))
        assert law.cdf(law.ppf(0.7) - 1) < 0.7 <= law.cdf(law.ppf(0.7))
        return
    law = glmrel.model(spec).fit(FailureLog(glmrel.load("musa1").intervals[:70], 300)).predict()
    for end in (100, 3000):
        area = integrate.quad(law.pdf, 0, end, epsabs=1e-9)[0]
        assert 0 < area == pytest.approx(law.cdf(end), abs=1e-6)
        assert law.ppf(law.cdf(end)) == pytest.approx(end, rel=1e-6)


@every_model
def test_forecasts_start_from_the_fitted_rate(spec, data, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 500)
    past = rebuilt(data, data.observed[:25]) if data.kind == "counts" else glmrel.load("cisi1")
    result = glmrel.forecast(past, model=spec, k=2)
    # A Pareto wait has a mean far above 1 over its rate, which is what a forecast reports.
    mttf = 1 / result.fit.predict().pdf(0) if "littlewood" in spec else result.fit.mttf
    assert result.mttf.ppf(0.02) < mttf <= result.mttf.ppf(0.98)
    assert 0 < result.next_failure.median() < result.next_k.median()
    assert result.reliability == pytest.approx(result.next_failure.sf(result.horizon), abs=0.08)


def check_result_or_reason(spec, data):
    try:
        fit = glmrel.model(spec).fit(data)
        assert np.isfinite(fit.llf) and (fit.rate >= 0).all() and fit.mttf >= 0
        assert not fit.mttf_interval()[0] > fit.mttf * (1 + 1e-6)
        assert "nan" not in glmrel.render(fit).lower()
        if len(data) > 3:
            u = glmrel.validate(spec, data, max(len(data) - 4, 3)).u
            assert ((u >= 0) & (u <= 1)).all()
    except FitError as error:
        reasons = ("too short", "--start", "did not converge", "no maximum")
        assert any(reason in str(error) for reason in reasons)


@pytest.mark.parametrize(
    ("spec", "case"), [(spec, case) for case, data in AWKWARD.items() for spec in SPECS[data.kind]]
)
def test_awkward_logs_give_a_result_or_a_reason(spec, case):
    check_result_or_reason(spec, AWKWARD[case])


@given(
    st.sampled_from(SPECS["intervals"]),
    st.lists(st.floats(-12, 12).map(np.exp), min_size=1, max_size=25),
    st.sampled_from([0, 1e-3, 1e4]),
)
def test_any_log_gives_a_result_or_a_reason(spec, intervals, quiet):
    check_result_or_reason(spec, FailureLog(intervals, quiet))


@given(st.sampled_from(SPECS["counts"]), st.lists(st.integers(0, 50), min_size=1, max_size=25))
def test_any_counts_give_a_result_or_a_reason(spec, counts):
    check_result_or_reason(spec, FailureCounts(counts))


@every_model
def test_models_and_fits_are_frozen_values(spec, data):
    model = glmrel.model(spec)
    assert glmrel.model(str(model)) == model
    fit = model.fit(data)
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy.model, copy.llf, copy.mttf) == (model, fit.llf, fit.mttf)
    assert len(fit.rate) == len(data) and not fit.rate.flags.writeable
    assert str(model) in str(fit.summary())
    with pytest.raises(AttributeError):
        fit.llf = 0
