"""Figure 15 of Sabourin and Kanoun (1986): three models on a telephone switch's failures."""

from pathlib import Path

import numpy as np
import pandas as pd
from reporting import Cell, comparison, document, table

import glmrel
from glmrel.validation.residuals import relative_mean_residual
from glmrel.validation.uniformity import signed_distance

# The figure's predicted MTTFs, by failure number; empty where Musa's model had no estimate.
COLUMNS = pd.read_csv(Path(__file__).with_name("sabourin_figure_15.csv"), index_col="failure")
RESIDUALS = {"musa": 0.16137, "littlewood-verrall": 0.21786, "hyperexponential": 0.49813}
DISTANCES = {"littlewood-verrall": 0.14809, "hyperexponential": 0.20037}
# Musa's model of 1975 is Jelinski-Moranda in execution time.
MODELS = {
    "jm": "musa",
    "littlewood-verrall": "littlewood-verrall",
    "hyperexponential": "hyperexponential",
}
OTHERS = ("constant", "mpd", "dynamic")
START, TOLERANCE = 13, 0.001
PARETO = "not comparable: its law is Pareto, and only the mean is printed"


def printed_residual(observed: np.ndarray, means: pd.Series) -> float:
    return relative_mean_residual(observed[means.notna()], means.dropna())


def from_columns(observed: np.ndarray) -> list[str]:
    cells = [
        Cell(name, "RMR", printed, printed_residual(observed, COLUMNS[name]), TOLERANCE)
        for name, printed in RESIDUALS.items()
    ]
    for name, printed in DISTANCES.items():
        u = -np.expm1(-observed / COLUMNS[name].to_numpy())
        reason = PARETO if name == "littlewood-verrall" else ""
        cells.append(Cell(name, "KS", printed, abs(signed_distance(u)), TOLERANCE, reason))
    totals = " and ".join(
        f"{COLUMNS[name].sum() / (1 - RESIDUALS[name]):,.0f}" for name in DISTANCES
    )
    return [
        "RMR is the relative mean residual Σ(x - MTTF)/Σx. KS takes each law as exponential.",
        comparison(cells, "column", "measure", ".4f"),
        f"The printed RMR of the two full columns would follow from a total time of {totals}, "
        f"where the printed intervals add up to {observed.sum():,.0f}. One misprinted interval "
        "could do that, but we have not found one.",
    ]


def refitted(log: glmrel.FailureLog) -> str:
    rows = []
    for model in (*MODELS, *OTHERS):
        check = glmrel.validate(model, log, START)
        theirs = ["", ""]
        if model in MODELS:
            means = COLUMNS[MODELS[model]].iloc[START:]
            residual = printed_residual(log.intervals[START:], means)
            theirs = [f"{residual:.3f}", f"{np.nanmedian(check.expected / means):.2f}"]
        ours = (check.mean_residual, check.uplot_ks, check.log_score)
        rows.append((f"`{model}`", *theirs, *(f"{value:.3f}" for value in ours)))
    headings = ["model", "RMR of the printed column", "our MTTF over theirs (median)"]
    return table([*headings, "RMR", "u-plot", "log score"], rows)


def report() -> str:
    log = glmrel.load("telephone-switch")
    return document(
        "Sabourin and Kanoun (1986), figure 15",
        f"The paper predicts failures {COLUMNS.index[0]} to {COLUMNS.index[-1]} of a telephone "
        "switch, one step at a time. It does not print the first 13 intervals, so neither its "
        "fits nor its Laplace statistics (figure 14) can be repeated.",
        "## The criteria, from the printed predictions",
        *from_columns(log.intervals),
        "## The models, fitted to the printed intervals",
        f"These fits start from {START} failures, as the paper's do, so they predict failures "
        f"{COLUMNS.index[START]} to {COLUMNS.index[-1]}. They lack the 13 intervals that the "
        "paper's fits had, so they are not expected to agree; how much of each gap that "
        "accounts for is unknown. `jm` stands for Musa's model, whose printed column has gaps. "
        "A positive RMR is pessimistic, as the paper finds all three to be. It is -inf where a "
        "prediction has no finite mean.",
        refitted(log),
        f"`glmrel trend` on these {len(log)} intervals: {glmrel.trend(log).verdict}",
    )
