from itertools import product
from math import factorial

import numpy as np
import pytest
from scipy import optimize, stats

import glmrel
from glmrel import FailureLog, GlmrelError
from glmrel.models.bayes.chain import Chain

LOG = FailureLog([0.8, 0.3, 2.1, 1.2, 4.0], quiet=1.5)
DRAWS = 400_000


def towards_a_floor(rate, fix):
    """A step that depends on the rate and on the fix."""
    return stats.gamma(3 * fix, loc=0.1, scale=0.25 * rate / fix)


def prior_rates(spec, rng):
    """Draws of the six rates from the prior, by its definition."""
    shape = (DRAWS, 5)
    if "increments" in spec:
        return -np.sort(-rng.exponential(1.0, shape))[:, [0, 1, 2, 3, 4, 4]]
    if spec == "own":
        rates = [rng.lognormal(0, 0.5, DRAWS)]
        for fix in range(1, 6):
            rates.append(0.1 + rates[-1] * rng.gamma(3 * fix, 0.25 / fix, DRAWS))
        return np.transpose(rates)
    factors = {
        "lognormal": np.exp(rng.normal(-0.2, 0.3, shape)),
        "exponential": rng.exponential(np.exp(-0.2), shape),
        "uniform": rng.uniform(0.5, 1.2, shape),
    }[spec.partition(",")[0]]
    return np.cumprod(np.c_[rng.lognormal(0, 0.5, DRAWS), factors], axis=1)


def quantiles(values, weights, levels):
    order = np.argsort(values)
    return values[order][
        np.searchsorted(np.cumsum(weights[order]), np.multiply(levels, weights.sum()))
    ]


@pytest.mark.parametrize(
    "spec",
    [
        "lognormal,theta=0.2,sigma=0.3,spread=0.5",
        "exponential,theta=0.2,spread=0.5",
        "uniform,alpha=0.5,beta=0.2,spread=0.5",
        "increments",
        "own",
    ],
)
def test_posteriors_agree_with_plain_monte_carlo(spec):
    own = glmrel.BEM(rate=1, spread=0.5, transition=towards_a_floor)
    fit = glmrel.model(own if spec == "own" else f"bem:prior={spec},rate=1").fit(LOG)
    rates = prior_rates(spec, np.random.default_rng(0))
    terms = rates[:, :5] * np.exp(-rates[:, :5] * LOG.intervals)
    weights = terms.prod(axis=1) * np.exp(-rates[:, 5] * LOG.quiet)
    band, levels = fit.rate_band(0.8), [0.5, 0.1, 0.9]
    for i in (0, 2, 4):
        expected = quantiles(rates[:, i], weights, levels)
        assert band.iloc[i, :3].to_numpy() == pytest.approx(expected, rel=0.04)
    later = np.average(np.exp(-3 * rates[:, 5]), weights=weights)
    assert fit.predict().sf(3) == pytest.approx(later, abs=0.005)
    assert fit.mttf == pytest.approx(1 / quantiles(rates[:, 5], weights, 0.5), rel=0.04)
    assert fit.llf == pytest.approx(np.log(weights.mean()), abs=0.02)
    means = [*band["mean"], fit.derived["mean_rate_now"].value]
    assert means == pytest.approx(np.average(rates, 0, weights), rel=0.02)
    early = terms[:, :3].prod(axis=1)
    assert band.iloc[2, 3:6].to_numpy() == pytest.approx(
        quantiles(rates[:, 2], early, levels), rel=0.04
    )
    assert band["filtered_mean"][3] == pytest.approx(np.average(rates[:, 2], 0, early), rel=0.02)


