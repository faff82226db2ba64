"""The algebra of fitting a few dense columns."""

from functools import cached_property

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.numerics.newton import ALL, Rows

# The table of the columns' products is kept only up to this many cells.
MOST_PRODUCTS = 2**21
# So many systems of so few unknowns are solved faster side by side than by a LAPACK call each.
MANY, FEW = 150, 6


def orthogonalizer(columns: Floats) -> Floats:
    """The triangular matrix that makes the columns orthogonal, and leaves the first as it is."""
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    return np.linalg.inv(triangle / triangle[0, 0])


def independent(base: Floats, candidates: Floats) -> list[int]:
    """The candidates that are no combination of the base and of the candidates before them."""
    span, kept = np.linalg.qr(base).Q, []
    for index, column in enumerate(candidates.T):
        rest = column - span @ (span.T @ column)
        if np.linalg.norm(rest) > 1e-9 * np.linalg.norm(column):
            span = np.linalg.qr(np.column_stack([span, rest])).Q
            kept.append(index)
    return kept


def _eliminate(matrices: Floats, right: Floats) -> Floats:
    """Solve positive definite systems, which need no pivoting, by Gauss and Jordan's method."""
    count, size = right.shape
    system = np.empty((size, size + 1, count))
    system[:, :-1], system[:, -1] = matrices.transpose(1, 2, 0), right.T
    with np.errstate(all="ignore"):
        for k in range(size):
            row = system[k, k + 1 :] / np.where(system[k, k] == 0, np.nan, system[k, k])
            system[:, k + 1 :] -= system[:, k, None] * row
            system[k, k + 1 :] = row
    return np.ascontiguousarray(system[:, -1].T)


class DenseDesign:
    """A few columns. Each problem may have a penalty matrix P, which costs it coef'P coef / 2."""

    def __init__(self, columns: Floats, penalties: Floats | None = None) -> None:
        self.columns, self.penalties = np.ascontiguousarray(columns), penalties

    def predictor(self, coef: Floats) -> Floats:
        return coef @ self.columns.T

    def penalty(self, coef: Floats, rows: Rows) -> Floats | float:
        if self.penalties is None:
            return 0.0
        return np.einsum("bp,bp->b", self._pull(self.penalties, coef, rows), coef) / 2

    @staticmethod
    def _pull(penalties: Floats, coef: Floats, rows: Rows) -> Floats:
        return (penalties[rows] @ coef[:, :, None])[:, :, 0]

    @cached_property
    def _products(self) -> Floats:
        """With these, one matrix multiplication gives the Hessians of the whole batch."""
        return (self.columns[:, :, None] * self.columns[:, None, :]).reshape(len(self.columns), -1)

    def information(self, weight: Floats) -> Floats:
        """X'WX for each row of weights."""
        columns = self.columns
        if columns.size * columns.shape[1] > MOST_PRODUCTS:
            return np.array([(columns.T * row) @ columns for row in weight])
        return (weight @ self._products).reshape(-1, columns.shape[1], columns.shape[1])

    def variances(self, covariance: Floats) -> Floats:
        """The variance of each observation's predictor, for each covariance of the coefficients."""
        columns = self.columns
        if columns.size * columns.shape[1] > MOST_PRODUCTS:
            return np.array([np.einsum("np,np->n", columns @ one, columns) for one in covariance])
        return covariance.reshape(len(covariance), -1) @ self._products.T

    def hessian(self, weight: Floats, rows: Rows = ALL) -> Floats:
        """X'WX + P for each row of weights."""
        hessian = self.information(weight)
        if self.penalties is not None:
            hessian += self.penalties[rows]
        return hessian

    def covariance(self, weight: Floats) -> Floats:
        return np.linalg.inv(self.hessian(weight))[0]

    def variance(self, weight: Floats, index: Ints, values: Floats, rows: Ints) -> Floats:
        solved = np.linalg.solve(self.hessian(weight)[rows], values[:, :, None])
        return np.einsum("jp,jp->j", values, solved[:, :, 0])

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        gradient, hessian = score @ self.columns, self.hessian(weight, rows)
        if self.penalties is not None:
            gradient -= self._pull(self.penalties, coef, rows)
        if len(coef) >= MANY and coef.shape[1] <= FEW:
            return gradient, _eliminate(hessian, gradient)
        try:
            step = np.linalg.solve(hessian, gradient[:, :, None])
        except np.linalg.LinAlgError:
            singular = np.linalg.slogdet(hessian).sign == 0
            hessian[singular] = np.eye(hessian.shape[1])
            step = np.linalg.solve(hessian, gradient[:, :, None])
            step[singular] = np.nan
        return gradient, step[:, :, 0]
