"""Relatives of Jelinski-Moranda and of the geometric model, with exponential intervals."""

from dataclasses import dataclass

import numpy as np

from glmrel.arrays import Floats
from glmrel.models.classical.base import Classical, Optimum, Range
from glmrel.models.classical.batch import Place
from glmrel.models.classical.by_failure import FAULTS, StepRate, fault_count, faults_present


@dataclass(frozen=True)
class Geometric(StepRate):
    """The model mpd, as a limit. The search is in asinh(nθ)."""

    name = "mpd"
    ranges = (Range(-7, 7, (-3, 3, 7)),)

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        return np.sinh(shape[0]) * (0.5 - place.seen / place.nobs)

    def named(self, optimum: Optimum) -> dict[str, float]:
        theta = np.sinh(optimum.point[0]) / len(optimum.batch.data)
        return {"lambda": self.first_rate(optimum), "theta": theta}


@dataclass(frozen=True)
class FallingGeometric(Geometric):
    """The same, as a limit of models whose rate cannot rise."""

    ranges = (Range(-1e-9, 7, (0, 3, 4)),)


@dataclass(frozen=True)
class FallingLine(StepRate):
    """The model jm, as a limit, where it has a number of faults."""

    name = "jm"
    ranges = (FAULTS,)

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        return np.log(faults_present(place, shape[0]))

    def named(self, optimum: Optimum) -> dict[str, float]:
        return {"N": fault_count(optimum), "phi": self.first_rate(optimum) / fault_count(optimum)}


@dataclass(frozen=True)
class RisingLine(StepRate):
    """The model jm, as a limit, where its rate does not fall."""

    name = "jm"
    ranges = (Range(-1e-9, 40, (0, 6, 4)),)

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        return np.log(np.maximum(1 + np.sinh(shape[0]) * place.seen / place.nobs, 0))

    def named(self, optimum: Optimum) -> dict[str, float]:
        slope = self.first_rate(optimum) * np.sinh(optimum.point[0]) / len(optimum.batch.data)
        return {"b0": self.first_rate(optimum) - slope, "b1": slope}


LINES = (RisingLine(), FallingLine())


@dataclass(frozen=True)
class JMPower(StepRate):
    """Jelinski-Moranda with faults of unequal size: the rate is φ (N - i + 1)^α (Xie 1991)."""

    name = "jm-power"
    starts = 2
    ranges = (FAULTS, Range(-7, 12, (-1.5, 4.5, 9)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, FallingGeometric())

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        first = faults_present(place._replace(seen=np.zeros(())), shape[0])
        share = faults_present(place, shape[0]) / first
        logs = np.where(share < 0.5, np.log(share), np.log1p(-place.seen / first))
        return np.exp(shape[1]) * logs

    def named(self, optimum: Optimum) -> dict[str, float]:
        faults, alpha = fault_count(optimum), np.exp(optimum.point[1])
        return {"N": faults, "phi": self.first_rate(optimum) / faults**alpha, "alpha": alpha}


@dataclass(frozen=True)
class JMExponential(StepRate):
    """Jelinski-Moranda with a faster early fall of the rate.

    λ_i = φ (exp(β(N - i + 1)) - 1) (Xie 1991).
    """

    name = "jm-exponential"
    ranges = (FAULTS, Range(-12, 6, (-2, 3, 6)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, FallingGeometric())

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        beta = np.exp(shape[1]) / place.nobs
        return np.log(-np.expm1(-beta * faults_present(place, shape[0]))) - beta * place.seen

    def named(self, optimum: Optimum) -> dict[str, float]:
        faults, beta = fault_count(optimum), np.exp(optimum.point[1]) / len(optimum.batch.data)
        return {
            "N": faults,
            "phi": self.first_rate(optimum) / np.expm1(beta * faults),
            "beta": beta,
        }


@dataclass(frozen=True)
class DoubleRate(StepRate):
    """Fixes that remove some faults and add others, so that the rate tends to a floor.

    λ_(i+1) = (1 - a - b) λ_i + αb, where only λ_1, a + b and αb can be estimated (Gaudoin 1990).
    The search is in ln(-n ln(1 - a - b)), and in the log of the floor as a share of λ_1.
    """

    name = "double-rate"
    starts = 2
    ranges = (Range(-9, 16, (-1, 5, 9)), Range(-60, 40, (-7, 3, 9)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return RisingLine(), Geometric()

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        decay = -np.exp(shape[0]) * place.seen / place.nobs
        return np.log(np.exp(decay) - np.exp(shape[1]) * np.expm1(decay))

    def named(self, optimum: Optimum) -> dict[str, float]:
        first = self.first_rate(optimum)
        removed = -np.expm1(-np.exp(optimum.point[0]) / len(optimum.batch.data))
        floor = first * np.exp(optimum.point[1])
        return {"lambda_1": first, "a_plus_b": removed, "alpha_b": floor * removed, "floor": floor}
