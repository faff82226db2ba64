from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import BUNDLED, check_one_step, overdispersed, sys1

import glmrel
from glmrel import FailureCounts, FailureLog, FitError, GlmrelError
from glmrel.models.classical import posterior
from glmrel.models.classical.growth_curves import Crow, Homogeneous


def fit(model, data):
    return glmrel.model(model).fit(data)


def truncated(law):
    return lambda t: (law.cdf(t) - law.cdf(0)) / law.sf(0)


def placed(kind):
    return lambda t, p: p["omega"] * truncated(kind(p["location"], p["scale"]))(t)


def shaped(kind):
    return lambda t, p: p["omega"] * kind(p["shape"], scale=p["scale"]).cdf(t)


# Each model's mean function as its papers write it, and parameters to simulate from.
MEANS = {
    "crow": (lambda t, p: p["alpha"] * t ** p["beta"], {"alpha": 40, "beta": 0.6}),
    "goel-okumoto": (
        lambda t, p: -p["lambda"] / p["phi"] * np.expm1(-p["phi"] * t),
        {"lambda": 12, "phi": 0.003},
    ),
    "s-shaped": (
        lambda t, p: p["alpha"] * special.gammainc(2, p["phi"] * t),
        {"alpha": 4000, "phi": 0.005},
    ),
    "musa-okumoto": (
        lambda t, p: np.log1p(p["lambda"] * p["theta"] * t) / p["theta"],
        {"lambda": 30, "theta": 0.001},
    ),
    "hyperexponential": (
        lambda t, p: (
            p["excess_failures"] - np.logaddexp(p["excess_failures"] - p["Z1"] * t, -p["Z2"] * t)
        ),
        {"excess_failures": 2000, "Z1": 12, "Z2": 2},
    ),
    "nhpp:dist=gamma": (
        lambda t, p: p["omega"] * stats.gamma(p["shape"], scale=1 / p["rate"]).cdf(t),
        {"omega": 4000, "shape": 1.6, "rate": 0.005},
    ),
    "nhpp:dist=lognormal": (
        lambda t, p: p["omega"] * stats.lognorm(p["sigma"], scale=np.exp(p["mu"])).cdf(t),
        {"omega": 4000, "mu": 5, "sigma": 1.2},
    ),
    **{
        f"nhpp:dist={name}": (shaped(kind), {"omega": 4000, "shape": 1.5, "scale": 200})
        for name, kind in {
            "weibull": stats.weibull_min,
            "log-logistic": stats.fisk,
            "pareto": stats.lomax,
            "frechet": stats.invweibull,
        }.items()
    },
    **{
        f"nhpp:dist={name}": (placed(kind), {"omega": 4000, "location": 400, "scale": 220})
        for name, kind in {
            "truncated-normal": stats.norm,
            "truncated-logistic": stats.logistic,
            "gompertz": stats.gumbel_r,
            "truncated-gumbel-min": stats.gumbel_l,
        }.items()
    },
}
# The others' cumulative hazards over x, before failure i at time t.
HAZARDS = {
    "jm-power": (
        lambda x, i, t, p: x * p["phi"] * (p["N"] - i + 1) ** p["alpha"],
        {"N": 3030, "phi": 1e-6, "alpha": 1.8},
    ),
    "jm-exponential": (
        lambda x, i, t, p: x * p["phi"] * np.expm1(p["beta"] * (p["N"] - i + 1)),
        {"N": 3030, "phi": 0.01, "beta": 0.001},
    ),
    "double-rate": (
        lambda x, i, t, p: (
            x * (p["floor"] + (p["lambda_1"] - p["floor"]) * (1 - p["a_plus_b"]) ** (i - 1))
        ),
        {"lambda_1": 5, "a_plus_b": 0.003, "floor": 0.2},
    ),
    "schick-wolverton": (
        lambda x, i, t, p: p["phi"] * (p["N"] - i + 1) * x**2 / 2,
        {"N": 3300, "phi": 1e-4},
    ),
    "littlewood": (
        lambda x, i, t, p: (p["N"] - i + 1) * p["alpha"] * np.log1p(x / (p["beta"] + t)),
        {"N": 3200, "alpha": 0.8, "beta": 100},
    ),
    "littlewood-verrall": (
        lambda x, i, t, p: p["alpha"] * np.log1p(x / (p["beta0"] + p["beta1"] * i)),
        {"alpha": 2, "beta0": 50, "beta1": 0.2},
    ),
    "littlewood-verrall:growth=quadratic": (
        lambda x, i, t, p: p["alpha"] * np.log1p(x / (p["beta0"] + p["beta1"] * i**2)),
        {"alpha": 2, "beta0": 50, "beta1": 1e-4},
    ),
    "keiller-littlewood": (
        lambda x, i, t, p: (p["alpha0"] + p["alpha1"] * i) * np.log1p(x / p["beta"]),
        {"alpha0": 4, "alpha1": -0.001, "beta": 30},
    ),
}


