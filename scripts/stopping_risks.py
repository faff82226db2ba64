"""How often each stopping rule really stops with a fault left."""

import numpy as np
from reporting import document, table

import glmrel
from glmrel.decisions.stopping.sequential import stopping_rule
from glmrel.parallel import each

RISK, TESTS, FAULTS, SEED = 0.05, 4000, (100, 10), 1985
RULES = {
    "`jeltsar`": ("jeltsar", "uniform"),
    "`littlewood`": ("littlewood", "uniform"),
    "`litsar`, uniform": ("litsar", "uniform"),
    "`litsar`, Poisson": ("litsar", "poisson"),
}
# The shape α of the gamma law of the faults' rates, or a law that no rule assumes.
TRUTHS = {"equal": np.inf, "α = 3": 3.0, "α = 1": 1.0, "log-normal": None}
SIGMA = 2.0


def logs(faults: int, shape: float | None) -> list[glmrel.FailureLog]:
    """Tests that go on until every fault has shown."""
    random, size = np.random.default_rng(SEED), (TESTS, faults)
    if shape is None:
        rates = random.lognormal(0, SIGMA, size)
    else:
        rates = np.ones(size) if np.isinf(shape) else random.gamma(shape, size=size)
    times = np.sort(random.exponential(size=size) / rates, axis=1)
    return [glmrel.FailureLog.from_times(row) for row in times]


def faults_left(sample: list[glmrel.FailureLog], rule: str, prior: str) -> np.ndarray:
    """How many faults are left in each test when the rule first says to stop."""

    def left(log: glmrel.FailureLog) -> int:
        early = stopping_rule(log, rule, risk=RISK, prior=prior).history["too_early"].to_numpy()
        return len(log) - 1 - int(early.argmax()) if early.any() else 0

    return np.array(each(left, sample))


def section(faults: int) -> list[str]:
    samples = [logs(faults, shape) for shape in TRUTHS.values()]
    left = {
        name: [faults_left(sample, *rule) for sample in samples] for name, rule in RULES.items()
    }

    def shares(fewest: float) -> str:
        rows = [(name, *(f"{(x >= fewest).mean():.1%}" for x in left[name])) for name in RULES]
        return table(["rule", *TRUTHS], rows)

    return [
        f"## {faults} faults",
        "Stopped with a fault left:",
        shares(1),
        "Stopped with at least half the faults left:",
        shares(faults / 2),
    ]


def report() -> str:
    return document(
        "The real risk of the stopping rules",
        f"Each figure is a share of {TESTS:,} simulated tests (seed {SEED}) at a nominal risk of "
        f"{RISK:.0%}, with a standard error of at most {50 / TESTS**0.5:.1f} points. Each fault "
        "shows after an exponential time at a rate of its own, and is then fixed. The rule is "
        "asked after every failure.",
        "The columns give the law of the rates. *Equal* rates are the model of `jeltsar`. Gamma "
        "rates of shape α are Littlewood's model: `littlewood` assumes α = 1, and `litsar` allows "
        f"any α, equal rates included. *Log-normal* rates (σ = {SIGMA:g}) are no rule's model.",
        *(part for faults in FAULTS for part in section(faults)),
    )
