"""What must hold of every model in the registry, on each kind of data that it takes."""

import pickle

import numpy as np
import pytest
from scipy import integrate
from support import SPECS, check_one_step, overdispersed

import glmrel
from glmrel import FailureCounts, FailureLog

DATA = {
    "intervals": FailureLog(glmrel.load("musa3").intervals, quiet=900),
    "counts": overdispersed(3, periods=38),
}
every_model = pytest.mark.parametrize(
    ("spec", "data"),
    [pytest.param(spec, DATA[kind], id=f"{kind}-{spec}") for kind in SPECS for spec in SPECS[kind]],
)


def rebuilt(data, observed=None, factor=1.0):
    """The data in another unit of time, or with other observations."""
    observed = data.observed if observed is None else np.asarray(observed)
    if data.kind == "counts":
        return FailureCounts(observed, np.resize(data.lengths, len(observed)) * factor)
    return FailureLog(observed * factor, data.quiet * factor)


@every_model
def test_one_step_predictions_are_those_of_a_fit_to_the_past(spec, data):
    check_one_step(glmrel.model(spec), data, start=26)


@every_model
def test_results_do_not_depend_on_the_unit(spec, data):
    model, small, large = glmrel.model(spec), rebuilt(data, factor=1e-6), rebuilt(data, factor=1e6)
    fit, other = model.fit(small), model.fit(large)
    shift = len(data) * np.log(1e12) if data.kind == "intervals" else 0
    assert other.df == pytest.approx(fit.df, abs=1e-5, nan_ok=True)
    assert other.deviance == pytest.approx(fit.deviance, abs=1e-5, nan_ok=True)
    assert other.llf + shift == pytest.approx(fit.llf, abs=1e-5)
    assert other.rate * 1e12 == pytest.approx(fit.rate, rel=1e-5)
    assert glmrel.validate(model, large, 30).u == pytest.approx(
        glmrel.validate(model, small, 30).u, abs=1e-5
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
def test_likelihood_follows_from_the_distribution_functions(spec, data):
    # Several models sum logpdf to get their llf, so the densities here come from sf alone.
    fit, x = glmrel.model(spec).fit(data), data.observed
    law = fit.law(data, np.arange(len(data)))

    def slope(step):
        return (law.sf(x - step) - law.sf(x + step)) / (2 * step)

    # Richardson's extrapolation allows a step that is long enough to escape rounding.
    terms = np.log(
        slope(0.5) if data.kind == "counts" else (4 * slope(x / 1e3) - slope(x / 500)) / 3
    )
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
    pareto = "littlewood" in spec or spec == "mazzuchi-soyer"
    mttf = 1 / result.fit.predict().pdf(0) if pareto else result.fit.mttf
    assert result.mttf.ppf(0.02) < mttf <= result.mttf.ppf(0.98)
    assert 0 < result.next_failure.median() < result.next_k.median()
    assert result.reliability == pytest.approx(result.next_failure.sf(result.horizon), abs=0.08)


@every_model
def test_a_forecast_follows_the_integrated_prediction(spec, data):
    result, levels = glmrel.forecast(data, 1, spec, k=1), np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    fit = glmrel.model(spec).integrated.fit(data)
    assert fit.model.integrates
    if data.kind == "counts":
        law, simulated, marks = fit.predict(1), result.failures, fit.predict(1).ppf(levels)
    else:
        law, simulated = fit.predict(), result.next_failure
        marks = np.minimum(law.ppf(levels), 1e30)
    # The 10,000 futures have a standard error of up to 0.005.
    assert simulated.cdf(marks) == pytest.approx(law.cdf(marks), abs=0.02)


@pytest.mark.parametrize("spec", ["spline", "jm:predict=plug-in", "recalibrated", "isotonic"])
def test_a_forecasts_record_is_that_of_its_own_law(spec, musa3):
    record = glmrel.forecast(musa3, model=spec, k=1).record
    law = glmrel.model(spec.partition(":")[0], predict="integrated").fit(musa3.head(30)).predict()
    assert record.u[10] == pytest.approx(law.cdf(musa3.intervals[30]), abs=1e-5)
    assert record.u[10] != pytest.approx(glmrel.validate(spec, musa3).u[10], abs=1e-3)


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
