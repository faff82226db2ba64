"""Poisson processes of mean ωF(t): ω faults, each found at a time with the law F.

These are the models of Rsrat and pysrat (Okamura and Dohi).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models import options
from glmrel.models.base import Fit, Model, Outcomes
from glmrel.models.classical.base import Classical, Optimum, Range
from glmrel.models.classical.batch import Place
from glmrel.models.classical.fit import ClassicalFit
from glmrel.models.classical.growth_curves import (
    Coefficients,
    Crow,
    FallingExponential,
    GoelOkumoto,
    LogLinear,
    MusaOkumoto,
    log_rise,
)
from glmrel.models.classical.process import Process
from glmrel.models.refit_schedule import Steps

POWER, DECAY = Range(-6, 6, (-1.5, 1.5, 6)), Range(-20, 300, (-2, 8, 7))
STEEPNESS, OFFSET = Range(-7, 7, (-0.5, 4, 7)), Range(-4, 7, (-2, 3.5, 8))
SLOPE, BEND = Range(-9, 9, (-3, 4, 8)), Range(-16, 14, (-3, 5, 5))


def _log_tail(slope: Floats, bend: Floats) -> Floats:
    """ln ∫ exp(-slope u - bend u²/2) du over u > 0."""
    x = slope / np.sqrt(2 * bend)
    scaled = np.where(x > -25, np.log(special.erfcx(x)), x * x + np.log(2))
    return scaled + np.log(np.pi / (2 * bend)) / 2


@dataclass(frozen=True)
class _TendsToCrow(Process):
    """With infinitely many faults, found ever more slowly, these become the power law."""

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Crow(),)


@dataclass(frozen=True)
class _Truncated(Process):
    """Far out in either tail, these have an exponential intensity."""

    ranges = (STEEPNESS, OFFSET)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (GoelOkumoto(),)

    def named(self, optimum: Optimum) -> dict[str, float]:
        scale = float(optimum.duration / np.exp(optimum.point[0]))
        location = np.sinh(optimum.point[1]) * scale
        return {"omega": self.total(optimum), "location": location, "scale": scale}


@dataclass(frozen=True)
class Gamma(_TendsToCrow, LogLinear):
    name = "nhpp:dist=gamma"
    ranges = (Range(-6, 7, (-1.5, 2, 6)), Range(-20, 35, (-2, 5, 6)))

    def weights(self, *shape: Floats) -> Coefficients:
        return np.expm1(shape[0]), -np.exp(shape[1])

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        power, z, t = np.broadcast_arrays(np.exp(shape[0]), np.exp(shape[1]) * t, t)
        logs = np.array(
            np.log(special.gammainc(power, z)) + special.gammaln(power) - power * shape[1]
        )
        if (tiny := np.isneginf(logs) & (t > 0)).any():
            a, z = power[tiny], z[tiny]
            logs[tiny] = a * np.log(t[tiny]) - z + np.log(special.hyp1f1(1, a + 1, z) / a)
        return logs

    def named(self, optimum: Optimum) -> dict[str, float]:
        power, rate = np.exp(optimum.point)
        return {"omega": self.total(optimum), "shape": power, "rate": rate / optimum.duration}


@dataclass(frozen=True)
class _PowerOfTime(_TendsToCrow):
    """F is a function of z t^k."""

    ranges = (POWER, DECAY)

    def named(self, optimum: Optimum) -> dict[str, float]:
        power = np.exp(optimum.point[0])
        scale = float(optimum.duration * np.exp(-optimum.point[1] / power))
        return {"omega": self.total(optimum), "shape": power, "scale": scale}


@dataclass(frozen=True)
class Weibull(_PowerOfTime):
    name = "nhpp:dist=weibull"

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        rise = np.minimum(np.exp(shape[0]) * np.log(t), 40 - shape[1])
        return rise + log_rise(np.exp(shape[1] + rise))

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        rise = np.exp(shape[0]) * np.log(t)
        return shape[0] + rise - np.log(t) - np.exp(shape[1] + rise)


@dataclass(frozen=True)
class LogLogistic(_PowerOfTime):
    name = "nhpp:dist=log-logistic"

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return -np.logaddexp(-np.exp(shape[0]) * np.log(t), shape[1])

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        rise = np.exp(shape[0]) * np.log(t)
        return shape[0] + rise - np.log(t) - 2 * np.logaddexp(0, shape[1] + rise)


@dataclass(frozen=True)
class Frechet(_TendsToCrow):
    """F = exp(-z t^-k). The search is in ln k and ln zk."""

    name = "nhpp:dist=frechet"
    ranges = (Range(-12, 5, (-3, 1, 6)), Range(-200, 7, (-9, 1, 8)))

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return -np.exp(shape[1] - shape[0]) * np.expm1(-np.exp(shape[0]) * np.log(t))

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return self.log_mean(t, place, *shape) + shape[1] - (np.exp(shape[0]) + 1) * np.log(t)

    def named(self, optimum: Optimum) -> dict[str, float]:
        power = np.exp(optimum.point[0])
        scale = float(optimum.duration * np.exp((optimum.point[1] - optimum.point[0]) / power))
        return {"omega": self.total(optimum), "shape": power, "scale": scale}


@dataclass(frozen=True)
class Lognormal(_TendsToCrow, LogLinear):
    name = "nhpp:dist=lognormal"
    ranges = (SLOPE, BEND)

    def weights(self, *shape: Floats) -> Coefficients:
        return np.sinh(shape[0]) - 1, 0.0, -np.exp(shape[1]) / 2

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        slope, bend, y = np.sinh(shape[0]), np.exp(shape[1]), np.log(t)
        early = y * (slope - bend * y / 2) + _log_tail(slope - bend * y, bend)
        whole = slope**2 / (2 * bend) + np.log(2 * np.pi / bend) / 2
        late = whole + special.log_ndtr((bend * y - slope) / np.sqrt(bend))
        return np.where(slope > bend * y, early, late)

    def named(self, optimum: Optimum) -> dict[str, float]:
        slope, bend = np.sinh(optimum.point[0]), np.exp(optimum.point[1])
        mean = slope / bend + float(np.log(optimum.duration))
        return {"omega": self.total(optimum), "mu": mean, "sigma": bend**-0.5}


@dataclass(frozen=True)
class TruncatedNormal(_Truncated, LogLinear):
    name = "nhpp:dist=truncated-normal"
    ranges = (SLOPE, BEND)

    def weights(self, *shape: Floats) -> Coefficients:
        return 0.0, np.sinh(shape[0]), 0.0, -np.exp(shape[1]) / 2

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        # The difference of two tails, on the side where they are the smaller.
        slope, bend = np.sinh(shape[0]), np.exp(shape[1])
        side = np.where(slope > bend * t / 2, 1.0, -1.0)
        start = _log_tail(side * slope, bend)
        end = t * (slope - bend * t / 2) + _log_tail(side * (slope - bend * t), bend)
        return np.maximum(start, end) + np.log(-np.expm1(-np.abs(start - end)))

    def named(self, optimum: Optimum) -> dict[str, float]:
        slope, bend, duration = (
            np.sinh(optimum.point[0]),
            np.exp(optimum.point[1]),
            float(optimum.duration),
        )
        moments = {"location": slope / bend * duration, "scale": duration / np.sqrt(bend)}
        return {"omega": self.total(optimum), **moments}


@dataclass(frozen=True)
class TruncatedLogistic(_Truncated):
    name = "nhpp:dist=truncated-logistic"
    starts = 2

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        z = np.exp(shape[0]) * t
        return np.log(-np.expm1(-z)) - np.logaddexp(0, np.sinh(shape[1]) - z)

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        z, offset = np.exp(shape[0]) * t, np.sinh(shape[1])
        return shape[0] - z + np.logaddexp(0, offset) - 2 * np.logaddexp(0, offset - z)


@dataclass(frozen=True)
class Gompertz(_Truncated):
    """The Gompertz curve exp(-c exp(-bt)), less its start: the law of largest extremes."""

    name = "nhpp:dist=gompertz"

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        steepness, offset = np.exp(shape[0]), np.sinh(shape[1])
        share = np.log(-np.expm1(np.exp(offset) * np.expm1(-steepness * t)))
        return share - np.exp(offset - steepness * t)

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        z = np.sinh(shape[1]) - np.exp(shape[0]) * t
        return shape[0] + z - np.exp(z)


@dataclass(frozen=True)
class TruncatedGumbelMin(_Truncated):
    """F = 1 - exp(-c (exp(bt) - 1)), whose hazard is Gompertz's: the law of smallest extremes."""

    name = "nhpp:dist=truncated-gumbel-min"

    def _hazard(self, t: Floats, shape: tuple[Floats, ...]) -> Floats:
        z = np.exp(shape[0]) * t
        return np.exp(z - np.sinh(shape[1])) * -np.expm1(-z)

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return np.log(-np.expm1(-self._hazard(t, shape)))

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return shape[0] + np.exp(shape[0]) * t - np.sinh(shape[1]) - self._hazard(t, shape)


