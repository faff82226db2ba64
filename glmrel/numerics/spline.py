"""Cubic smoothing splines: the B-spline basis, its penalty, and the banded algebra of P-IRLS.

The penalty is δ/2 ∫ f''². Where a problem has no data the penalty makes f a straight line, so
all prefixes of a series can share one basis, and each still gets its own natural spline.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from glmrel.arrays import Floats, Ints
from glmrel.numerics.newton import Rows

ORDER = 4
# The half-width in ln δ of the difference that gives the trace. Its error is below 1e-5.
TRACE_STEP = 0.01
TRACE_TOLERANCE = 1e-6


class SplineBasis:
    """Cubic B-splines with a knot at every `stride`-th position, straight past the last.

    Inside, positions are measured in `unit`, the gap between the first two knots.
    """

    def __init__(self, positions: Floats, stride: int = 1) -> None:
        knots = positions[::stride]
        if stride > 1:
            knots = np.append(knots, knots[-1] + np.diff(knots)[-1] * np.array([1.0, 2.0]))
            knots[-1] = max(knots[-1], positions[-1])
        self._origin, self.unit = knots[0], knots[1] - knots[0]
        self._knots = np.pad((knots - self._origin) / self.unit, ORDER - 1, mode="edge")
        self.size = len(knots) + 2
        self.constant: Floats = np.ones(self.size)
        self.positions: Floats = (positions - self._origin) / self.unit
        index, values = self.at(positions)
        self.columns = _sparse_rows(index, values, self.size)
        self.products = _band_products(index, values, self.size).T
        index, values = self._penalty_root()
        self.root = _sparse_rows(index, values, self.size)
        # Transposing a sparse matrix takes longer than multiplying by one of this size.
        self.rows, self.root_rows = self.columns.T, self.root.T
        self.penalty_bands: Floats = _band_products(index, values, self.size).sum(axis=0)

    def at(self, positions: Floats) -> tuple[Ints, Floats]:
        """For each position, which basis functions are not 0 there, and their values."""
        scaled = (positions - self._origin) / self.unit
        inside = np.clip(scaled, 0, self._knots[-1])
        index, values = b_splines(inside, self._knots)
        rise = 3 * np.maximum(scaled - inside, 0) / (self._knots[-1] - self._knots[-ORDER - 1])
        values[:, -1] += rise
        values[:, -2] -= rise
        return index, values

    def carried(self, shorter: "SplineBasis", coef: Floats) -> Floats:
        """Nearly the same curves in this basis: their values at Greville's abscissae."""
        middles = (self._knots[1:-3] + self._knots[2:-2] + self._knots[3:-1]) / 3
        index, values = shorter.at(self._origin + self.unit * middles)
        return (_sparse_rows(index, values, shorter.size) @ coef.T).T

    def _penalty_root(self) -> tuple[Ints, Floats]:
        """Rows whose squares add up to ∫ f''², two for each gap between knots.

        f'' is linear in a gap of width h, from a to b, where ∫ f''² = h(a+b)²/4 + h(b-a)²/12.
        """
        knots = self._knots
        slope = 3 / (knots[4:-1] - knots[1:-4])
        bend = 2 / (knots[4:-2] - knots[2:-4])
        at_knots = bend[:, None] * np.c_[slope[:-1], -slope[:-1] - slope[1:], slope[1:]]
        left = np.pad(at_knots[:-1], ((0, 0), (0, 1)))
        right = np.pad(at_knots[1:], ((0, 0), (1, 0)))
        width = np.diff(knots[3:-3])[:, None]
        values = np.r_[np.sqrt(width / 4) * (left + right), np.sqrt(width / 12) * (right - left)]
        index = np.arange(len(width))[:, None] + np.arange(ORDER)
        return np.r_[index, index], values


