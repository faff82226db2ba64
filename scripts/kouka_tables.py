"""Kouka's (1985) tables of JELTSAR and LITSAR, and his thresholds for Littlewood's model."""

from pathlib import Path

import numpy as np
import pandas as pd
from reporting import Cell, comparison, document, table
from scipy.optimize import brentq

import glmrel
from glmrel.decisions.stopping.littlewood import thresholds
from glmrel.decisions.stopping.sequential import stopping_rule

# Chapter III's tables. `alpha` is empty where LITSAR fell back on faults of one size.
PRINTED = pd.read_csv(Path(__file__).with_name("kouka_tables.csv"))
RISK, TOLERANCE = 0.05, 0.01
SOLVED = {2: 167.0, 3: 83.67}
SIMULATED = {2: 168.43, 3: 60.22, 4: 34.83, 5: 25.45}
TESTS, SEED = 2_000_000, 1985


def patience_table(rule: str, name: str, printed: pd.DataFrame) -> list[str]:
    ours = stopping_rule(glmrel.load(name), rule, risk=RISK).history.set_index("failure")
    printed = printed.set_index("failure")
    cells = []
    for failure, row in printed.iterrows():
        cells.append(Cell(failure, "patience", row.patience, ours.patience[failure], TOLERANCE))
        if row.alpha > 0:
            cells.append(Cell(failure, "α", row.alpha, ours.alpha[failure], 1e-6))
    theirs, mine = (
        ", ".join(map(str, rows.index[rows["too_early"] == 1])) or "none"
        for rows in (printed, ours.loc[printed.index])
    )
    return [
        f"## {rule.upper()} on `{name}`",
        f"Failures after which the rule stops too early: printed, {theirs}; glmrel, {mine}.",
        comparison(cells, "failure", "quantity", ".2f"),
    ]


def printed_k3(k2: float) -> float:
    """The root of Kouka's equation for k_3 (section 7.4.1)."""

    def term(k: float) -> float:
        return k * np.log(k) / (k - 1)

    def risk(k3: float) -> float:
        first = 3 * (RISK - 1) * (k2 - k3) / ((k2 - 1) * (k3 - 1))
        return first + 6 * k3 / (k3 - 1) ** 2 * (1 - term(k2) - term(k3) + term(k2 * k3))

    return brentq(lambda k3: risk(k3) - RISK, 2, 1000)


def real_risk(k: list[float]) -> str:
    """How often the thresholds k_2, ..., k_n stop a test of n faults too early."""
    random, size = np.random.default_rng(SEED), (TESTS, len(k) + 1)
    times = np.sort(random.exponential(size=size) / random.exponential(size=size), axis=1)
    return f"{(times[:, 1:] > k * times[:, :-1]).any(axis=1).mean():.2%}"


def littlewood() -> list[str]:
    ours, theirs = list(thresholds(len(SIMULATED), RISK)), list(SIMULATED.values())
    rows = []
    for n, k in SIMULATED.items():
        mine = f"{ours[n - 2]:.2f}", real_risk(ours[: n - 1])
        rows.append((n, SOLVED.get(n, ""), *mine, k, real_risk(theirs[: n - 1])))
    headings = ["n", "k_n, solved by Kouka", "glmrel", "its risk", "simulated by Kouka", "its risk"]
    return [
        "## Thresholds for Littlewood's model",
        table(headings, rows),
        f"Each risk is a share of {TESTS:,} simulated tests of n faults (seed {SEED}). Kouka's "
        f"equation for k_3 gives {printed_k3(ours[0]):.3f} with our k_2, and "
        f"{printed_k3(SOLVED[2]):.3f} with his rounded {SOLVED[2]:g}, which accounts for "
        "the printed value. His simulated thresholds contradict his own k_3 and exceed the risk. "
        "That is **unexplained**, though he calls that simulation unstable.",
    ]


def report() -> str:
    tables = PRINTED.groupby(["rule", "log"], sort=False)
    return document(
        "Kouka (1985), the stopping rules",
        f"The risk is {RISK:.0%}, and LITSAR's prior is uniform; no table has the Poisson prior. "
        f"A patience agrees if it is within {TOLERANCE} seconds, the last printed digit.",
        *littlewood(),
        *(part for (rule, name), rows in tables for part in patience_table(rule, name, rows)),
    )