def test_increments_agree_with_the_thesis_closed_form():
    # Formulas 3.36 to 3.43: every term of the product of the rates picks, for each i, one
    # increment j >= i.
    prior = np.arange(1, 6) / 2
    decay, total, means = LOG.times + prior, 0.0, np.zeros(5)
    for picks in product(*(range(i, 5) for i in range(5))):
        powers = np.bincount(picks, minlength=5)
        weight = np.prod(prior * [factorial(power) for power in powers] / decay ** (powers + 1))
        total, means = total + weight, means + weight * (powers + 1) / decay
    fit = glmrel.model("bem:prior=increments,rate=2").fit(FailureLog(LOG.intervals))
    expected = np.cumsum(means[::-1])[::-1] / total
    assert fit.rate_band()["mean"].to_numpy() == pytest.approx(expected, rel=1e-10)
    assert fit.llf == pytest.approx(np.log(total), abs=1e-10)


def test_an_own_transition_predicts_and_forecasts_as_the_same_prior_does(musa3, monkeypatch):
    monkeypatch.setattr("glmrel.decisions.forecasting.forecast.PATHS", 2000)

    def lognormal(rate, fix):
        return stats.lognorm(0.3, scale=rate * np.exp(-0.1))

    models, log = (glmrel.BEM(transition=lognormal), "bem:theta=0.1,sigma=0.3"), musa3.head(24)
    assert str(models[0]) == "bem:transition=lognormal"
    own, same = (glmrel.validate(model, log, 10).u for model in models)
    assert own == pytest.approx(same, abs=0.002)
    own, same = (glmrel.forecast(log, model=model, k=8).next_k.median() for model in models)
    assert own == pytest.approx(same, rel=0.12)


@pytest.mark.parametrize(
    ("transition", "message"),
    [
        (lambda rate, fix: rate / 2, "frozen distribution"),
        (lambda rate, fix: stats.expon(scale=rate - 1), "no valid law for fix 1"),
    ],
)
def test_a_bad_transition(transition, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.BEM(transition=transition).fit(LOG)


def test_a_chain_without_steps_has_a_gamma_posterior(musa3):
    fit = glmrel.model("bem:theta=0,sigma=0,spread=5,rate=0.0006").fit(musa3)
    exact = stats.gamma(38, scale=1 / musa3.duration).ppf([0.5, 0.025, 0.975])
    assert fit.rate_band().iloc[10, :3].to_numpy() == pytest.approx(exact, rel=2e-3)


def test_mpl_recovers_its_parameters_and_is_near_the_exact_maximum():
    rng = np.random.default_rng(1)
    walks = np.cumsum(rng.normal(0.05, 0.2, (10, 300)), axis=1)
    fits = [glmrel.model("mpl").fit(glmrel.simulate(np.exp(-walk), seed=rng)) for walk in walks]
    mean = np.mean([fit.params for fit in fits], axis=0)
    assert mean[1] == pytest.approx(0.05, abs=3 * 0.2 / np.sqrt(3000))
    assert mean[2] == pytest.approx(0.2, rel=0.15)
    fit, log = fits[0], fits[0].data

    def loss(point):
        return -Chain.lognormal(np.exp(point[0]), 0, point[1], abs(point[2])).llf(log)

    start = [np.log(fit.params["lambda"]), *fit.params[1:]]
    best = optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 60})
    assert fit.llf == pytest.approx(-best.fun, abs=0.15)


def test_mpl_contains_mpd():
    log = FailureLog(np.exp(0.1 * np.arange(30)))
    fit, plain = (glmrel.model(name).fit(log) for name in ("mpl", "mpd"))
    assert fit.params["sigma"] == 0 and "mpd" in fit.notes[0]
    assert fit.predict().cdf(20) == pytest.approx(plain.predict().cdf(20))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("bem:prior=gamma", "one of lognormal"),
        ("bem:prior=uniform,sigma=1", "no constant sigma"),
        ("bem:prior=uniform,alpha=1", "from 0 to 0.99"),
        ("bem:prior=uniform,alpha=0,beta=0", "add up"),
        ("bem:transition=halving", "a Python function"),
        ("bem:rate=0", "rate of bem"),
    ],
)
def test_bad_constants(spec, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.model(spec)
