"""Relatives of Jelinski-Moranda and of the geometric model, with exponential intervals."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats
from glmrel.models.classical.base import Classical, Optimum
from glmrel.models.classical.batch import Place
from glmrel.models.classical.by_failure import FAULTS, StepRate, fault_count, faults_present
from glmrel.models.classical.ranges import Range, per_failure, signed_per_failure


@dataclass(frozen=True)
class Geometric(StepRate):
    """The model mpd, as a limit."""

    name = "mpd"
    ranges = (Range("theta", -7, 7, (-3, 3, 7), signed_per_failure),)

    def log_rate(self, place: Place, theta: Floats) -> Floats:
        return theta * (place.nobs / 2 - place.seen)

    def named(self, optimum: Optimum, theta: float) -> dict[str, float]:
        return {"lambda": self.first_rate(optimum), "theta": theta}


@dataclass(frozen=True)
class FallingGeometric(Geometric):
    """The same, as a limit of models whose rate cannot rise."""

    ranges = (Range("theta", -1e-9, 7, (0, 3, 4), signed_per_failure),)


@dataclass(frozen=True)
class FallingLine(StepRate):
    """The model jm, as a limit, where it has a number of faults."""

    name = "jm"
    ranges = (FAULTS,)

    def log_rate(self, place: Place, last: Floats) -> Floats:
        return np.log(faults_present(place, last))

    def named(self, optimum: Optimum, last: float) -> dict[str, float]:
        return {"N": fault_count(optimum), "phi": self.first_rate(optimum) / fault_count(optimum)}


@dataclass(frozen=True)
class RisingLine(StepRate):
    """The model jm, as a limit, where its rate does not fall."""

    name = "jm"
    ranges = (Range("the slope", -1e-9, 40, (0, 6, 4), signed_per_failure),)
    prior_as_limit = 0.1  # A model whose rate must fall comes nowhere near it.

    def log_rate(self, place: Place, slope: Floats) -> Floats:
        return np.log(np.maximum(1 + slope * place.seen, 0))

    def named(self, optimum: Optimum, slope: float) -> dict[str, float]:
        return {
            "b0": self.first_rate(optimum) * (1 - slope),
            "b1": self.first_rate(optimum) * slope,
        }


LINES = (RisingLine(), FallingLine())


@dataclass(frozen=True)
class JMPower(StepRate):
    """Jelinski-Moranda with faults of unequal size: the rate is φ (N - i + 1)^α (Xie 1991)."""

    name = "jm-power"
    starts = 2
    ranges = (FAULTS, Range("alpha", -7, 12, (-1.5, 4.5, 9)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, FallingGeometric())

    def log_rate(self, place: Place, last: Floats, alpha: Floats) -> Floats:
        faults = last + (place.nobs - 1)
        share = faults_present(place, last) / faults
        return alpha * np.where(share < 0.5, np.log(share), np.log1p(-place.seen / faults))

    def named(self, optimum: Optimum, last: float, alpha: float) -> dict[str, float]:
        faults = fault_count(optimum)
        return {"N": faults, "phi": self.first_rate(optimum) / faults**alpha, "alpha": alpha}


@dataclass(frozen=True)
class JMExponential(StepRate):
    """Jelinski-Moranda with a faster early fall of the rate.

    λ_i = φ (exp(β(N - i + 1)) - 1) (Xie 1991).
    """

    name = "jm-exponential"
    ranges = (FAULTS, Range("beta", -12, 6, (-2, 3, 6), per_failure, plateau=-1))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, FallingGeometric())

    def log_rate(self, place: Place, last: Floats, beta: Floats) -> Floats:
        return np.log(-np.expm1(-beta * faults_present(place, last))) - beta * place.seen

    def named(self, optimum: Optimum, last: float, beta: float) -> dict[str, float]:
        faults = fault_count(optimum)
        phi = self.first_rate(optimum) / np.expm1(beta * faults)
        return {"N": faults, "phi": phi, "beta": beta}


@dataclass(frozen=True)
class DoubleRate(StepRate):
    """Fixes that remove some faults and add others, so that the rate tends to a floor.

    λ_(i+1) = (1 - a - b) λ_i + αb, where only λ_1, a + b and αb can be estimated (Gaudoin 1990).
    The formulas take `decay` = -ln(1 - a - b), and the floor as a `share` of λ_1.
    """

    name = "double-rate"
    starts = 2
    ranges = (
        Range("a + b", -9, 16, (-1, 5, 9), per_failure),
        Range("the floor", -60, 40, (-7, 3, 9)),
    )

    @property
    def limits(self) -> tuple[Classical, ...]:
        return RisingLine(), Geometric()

    def log_rate(self, place: Place, decay: Floats, share: Floats) -> Floats:
        return np.log(np.exp(-decay * place.seen) - share * np.expm1(-decay * place.seen))

    def named(self, optimum: Optimum, decay: float, share: float) -> dict[str, float]:
        first, removed = self.first_rate(optimum), -np.expm1(-decay)
        floor = first * share
        return {"lambda_1": first, "a_plus_b": removed, "alpha_b": floor * removed, "floor": floor}
