"""Tests of a polynomial's degree and terms (El Aroui 1996, 2.4.3).

They are likelihood-ratio tests; for intervals whose dispersion is estimated, F tests.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.count_families import poisson_deviance
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.dispersion import Yardstick
from glmrel.models.glm.families import Family, IntervalFamily, Maxima, exponential_deviance
from glmrel.models.glm.formula import Covariates
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.terms import Terms


def _tested(family: Family) -> Family:
    """The family whose likelihoods are compared. Gamma deviances are the exponential ones."""
    return replace(family, dispersed=False) if isinstance(family, IntervalFamily) else family


def _yardstick(family: Family, terms: Terms, larger: Maxima, df: Ints | int) -> Yardstick:
    """The yardstick that the larger of the models gives, which has `df` coefficients."""
    if not (isinstance(family, IntervalFamily) and family.dispersed):
        return Yardstick()
    prefixes, nobs = terms.prefixes, terms.prefixes.cuts.astype(float)
    with np.errstate(all="ignore"):
        rate = family.rate(terms.design().predictor(larger.coef))
        ratio = np.where(prefixes.events > 0, rate * prefixes.exposure, 1.0)
        return Yardstick.of(ratio, nobs, nobs - df)


@dataclass(frozen=True)
class DegreeSelection:
    """Each degree tested against the highest. Arrays have a row a degree and a column a prefix."""

    curves: Curves
    degree: Ints
    highest: Ints
    llf: Floats
    statistic: Floats
    pvalue: Floats
    yardstick: Yardstick

    @classmethod
    def run(
        cls,
        family: Family,
        prefixes: Prefixes,
        max_degree: int,
        alpha: float,
        covariates: Covariates | None = None,
    ) -> "DegreeSelection":
        """For each prefix, find the smallest degree that the test does not reject.

        The highest degree leaves at least one observation to spare, and must have converged.
        """
        others = family.extra_df + (len(covariates.names) if covariates else 0)
        allowed = np.clip(prefixes.cuts - 2 - others, 0, max_degree)
        degrees, rows = np.arange(allowed.max() + 1), np.arange(len(allowed))
        terms = Terms(prefixes, degrees.tolist(), covariates)
        start, fits, fewest = terms.start(family), [], len(terms.kept) + 1
        for degree in degrees:
            maxima = terms.maxima(_tested(family), start[:, : fewest + degree])
            usable = maxima.converged & (degree <= allowed)
            start[usable, : fewest + degree] = maxima.coef[usable]
            fits.append(replace(maxima, coef=start.copy(), converged=usable))
        llf = np.array([np.where(fit.converged, fit.llf, np.nan) for fit in fits])
        highest = np.where(np.isnan(llf), 0, degrees[:, None]).max(axis=0)
        spare = highest - degrees[:, None]
        yardstick = _yardstick(family, terms, fits[-1], fewest + highest)
        fall = np.where(spare > 0, 2 * (llf[highest, rows] - llf), np.nan)
        statistic, pvalue = yardstick.test(fall, np.maximum(spare, 1))
        chosen = ((pvalue >= alpha) | (spare == 0)).argmax(axis=0)
        best = fits[0]
        for degree in degrees[1:]:
            best = fits[degree].where(chosen == degree, best)
        if isinstance(family, IntervalFamily):
            best = family.with_shape(prefixes, best)
        curves = Curves(family, prefixes, terms, terms.narrowed(fewest + chosen), best)
        return cls(curves, chosen, highest, llf, statistic, pvalue, yardstick)

    def table(self, data: Data, alpha: float) -> pd.DataFrame:
        """The working of a single fit.

        ``attrs["accepted"]`` has, for each degree, the greatest fall in deviance that is accepted.
        """
        degrees, llf = np.arange(len(self.llf)), self.llf[:, 0]
        # With a dispersion estimated anew, deviances of different degrees cannot be compared.
        if _tested(self.curves.family).extra_df:
            measure = {"llf": list(llf)}
        else:
            deviance = exponential_deviance if data.kind == "intervals" else poisson_deviance
            measure = {"deviance": [deviance(data, one) for one in llf]}
        tests = {"statistic": self.statistic[:, 0], "pvalue": self.pvalue[:, 0]}
        table = pd.DataFrame({"degree": degrees, **measure, **tests})
        spare = self.highest - degrees
        accepted = np.where(spare > 0, self.yardstick.most(np.maximum(spare, 1), alpha), 0.0)
        table["chosen"], table.attrs["accepted"] = degrees == self.degree[0], accepted.tolist()
        return table


def _tests(family: Family, terms: Terms, smaller: list[Terms]) -> list[tuple[int, float, float]]:
    """The df, statistic and p-value of each smaller model, against a single fit of `terms`."""
    larger, *others = (one.fit(_tested(family)).maxima for one in (terms, *smaller))
    full, *llfs = (fit.llf[0] if fit.converged[0] else -np.inf for fit in (larger, *others))
    yardstick, found = _yardstick(family, terms, larger, len(terms.names)), []
    for one, llf in zip(smaller, llfs, strict=True):
        df = len(terms.names) - len(one.names)
        statistic, pvalue = yardstick.test(2 * (full - llf) if df else np.nan, max(df, 1))
        found.append((df, statistic.item(), pvalue.item()))
    return found


def prune(
    family: Family, prefixes: Prefixes, degree: int, alpha: float, covariates: Covariates | None
) -> tuple[list[int], pd.DataFrame]:
    """Drop the middle powers of a single fit that the data do not need, the weakest first.

    The constant stays, or the fit would depend on the unit of time. Returns the powers that are
    left, and for each power its test: the one that dropped it, or the last that kept it.
    """
    powers = list(range(degree + 1))
    tests: dict[int, tuple[float, float]] = {}
    while middle := powers[1:-1]:
        smaller = [Terms(prefixes, [p for p in powers if p != out], covariates) for out in middle]
        found = _tests(family, Terms(prefixes, powers, covariates), smaller)
        tests |= {power: test[1:] for power, test in zip(middle, found, strict=True)}
        weakest = min(middle, key=tests.__getitem__)
        if not tests[weakest][1] >= alpha:
            break
        powers.remove(weakest)
    rows = [(power, *test, power in powers) for power, test in tests.items()]
    return powers, pd.DataFrame(rows, columns=["power", "statistic", "pvalue", "kept"])


def covariate_tests(family: Family, terms: Terms) -> pd.DataFrame | None:
    """Test each term of the formula by leaving it out of a single fit."""
    if terms.covariates is None:
        return None
    names, powers = list(dict.fromkeys(terms.covariates.terms)), terms.powers.tolist()
    smaller = [Terms(terms.prefixes, powers, terms.covariates, without=name) for name in names]
    table = pd.DataFrame(_tests(family, terms, smaller), columns=["df", "statistic", "pvalue"])
    table.insert(0, "term", names)
    return table