@dataclass(frozen=True)
class SplineDesign:
    """A spline basis with one smoothing weight δ for each problem."""

    basis: SplineBasis
    smoothing: Floats

    def predictor(self, coef: Floats) -> Floats:
        return np.ascontiguousarray((self.basis.columns @ coef.T).T)

    def penalty(self, coef: Floats, rows: Rows) -> Floats:
        return self.smoothing[rows] / 2 * np.square(self.basis.root @ coef.T).sum(axis=0)

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        basis, smoothing = self.basis, self.smoothing[rows]
        pull = (basis.root_rows @ (basis.root @ coef.T)) * smoothing
        gradient = np.ascontiguousarray((basis.rows @ score.T - pull).T)
        factor = _factor(basis, _bands(basis, weight), smoothing)
        failed = np.isnan(factor[:, 0]) | ~np.isfinite(gradient).all(axis=1)
        right = gradient.copy()
        if failed.any():
            factor[failed], right[failed] = np.tile(np.eye(ORDER)[0], basis.size), 0.0
        step, _ = lapack.dpbtrs(factor.reshape(-1, ORDER).T, right.ravel(), lower=1, overwrite_b=1)
        step = step.reshape(gradient.shape)
        step[failed] = np.nan
        return gradient, step

    def log_evidence(self, weight: Floats, objective: Floats) -> Floats:
        """Laplace's approximation to the marginal likelihood of δ, up to a constant."""
        log_det = _log_det(self.basis, _bands(self.basis, weight), self.smoothing)
        return objective + ((self.basis.size - 2) * np.log(self.smoothing) - log_det) / 2

    def information(self, weight: Floats) -> Floats:
        """X'WX, for a batch of one."""
        columns = self.basis.columns
        return (columns.T @ columns.multiply(weight.T)).toarray()

    def covariance(self, weight: Floats) -> Floats:
        penalty = self.smoothing[0] * (self.basis.root.T @ self.basis.root).toarray()
        return np.linalg.inv(self.information(weight) + penalty)

    def variance(self, weight: Floats, index: Ints, values: Floats, rows: Ints) -> Floats:
        factor = _factor(self.basis, _bands(self.basis, weight), self.smoothing)[rows]
        right = _sparse_rows(index, values, self.basis.size).toarray()
        solved, _ = lapack.dpbtrs(factor.reshape(-1, ORDER).T, right.ravel(), lower=1)
        return np.einsum("jp,jp->j", right, solved.reshape(right.shape))


class FisherScoring:
    """A spline design for problems that share their δ and their Fisher weights.

    With these in place of each problem's own curvature, one inverse serves the whole batch. The
    solver needs more steps, but each costs a few matrix products and no factorization.
    """

    def __init__(self, design: SplineDesign, weight: Floats) -> None:
        basis = design.basis
        self.columns, root = basis.columns.toarray(), basis.root.toarray()
        self.roughness = design.smoothing[0] * (root.T @ root)
        self.inverse = np.linalg.inv((self.columns.T * weight) @ self.columns + self.roughness)

    def predictor(self, coef: Floats) -> Floats:
        return coef @ self.columns.T

    def penalty(self, coef: Floats, rows: Rows) -> Floats:
        return np.vecdot(coef @ self.roughness, coef) / 2

    def ascent(
        self, coef: Floats, score: Floats, weight: Floats, rows: Rows
    ) -> tuple[Floats, Floats]:
        gradient = score @ self.columns - coef @ self.roughness
        return gradient, gradient @ self.inverse


