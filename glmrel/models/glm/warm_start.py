"""Fits to simulated logs that start from those to the same logs, when they were shorter."""

from typing import Any, Protocol

import numpy as np

from glmrel.arrays import Floats
from glmrel.models.glm.families import Family, Maxima
from glmrel.models.glm.prefixes import LastFit, Prefixes, Replicates
from glmrel.numerics.newton import Design


class GrowingBasis(Protocol):
    """A basis that can go on with a curve from the basis of a shorter prefix."""

    @property
    def constant(self) -> Floats:
        """The coefficients of the predictor 1."""

    def carried(self, shorter: Any, coef: Floats) -> Floats:
        """The coefficients here of curves that have these coefficients there."""


def warm_start(
    family: Family,
    prefixes: Prefixes,
    basis: GrowingBasis,
    design: Design,
    cold: Floats,
    key: float,
) -> Floats:
    """The last fit that was kept under this key, wherever it is a valid start; else `cold`."""
    if not isinstance(prefixes, Replicates) or key not in prefixes.last_fits:
        return cold
    last = prefixes.last_fits[key]
    coef = basis.carried(last.basis, last.coef)
    coef = family.rescaled(coef, last.scale / prefixes.scale, basis.constant[: coef.shape[1]])
    coef[~last.converged] = cold[~last.converged]
    coef = family.updated(design, prefixes, coef)
    return np.where(np.isfinite(coef[:, :1]), coef, cold)


def keep(prefixes: Prefixes, basis: GrowingBasis, maxima: Maxima, key: float) -> None:
    """Keep these fits for the next `warm_start`."""
    if isinstance(prefixes, Replicates):
        prefixes.last_fits[key] = LastFit(basis, maxima.coef, maxima.converged, prefixes.scale)
