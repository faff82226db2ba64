"""Data and checks that several test modules use."""

import numpy as np
import pytest

import glmrel
from glmrel.models import registry
from glmrel.models.classical.nhpp import DISTRIBUTIONS
from glmrel.models.refit_schedule import schedule
from glmrel.reading.formats import bundled

# The logs of the papers; the other is a tracker's export.
BUNDLED = [name for name in bundled.index() if name != "tika"]
QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
VARIANTS = {
    "intervals": [
        "mpd-poly:degree=3",
        "jm-poly:prune",
        "spline:link=inverse",
        "spline:df=auto",
        "spline:df=gcv",
        "mpd-poly:dispersion=auto",
        "spline:dispersion=auto,link=inverse",
        "bem:prior=uniform",
        "bem:prior=exponential",
        "bem:prior=increments",
    ],
    "counts": ["count-poly:family=negbin", "count-poly:degree=2", "spline:family=negbin"],
}
LAWS = [f"nhpp:dist={name}" for name in DISTRIBUTIONS if name != "gamma"]
# Every model in the registry, by the kind of data that it takes. `release` needs a calendar, and
# has tests of its own.
UNDATED = {name: model for name, model in registry.MODELS.items() if name != "release"}
SPECS = {
    kind: [name for name, model in UNDATED.items() if kind in model.kinds] + variants + LAWS
    for kind, variants in VARIANTS.items()
}


def check_one_step(model, data, start):
    """`one_step` must give what a user gets from `fit` and `predict` on each beginning."""
    expected = []
    for i, x in enumerate(data.observed[start:], start):
        counts = data.kind == "counts"
        law = model.fit(data.head(i)).predict(data.exposure[i] if counts else None)
        expected.append([law.cdf(x - counts), law.cdf(x), law.logpdf(x)])
    found = np.column_stack(model.one_step(data, schedule(start, len(data), exact=True)))
    assert found == pytest.approx(np.array(expected), rel=1e-4, abs=1e-5)


def sys1():
    """The DACS copy of Musa's system 1, on which other tools publish their values."""
    intervals = glmrel.load("musa1").intervals.copy()
    intervals[[36, 111]] = 176, 1897
    ties = np.array([32, 60, 103])
    assert (intervals[ties] == 1).all()
    intervals[ties] = 0
    intervals[ties + 1] += 1
    assert intervals.sum() == 88682
    return glmrel.FailureLog(intervals)


def overdispersed(seed, periods=60):
    """Negative binomial counts (dispersion 0.5) of a falling rate, in uneven periods."""
    rng = np.random.default_rng(seed)
    lengths = rng.choice([0.5, 1, 1, 1.5], periods)
    mean = lengths * 20 * np.exp(-2.4 * (np.cumsum(lengths) - lengths / 2) / periods)
    return glmrel.FailureCounts(rng.poisson(mean * rng.gamma(2, 0.5, periods)), lengths)


def check_glm(ours, peer):
    """Assert that `fit.glm` has the results of statsmodels' own fit of the same columns."""
    names = "params bse pvalues scale nobs df_resid df_model llf llnull deviance null_deviance null"
    names += " pearson_chi2 resid_response resid_pearson resid_deviance resid_working"
    for name in names.split():
        expected = pytest.approx(np.asarray(getattr(peer, name)), rel=1e-4, abs=1e-9)
        assert np.asarray(getattr(ours, name)) == expected, name
    assert ours.pseudo_rsquared() == pytest.approx(peer.pseudo_rsquared(), rel=1e-5)
    mine, theirs = (
        one.wald_test(np.eye(len(peer.params))[1:], scalar=True) for one in (ours, peer)
    )
    assert mine.distribution == theirs.distribution
    assert (mine.statistic, mine.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue), 1e-4)
