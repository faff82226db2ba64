"""Models whose hazard changes between failures: Schick-Wolverton's, and Littlewood's three."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.models import options
from glmrel.models.classical.base import Classical, Optimum, Range, Shape
from glmrel.models.classical.batch import Place
from glmrel.models.classical.by_failure import (
    FAULTS,
    Indexed,
    StepRate,
    fault_count,
    faults_present,
)
from glmrel.models.classical.growth_curves import MusaOkumoto
from glmrel.models.classical.step_rates import LINES

GROWTHS = {"linear": 1, "quadratic": 2}
RATIO, SCALE = Range(-40, 40, (-6, 6, 9)), Range(-40, 14, (-4, 4, 6))


@dataclass(frozen=True)
class Rayleigh(Indexed):
    """The limit of Schick-Wolverton with infinitely many faults: one hazard for all intervals."""

    name = "a Rayleigh law without growth"

    def _slope(self, place: Place, shape: Shape) -> Floats:
        return np.ones_like(place.nobs)

    def terms(self, x: Floats, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        slope = self._slope(place, shape)
        return np.log(slope * x), slope * x * x / 2

    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        return np.sqrt(2 * exposure / self._slope(place, shape))

    def rate_now(self, elapsed: Floats, place: Place, log_scale: Floats, *shape: Floats) -> Floats:
        """1 over the mean interval, since the hazard itself starts at 0."""
        return np.sqrt(2 / np.pi * np.exp(log_scale) * self._slope(place, shape)) + 0 * elapsed

    def named(self, optimum: Optimum) -> dict[str, float]:
        return {"slope": float(np.exp(optimum.log_scale) / optimum.duration**2)}


@dataclass(frozen=True)
class SchickWolverton(Rayleigh):
    """A hazard that grows between failures: φ (N - i + 1) x (Schick and Wolverton 1978)."""

    name = "schick-wolverton"
    ranges = (FAULTS,)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Rayleigh(),)

    def _slope(self, place: Place, shape: Shape) -> Floats:
        return faults_present(place, shape[0])

    def named(self, optimum: Optimum) -> dict[str, float]:
        return {"N": fault_count(optimum), "phi": super().named(optimum)["slope"]}


@dataclass(frozen=True)
class _Pareto(Indexed):
    """The hazard is a / (b + x): an exponential interval whose rate has a gamma law."""

    @abstractmethod
    def gamma(self, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        """a, unscaled, and b."""

    def terms(self, x: Floats, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        a, b = self.gamma(place, shape)
        return np.log(a / (b + x)), a * np.log1p(x / b)

    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        a, b = self.gamma(place, shape)
        return b * np.expm1(exposure / a)

    def sum_of_waits(
        self, count: int, unit: Floats, place: Place, log_scale: Floats, *shape: Floats
    ) -> Floats:
        # Pareto's mean, cut off far beyond the longest of these waits, since it may be infinite.
        a, b = self.gamma(place, shape)
        a = a * np.exp(log_scale)
        reach = np.log(100 * count) / a
        return np.where(a > 0, unit * b * reach * special.exprel((1 - a) * reach), np.inf)


@dataclass(frozen=True)
class Littlewood(_Pareto):
    """N faults whose rates have a gamma law, so that the largest are found first.

    The hazard at time t, before failure i, is (N - i + 1) α / (β + t) (Littlewood 1981).
    """

    name = "littlewood"
    ranges = (FAULTS, Range(-40, 12, (-9, 3, 9)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, MusaOkumoto())

    def gamma(self, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        return faults_present(place, shape[0]), np.exp(shape[1]) + place.time

    def sum_of_waits(
        self, count: int, unit: Floats, place: Place, log_scale: Floats, *shape: Floats
    ) -> Floats:
        return self.time_at(unit * np.exp(-log_scale), place, *shape)

    def named(self, optimum: Optimum) -> dict[str, float]:
        alpha, beta = np.exp([optimum.log_scale, optimum.point[1]])
        return {"N": fault_count(optimum), "alpha": alpha, "beta": beta * optimum.duration}


@dataclass(frozen=True)
class _Growing(Classical):
    """A model with a term that is linear in i, or in i²."""

    growth: str = "linear"

    def __post_init__(self) -> None:
        options.check_choice(self, "growth", GROWTHS)

    def line(self, place: Place, log_ratio: Floats) -> Floats:
        """The term: 1 at the first failure, and exp(`log_ratio`) at the last."""
        power = GROWTHS[self.growth]
        share = ((place.seen + 1) ** power - 1) / (place.nobs**power - 1)
        return 1 - share + share * np.exp(log_ratio)

    def positive_line(self, place: Place, log_ratio: Floats) -> Floats:
        """The same, but a term that falls on past the data stops at half its last value."""
        return np.maximum(self.line(place, log_ratio), np.minimum(np.exp(log_ratio), 1) / 2)

    def coefficients(
        self, optimum: Optimum, name: str, first: float, log_ratio: float
    ) -> dict[str, float]:
        slope = first * np.expm1(log_ratio) / (len(optimum.batch.data) ** GROWTHS[self.growth] - 1)
        return {f"{name}0": first - slope, f"{name}1": slope}


@dataclass(frozen=True)
class _GrowingMean(_Growing, StepRate):
    ranges = (RATIO,)

    def __str__(self) -> str:
        return f"exponential intervals whose mean is {self.growth} in i"

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        return -np.log(self.positive_line(place, shape[0]))

    def named(self, optimum: Optimum) -> dict[str, float]:
        return self.coefficients(optimum, "mean", 1 / self.first_rate(optimum), optimum.point[0])


@dataclass(frozen=True)
class _GrowingRate(_Growing, StepRate):
    ranges = (RATIO,)

    def __str__(self) -> str:
        return f"exponential intervals whose rate is {self.growth} in i"

    def log_rate(self, place: Place, *shape: Floats) -> Floats:
        return np.log(np.maximum(self.line(place, shape[0]), 0))

    def named(self, optimum: Optimum) -> dict[str, float]:
        return self.coefficients(optimum, "rate", self.first_rate(optimum), optimum.point[0])


@dataclass(frozen=True)
class LittlewoodVerrall(_Growing, _Pareto):
    """Fixes of uncertain effect: each rate has a gamma law whose scale falls.

    The hazard is α / (ψ(i) + x), with ψ(i) = β0 + β1 i, or β0 + β1 i² if `growth` is
    ``"quadratic"`` (Littlewood and Verrall 1973).
    """

    name = "littlewood-verrall"
    ranges = (RATIO, SCALE)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (_GrowingMean(self.growth),)

    def gamma(self, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        # The second coordinate is the mean of ψ at the two ends, in mean intervals.
        first = 2 * np.exp(shape[1]) / (1 + np.exp(shape[0])) / place.nobs
        return np.ones(()), first * self.positive_line(place, shape[0])

    def named(self, optimum: Optimum) -> dict[str, float]:
        first = (
            self.gamma(optimum.place(np.array(0), np.array(0.0)), optimum.shape)[1]
            * optimum.duration
        )
        betas = self.coefficients(optimum, "beta", float(first), optimum.point[0])
        return {"alpha": float(np.exp(optimum.log_scale)), **betas}


@dataclass(frozen=True)
class KeillerLittlewood(_Growing, _Pareto):
    """Fixes of uncertain effect: each rate has a gamma law whose shape falls.

    The hazard is α(i) / (β + x), with α(i) = α0 + α1 i, or α0 + α1 i² if `growth` is
    ``"quadratic"`` (Keiller and Littlewood 1983).
    """

    name = "keiller-littlewood"
    ranges = (RATIO, SCALE)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (_GrowingRate(self.growth),)

    def gamma(self, place: Place, shape: Shape) -> tuple[Floats, Floats]:
        return np.maximum(self.line(place, shape[0]), 0), np.exp(shape[1]) / place.nobs

    def named(self, optimum: Optimum) -> dict[str, float]:
        alphas = self.coefficients(
            optimum, "alpha", float(np.exp(optimum.log_scale)), optimum.point[0]
        )
        return {
            **alphas,
            "beta": np.exp(optimum.point[1]) * optimum.duration / len(optimum.batch.data),
        }
