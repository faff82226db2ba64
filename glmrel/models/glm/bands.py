"""Standard errors along a curve, and the width of a band that holds all of it at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints

# So many points are held at once, which bounds the memory on a long log.
CHUNK = 2048


class Errors(NamedTuple):
    """The standard error at each point of a curve, and the length of its path.

    A point's error, over its standard error, is a unit vector times standard normal noise. The
    path is the one that this vector traces on the sphere. It is long if the errors vary freely.
    """

    bse: Floats
    length: float

    @classmethod
    def of(cls, gradient: Callable[[Ints], Floats], at: Ints, covariance: Floats) -> "Errors":
        """From the gradient of the points `at` by coefficients that have this covariance."""
        size = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        values, vectors = np.linalg.eigh(covariance / size / size[:, None])
        root = size[:, None] * vectors * np.sqrt(np.maximum(values, 0))
        bse, length = np.empty(len(at)), 0.0
        for start in range(0, len(at), CHUNK):
            part = slice(start, start + CHUNK + 1)  # Chunks share a point, so that no step is lost.
            loadings = gradient(at[part]) @ root
            bse[part] = np.linalg.norm(loadings, axis=1)
            units = loadings / np.maximum(bse[part], 1e-300)[:, None]
            chords = np.linalg.norm(np.diff(units, axis=0), axis=1)
            length += 2 * np.arcsin(np.minimum(chords / 2, 1)).sum()
        return cls(bse, float(length))

    def simultaneous(self, level: float, df: float) -> float:
        """The half-width c, in standard errors of `df` degrees of freedom, that covers every point.

        By the tube formula (Hotelling 1939; Sun and Loader 1994), the chance of a miss is at most
        P(|t| > c) + length/π (1 + c²/df)^(-df/2), and nearly that at the usual levels.
        """

        def miss(c: float) -> float:
            tube = np.exp(-(c**2) / 2 if np.isinf(df) else -df / 2 * np.log1p(c**2 / df))
            return 2 * special.stdtr(df, -c) + self.length / np.pi * tube

        low, high = 0.0, 1.0
        while miss(high) > 1 - level:
            low, high = high, 2 * high
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (middle, high) if miss(middle) > 1 - level else (low, middle)
        return high
