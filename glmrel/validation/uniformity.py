"""How far a sample lies from the uniform law."""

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
