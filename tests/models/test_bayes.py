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


def prior_rates(spec, rng):
    """Draws of the six rates from the prior, by its definition."""
    shape = (DRAWS, 5)
    if "increments" in spec:
        return -np.sort(-rng.exponential(1.0, (DRAWS, 6)))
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
    ],
)
def test_posteriors_agree_with_plain_monte_carlo(spec):
    fit = glmrel.model(f"bem:prior={spec},rate=1").fit(LOG)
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
    if spec != "increments":  # Whose prior changes with the length of the log.
        assert fit.llf == pytest.approx(np.log(weights.mean()), abs=0.02)
        early = quantiles(rates[:, 2], terms[:, :3].prod(axis=1), levels)
        assert band.iloc[2, 3:].to_numpy() == pytest.approx(early, rel=0.04)


def test_increments_agree_with_the_thesis_closed_form():
    # Formulas 3.40 to 3.43, with one more increment for the rate to come: every term of the
    # product of the rates picks, for each i, one increment j >= i.
    decay = np.append(LOG.times, LOG.duration) + np.arange(1, 7) / 2
    total, means = 0.0, np.zeros(6)
    for picks in product(*(range(i, 6) for i in range(5))):
        powers = np.bincount(picks, minlength=6)
        weight = np.prod([factorial(power) for power in powers] / decay**powers)
        total, means = total + weight, means + weight * (powers + 1) / decay
    expected = np.cumsum(means[::-1])[::-1][:5] / total
    fit = glmrel.model("bem:prior=increments,rate=2").fit(LOG)
    assert fit.smoothed_moments[:, 0] / LOG.duration == pytest.approx(expected, rel=1e-10)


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
        ("bem:rate=0", "rate of bem"),
    ],
)
def test_bad_constants(spec, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.model(spec)
