"""Díaz's comparison of likelihood and Bayesian estimates for Jelinski-Moranda, on many samples."""

import numpy as np
from reporting import UNEXPLAINED, document, table

import glmrel
from glmrel.parallel import each

FAULTS, PHI, SAMPLES, SEED = 50, 1e-9, 1000, 1985
BAYES = "bayes-jm:faults=45..55,prior=triangular,a=1e11,b=100"
# The paper's table 2, in the order of ROWS.
PRINTED = {22: (101, 4.10e-10, 49.844, 9.86e-10), 30: (40, 6.95e-11, 50.568, 1.042e-9)}
ROWS = [(method, name) for method in ("likelihood", "Bayes") for name in ("N", "φ")]
OTHER_FAULTS = (35, 50, 80)


def estimates(faults: int, size: int) -> np.ndarray:
    """One row a sample. With no growth in a sample, the likelihood is highest at N = ∞, φ = 0."""
    rng = np.random.default_rng([SEED, faults, size])
    logs = [glmrel.simulate(PHI * (faults - np.arange(size)), seed=rng) for _ in range(SAMPLES)]

    def row(log: glmrel.FailureLog) -> tuple[float, ...]:
        found, posterior = glmrel.model("jm").fit(log).derived, glmrel.model(BAYES).fit(log).params
        likeliest = (found["N"].value, found["phi"].value) if "N" in found else (np.inf, 0.0)
        return (*likeliest, posterior["N"], posterior["phi"])

    return np.array(each(row, logs))


def quantiles(values: np.ndarray) -> list[str]:
    return [f"{q:.4g}" for q in np.quantile(values, (0.05, 0.5, 0.95), method="inverted_cdf")]


def study(size: int) -> list[str]:
    found = estimates(FAULTS, size)
    # The sample's total time fixes φ times the mean number of faults present, so a printed pair
    # can be impossible even where each of its values is likely.
    faults, phi = np.vstack([PRINTED[size], found[np.isfinite(found[:, 0])]]).T[:2]
    rate, *rates = phi * (faults - (size - 1) / 2)
    possible = min(rates) <= rate <= max(rates)
    rows = []
    for (method, name), printed, values in zip(ROWS, PRINTED[size], found.T, strict=True):
        rank = np.mean(values <= printed)
        likely = 0.005 < rank < 0.995 and (possible or method == "Bayes")
        finding = "a likely draw" if likely else UNEXPLAINED
        rows.append((method, name, f"{printed:.5g}", *quantiles(values), f"{rank:.1%}", finding))
    pair = (
        f"The printed likelihood estimates imply a mean rate of {rate:.3g}; the samples with a "
        f"finite N give {min(rates):.3g} to {max(rates):.3g}."
    )
    if not possible:
        pair += " So that pair is not a plausible draw, and one of the two may be misprinted."
    nearer = np.abs(found[:, 2] - FAULTS) < np.abs(found[:, 0] - FAULTS)
    return [
        f"## {size} failures",
        table(["method", "of", "printed", "5%", "median", "95%", "samples below", "finding"], rows),
        f"The likelihood has no finite N in {np.isinf(found[:, 0]).mean():.1%} of samples. The "
        f"Bayesian N is the nearer to {FAULTS} in {nearer.mean():.1%}. {pair}",
    ]


def other_truths(size: int) -> str:
    rows = []
    for faults in OTHER_FAULTS:
        found = estimates(faults, size)
        nearer = np.abs(found[:, 2] - faults) < np.abs(found[:, 0] - faults)
        rows.append(
            (faults, quantiles(found[:, 0])[1], quantiles(found[:, 2])[1], f"{nearer.mean():.1%}")
        )
    return table(["true N", "median likelihood N", "median Bayesian N", "Bayes is nearer"], rows)


def report() -> str:
    return document(
        "Díaz's study of Bayesian estimates for Jelinski-Moranda",
        f"The logs come from N = {FAULTS} faults of rate φ = {PHI:g} (printed as 10⁹, which "
        "neither the prior nor the estimates fit). The paper draws one sample of each size and "
        f"does not print it, so its estimates are placed among those of {SAMPLES:,} samples (seed "
        f"{SEED}). A likely draw lies in their central 99%. The models are `jm`, where N need not "
        f"be whole, and the posterior means of `{BAYES}`.",
        *(part for size in PRINTED for part in study(size)),
        "## When the prior is wrong",
        "The paper's prior is centred on the truth and allows only 45 to 55 faults. These samples "
        "of 30 failures keep that prior and change the truth.",
        other_truths(30),
    )
