"""How far a sample lies from the uniform law."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats

# Up to this size the law is computed here: importing scipy.stats would take longer than a whole
# comparison does.
SMALL_SAMPLE = 140


def signed_distance(u: Floats) -> float:
    """The Kolmogorov-Smirnov distance from uniform, positive where the sample runs low."""
    if not len(u):
        return np.nan
    excess = np.arange(1, len(u) + 1) / len(u) - np.sort(u)
    above, below = excess.max(), 1 / len(u) - excess.min()
    return float(above if above >= below else -below)


def ks_distances(u: Floats) -> Floats:
    """The size of `signed_distance`, for each row."""
    excess = np.arange(1, u.shape[1] + 1) / u.shape[1] - np.sort(u)
    return np.maximum(excess.max(axis=1), 1 / u.shape[1] - excess.min(axis=1))


def ks_pvalue(distance: float, size: int) -> float:
    """The exact chance of so large a distance in a uniform sample of this size."""
    if not size or np.isnan(distance):
        return np.nan
    if size > SMALL_SAMPLE:
        from scipy.stats import kstwo

        return float(kstwo.sf(distance, size))
    if distance >= 0.5 or size * distance**2 > 4:  # Straying on both sides is negligible.
        return min(2 * float(special.smirnov(size, distance)), 1.0)
    return 1.0 if size * distance <= 0.5 else max(1 - _within(distance, size), 0.0)


def _within(distance: float, size: int) -> float:
    """The chance of a smaller distance, by Durbin's matrix (Marsaglia, Tsang and Wang 2003)."""
    k = int(np.ceil(size * distance))
    h, order = k - size * distance, 2 * k - 1
    steps = np.subtract.outer(np.arange(order), np.arange(order)) + 1
    matrix, powers = (steps >= 0).astype(float), h ** np.arange(1, order + 1)
    matrix[:, 0] -= powers
    matrix[-1] -= powers[::-1]
    matrix[-1, 0] += max(2 * h - 1, 0) ** order
    matrix *= special.rgamma(steps + 1)
    scale = np.prod(np.arange(1, size + 1) / size)
    return float(np.linalg.matrix_power(matrix, size)[k - 1, k - 1] * scale)


@dataclass(frozen=True, eq=False, repr=False)
class UniformityTest:
    """The Kolmogorov-Smirnov test of values `u` that are independent and uniform under a model."""

    method: str
    u: Floats

    def __repr__(self) -> str:
        return (
            f"<{self.method.capitalize()} test on {len(self.u)} values: "
            f"statistic {self.statistic:.4f}, pvalue {self.pvalue:.3g}>"
        )

    @property
    def statistic(self) -> float:
        """The distance D of `u` from uniform."""
        return abs(signed_distance(self.u))

    @property
    def index(self) -> float:
        """√m D for m values, which tends to Kolmogorov's law."""
        return float(np.sqrt(len(self.u)) * self.statistic)

    @property
    def pvalue(self) -> float:
        """The chance of so large a distance."""
        return ks_pvalue(self.statistic, len(self.u))
