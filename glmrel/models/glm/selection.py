"""Choosing a polynomial's degree and terms by likelihood-ratio tests (El Aroui 1996, 2.4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.families import Family, Maxima
from glmrel.models.glm.prefixes import Prefixes
from glmrel.numerics.polynomial import DenseDesign, PolynomialBasis


def fit_powers(family: Family, prefixes: Prefixes, powers: Sequence[int]) -> Curves:
    """Fit the polynomial that has these powers to each prefix."""
    basis = PolynomialBasis(prefixes.positions, powers)
    start = np.tile(family.level * basis.constant, (len(prefixes.cuts), 1))
    return Curves(family, prefixes, basis, family.fit(DenseDesign(basis.columns), prefixes, start))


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
        cls, family: Family, prefixes: Prefixes, max_degree: int, alpha: float
    ) -> "DegreeSelection":
        """For each prefix, find the smallest degree that the test does not reject.

        The highest degree leaves at least one observation to spare, and must have converged.
        """
        allowed = np.clip(prefixes.cuts - 2, 0, max_degree)
        degrees, rows = np.arange(allowed.max() + 1), np.arange(len(allowed))
        basis = PolynomialBasis(prefixes.positions, degrees.tolist())
        coef = np.zeros((len(degrees), len(rows), len(degrees)))
        llf = np.full(coef.shape[:2], np.nan)
        start = np.tile(family.level * basis.constant, (len(rows), 1))
        for degree in degrees:
            size = degree + 1
            maxima = family.fit(DenseDesign(basis.columns[:, :size]), prefixes, start[:, :size])
            usable = maxima.converged & (degree <= allowed)
            start[usable, :size] = maxima.coef[usable]
            coef[degree], llf[degree, usable] = start, maxima.llf[usable]
        highest = np.where(np.isnan(llf), 0, degrees[:, None]).max(axis=0)
        spare = highest - degrees[:, None]
        statistic = np.where(spare > 0, np.maximum(2 * (llf[highest, rows] - llf), 0), np.nan)
        pvalue = special.chdtrc(np.maximum(spare, 1), statistic)
        chosen = ((pvalue >= alpha) | (spare == 0)).argmax(axis=0)
        best = llf[chosen, rows]
        maxima = Maxima(coef[chosen, rows], best, ~np.isnan(best), maxima.iterations)
        return cls(Curves(family, prefixes, basis, maxima), chosen, highest, llf, statistic, pvalue)


def prune(
    family: Family, prefixes: Prefixes, degree: int, alpha: float
) -> tuple[list[int], pd.DataFrame]:
    """Drop the middle powers of a single fit that the data do not need, the weakest first.

    The constant stays, or the fit would depend on the unit of time. Returns the powers that are
    left, and for each power its test: the one that dropped it, or the last that kept it.
    """

    def llf(powers: Sequence[int]) -> float:
        maxima = fit_powers(family, prefixes, powers).maxima
        return float(maxima.llf[0]) if maxima.converged[0] else -np.inf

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