@dataclass(frozen=True)
class Pareto(Process):
    """F = 1 - (1 + zt)^-a. The search is in ln a and ln z."""

    name = "nhpp:dist=pareto"
    ranges = (Range(-16, 12, (-3, 2, 5)), Range(-16, 60, (-3, 11, 8)))

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*MusaOkumoto().limits, FallingExponential(), MusaOkumoto())

    def log_mean(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return np.log(-np.expm1(-np.exp(shape[0]) * np.log1p(np.exp(shape[1]) * t)))

    def log_intensity(self, t: Floats, place: Place, *shape: Floats) -> Floats:
        return shape[0] + shape[1] - (np.exp(shape[0]) + 1) * np.log1p(np.exp(shape[1]) * t)

    def named(self, optimum: Optimum) -> dict[str, float]:
        power, rate = np.exp(optimum.point)
        omega = float(np.exp(optimum.log_scale))
        return {"omega": omega, "shape": power, "scale": optimum.duration / rate}


DISTRIBUTIONS: dict[str, Process] = {
    form.name.partition("=")[2]: form
    for form in (
        Gamma(),
        Weibull(),
        Lognormal(),
        LogLogistic(),
        Pareto(),
        TruncatedNormal(),
        TruncatedLogistic(),
        Gompertz(),
        TruncatedGumbelMin(),
        Frechet(),
    )
}


@dataclass(frozen=True)
class NHPP(Model):
    """A Poisson process of mean ω F(t): ω faults, whose times of discovery have the law F."""

    name = "nhpp"
    kinds = ("intervals", "counts")
    fewest = 4

    dist: str = "gamma"

    def __post_init__(self) -> None:
        options.check_choice(self, "dist", DISTRIBUTIONS)

    def __str__(self) -> str:
        return f"nhpp:dist={self.dist}"

    def estimate(self, data: Data) -> Fit:
        return ClassicalFit.of(self, DISTRIBUTIONS[self.dist], data)

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return DISTRIBUTIONS[self.dist].one_step(data, steps)
