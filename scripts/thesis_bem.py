"""BEM against MPD, Crow and Goel-Okumoto, simulated as in El Aroui (1996), table 3.2."""

from functools import partial
from typing import NamedTuple

import numpy as np
from reporting import document, table

import glmrel
from glmrel.arrays import Floats
from glmrel.parallel import each

LOGS, SEED = 400, 1996
RIVALS = ("mpd", "crow", "goel-okumoto")


class Design(NamedTuple):
    """What the thesis prints of a sequence of rates, and its errors for BEM and the rivals."""

    size: int
    first: float
    theta: float
    variance: float
    printed: tuple[float, ...]


DESIGNS = {
    "simlam1": Design(20, 3.00, 0.085, 0.001, (0.13, 1.92, 2.98, 2.48)),
    "simlam2": Design(30, 1.04, 0.011, 0.013, (2.90, 7.56, 5.62, 5.68)),
}


def errors(design: Design, rng: np.random.Generator) -> Floats:
    """On one log: BEM with the thesis's prior, the rivals, and BEM with a prior that knows less."""
    steps, sigma = rng.standard_normal(design.size - 1), np.sqrt(design.variance)
    steps = design.theta + sigma * (steps - steps.mean()) / steps.std()
    rates = design.first * np.exp(-np.append(0, steps.cumsum()))
    log = glmrel.simulate(rates, seed=rng)
    start = design.first * np.exp(-design.theta)
    informed = glmrel.BEM(rate=start, spread=sigma, theta=design.theta, sigma=sigma)
    means = [model.fit(log).rate_band()["mean"] for model in (informed, glmrel.BEM())]
    estimates = [means[0], *(glmrel.model(name).fit(log).rate for name in RIVALS), means[1]]
    return np.sum((np.array(estimates) / rates - 1) ** 2, axis=1)


def study(name: str, rng: np.random.Generator) -> list[str]:
    design = DESIGNS[name]
    found = np.array(each(partial(errors, design), rng.spawn(LOGS)))
    labels = ["`bem`, the thesis's prior", *(f"`{rival}`" for rival in RIVALS), "`bem`, defaults"]
    rows = [
        (
            label,
            *((f"{printed:.2f}", f"{np.mean(own <= printed):.0%}") if printed else ("", "")),
            *(f"{value:.2f}" for value in np.quantile(own, [0.05, 0.5, 0.95])),
        )
        for label, printed, own in zip(labels, [*design.printed, None], found.T, strict=True)
    ]
    informed, vague = (np.mean(found[:, k] < found[:, 1:-1].min(axis=1)) for k in (0, -1))
    return [
        f"## {name}: n = {design.size}, λ_1 = {design.first}, θ = {design.theta}, "
        f"σ² = {design.variance}",
        table(["model", "printed", "logs at or below it", "5%", "median", "95%"], rows),
        f"`bem` beats all three rivals on {informed:.0%} of the logs with the thesis's prior, and "
        f"on {vague:.0%} with its defaults.",
    ]


def report() -> str:
    rng = np.random.default_rng(SEED)
    return document(
        "El Aroui (1996), BEM against the usual models (table 3.2)",
        "The thesis draws one log from each of two sequences of rates, and gives each model's "
        "error Σ (estimate/rate - 1)². It prints neither the logs nor the rates, only the first "
        "rate and the mean θ and variance σ² of the steps of the log rate. So each study here "
        f"draws {LOGS} sequences with normal steps of exactly that mean and variance, and a log "
        f"from each (seed {SEED}). The estimates of `bem` are posterior means.",
        "As in the thesis, the prior is given the true λ_1, θ and σ², which no user knows. The "
        "last row shows what is left without them.",
        *(part for name in DESIGNS for part in study(name, rng)),
    )
