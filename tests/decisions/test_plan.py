import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError
from glmrel.decisions.forecasting.periods import by_period

FILE = "tests/inputs/covariates.csv"
LEVELS = [0.05, 0.5, 0.95]
FLEET = pd.DataFrame(
    {
        "week": range(1, 9),
        "failures": [9, 22, 31, 28, 43, 47, 52, 58],
        "Units": [1, 2, 3, 3, 4, 5, 5, 6],
    }
)


def test_covariates_and_lengths_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    effort, lengths = rng.uniform(20, 60, 24), rng.choice([1.0, 2.0], 24)
    middle = np.cumsum(lengths) - lengths / 2
    counts = rng.poisson(lengths * effort**0.9 * np.exp(-0.01 * middle))
    past, coming = slice(20), slice(20, None)
    data = FailureCounts(counts[past], lengths[past], covariates={"E": effort[past]})
    plan = {"E": effort[coming], "length": lengths[coming]}
    ours = glmrel.forecast(data, model="count-poly:degree=1,formula=log(E)", plan=plan, k=1)

    design = np.c_[np.ones(24), middle, np.log(effort)]
    glm = sm.GLM(counts[past], design[past], sm.families.Poisson(), exposure=lengths[past]).fit()
    means = glm.predict(design[coming], exposure=lengths[coming])
    assert ours.periods["mean"].to_numpy() == pytest.approx(means, rel=0.01)
    coef = rng.multivariate_normal(glm.params, glm.cov_params(), 50_000)
    totals = rng.poisson(np.exp(coef @ design[coming].T) @ lengths[coming])
    assert ours.failures.ppf(LEVELS) == pytest.approx(np.quantile(totals, LEVELS), abs=1)
    last = ours.periods.iloc[-1]
    assert last[["total_q05", "total_q50", "total_q95"]].tolist() == list(ours.failures.ppf(LEVELS))
    assert ours.horizon == lengths[coming].sum() == ours.fan.index[-1]


def test_systems_multiply_time_and_a_constant_rate_gives_the_negative_binomial():
    data = glmrel.load(FLEET, systems="Units")
    result = glmrel.forecast(data, model="constant", plan={"units": [10, 0, 20]}, k=1)
    assert result.periods["mean"].tolist() == pytest.approx([100, 0, 200], rel=0.01)
    exact = stats.nbinom(290.5, 29 / (29 + 30)).ppf(LEVELS)
    assert result.failures.ppf(LEVELS) == pytest.approx(exact, abs=2)
    longer = glmrel.forecast(data, model="constant", plan={"systems": 3, "weeks": [2, 4]}, k=1)
    assert longer.periods["length"].tolist() == [6, 12]


def test_groups_and_their_total_follow_one_plan():
    both = pd.concat([FLEET.assign(part="ui"), FLEET.assign(part="db", failures=FLEET["Units"])])
    groups = glmrel.load(both, systems="Units", by="part", count_is="plain")
    plan = {"Units": 10, "length": 2}
    result = glmrel.breakdown(groups, glmrel.forecast, model="constant", plan=plan, k=1)
    assert result.table["failures_q50"].tolist() == pytest.approx([200, 20, 220], abs=1)


@pytest.mark.parametrize("model", ["dynamic", "smooth"])
def test_a_plan_of_effort_is_a_horizon_to_a_model_without_covariates(model):
    data = glmrel.load(FILE, exposure="E")
    planned = glmrel.forecast(data, model=model, plan={"E": [40, 60]}, k=1).failures
    assert planned.mean() == pytest.approx(
        glmrel.forecast(data, 100, model, k=1).failures.mean(), rel=0.03
    )


def test_each_period_of_a_long_plan_has_its_own_covariates():
    data = FailureCounts([10, 100] * 10, covariates={"busy": [0, 1] * 10})
    plan = {"busy": [0, 1] * 53}
    result = glmrel.forecast(data, model="constant:formula=busy", plan=plan, k=1)
    assert result.periods["mean"][-4:].tolist() == pytest.approx([10, 100] * 2, rel=0.03)
    short = glmrel.forecast(data, model=result.fit.model, plan={"busy": [0, 1]}, k=1)
    assert by_period(short, 20)[3]["q50"].tolist() == pytest.approx([10, 100], abs=2)


def test_intervals_take_one_value_of_a_covariate_from_the_end_of_the_quiet_time():
    log = FailureLog([1, 10] * 100, quiet=10, covariates={"load": ["high", "low"] * 100})
    result = glmrel.forecast(log, 50, "constant:formula=load", plan={"load": "high"}, k=1)
    assert result.failures.mean() == pytest.approx(50, rel=0.03)
    assert result.next_failure.median() == pytest.approx(np.log(2), rel=0.05)
    with pytest.raises(GlmrelError, match="only one value"):
        glmrel.forecast(log, plan={"load": ["high", "low"], "length": 5})


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ({"EE": 40, "F": 3}, {}, "Did you mean 'E'"),
        ({"E": [40, 50], "F": [1, 2, 3]}, {}, "2 values of E"),
        ({"E": [40, None]}, {}, "period 2"),
        ({"E": [40, "x"]}, {}, "period 2"),
        ({"length": [1, -1]}, {}, "0 or more"),
        ({"length": 0}, {}, "Nothing is tested"),
        ({"E": [40] * 1001}, {}, "1,000 periods"),
        ({"E": 40}, {"horizon": 1e9}, "1,000 periods"),
        ({"E": [40, 50]}, {"horizon": 5}, "Leave out horizon"),
        ({"E": 40}, {"model": "dynamic"}, "would ignore the plan"),
        ({"E": [40, 0]}, {"model": "constant:formula=log(E)"}, "not finite for period 14"),
        ([40, 50], {}, "dict of columns"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(plan, options, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.forecast(glmrel.load(FILE), plan=plan, **options)


def test_the_command_takes_a_table_or_an_option(run, tmp_path):
    (path := tmp_path / "plan.csv").write_text("week;e;F\n13;40;3\n14;90,5;3\n")
    command = "forecast", FILE, "-m", "constant:formula=E+F", "--format", "json"
    from_file = run(*command, "--plan", path).json
    typed = run(*command, "--plan", "E=40,90.5", "--plan", "F=3").json
    assert from_file["periods"] == typed["periods"] and typed["horizon"] == 2
    assert [row["E"] for row in typed["periods"]] == [40, 90.5]
    assert any("outside the log's range" in note for note in typed["notes"])
    assert run(*command, "--plan", "E=1,000").refused("commas")
    assert run(*command, "--plan", tmp_path / "none.csv").refused("none.csv")
