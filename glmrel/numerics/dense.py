"""The algebra of fitting a few dense columns."""

import numpy as np

from glmrel.arrays import Floats
from glmrel.numerics.newton import Rows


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


class DenseDesign:
    """A few columns with no penalty."""

    def __init__(self, columns: Floats) -> None:
        self.columns = np.ascontiguousarray(columns)
        # With these products, one matrix multiplication gives the Hessians of the whole batch.
        self._products = (columns[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)

    def predictor(self, coef: Floats) -> Floats:
        return coef @ self.columns.T

    def penalty(self, coef: Floats, rows: Rows) -> float:
        return 0.0

    def information(self, weight: Floats) -> Floats:
        """X'WX for each row of weights."""
        n_columns = self.columns.shape[1]
        return (weight @ self._products).reshape(-1, n_columns, n_columns)

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        gradient = score @ self.columns
        hessian = self.information(weight)
        try:
            step = np.linalg.solve(hessian, gradient[:, :, None])
        except np.linalg.LinAlgError:
            singular = np.linalg.slogdet(hessian).sign == 0
            hessian[singular] = np.eye(hessian.shape[1])
            step = np.linalg.solve(hessian, gradient[:, :, None])
            step[singular] = np.nan
        return gradient, step[:, :, 0]
