"""Likelihood-ratio tests of a polynomial's degree and terms (El Aroui 1996, 2.4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.families import Family
from glmrel.models.glm.formula import Covariates
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.terms import Terms


@dataclass(frozen=True)
class DegreeSelection:
    """Each degree tested against the highest. Arrays have a row a degree and a column a prefix."""

    curves: Curves
    degree: Ints
    highest: Ints
    llf: Floats
    statistic: Floats
    pvalue: Floats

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
        start, fits = terms.start(family), []
        for degree in degrees:
            n_columns = len(terms.kept) + degree + 1
            maxima = terms.maxima(family, start[:, :n_columns])
            usable = maxima.converged & (degree <= allowed)
            start[usable, :n_columns] = maxima.coef[usable]
            fits.append(replace(maxima, coef=start.copy(), converged=usable))
        llf = np.array([np.where(fit.converged, fit.llf, np.nan) for fit in fits])
        highest = np.where(np.isnan(llf), 0, degrees[:, None]).max(axis=0)
        spare = highest - degrees[:, None]
        statistic = np.where(spare > 0, np.maximum(2 * (llf[highest, rows] - llf), 0), np.nan)
        pvalue = special.chdtrc(np.maximum(spare, 1), statistic)
        chosen = ((pvalue >= alpha) | (spare == 0)).argmax(axis=0)
        best = fits[0]
        for degree in degrees[1:]:
            best = fits[degree].where(chosen == degree, best)
        return cls(Curves(family, prefixes, terms, best), chosen, highest, llf, statistic, pvalue)

    def table(self, data: Data) -> pd.DataFrame:
        """The working of a single fit."""
        family, degrees, llf = self.curves.family, np.arange(len(self.llf)), self.llf[:, 0]
        # With a dispersion estimated anew, deviances of different degrees cannot be compared.
        deviance = [] if family.extra_df else [family.deviance(data, one, np.inf) for one in llf]
        return pd.DataFrame(
            {
                "degree": degrees,
                **({"deviance": deviance} if deviance else {"llf": llf}),
                "statistic": self.statistic[:, 0],
                "pvalue": self.pvalue[:, 0],
                "chosen": degrees == self.degree[0],
            }
        )


def _llf(family: Family, terms: Terms) -> float:
    maxima = terms.fit(family).maxima
    return float(maxima.llf[0]) if maxima.converged[0] else -np.inf


def prune(
    family: Family, prefixes: Prefixes, degree: int, alpha: float, covariates: Covariates | None
) -> tuple[list[int], pd.DataFrame]:
    """Drop the middle powers of a single fit that the data do not need, the weakest first.

    The constant stays, or the fit would depend on the unit of time. Returns the powers that are
    left, and for each power its test: the one that dropped it, or the last that kept it.
    """

    def llf(powers: Sequence[int]) -> float:
        return _llf(family, Terms(prefixes, powers, covariates))

    powers = list(range(degree + 1))
    statistics: dict[int, float] = {}
    while len(powers) > 2:
        full = llf(powers)
        for power in powers[1:-1]:
            statistics[power] = max(2 * (full - llf([p for p in powers if p != power])), 0.0)
        weakest = min(powers[1:-1], key=statistics.__getitem__)
        if not special.chdtrc(1, statistics[weakest]) >= alpha:
            break
        powers.remove(weakest)
    tests = [(p, value, special.chdtrc(1, value), p in powers) for p, value in statistics.items()]
    return powers, pd.DataFrame(tests, columns=["power", "statistic", "pvalue", "kept"])


def covariate_tests(family: Family, terms: Terms, llf: float) -> pd.DataFrame | None:
    """Test each term of the formula by leaving it out of a single fit."""
    if terms.covariates is None:
        return None
    rows = []
    for name in dict.fromkeys(terms.covariates.terms):
        smaller = Terms(terms.prefixes, terms.powers.tolist(), terms.covariates, without=name)
        df = len(terms.kept) - len(smaller.kept)
        statistic = max(2 * (llf - _llf(family, smaller)), 0.0) if df else np.nan
        rows.append((name, df, statistic, special.chdtrc(df, statistic)))
    return pd.DataFrame(rows, columns=["term", "df", "statistic", "pvalue"])
