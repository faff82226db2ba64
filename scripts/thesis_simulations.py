"""The simulated examples of El Aroui (1996), chapter 2, repeated on many logs."""

from collections.abc import Callable

import numpy as np
from reporting import document, table

import glmrel
from glmrel.arrays import Floats
from glmrel.parallel import each

SIZE, LOGS, SEED = 100, 1000, 1996
INDEX = np.arange(1.0, SIZE + 1)
TRUE, PRINTED = (-7, 0.3, -0.004), (-6.66, 0.287, -0.0038)
RATES: dict[str, Callable[[Floats], Floats]] = {
    "10.5 - 0.6 i + 0.016 i² - 0.0001 i³": np.polynomial.Polynomial([10.5, -0.6, 0.016, -0.0001]),
    "abs(sin(πi/50)) + 0.5": lambda i: np.abs(np.sin(i * np.pi / 50)) + 0.5,
}


def draw(rates: Floats) -> list[glmrel.FailureLog]:
    rng = np.random.default_rng(SEED)
    return [glmrel.simulate(rates, seed=rng) for _ in range(LOGS)]


def degree_recovery() -> list[str]:
    logs = draw(np.exp(np.polynomial.Polynomial(TRUE)(INDEX)))
    degrees = each(lambda log: glmrel.model("mpd-poly").fit(log).details["degree"], logs)
    shares = np.bincount(degrees, minlength=6) / LOGS
    params = np.array(each(lambda log: glmrel.model("mpd-poly:degree=2").fit(log).params, logs))
    mean, spread = params.mean(axis=0), params.std(axis=0, ddof=1)
    rows = [(f"b{k}", TRUE[k], PRINTED[k], f"{mean[k]:.4g}", f"{spread[k]:.2g}") for k in range(3)]
    return [
        "The rate is exp(-7 + 0.3 i - 0.004 i²). The thesis draws one log, which it does not "
        "print, and finds degree 2. Tests at the 5% level should find it in about 95% of logs.",
        table(["degree chosen", *map(str, range(6))], [["share", *(f"{s:.1%}" for s in shares)]]),
        table(["parameter", "true", "table 2.1", "mean estimate", "standard deviation"], rows),
    ]


def spline_study(rates: Floats) -> list[str]:
    bands = each(lambda log: glmrel.Spline(df=5).fit(log).rate_band(), draw(rates))
    estimate, lower, upper = np.array(bands).transpose(2, 0, 1)
    mean, spread = estimate.mean(axis=0), estimate.std(axis=0, ddof=1)
    covered = ((lower <= rates) & (rates <= upper)).mean(axis=0)
    bias = mean / rates - 1
    rows = [
        (
            k + 1,
            *(f"{value[k]:.3f}" for value in (rates, mean, spread)),
            f"{bias[k]:+.1%}",
            f"{covered[k]:.1%}",
        )
        for k in (0, *range(9, SIZE, 10))
    ]
    worst = int(np.abs(bias).argmax())
    return [
        table(["i", "true rate", "mean estimate", "std. deviation", "bias", "band covers"], rows),
        f"Over all i, the mean absolute bias is {np.abs(bias).mean():.1%}; the worst is "
        f"{bias[worst]:+.1%}, at i = {worst + 1}. The 95% band covers {covered.mean():.1%} on "
        f"average and {covered.min():.1%} at its worst.",
    ]


def report() -> str:
    studies = [
        part
        for name, rate in RATES.items()
        for part in (f"### Rate {name}", *spline_study(rate(INDEX)))
    ]
    return document(
        "El Aroui (1996), the simulated examples of chapter 2",
        f"Each study draws {LOGS:,} logs of {SIZE} failures, with seed {SEED}.",
        "## Recovering the degree (section 2.4.3)",
        *degree_recovery(),
        "## Bias and spread of the spline with 5 df (section 2.5.4)",
        "The thesis plots the mean of 50 estimates, calls the bias small and prints no figures. "
        "A smooth of 5 df rounds off sharp turns, so its band covers less there.",
        *studies,
    )
