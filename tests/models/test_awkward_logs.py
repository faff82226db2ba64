"""On any log, each model gives a sound result or a listed refusal, and no gate is fooled."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import LAWS, SPECS, check_one_step

import glmrel
from glmrel import FailureCounts, FailureLog, FitError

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
    "three periods": FailureCounts([5, 3, 1]),
}
# Logs on which a search runs away, or a curve leaves no failure to come.
DEGENERATE = {
    "first period": FailureCounts([9, *[0] * 9]),
    "first two periods": FailureCounts([9, 3, *[0] * 8]),
    "last period": FailureCounts([*[0] * 9, 9]),
    "alternating": FailureLog([1e-9, 1e9] * 5),
    "all at the start": FailureLog([1e-3] * 10, quiet=8),
    "all at the end": FailureLog([8] + [1e-9] * 9),
}

# These must refuse. Each has a curve that comes ever nearer to the counts and never reaches them.
# pareto cannot rise, nor s-shaped faster than t, so a limit fits a last period best.
PEAKED = {"count-poly:degree=2", "nhpp", *LAWS} - {"nhpp:dist=pareto"}
SLOPED = PEAKED | {"spline", "spline:family=negbin", "additive", "combined", "crow", "goel-okumoto"}
NO_MAXIMUM = {
    "first period": SLOPED | {"s-shaped", "musa-okumoto", "hyperexponential", "nhpp:dist=pareto"},
    "first two periods": PEAKED | {"hyperexponential"},
    "last period": SLOPED,
}
# These may fail to converge where the rates span many orders of magnitude: those on the
# inverse link, and combined, which holds jm.
FRAGILE = {"jm", "combined"} | {s for s in SPECS["intervals"] if "link=inverse" in s}
WIDE = {"one huge gap", "ends on a huge gap", "one burst", "alternating", "all at the end"}


@pytest.fixture(autouse=True, scope="module")
def small_samples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("glmrel.models.classical.fit.MOST_DRAWS", 200)
        patch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 100)
        yield


def pairs(cases):
    listed = [(spec, case) for case, data in cases.items() for spec in SPECS[data.kind]]
    return pytest.mark.parametrize(("spec", "case"), listed)


def check_result(spec, data):
    fit = glmrel.model(spec).fit(data)
    assert np.isfinite(fit.llf) and (fit.rate >= 0).all() and fit.mttf >= 0
    assert not fit.mttf_interval()[0] > fit.mttf * (1 + 1e-6)
    assert "nan" not in glmrel.render(fit).lower()


def check_predictions(spec, data):
    start = max(len(data) - 4, glmrel.model(spec).fewest, 3)
    if start < len(data):
        u = glmrel.validate(spec, data, start).u
        assert len(u) == len(data) - start and ((u >= 0) & (u <= 1)).all()


def check_result_or_reason(spec, data, allowed, *checks):
    """Run the checks. A model may refuse only a log that is too short, or for a reason allowed."""
    if len(data) < glmrel.model(spec).fewest:
        with pytest.raises(FitError, match=r"too short|no failure"):
            check_result(spec, data)
        return
    try:
        for check in checks or (check_result, check_predictions):
            check(spec, data)
    except FitError as error:
        assert any(reason in str(error) for reason in allowed), error


def allowed(spec, case):
    return ["did not converge"] if spec in FRAGILE and case in WIDE else []


@pairs(AWKWARD)
def test_awkward_logs_give_a_result_or_a_listed_refusal(spec, case):
    check_result_or_reason(spec, AWKWARD[case], allowed(spec, case))


@pairs(DEGENERATE)
def test_degenerate_logs_pass_no_gate_and_agree_with_refitting(spec, case):
    model, data = glmrel.model(spec), DEGENERATE[case]
    if spec in NO_MAXIMUM.get(case, ()):
        for call in (model.fit, lambda data: glmrel.validate(model, data, len(data) - 1)):
            with pytest.raises(FitError, match="no maximum"):
                call(data)
        return

    def check_gate(spec, data):
        try:
            gate = glmrel.gate(data, 1000 * data.duration, model=spec)
            assert np.isfinite(gate.forecast.fit.llf) and not gate.stop
        except FitError as error:
            if "A release cannot rest" not in str(error):
                raise

    def check_refitting(spec, data):
        if data.events[:-2].any() and type(model).one_step is not glmrel.Model.one_step:
            check_one_step(model, data, len(data) - 2)

    check_result_or_reason(spec, data, allowed(spec, case), check_gate, check_refitting)


@given(
    st.sampled_from(SPECS["intervals"]),
    st.lists(st.floats(-12, 12).map(np.exp), min_size=1, max_size=25),
    st.sampled_from([0, 1e-3, 1e4]),
)
def test_any_log_gives_a_result_or_a_listed_refusal(spec, intervals, quiet):
    wide = spec in FRAGILE and max(*intervals, quiet) > 1e4 * min(intervals)
    reasons = ["did not converge"] if wide else []
    check_result_or_reason(spec, FailureLog(intervals, quiet), reasons)


@given(st.sampled_from(SPECS["counts"]), st.lists(st.integers(0, 50), min_size=1, max_size=25))
def test_any_counts_give_a_result_or_a_listed_refusal(spec, counts):
    sparse = np.count_nonzero(counts[: max(len(counts) - 4, 3)]) < 3
    reasons = ["no maximum"] * bool(sparse)
    check_result_or_reason(spec, FailureCounts(counts), reasons)


@pytest.mark.parametrize(
    ("spec", "case", "reason"),
    [
        ("hyperexponential", "all at the start", "Z2 at its lower bound"),
        ("crow", "all at the end", "beta at its upper bound"),
        ("bayes-jm", "all at the start", "exactly 0"),
    ],
)
def test_a_bound_or_a_rate_of_zero_meets_not_even_a_low_target(spec, case, reason):
    data = DEGENERATE[case]
    with pytest.raises(FitError, match=reason):
        glmrel.gate(data, 1e-12, model=spec)
    assert glmrel.gate(data, 1e-12, model="dynamic").stop


@pytest.mark.parametrize("spec", ["spline", "smooth", "poly", "count-poly:degree=1"])
def test_a_few_empty_periods_show_no_long_mttf(spec):
    assert not glmrel.gate(FailureCounts([0, 9, *[0] * 8]), 900, model=spec).stop


def test_the_cost_rule_does_not_release_on_a_rate_of_zero():
    with pytest.raises(FitError, match="exactly 0"):
        glmrel.release_time(DEGENERATE["all at the start"], 1, 100, model="bayes-jm")


@pytest.mark.parametrize("spec", ["goel-okumoto", "nhpp:dist=weibull"])
def test_the_command_fails_on_a_fit_that_does_not_exist(spec, run, tmp_path):
    (weeks := tmp_path / "weeks.csv").write_text("count\n9\n" + "0\n" * 7)
    result = run("stop", weeks, "--unit", "weeks", "-m", spec, "--target-mttf", "1000y", "--check")
    assert result.refused("no maximum")
