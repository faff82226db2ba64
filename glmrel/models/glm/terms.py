"""The terms of a polynomial model: a constant, any covariates, and powers of the position."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.families import Family, Maxima
from glmrel.models.glm.formula import Covariates
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.warm_start import keep, warm_start
from glmrel.numerics.dense import DenseDesign, independent, orthogonalizer


@lru_cache(maxsize=256)
def _even_mix(count: int, powers: tuple[int, ...]) -> Floats:
    """The orthogonalizer for so many failures, which depends on no data and is kept."""
    return read_only(orthogonalizer((np.arange(1, count + 1) / count)[:, None] ** np.array(powers)))


class Terms:
    """The columns of a polynomial model, made orthogonal for the solver.

    They stand in the order constant, covariates, rising powers, so that the first few columns
    are the model of a lower degree. A covariate's column is left out if it belongs to the term
    `without`, or if the other columns already determine it.
    """

    def __init__(
        self,
        prefixes: Prefixes,
        powers: Sequence[int],
        covariates: Covariates | None = None,
        without: str | None = None,
    ) -> None:
        self.prefixes, self.powers, self.covariates = prefixes, np.asarray(powers), covariates
        self.kept: list[int] = []
        self.names = [f"b{power}" for power in powers]
        values = None
        if covariates is not None:
            values = covariates.values
            wanted = [k for k, term in enumerate(covariates.terms) if term != without]
            base = self._scaled(prefixes.positions, None)
            self.kept = [wanted[k] for k in independent(base[:-1], values[:-1, wanted])]
            names = (covariates.names[k] for k in self.kept)
            self.names[1:1] = [f"{name} " if name in self.names else name for name in names]
        self._columns = self._scaled(prefixes.positions, values)
        if covariates is None and prefixes.axis.period is None:
            self._mix = _even_mix(len(prefixes.positions), tuple(powers))
        else:
            self._mix = orthogonalizer(self._columns)

    def _scaled(self, positions: Floats, values: Floats | None) -> Floats:
        share = positions / self.prefixes.positions[-1]
        powers = np.vander(share, self.powers[-1] + 1, increasing=True)[:, self.powers]
        if values is None:
            return powers
        return np.column_stack([powers[:, 0], values[:, self.kept], powers[:, 1:]])

    @cached_property
    def _sizes(self) -> Floats:
        return np.insert(self.prefixes.positions[-1] ** self.powers, 1, np.ones(len(self.kept)))

    @property
    def plain(self) -> Floats:
        """The columns that `names` name."""
        return self._columns * self._sizes

    @cached_property
    def to_plain(self) -> Floats:
        """The matrix that turns the solver's coefficients into those of the `plain` columns."""
        return self._mix / self._sizes[:, None]

    def at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        values = None if self.covariates is None else self.covariates.at(data, at)
        rows = self._scaled(self.prefixes.axis.positions(data, at), values) @ self._mix
        return np.zeros(rows.shape, dtype=int) + np.arange(len(self.names)), rows

    def design(self, n_columns: int | None = None) -> DenseDesign:
        """The solver's view of the first `n_columns` columns."""
        return DenseDesign(self._columns @ self._mix[:, :n_columns])

    def narrowed(self, n_columns: Ints) -> DenseDesign:
        """All the columns, of which each prefix uses so many. A vast penalty pins the others."""
        design = self.design()
        unused = np.arange(len(self.names)) >= n_columns[:, None]
        return DenseDesign(design.columns, 1e100 * unused[:, None] * np.eye(len(self.names)))

    def start(self, family: Family) -> Floats:
        """The coefficients of a constant rate, for each prefix."""
        start = np.zeros((len(self.prefixes.cuts), len(self.names)))
        start[:, 0] = family.level
        return start

    @cached_property
    def constant(self) -> Floats:
        return np.eye(len(self.names))[0]

    def carried(self, shorter: "Terms", coef: Floats) -> Floats:
        """The same polynomials in these columns. They may be of a lower degree."""
        used = slice(coef.shape[1])
        return coef @ (self._from_plain[used, used] @ shorter.to_plain[used, used]).T

    @cached_property
    def _from_plain(self) -> Floats:
        return np.linalg.inv(self._mix) * self._sizes

    def maxima(self, family: Family, start: Floats) -> Maxima:
        """Fit as many columns as `start` has. A likelihood with no maximum has not converged."""
        size, prefixes = start.shape[1], self.prefixes
        design = self.design(size)
        maxima = self._maxima(
            family, design, warm_start(family, prefixes, self, design, start, size)
        )
        keep(prefixes, self, maxima, size)
        return maxima

    def _maxima(self, family: Family, design: DenseDesign, start: Floats) -> Maxima:
        prefixes = self.prefixes
        maxima = family.fit(design, prefixes, start)
        doubtful = prefixes.eventful < (prefixes.cuts if self.kept else start.shape[1])
        if not doubtful.any():
            return maxima
        # With empty periods, the likelihood can rise for ever as their rates sink to 0. Then a
        # direction that leaves all other periods as they are has lost its information.
        information = design.information(family.weights(design, prefixes, maxima))
        spanned = design.information((prefixes.exposure > 0).astype(float))
        endless = np.zeros_like(doubtful)
        for row in np.flatnonzero(doubtful & maxima.converged):
            ratios = np.linalg.eigvals(np.linalg.solve(spanned[row], information[row]))
            endless[row] = ratios.real.min() < 1e-8
        return replace(maxima, converged=maxima.converged & ~endless)

    def fit(self, family: Family) -> Curves:
        """Fit all the columns to each prefix."""
        maxima = self.maxima(family, self.start(family))
        return Curves(family, self.prefixes, self, self.design(), maxima)
