"""Fit the constants of the model `release` to a folder of tracker exports, and store them.

Each version is looked at after some of its bugs and at regular dates, and its bugs in the next
week to two years are regressed on what was known then.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special
from tracker_protocol import LAST, projects

import glmrel
from glmrel.arrays import Floats
from glmrel.models.release import regression
from glmrel.models.release.futures import Wait
from glmrel.models.release.history import History, moments
from glmrel.models.release.regression import Constants, FollowUp, Regression, design

CREDIT = (
    "Fitted by scripts/fit_release_model.py to 23 Apache projects, from Vieira, Da Silva, Rocha "
    "and Gomes, From Reports to Bug-Fix Commits, PROMISE 2019 (CC BY 4.0)."
)
HORIZONS = (7, 30, 90, 180, 365, regression.FARTHEST)
# A version is looked at up to two weeks after these bugs, and with less weight once a quarter.
RANKS = np.unique(np.geomspace(2, 320, 24).round().astype(int))
QUARTER, QUARTERS, QUARTER_WEIGHT = 90, 17, 0.3
# Looks at a version with fewer bugs than this count for less.
FULL_WEIGHT_BUGS = 15
RIDGE = 30.0
NOT_REGRESSORS = ["project", "weight", "rate", "wait", *HORIZONS]


def looks(data: glmrel.Data, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Rows to learn counts from; and rows, each at a bug, to learn the next wait from."""
    history, times = History.of(data), moments(data)[1:-1]
    ranks = RANKS[len(times) >= RANKS]
    dates = rng.uniform(0, QUARTER) + QUARTER * np.arange(QUARTERS)
    now = np.r_[times[ranks - 1] + rng.uniform(0, 14, len(ranks)), dates]
    seen = np.searchsorted(times, now)
    rate, rows = history.regressors(now, seen)
    for days in HORIZONS:
        came = np.searchsorted(times, now + days) - seen
        rows[days] = np.where(now + days <= moments(data)[-1], came, np.nan)
    weight = np.r_[np.ones(len(ranks)), np.full(QUARTERS, QUARTER_WEIGHT)]
    yield rows.assign(rate=rate, weight=weight * np.minimum((seen + 1) / FULL_WEIGHT_BUGS, 1))
    rate, rows = history.regressors(times[:-1], np.arange(1, len(times)))
    yield rows.assign(rate=rate, wait=data.exposure[1:])


def corpus(folder: Path) -> pd.DataFrame:
    """The looks at every version that has three bugs."""
    tables, rng = [], np.random.default_rng(0)
    for path, _ in projects(folder):
        groups = glmrel.load(path, by="Affects Version/s", until=f"{LAST:%Y-%m-%d %H:%M:%S}")
        for data in groups.values():
            if data.release is not None and data.failures >= 2:
                tables += [rows.assign(project=path.stem) for rows in looks(data, rng)]
    return pd.concat(tables, ignore_index=True)


def negative_binomial(
    x: Floats, z: Floats, counts: Floats, offset: Floats, weights: Floats, ridge: float = RIDGE
) -> tuple[Floats, Floats]:
    """Ridge estimates of ln mean = offset + x·b and ln theta = z·c, by scoring each in turn."""
    b, c = np.zeros(x.shape[1]), np.zeros(z.shape[1])

    def step(terms: Floats, information: Floats, score: Floats, now: Floats) -> Floats:
        penalty = ridge * np.diag(terms.var(axis=0))
        hessian = (terms.T * (weights * information)) @ terms + penalty
        change = np.linalg.solve(hessian, terms.T @ (weights * score) - penalty @ now)
        return change / max(1, np.abs(terms @ change).max() / 2)

    for turn in range(2000):
        mean, theta = np.exp(offset + x @ b), np.exp(z @ c)
        damping = theta / (theta + mean)
        score = special.digamma(counts + theta) - special.digamma(theta) + np.log(damping)
        score = theta * score + damping * (mean - counts)
        changes = step(x, mean * damping, (counts - mean) * damping, b), step(z, score**2, score, c)
        share = 1 if turn < 50 else 0.3  # On few rows, whole steps can go round in a circle.
        b, c = b + share * changes[0], c + share * changes[1]
        if np.abs(np.concatenate(changes)).max() < 1e-4:
            return b, c
    raise SystemExit("The regression did not converge.")


def fit_regression(rows: pd.DataFrame, names: list[str]) -> Regression:
    rows = rows.dropna(subset=[*names, "weight"])
    # A large project counts by the root of its size, so that no one project's habits prevail.
    weight = rows["weight"] / np.sqrt(rows.groupby("project")["weight"].transform("sum"))
    weight *= rows["weight"].sum() / weight.sum()
    ranges = {name: rows[name].quantile([0.001, 0.999]).round(4).tolist() for name in names}
    terms, counts = design(rows, ranges), rows[list(HORIZONS)].to_numpy()
    row, horizon = np.nonzero(~np.isnan(counts))
    days = np.array(HORIZONS)[horizon]
    ahead = np.log1p(days / regression.LAG)[:, None]
    groups = [list(terms), list(terms), regression.SCATTER, regression.SCATTER_AHEAD]
    level, power, scatter, scatter_ahead = (terms[group].to_numpy()[row] for group in groups)
    estimates = negative_binomial(
        np.c_[level, power * ahead],
        np.c_[scatter, scatter_ahead * ahead],
        counts[row, horizon],
        np.log(rows["rate"].to_numpy()[row] * days),
        weight.to_numpy()[row],
    )
    values = iter(np.concatenate(estimates).round(5).tolist())
    return Regression(ranges, *({name: next(values) for name in group} for group in groups))


def fit(rows: pd.DataFrame) -> Constants:
    """The two regressions, and then the follow-ups that make the waits most likely."""
    names = [name for name in rows if name not in NOT_REGRESSORS]
    own = [name for name in names if rows[name].notna().all()]
    found = Constants(fit_regression(rows, own), fit_regression(rows, names), FollowUp(0, 1))
    waits = rows.dropna(subset="wait")
    law = Wait.of(found.outlook(waits["rate"].to_numpy(), waits), found.follow_up, 0.0, 1.0)
    wait = waits["wait"].to_numpy()
    hazard = np.exp(law.log_hazard(wait))

    def cost(logs: Floats) -> float:
        bugs, days = follow_up = FollowUp(*np.exp(logs))
        more = bugs / (2 * days) * (1 + wait / days) ** -1.5
        return float(np.mean(follow_up.expected(0, wait) - np.log(hazard + more)))

    best = optimize.minimize(cost, np.log([0.2, 0.01])).x
    return found._replace(follow_up=FollowUp(*np.exp(best).round(5).tolist()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trackers", type=Path, help="a folder of tracker exports")
    constants = fit(corpus(parser.parse_args().trackers))
    stored = {name: part._asdict() for name, part in constants._asdict().items()}
    target = Path(regression.__file__).with_name("constants.json")
    target.write_text(json.dumps({"credit": CREDIT, **stored}, indent=1) + "\n", "utf-8")