@pytest.mark.parametrize("kind", ["intervals", "counts"])
@pytest.mark.parametrize("model", MEANS)
def test_processes_recover_their_parameters_and_have_their_likelihood(model, kind):
    (mean, truth), rng = MEANS[model], np.random.default_rng(0)
    grid = np.append(0, np.geomspace(1e-6, 1000, 20_000))
    arrivals = np.cumsum(rng.exponential(size=9000))
    times = np.interp(arrivals[arrivals < mean(1000, truth)], mean(grid, truth), grid)
    edges = np.linspace(0, 1000, 101)
    if kind == "counts":
        found = fit(model, FailureCounts(np.histogram(times, edges)[0], 10))
        expected = np.diff(mean(edges, found.params))
        llf = stats.poisson.logpmf(found.data.counts, expected).sum()
    else:
        found = fit(model, FailureLog.from_times(times, end=1000))
        slope = (mean(times * 1.00001, found.params) - mean(times * 0.99999, found.params)) / 2e-5
        llf = np.log(slope / times).sum() - mean(1000, found.params)
    assert found.params[list(truth)].to_dict() == pytest.approx(truth, rel=0.2)
    assert found.llf == pytest.approx(llf, abs=0.01)


@pytest.mark.parametrize("model", HAZARDS)
def test_indexed_models_recover_their_parameters_and_have_their_law(model):
    (hazard, truth), intervals, time = HAZARDS[model], [], 0.0
    for i, unit in enumerate(np.random.default_rng(0).exponential(size=3000), 1):
        wait = optimize.brentq(lambda x, i=i, t=time, u=unit: hazard(x, i, t, truth) - u, 0, 1e9)
        intervals.append(wait)
        time += wait
    log = FailureLog(intervals)
    found = fit(model, log)
    # φ is the rate of one fault, far outside the data, so only its order is known.
    wanted = {name: value for name, value in truth.items() if name != "phi"}
    assert found.params[list(wanted)].to_dict() == pytest.approx(wanted, rel=0.2)
    own = hazard(log.intervals, np.arange(1, 3001), log.times - log.intervals, found.params)
    assert -found.law(log, np.arange(3000)).logsf(log.intervals) == pytest.approx(own, rel=1e-6)


def test_crow_has_its_closed_form(musa1):
    found = fit("duane", musa1)
    beta = 136 / np.log(musa1.duration / musa1.times).sum()
    assert found.params["beta"] == pytest.approx(beta, rel=1e-7)
    assert 1 / found.rate[-1] == pytest.approx(musa1.duration / (136 * beta))
    assert found.mttf == pytest.approx(1429.08, abs=0.01)  # Hamlili 2000: the mean wait.


def test_goel_okumoto_has_the_published_values_of_sfrat():
    found = fit("musa-basic", sys1())
    assert found.derived["faults_total"].value == pytest.approx(142.881, rel=1e-4)
    assert found.params["phi"] == pytest.approx(3.42038e-5, rel=1e-4)


@pytest.mark.parametrize(("name", "mttf"), [("musa1", 4116), ("musa3", 6988.667)])
def test_isotonic_has_the_values_of_hamlili(name, mttf):
    log = glmrel.load(name)
    found = fit("isotonic", log)
    assert found.mttf == pytest.approx(mttf, abs=1e-3)
    times, size = np.append(0, log.times), len(log)
    # His formula 18, the min-max form of the same regression.
    rates = [
        min(
            max((r - s) / (times[r] - times[s]) for r in range(s + 1, size + 1))
            for s in range(i + 1)
        )
        for i in range(0, size, 9)
    ]
    assert found.rate[::9] == pytest.approx(rates)