def smoothing_for(
    basis: SplineBasis, weight: Floats, df: float, guess: Floats | None = None
) -> Floats:
    """The δ at which the smoother of each row of weights has trace `df`; NaN if none is found.

    The trace falls nearly as 1 + c δ^(-1/4) (Silverman 1984), which gives the first guess and
    the first slope of a secant search.
    """
    bands = _bands(basis, weight)
    with np.errstate(all="ignore"):
        if guess is None:
            gaps = np.gradient(basis.positions)
            guess = ((weight**0.25 @ gaps**0.75) / (np.sqrt(8) * (df - 1))) ** 4
        level, slope = np.log(guess), np.full(len(weight), -0.25)
        before, move = np.zeros(len(weight)), np.zeros(len(weight))
        rows = np.arange(len(weight))
        for attempt in range(40):
            miss = np.log((_trace(basis, bands[rows], np.exp(level[rows])) - 1) / (df - 1))
            if attempt:
                slope[rows] = np.clip((miss - before[rows]) / move[rows], -1.0, -0.01)
            before[rows], move[rows] = miss, np.clip(-miss / slope[rows], -4.0, 4.0)
            level[rows] += move[rows]
            rows = rows[np.abs(miss) > TRACE_TOLERANCE]
            if not rows.size:
                break
        # Rounding in a stiff system can keep the search from settling, though it is close.
        return np.where(np.abs(before) < 1e-3, np.exp(level), np.nan)


def trace(basis: SplineBasis, weight: Floats, smoothing: Floats) -> Floats:
    """The trace of each smoother: n_columns - d ln det(X'WX + δP) / d ln δ."""
    return _trace(basis, _bands(basis, weight), smoothing)


def _trace(basis: SplineBasis, bands: Floats, smoothing: Floats) -> Floats:
    high, low = (_log_det(basis, bands, smoothing * np.exp(s)) for s in (TRACE_STEP, -TRACE_STEP))
    return basis.size - (high - low) / (2 * TRACE_STEP)


def b_splines(x: Floats, knots: Floats) -> tuple[Ints, Floats]:
    """The four B-splines that cover each x, and their values, by de Boor's recursion.

    scipy.interpolate has them too, but takes longer to import than a comparison takes to run.
    """
    gap = np.minimum(np.searchsorted(knots, x, "right"), len(knots) - ORDER)[:, None]
    values = np.ones((len(x), 1))
    for degree in range(1, ORDER):
        left, right = (knots[gap + np.arange(degree) - back] for back in (degree, 0))
        rising = values * (x[:, None] - left) / (right - left)
        falling, values = values - rising, np.zeros((len(x), degree + 1))
        values[:, :-1] = falling
        values[:, 1:] += rising
    return gap - ORDER + np.arange(ORDER), values


def _sparse_rows(index: Ints, values: Floats, n_columns: int) -> sparse.csr_array:
    starts = np.arange(len(index) + 1) * index.shape[1]
    return sparse.csr_array((values.ravel(), index.ravel(), starts), shape=(len(index), n_columns))


def _band_products(index: Ints, values: Floats, n_columns: int) -> sparse.csr_array:
    """The matrix that takes weights to the lower bands of X'WX, in LAPACK's order."""
    first, second = np.triu_indices(ORDER)
    places = index[:, first] * ORDER + second - first
    return _sparse_rows(places, values[:, first] * values[:, second], n_columns * ORDER)


def _bands(basis: SplineBasis, weight: Floats) -> Floats:
    return np.ascontiguousarray((basis.products @ weight.T).T)


def _factor(basis: SplineBasis, bands: Floats, smoothing: Floats) -> Floats:
    """Cholesky factors of X'WX + δP, NaN where there is none.

    The systems of the batch stand end to end as one banded matrix, for a single LAPACK call.
    """
    system = bands + smoothing[:, None] * basis.penalty_bands
    if np.isfinite(system).all():
        factor, failed = lapack.dpbtrf(system.reshape(-1, ORDER).T, lower=1, overwrite_ab=1)
        if not failed:
            return factor.T.reshape(bands.shape)
    if len(bands) == 1:
        return np.full(bands.shape, np.nan)
    halves = slice(len(bands) // 2), slice(len(bands) // 2, None)
    return np.concatenate([_factor(basis, bands[half], smoothing[half]) for half in halves])


def _log_det(basis: SplineBasis, bands: Floats, smoothing: Floats) -> Floats:
    return 2 * np.log(_factor(basis, bands, smoothing)[:, ::ORDER]).sum(axis=1)
