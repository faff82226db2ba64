"""Powers of a position, made orthogonal, and the dense algebra of fitting them."""

from collections.abc import Sequence

import numpy as np

from glmrel.arrays import Floats, Ints
from glmrel.numerics.newton import Rows


class PolynomialBasis:
    """The span of the given powers, orthogonal over `positions`.

    The powers start with 0. The first k columns span the first k powers, so one basis serves
    all lower degrees.
    """

    def __init__(self, positions: Floats, powers: Sequence[int]) -> None:
        self.powers = np.asarray(powers)
        self._span = positions[-1]
        scaled = self._scaled_powers(positions)
        triangle = np.asarray(np.linalg.qr(scaled, mode="r"))
        self._mix = np.linalg.inv(triangle / triangle[0, 0])
        self.columns: Floats = scaled @ self._mix
        self.constant: Floats = np.eye(len(powers))[0]

    def _scaled_powers(self, positions: Floats) -> Floats:
        return np.vander(positions / self._span, self.powers[-1] + 1, True)[:, self.powers]

    @property
    def to_plain(self) -> Floats:
        """The matrix that turns coefficients of this basis into those of the plain powers."""
        return self._mix / (self._span**self.powers)[:, None]

    def at(self, positions: Floats) -> tuple[Ints, Floats]:
        """For each position, which basis functions are not 0 there, and their values."""
        values = self._scaled_powers(positions) @ self._mix
        return np.broadcast_to(np.arange(len(self.powers)), values.shape), values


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
        size = self.columns.shape[1]
        return (weight @ self._products).reshape(-1, size, size)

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