NESTED = [
    ("mpd", "constant"),
    ("jm", "constant"),
    ("jm-power", "jm"),
    ("jm-exponential", "jm"),
    ("littlewood", "jm"),
    ("littlewood", "musa-okumoto"),
    ("keiller-littlewood", "jm"),
    ("double-rate", "mpd"),
    ("mpl", "mpd"),
    ("crow", "constant"),
    ("goel-okumoto", "constant"),
    ("hyperexponential", "constant"),
    ("nhpp:dist=gamma", "s-shaped"),
    ("nhpp:dist=pareto", "musa-okumoto"),
    *((f"nhpp:dist={name}", "crow") for name in ("gamma", "weibull", "lognormal", "frechet")),
    *((f"nhpp:dist={name}", "goel-okumoto") for name in ("truncated-normal", "gompertz")),
]


@pytest.mark.parametrize(("larger", "smaller"), NESTED)
def test_a_model_that_contains_another_fits_at_least_as_well(larger, smaller):
    logs = [glmrel.load(name) for name in BUNDLED]
    logs += [FailureLog(logs[2].intervals[::-1]), FailureLog(logs[4].intervals, quiet=4e4)]
    if "counts" in glmrel.model(larger).kinds and "counts" in glmrel.model(smaller).kinds:
        logs.append(overdispersed(0))
    for log in logs:
        assert fit(larger, log).llf >= fit(smaller, log).llf - 1e-5


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        ("s-shaped", "crow with beta = 2"),
        ("musa-okumoto", "constant"),
        ("nhpp:dist=weibull", "crow"),
        ("littlewood", "jm"),
        ("schick-wolverton", "a Rayleigh law without growth"),
    ],
)
def test_a_log_that_gets_worse_gives_the_limit_and_no_fault_count(model, limit):
    found = fit(model, FailureLog(np.geomspace(1000, 1, 30)))
    assert found.details == {"limit": limit} and limit in found.notes[0]
    assert found.derived == {}


def test_the_faults_left_have_a_profile_likelihood_interval(musa1):
    found = fit("goel-okumoto", musa1)
    end, (_, *limits) = musa1.duration, found.derived["faults_left"]
    for left in limits:

        def loss(level, left=left):
            phi = np.exp(level)
            total = left * np.exp(phi * end)
            return total - left - np.sum(np.log(total * phi) - phi * musa1.times)

        profile = -optimize.minimize_scalar(loss, bracket=(-11, -10)).fun
        assert 2 * (found.llf - profile) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_the_interval_of_jm_covers_the_true_number_of_faults():
    logs = [glmrel.simulate("101 - i", 80, seed) for seed in range(200)]
    ends = np.array([fit("jm", log).derived["N"][1:] for log in logs])
    assert np.mean((ends[:, 0] <= 100) & (ends[:, 1] >= 100)) == pytest.approx(0.95, abs=0.045)


def test_intervals_hold_at_their_level_on_logs_from_the_model():
    held = []
    for seed in range(150):
        times = np.cumsum(np.random.default_rng(seed).exponential(size=200)) ** 2
        found = fit("crow", FailureLog.from_times(times[:60]))
        lower, upper = found.mttf_interval(0.9)
        later = found.paths(400, np.random.default_rng(0)).advance(200).failures
        few, many = np.quantile(later, [0.05, 0.95])  # 200 steps are as long as the log.
        came = np.sum(times <= 2 * times[59]) - 60
        held.append([lower <= 2 * np.sqrt(times[59]) + 2 <= upper, few <= came <= many])
    assert np.mean(held, axis=0) == pytest.approx([0.9, 0.9], abs=0.06)


@pytest.mark.parametrize(("counts", "dispersion"), [([5, 3, 4, 4], 1), ([12, 0, 1, 3], 7.5)])
def test_a_constant_rate_predicts_a_negative_binomial_count(counts, dispersion):
    law = Homogeneous(predict="integrated").fit(FailureCounts(counts)).predict(2)
    exact = stats.nbinom(16 / dispersion, 4 / (4 + 2 * dispersion))
    assert law.pmf(np.arange(30)) == pytest.approx(exact.pmf(np.arange(30)))


@pytest.mark.parametrize("quiet", [0, 400])
def test_crow_with_a_flat_prior_has_its_closed_form(quiet, monkeypatch):
    class Flat(Crow):
        def log_prior(self, points, end):
            return np.zeros(points.shape[:-1])

    monkeypatch.setattr(posterior, "_dispersion", lambda optima: np.ones(1))
    log = FailureLog(glmrel.load("musa1").intervals[:20], quiet)
    waits, logs = np.array([10, 100, 500, 2000]), np.log(log.duration / log.times).sum()
    # With the prior 1/(αβ), β is gamma, and the chance of no failure is E (1 + x/T)^(-nβ).
    exact = (1 + 20 * np.log1p(waits / log.duration) / logs) ** -20
    assert Flat(predict="integrated").fit(log).predict().sf(waits) == pytest.approx(exact, abs=1e-3)


