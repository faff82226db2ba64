"""The models with a prior, against sums over a plain grid of their papers' own parameters."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError
from glmrel.numerics.importance import cut_gamma_nodes

LOG = FailureLog([8, 3, 21, 12, 40, 9, 55, 31], quiet=15)
WAITS = np.array([5.0, 40.0, 200.0])


def grid(*ends, size=300):
    """The middles of even cells, as columns."""
    axes = (low + (high - low) * (np.arange(size) + 0.5) / size for low, high in ends)
    return [axis.reshape(-1, 1) for axis in np.meshgrid(*axes)]


def gamma(x, shape, rate):
    return stats.gamma.pdf(x, shape, scale=1 / rate)


def stepped(rates):
    """The likelihood of LOG, and the chance to outlast each of WAITS, for nine rates a row."""
    rates = np.maximum(rates, 0)
    terms = rates[:, :8] * np.exp(-rates[:, :8] * LOG.intervals)
    now = rates[:, 8:]
    return terms.prod(axis=1, keepdims=True) * np.exp(-now * LOG.quiet), np.exp(-now * WAITS)


def process(mean, intensity):
    end = mean(LOG.duration)
    likelihood = intensity(LOG.times).prod(axis=1, keepdims=True) * np.exp(-end)
    return likelihood, np.exp(end - mean(LOG.duration + WAITS))


def check(model, prior, likelihood, survival, **parameters):
    fit, weights = glmrel.model(model).fit(LOG), (prior * likelihood).ravel()
    weights /= weights.sum()
    assert fit.predict().sf(WAITS) == pytest.approx(weights @ survival, abs=0.003)
    for name, values in parameters.items():
        values, row = values.ravel(), fit.coefficients.loc[name.rstrip("_")]
        spread = np.sqrt(weights @ (values - weights @ values) ** 2)
        assert row["estimate"] == pytest.approx(weights @ values, abs=0.03 * spread)
        inside = (values > row["lower"]) & (values < row["upper"])
        assert weights @ inside == pytest.approx(0.95, abs=0.015)
    # The likelihood at one point, so never above the maximum that a classical AIC rests on.
    assert np.log(likelihood.max()) - 3 < fit.llf < np.log(likelihood.max()) + 0.01
    return fit, weights


def test_littlewood_sofer():
    first, phi = grid((0, 0.35), (-0.03, 0.05), size=400)
    model = stepped(first - phi * np.arange(9))
    fit, weights = check("littlewood-sofer", 1, *model, lambda_=first, phi=phi)
    left = np.where(phi > 0, first / phi - 8, np.inf).ravel()
    assert weights @ (left < fit.derived["faults_left"].value) == pytest.approx(0.5, abs=0.01)
    check("becker", phi > 0, *model, lambda_=first, phi=phi)
    prior = gamma(first, 4, 50) * gamma(phi, 2, 400)
    check("littlewood-sofer:a=4,b=50,c=2,d=400", prior, *model, lambda_=first, phi=phi)


@pytest.mark.parametrize("delta", [0.012, [0.03, 0, 0.005]])
def test_becker(delta):
    (first,) = grid((0, 0.4), size=4000)
    steps = np.pad(np.atleast_1d(delta), (0, 8), "edge")[:8]
    check(glmrel.Becker(delta), 1, *stepped(first - np.append(0, steps.cumsum())), lambda_=first)


@pytest.mark.parametrize(
    ("options", "alpha0", "of_beta"),
    [
        ("", LOG.duration, stats.uniform(0, 5)),
        ("alpha0=8,beta1=0.2,beta2=1.2,k1=2,k2=3", 8, stats.beta(2, 3, 0.2, 1)),
    ],
)
def test_kyparisis_singpurwalla(options, alpha0, of_beta):
    alpha, beta = grid((0, alpha0), of_beta.support(), size=400)
    model = process(
        lambda t: (t / alpha) ** beta, lambda t: beta / alpha * (t / alpha) ** (beta - 1)
    )
    check(f"kyparisis-singpurwalla:{options}", of_beta.pdf(beta), *model, alpha=alpha, beta=beta)


@pytest.mark.parametrize("expert", [False, True])
def test_campodonico_singpurwalla(expert):
    t1, t2 = (50, 400) if expert else (LOG.duration / 2, LOG.duration)
    m1, ratio = grid((0, 20), (1, t2 / t1))
    # The thesis's two equations, solved for λθ by interpolation.
    known = np.geomspace(1e40, 1e-8, 20_000)
    rise = np.exp(np.interp(ratio, np.log1p(known * t2) / np.log1p(known * t1), np.log(known)))
    theta, late = np.log1p(rise * t1) / m1, m1 * (ratio - 1)
    model = process(lambda t: np.log1p(rise * t) / theta, lambda t: rise / theta / (1 + rise * t))
    prior = m1 * (
        gamma(m1, 16, 16 / 6) * gamma(late, 16, 16 / 4) if expert else (m1 * late) ** -0.5
    )
    options = "t1=50,m1=6,t2=400,m2=10,cv=0.25" if expert else ""
    check(f"campodonico-singpurwalla:{options}", prior, *model, theta=theta)


@pytest.mark.parametrize(
    ("options", "alpha0", "a", "b", "c", "d"),
    [
        ("", 10, 0.5, 0.5 * 8 / 1940, 0.5, 0.5 * 64 / 1940),
        ("alpha0=3,a=2,b=0.1,c=3,d=0.4", 3, 2, 0.1, 3, 0.4),
    ],
)
def test_mazzuchi_soyer(options, alpha0, a, b, c, d):
    u, v, w = stats.qmc.Sobol(3, seed=0).random(2**16).T[..., None]
    alpha, slope = alpha0 * u, stats.gamma.ppf(w, c) / d
    psi = stats.gamma.ppf(v, a) / b + slope * np.arange(9)
    x = np.append(LOG.intervals, LOG.quiet)
    hazards, survivals = (alpha / (psi + x))[:, :8], (psi / (psi + x)) ** alpha
    likelihood = (hazards.prod(axis=1) * survivals.prod(axis=1))[:, None]
    survival = (1 + WAITS / (psi + x)[:, 8:]) ** -alpha
    check(f"mazzuchi-soyer:{options}", 1, likelihood, survival, alpha=alpha, gamma=slope)


def test_counts_have_the_same_posterior():
    counts, (alpha, beta) = np.array([9, 4, 5, 1, 2]), grid((0, 1), (0.2, 1.5))
    means = np.diff((np.arange(7) / alpha) ** beta, axis=1)
    weights = stats.poisson.pmf(counts, means[:, :5]).prod(axis=1)
    expected = weights @ stats.poisson.cdf([0, 2, 5], means[:, 5:]) / weights.sum()
    fit = glmrel.KyparisisSingpurwalla(1, 0.2, 1.5).fit(FailureCounts(counts))
    assert fit.predict().cdf([0, 2, 5]) == pytest.approx(expected, abs=0.003)


def test_a_prior_in_the_wrong_unit_gets_a_note(musa1):
    assert "at odds" in glmrel.Becker(3e-5 * 3600).fit(musa1).notes[0]
    assert not glmrel.Becker(3e-5).fit(musa1).notes


@given(st.floats(-20, 200), st.floats(-2, 6), st.floats(0.1, 8))
def test_a_cut_gamma_law_has_its_integral(power, low, width):
    with np.errstate(all="ignore"):
        found = cut_gamma_nodes(np.array(power), np.array(0.0), low, low + width)[0]
    logs = np.linspace(low, low + width, 100_001)
    area = integrate.simpson(np.exp(power * logs - np.exp(logs) - found), x=logs)
    assert area == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("littlewood-sofer:d=-1", "Option d"),
        ("becker:delta=fast", "0 or more"),
        ("kyparisis-singpurwalla:beta1=2,beta2=1", "below beta2"),
        ("campodonico-singpurwalla:m1=5", "all of t1"),
        ("campodonico-singpurwalla:t1=1,m1=5,t2=2,m2=20", "more slowly"),
        ("mazzuchi-soyer:alpha0=0", "Option alpha0"),
    ],
)
def test_bad_constants(spec, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.model(spec)
