"""Score the forecasts of a tracker's arrivals, and of one release's bugs, on real projects.

Whatever is fitted to the projects is scored on one that was left out. docs/benchmarks.md states the
protocols and holds the figures.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import fit_release_model
import numpy as np
import pandas as pd
from reporting import table
from scipy import stats
from tracker_protocol import HORIZONS, LEVELS, Cut, project_cuts, release_cuts, score

from glmrel.arrays import Floats
from glmrel.decisions.forecasting.futures import Futures
from glmrel.models.base import Fit
from glmrel.models.dynamic.bank import Bank
from glmrel.models.dynamic.model import Dynamic
from glmrel.models.dynamic.reversion import Reversion
from glmrel.models.release.model import Release
from glmrel.models.release.regression import Constants
from glmrel.validation.seasonality import adjust_for_model

PATHS = 2000
# The first is the one in use.
REVERSIONS = (
    Reversion(),
    Reversion(shift=-0.3),
    Reversion(shift=-0.25, spread=0.3, delay=50),
    Reversion(shift=-0.3, spread=0.6, delay=200),
)


@dataclass(frozen=True)
class Refitted(Release):
    """The release model with the constants of another corpus."""

    fitted: Constants

    @property
    def constants(self) -> Constants:
        return self.fitted


def quantiles(fit: Fit, horizons: tuple[int, ...] | list[int]) -> Floats:
    """A row for each horizon: what `forecast` gives, from fewer futures."""
    counts = Futures(fit, PATHS, 0).failures_by(np.array(horizons, dtype=float))
    return np.quantile(counts, LEVELS, axis=0, method="inverted_cdf").T


def small_regression(cuts: list[Cut], days: int, memories: tuple[int, ...]) -> str:
    """A negative binomial GLM on the log's age and its recent rates, as a yardstick."""
    cuts, rows = [cut for cut in cuts if days in cut.horizons], []
    for cut in cuts:
        ago = ((cut.at - cut.bugs["Created"]) / pd.Timedelta(days=1)).to_numpy()
        ago = ago[ago > 0]
        rates = [(np.exp(-ago / m).sum() + 0.5) / (m * -np.expm1(-ago[0] / m)) for m in memories]
        rows.append([1, *np.log([ago[0], *rates])])
    terms, came = np.array(rows), np.array([cut.arrivals(days) for cut in cuts])
    projects, said = np.array([cut.project for cut in cuts]), np.empty((len(cuts), len(LEVELS)))
    for left_out in (projects == name for name in set(projects)):
        x, ones = terms[~left_out], np.ones((~left_out).sum())
        b, c = fit_release_model.negative_binomial(
            x, x, came[~left_out], np.log(days) * ones, ones, ridge=0.1
        )
        mean, theta = days * np.exp(terms[left_out] @ b), np.exp(terms[left_out] @ c)
        said[left_out] = stats.nbinom.ppf(LEVELS[:, None], theta, theta / (theta + mean)).T
    return str(score(said, came))


def arrivals(folder: Path) -> str:
    cuts, said = project_cuts(folder), []
    for cut in cuts:
        fit = Dynamic().fit(adjust_for_model(cut.load()))
        for reversion in REVERSIONS:
            with patch.object(Bank, "reversion", reversion):
                said.append(quantiles(fit, HORIZONS))
    each = np.reshape(said, (len(cuts), len(REVERSIONS), len(HORIZONS), len(LEVELS)))
    came = np.array([[cut.arrivals(days) for days in HORIZONS] for cut in cuts])
    scored = np.array([[days in cut.horizons for days in HORIZONS] for cut in cuts])
    projects, chosen = np.array([cut.project for cut in cuts]), np.empty_like(each[:, 0])
    for left_out in (projects == name for name in set(projects)):
        rest = scored & ~left_out[:, None]
        losses = [score(each[:, k][rest], came[rest]).loss for k in range(len(REVERSIONS))]
        chosen[left_out] = each[left_out, np.argmin(losses)]
    rows = [
        (name, *(str(score(q[at, j], came[at, j])) for j, at in enumerate(scored.T)))
        for name, q in (("`dynamic`, project left out", chosen), ("`dynamic`", each[:, 0]))
    ]
    simple = (small_regression(cuts, days, (15, 60, 240, 960)) for days in HORIZONS)
    header = [f"arrivals, {len(cuts)} cuts", *(f"{days} days" for days in HORIZONS)]
    return table(header, [*rows, ("a small regression", *simple)])


def releases(folder: Path) -> str:
    cuts, corpus = release_cuts(folder), fit_release_model.corpus(folder)
    fitted = {
        name: fit_release_model.fit(corpus[corpus["project"] != name])
        for name in {cut.project for cut in cuts}
    }
    said: dict[str, list[Floats]] = {}
    for cut in cuts:
        data, constants = adjust_for_model(cut.load()), fitted[cut.project]
        for name, model in {
            "`release`": Refitted(constants),
            "`release`, other versions unknown": Refitted(
                constants._replace(in_project=constants.alone)
            ),
            "`dynamic`": Dynamic(),
        }.items():
            said.setdefault(name, []).append(quantiles(model.fit(data), cut.horizons)[0])
    (days,) = cuts[0].horizons
    came = [cut.arrivals(days) for cut in cuts]
    rows = [(name, str(score(q, came))) for name, q in said.items()]
    rows.append(("a small regression", small_regression(cuts, days, (10, 40, 160))))
    return table([f"releases, {len(cuts)} cuts", f"{days} days"], rows)


PARTS = {part.__name__: part for part in (arrivals, releases)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trackers", type=Path, help="a folder of tracker exports")
    parser.add_argument("parts", nargs="*", metavar=" | ".join(PARTS))
    options = parser.parse_args()
    for part in options.parts or PARTS:
        print(PARTS[part](options.trackers), end="\n\n", flush=True)