def test_a_posterior_of_two_shapes_agrees_with_dense_quadrature(monkeypatch):
    monkeypatch.setattr(Crow, "prior_as_limit", 1e-30)
    log = glmrel.load("musa6")
    found, n = fit("nhpp:dist=weibull,predict=integrated", log), len(log)
    log_k, log_z = np.meshgrid(np.linspace(-3, 2, 300), np.linspace(-20, 5, 500))
    k, z, times = np.exp(log_k), np.exp(log_z), log.times / log.duration
    residuals = 1 + found.law(log, np.arange(n)).logsf(log.intervals)
    dispersion = np.sum(residuals**2) / (n - 3)
    assert dispersion > 1.2 and "limit" not in found.details
    llf = sum(np.log(k * z) + (k - 1) * np.log(t) - z * t**k for t in times)
    llf -= n * np.log(-np.expm1(-z))
    weights = np.exp(llf / dispersion) * stats.cauchy.pdf(log_k, 0, 1.5)
    weights *= stats.cauchy.pdf(log_z, 3, 5) * z / (1 + z)
    for wait in (0.01, 0.03, 0.1):
        growth = np.expm1(-z * (1 + wait) ** k) / np.expm1(-z)
        exact = np.average((1 + dispersion * (growth - 1)) ** (-n / dispersion), weights=weights)
        assert found.predict().sf(wait * log.duration) == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize(
    ("model", "data"),
    [
        ("musa-okumoto", glmrel.simulate("1 / i", posterior.SHORT + 3, seed=0)),
        ("littlewood", glmrel.load("musa3")),
        ("littlewood-verrall", glmrel.load("musa3")),
        ("nhpp:dist=pareto", overdispersed(3, 38)),
        ("hyperexponential", overdispersed(3, 24)),
    ],
)
def test_integrated_predictions_equal_refitting_in_any_unit(model, data):
    model, start = glmrel.model(model).integrated, len(data) - 4
    assert glmrel.model(str(model)) == model
    check_one_step(model, data, start)
    if data.kind == "counts":
        other = FailureCounts(data.counts, data.lengths * 1e6)
    else:
        other = FailureLog(data.intervals * 1e6)
    u = glmrel.validate(model, data, start).u
    assert glmrel.validate(model, other, start).u == pytest.approx(u, abs=1e-5)


@pytest.mark.parametrize("model", ["crow", "nhpp", "keiller-littlewood"])
def test_integrating_changes_the_predictions_alone(model, musa3):
    log = FailureLog(musa3.intervals, quiet=900)
    plain, integrated = fit(model, log), glmrel.model(model, predict="integrated").fit(log)
    assert (integrated.llf, integrated.mttf) == (plain.llf, plain.mttf)
    assert integrated.params.equals(plain.params)
    assert integrated.predict().sf(20_000) != pytest.approx(plain.predict().sf(20_000), rel=0.01)
    before = integrated.model.fit(musa3).predict().cdf(500)
    assert integrated.predictive(log, np.array(len(log))).cdf(500) == pytest.approx(before)
    with pytest.raises(GlmrelError, match="plug-in, integrated"):
        glmrel.model(model, predict="bayes")


def test_a_forecast_follows_a_limit_that_the_full_model_cannot_reach():
    log = glmrel.simulate("i", 80, seed=0)
    assert glmrel.forecast(log, model="jm-power", k=1).rate.median() == pytest.approx(81, rel=0.25)


def test_bayes_jm_has_the_posterior_of_langberg_and_singpurwalla():
    log = glmrel.simulate("1e-9 * (51 - i)", 30, seed=3)
    found = fit("bayes-jm:faults=45..55,prior=triangular,a=1e11,b=100", log)
    faults, prior = np.arange(45, 56), np.r_[1:7, 5:0:-1]
    tested = 1e11 + np.array([(k - np.arange(30)) @ log.intervals for k in faults])
    weights = prior * special.perm(faults, 30) * (tested / tested[0]) ** -130
    assert found.params["N"] == pytest.approx(np.average(faults, weights=weights))
    assert found.params["phi"] == pytest.approx(np.average(130 / tested, weights=weights))
    # The marginal likelihood: φ integrated against its gamma prior, and N summed over.
    logs = np.log(special.perm(faults, 30) * special.poch(100, 30))
    logs += 100 * np.log(1e11) - 130 * np.log(tested)
    assert found.llf == pytest.approx(special.logsumexp(logs, b=prior / prior.sum()))
    same = glmrel.model("bayes-jm", faults=dict(zip(faults, prior, strict=True)), a=1e11, b=100)
    assert same.fit(log).llf == pytest.approx(found.llf)


