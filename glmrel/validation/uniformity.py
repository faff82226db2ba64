"""How far a sample lies from the uniform law."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats


def signed_distance(u: Floats) -> float:
    """The Kolmogorov-Smirnov distance from uniform, positive where the sample runs low."""
    if not len(u):
        return np.nan
    excess = np.arange(1, len(u) + 1) / len(u) - np.sort(u)
    above, below = excess.max(), 1 / len(u) - excess.min()
    return float(above if above >= below else -below)


def ks_pvalue(distance: float, size: int) -> float:
    """The exact chance of so large a distance in a uniform sample of this size."""
    from scipy.stats import kstwo

    return float(kstwo.sf(distance, size)) if size else np.nan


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
