"""Models whose hazard changes between failures: Schick-Wolverton's, and Littlewood's three."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.models import options
from glmrel.models.classical.base import Classical, Optimum
from glmrel.models.classical.batch import Place
from glmrel.models.classical.by_failure import (
    FAULTS,
    Indexed,
    StepRate,
    fault_count,
    faults_present,
)
from glmrel.models.classical.growth_curves import MusaOkumoto
from glmrel.models.classical.ranges import Range, per_failure
from glmrel.models.classical.step_rates import LINES

GROWTHS = {"linear": 1, "quadratic": 2}
# The ratio of a growing term at the last failure to that at the first, and the scale of the waits.
RATIO = Range("the growth", -40, 40, (-6, 6, 9))
SCALE = Range("beta", -40, 14, (-4, 4, 6), per_failure)


@dataclass(frozen=True)
class Rayleigh(Indexed):
    """The limit of Schick-Wolverton with infinitely many faults: one hazard for all intervals."""

    name = "a Rayleigh law without growth"

    def _slope(self, place: Place, *shape: Any, **_: Any) -> Floats:
        return np.ones_like(place.nobs)

    def terms(self, x: Floats, place: Place, *shape: Floats) -> tuple[Floats, Floats]:
        slope = self._slope(place, *shape)
        return np.log(slope * x), slope * x * x / 2

    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        return np.sqrt(2 * exposure / self._slope(place, *shape))

    def rate_now(self, elapsed: Floats, place: Place, log_scale: Floats, *shape: Floats) -> Floats:
        """1 over the mean interval, since the hazard itself starts at 0."""
        return np.sqrt(2 / np.pi * np.exp(log_scale) * self._slope(place, *shape)) + 0 * elapsed

    def named(self, optimum: Optimum, *shape: float) -> dict[str, float]:
        return {"slope": float(np.exp(optimum.log_scale) / optimum.duration**2)}


@dataclass(frozen=True)
class SchickWolverton(Rayleigh):
    """A hazard that grows between failures: φ (N - i + 1) x (Schick and Wolverton 1978)."""

    name = "schick-wolverton"
    ranges = (FAULTS,)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Rayleigh(),)

    def _slope(self, place: Place, last: Floats) -> Floats:
        return faults_present(place, last)

    def named(self, optimum: Optimum, *shape: float) -> dict[str, float]:
        return {"N": fault_count(optimum), "phi": super().named(optimum)["slope"]}


@dataclass(frozen=True)
class _Pareto(Indexed):
    """The hazard is a / (b + x): an exponential interval whose rate has a gamma law."""

    @abstractmethod
    def gamma(self, place: Place, *shape: Any, **_: Any) -> tuple[Floats, Floats]:
        """a, unscaled, and b."""

    def terms(self, x: Floats, place: Place, *shape: Floats) -> tuple[Floats, Floats]:
        a, b = self.gamma(place, *shape)
        return np.log(a / (b + x)), a * np.log1p(x / b)

    def time_at(self, exposure: Floats, place: Place, *shape: Floats) -> Floats:
        a, b = self.gamma(place, *shape)
        return b * np.expm1(exposure / a)

    def sum_of_waits(
        self, count: int, unit: Floats, place: Place, log_scale: Floats, *shape: Floats
    ) -> Floats:
        # Pareto's mean, cut off far beyond the longest of these waits, since it may be infinite.
        a, b = self.gamma(place, *shape)
        a = a * np.exp(log_scale)
        reach = np.log(100 * count) / a
        return np.where(a > 0, unit * b * reach * special.exprel((1 - a) * reach), np.inf)


@dataclass(frozen=True)
class Littlewood(_Pareto):
    """N faults whose rates have a gamma law, so that the largest are found first.

    The hazard at time t, before failure i, is (N - i + 1) α / (β + t) (Littlewood 1981).
    """

    name = "littlewood"
    ranges = (FAULTS, Range("beta", -40, 12, (-9, 3, 9)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*LINES, MusaOkumoto())

    def gamma(self, place: Place, last: Floats, beta: Floats) -> tuple[Floats, Floats]:
        return faults_present(place, last), beta + place.time

    def sum_of_waits(
        self, count: int, unit: Floats, place: Place, log_scale: Floats, *shape: Floats
    ) -> Floats:
        return self.time_at(unit * np.exp(-log_scale), place, *shape)

    def named(self, optimum: Optimum, last: float, beta: float) -> dict[str, float]:
        alpha = float(np.exp(optimum.log_scale))
        return {"N": fault_count(optimum), "alpha": alpha, "beta": float(beta * optimum.duration)}


@dataclass(frozen=True)
class _Growing(Classical):
    """A model with a term that is linear in i, or in i²."""

    growth: str = "linear"

    def __post_init__(self) -> None:
        super().__post_init__()
        options.check_choice(self, "growth", GROWTHS)

    def line(self, place: Place, ratio: Floats) -> Floats:
        """The term: 1 at the first failure, and `ratio` at the last."""
        power = GROWTHS[self.growth]
        share = ((place.seen + 1) ** power - 1) / (place.nobs**power - 1)
        return 1 - share + share * ratio

    def positive_line(self, place: Place, ratio: Floats) -> Floats:
        """The same, but a term that falls on past the data stops at half its last value."""
        return np.maximum(self.line(place, ratio), np.minimum(ratio, 1) / 2)

    def coefficients(
        self, optimum: Optimum, name: str, first: float, ratio: float
    ) -> dict[str, float]:
        slope = first * (ratio - 1) / (len(optimum.batch.data) ** GROWTHS[self.growth] - 1)
        return {f"{name}0": first - slope, f"{name}1": slope}


@dataclass(frozen=True)
class _GrowingMean(_Growing, StepRate):
    ranges = (RATIO,)

    def __str__(self) -> str:
        return f"exponential intervals whose mean is {self.growth} in i"

    def log_rate(self, place: Place, ratio: Floats) -> Floats:
        return -np.log(self.positive_line(place, ratio))

    def named(self, optimum: Optimum, ratio: float) -> dict[str, float]:
        return self.coefficients(optimum, "mean", 1 / self.first_rate(optimum), ratio)


@dataclass(frozen=True)
class _GrowingRate(_Growing, StepRate):
    ranges = (RATIO,)

    def __str__(self) -> str:
        return f"exponential intervals whose rate is {self.growth} in i"

    def log_rate(self, place: Place, ratio: Floats) -> Floats:
        return np.log(np.maximum(self.line(place, ratio), 0))

    def named(self, optimum: Optimum, ratio: float) -> dict[str, float]:
        return self.coefficients(optimum, "rate", self.first_rate(optimum), ratio)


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

    def gamma(self, place: Place, ratio: Floats, middle: Floats) -> tuple[Floats, Floats]:
        """`middle` is the mean of ψ(1) and ψ(n), and `ratio` is ψ(n) / ψ(1)."""
        return np.ones(()), 2 * middle / (1 + ratio) * self.positive_line(place, ratio)

    def named(self, optimum: Optimum, ratio: float, middle: float) -> dict[str, float]:
        first = 2 * middle / (1 + ratio) * float(optimum.duration)
        betas = self.coefficients(optimum, "beta", first, ratio)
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

    def gamma(self, place: Place, ratio: Floats, beta: Floats) -> tuple[Floats, Floats]:
        return np.maximum(self.line(place, ratio), 0), beta

    def named(self, optimum: Optimum, ratio: float, beta: float) -> dict[str, float]:
        alphas = self.coefficients(optimum, "alpha", float(np.exp(optimum.log_scale)), ratio)
        return {**alphas, "beta": float(beta * optimum.duration)}
