"""What must hold of every model in the registry."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import glmrel
from glmrel import FailureLog, FitError, Model
from glmrel.models import registry
from glmrel.validation.prequential import schedule

VARIANTS = ["mpd-poly:degree=3", "jm-poly:prune", "spline:link=inverse", "spline:df=auto"]
every_model = pytest.mark.parametrize("spec", [*registry.MODELS, *VARIANTS])

AWKWARD = {
    "all equal": [5.0] * 30,
    "getting worse": np.geomspace(1000, 0.1, 30),
    "three failures": [3, 30, 113],
    "many ties": [0, 0, 4, 0, 0, 0, 9, 1, 0, 0, 30, 0, 0, 0, 0, 12, 0, 70, 0, 0],
    "one huge gap": [*range(1, 15), 1e12, *range(1, 15)],
    "ends on a huge gap": [*range(1, 25), 1e12],
}


@pytest.fixture(scope="module")
def log():
    return FailureLog(glmrel.load("musa3").intervals, quiet=900)


@every_model
def test_fast_route_equals_refitting(spec, log):
    model, steps = glmrel.model(spec), schedule(12, len(log), exact=True)
    for fast, slow in zip(
        model.one_step(log, steps), Model.one_step(model, log, steps), strict=True
    ):
        assert fast == pytest.approx(slow, rel=1e-4, abs=1e-5)


@every_model
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_results_do_not_depend_on_the_unit(spec, log, factor):
    model, scaled = glmrel.model(spec), FailureLog(log.intervals * factor, log.quiet * factor)
    fit, other = model.fit(log), model.fit(scaled)
    assert other.df == fit.df
    assert other.deviance == pytest.approx(fit.deviance, abs=1e-5, nan_ok=True)
    assert other.llf + len(log) * np.log(factor) == pytest.approx(fit.llf, abs=1e-5)
    assert other.rate * factor == pytest.approx(fit.rate, rel=1e-5)
    assert glmrel.validate(model, scaled).u == pytest.approx(
        glmrel.validate(model, log).u, abs=1e-5
    )


@every_model
def test_the_future_changes_no_earlier_prediction(spec, log):
    past = log.intervals[:30]
    before = glmrel.validate(spec, log, 20)
    for future in ([], [1e7, 0.01] * 9):
        after = glmrel.validate(spec, FailureLog([*past, *future]), 20)
        assert after.u[:10] == pytest.approx(before.u[:10], abs=1e-5)
        assert after.log_density[:10] == pytest.approx(before.log_density[:10], rel=1e-5)


@every_model
def test_likelihood_is_the_sum_of_its_one_step_terms(spec, log):
    fit = glmrel.model(spec).fit(log)
    terms = fit.law(log, np.arange(len(log))).logpdf(log.intervals)
    censored = fit.law(log, np.array(len(log))).logsf(log.quiet)
    assert terms.sum() + censored == pytest.approx(fit.llf, abs=1e-6)


@every_model
def test_predictive_density_integrates_to_its_cdf(spec):
    law = glmrel.model(spec).fit(FailureLog(glmrel.load("musa1").intervals[:70], 300)).predict()
    for end in (100, 3000):
        area = integrate.quad(law.pdf, 0, end, epsabs=1e-9)[0]
        assert 0 < area == pytest.approx(law.cdf(end), abs=1e-6)
        assert law.ppf(law.cdf(end)) == pytest.approx(end, rel=1e-6)


def check_result_or_reason(spec, log):
    try:
        fit = glmrel.model(spec).fit(log)
        check = glmrel.validate(spec, log) if len(log) > 3 else None
    except FitError as error:
        assert any(why in str(error) for why in ("too short", "did not converge", "no maximum"))
        return
    assert np.isfinite(fit.llf) and (fit.rate >= 0).all() and fit.mttf > 0
    assert not fit.mttf_interval()[0] > fit.mttf * (1 + 1e-6)
    assert check is None or ((check.u >= 0) & (check.u <= 1)).all()
    assert "nan" not in glmrel.render(fit).lower()


@every_model
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_logs_give_a_result_or_a_reason(spec, case):
    check_result_or_reason(spec, FailureLog(AWKWARD[case]))


@given(
    st.sampled_from([*registry.MODELS, *VARIANTS]),
    st.lists(st.floats(-12, 12).map(np.exp), min_size=1, max_size=25),
    st.sampled_from([0, 1e-3, 1e4]),
)
def test_any_log_gives_a_result_or_a_reason(spec, intervals, quiet):
    check_result_or_reason(spec, FailureLog(intervals, quiet))


@every_model
def test_models_and_fits_are_frozen_values(spec, log):
    model = glmrel.model(spec)
    assert glmrel.model(str(model)) == model
    fit = model.fit(log)
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy.model, copy.llf, copy.mttf) == (model, fit.llf, fit.mttf)
    assert len(fit.rate) == len(log) and not fit.rate.flags.writeable
    assert str(model) in str(fit.summary())
    with pytest.raises(AttributeError):
        fit.llf = 0