def test_bayes_jm_refuses_an_impossible_prior(musa1):
    with pytest.raises(FitError, match="at most 55 faults"):
        fit("bayes-jm:faults=45..55", musa1)
    with pytest.raises(GlmrelError, match="a range such as"):
        glmrel.model("bayes-jm:faults=55..45")


def test_compare_all_runs_every_model_that_suits_the_data(run):
    rows = run("compare", "musa3", "--all", "--format", "json").json["models"]
    by_name = {row["model"]: row for row in rows}
    assert len(rows) > 30 and not any(row["error"] for row in rows)
    assert "count-poly" not in by_name and "additive" not in by_name
    assert by_name["crow"]["deviance"] is None and by_name["combined"]["aic"] is None
    counts = glmrel.compare(overdispersed(0, 26), "all").table
    assert counts["error"].isna().all() and "nhpp:dist=gompertz" in set(counts["model"])
    assert run("compare", "musa3", "--all", "-m", "mpd").refused("--all")


class Saturating(glmrel.PoissonProcess):
    shapes = {"phi": "rate"}  # noqa: RUF012

    def mean(self, t, phi):
        return 1 - np.exp(-phi * t)


@pytest.mark.parametrize("data", [FailureLog(sys1().intervals, 2526), overdispersed(0)])
def test_a_users_mean_function_gets_all_that_a_built_in_model_has(data):
    own, known = Saturating().fit(data), fit("goel-okumoto", data)
    assert own.llf == pytest.approx(known.llf, abs=1e-6)
    assert own.params["phi"] == pytest.approx(known.params["phi"], rel=1e-4)
    assert own.params["scale"] == pytest.approx(known.derived["faults_total"].value, rel=1e-4)
    assert own.derived["faults_left"] == pytest.approx(known.derived["faults_left"], rel=1e-3)
    ahead = [
        glmrel.forecast(data, model=model).failures.mean() for model in (own.model, known.model)
    ]
    assert ahead[0] == pytest.approx(ahead[1], rel=0.03)


@dataclass(frozen=True)
class WithField(Saturating):
    power: float

    def mean(self, t, phi):
        return super().mean(t, phi) ** self.power


class WithConstructor(Saturating):
    def __init__(self, power):
        self.power = power

    def mean(self, t, phi):
        return super().mean(t, phi) ** self.power


def test_a_users_model_keeps_its_own_options_in_a_forecasts_record(musa3):
    wanted = glmrel.validate(WithField(0.7, predict="integrated"), musa3).u
    assert wanted != pytest.approx(glmrel.validate(WithField(0.7), musa3).u, abs=0.01)
    for model in (WithField(0.7), WithConstructor(0.7)):
        assert glmrel.forecast(musa3, model=model, k=1).record.u == pytest.approx(wanted)
        assert not model.integrates


def test_crows_exact_bounds_after_a_failure():
    found = fit("crow", sys1()).derived["inverse_intensity"]
    z = np.random.default_rng(0).gamma([136, 135], size=(200_000, 2)).prod(axis=1)
    assert found[1:] == pytest.approx(found.value * 136**2 / np.quantile(z, [0.975, 0.025]), 2e-3)
    assert found[1:] == pytest.approx((1088, 1753), abs=1)


def test_crows_exact_bounds_after_a_quiet_time():
    # At each bound, the failures seen are as few, or as many, as 2.5% of the logs with their w.
    log = FailureLog([1, 2, 4, 3, 9], quiet=6)
    _, lower, upper = fit("crow", log).derived["inverse_intensity"]
    w, counts = np.log(log.duration / log.times).sum(), np.arange(1, 200)
    for bound, tail in ((lower, counts <= 5), (upper, counts >= 5)):
        beta = 0.7  # Any value does.
        mass = stats.poisson.pmf(counts, log.duration / bound / beta)
        mass *= stats.gamma.pdf(w, counts, scale=1 / beta)
        assert mass[tail].sum() / mass.sum() == pytest.approx(0.025)
