"""Poisson processes of mean ωF(t): ω faults, each found at a time with the law F."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.models import options
from glmrel.models.base import Fit, Outcomes
from glmrel.models.classical.base import Classical, Optimum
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
from glmrel.models.classical.model import batched_one_step
from glmrel.models.classical.process import Process
from glmrel.models.classical.ranges import Range, signed
from glmrel.models.plug_in import PointModel
from glmrel.models.refit_schedule import Steps

# The normal laws, in their natural parameters μ/σ² and 1/σ², which stay finite as μ and σ grow.
NORMAL = (
    Range("the slope", -9, 9, (-3, 4, 8), signed),
    Range("the bend", -16, 14, (-3, 5, 5), plateau=-1),
)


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
    """A law of bt - offset, cut off at t = 0. Far out in either tail it is exponential."""

    ranges = (
        Range("1 / scale", -7, 7, (-0.5, 4, 7)),
        Range("location / scale", -4, 7, (-2, 3.5, 8), signed),
    )

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (GoelOkumoto(),)

    def named(self, optimum: Optimum, b: float, offset: float) -> dict[str, float]:
        scale = float(optimum.duration / b)
        return {"omega": self.total(optimum), "location": offset * scale, "scale": scale}


@dataclass(frozen=True)
class _RisesExponentially(_Truncated):
    """Well before its peak, at t = offset / b, the intensity is exp(bt) whatever the offset."""

    def log_prior(self, points: Floats, end: Place) -> Floats:
        """It fades as the peak moves past the end of the log, as on any `Range.plateau`."""
        b, offset = self.shape_at(points, end)
        return super().log_prior(points, end) + special.log_expit(b - offset)


@dataclass(frozen=True)
class Gamma(_TendsToCrow, LogLinear):
    """F has a density in proportion to t^(a - 1) exp(-bt)."""

    name = "nhpp:dist=gamma"
    ranges = (Range("shape", -6, 7, (-1.5, 2, 6)), Range("rate", -20, 35, (-2, 5, 6), plateau=-1))

    def weights(self, a: Floats, b: Floats) -> Coefficients:
        return a - 1, -b

    def log_mean(self, t: Floats, a: Floats, b: Floats) -> Floats:
        logs = np.array(np.log(special.gammainc(a, b * t)) + (special.gammaln(a) - a * np.log(b)))
        if (tiny := np.isneginf(logs) & (t > 0)).any():
            t, a, z = (part[tiny] for part in np.broadcast_arrays(t, a, b * t))
            logs[tiny] = a * np.log(t) - z + np.log(special.hyp1f1(1, a + 1, z) / a)
        return logs

    def named(self, optimum: Optimum, a: float, b: float) -> dict[str, float]:
        return {"omega": self.total(optimum), "shape": a, "rate": float(b / optimum.duration)}


@dataclass(frozen=True)
class _PowerOfTime(_TendsToCrow):
    """F is a function of z t^k, and M is F/z, which tends to t^k as z goes to 0."""

    ranges = (
        Range("shape", -6, 6, (-1.5, 1.5, 6)),
        Range("1 / scale", -20, 300, (-2, 8, 7), plateau=-1),
    )

    def named(self, optimum: Optimum, k: float, z: float) -> dict[str, float]:
        scale = float(optimum.duration * z ** (-1 / k))
        return {"omega": self.total(optimum), "shape": k, "scale": scale}


@dataclass(frozen=True)
class Weibull(_PowerOfTime):
    """F = 1 - exp(-z t^k)."""

    name = "nhpp:dist=weibull"

    def log_mean(self, t: Floats, k: Floats, z: Floats) -> Floats:
        log_power = np.minimum(k * np.log(t), 40 - np.log(z))
        return log_power + log_rise(z * np.exp(log_power))

    def log_intensity(self, t: Floats, k: Floats, z: Floats) -> Floats:
        log_t = np.log(t)
        return np.log(k) + (k - 1) * log_t - z * np.exp(k * log_t)


@dataclass(frozen=True)
class LogLogistic(_PowerOfTime):
    """F = z t^k / (1 + z t^k)."""

    name = "nhpp:dist=log-logistic"

    def log_mean(self, t: Floats, k: Floats, z: Floats) -> Floats:
        return -np.logaddexp(-k * np.log(t), np.log(z))

    def log_intensity(self, t: Floats, k: Floats, z: Floats) -> Floats:
        log_t = np.log(t)
        return np.log(k) + (k - 1) * log_t - 2 * np.logaddexp(0, np.log(z) + k * log_t)


@dataclass(frozen=True)
class Frechet(_TendsToCrow):
    """F = exp(-(β/k) t^-k), which tends to the power law t^β as k goes to 0."""

    name = "nhpp:dist=frechet"
    ranges = (Range("shape", -12, 5, (-3, 1, 6)), Range("scale", -200, 7, (-9, 1, 8)))

    def log_mean(self, t: Floats, k: Floats, beta: Floats) -> Floats:
        return -beta / k * np.expm1(-k * np.log(t))

    def log_intensity(self, t: Floats, k: Floats, beta: Floats) -> Floats:
        return self.log_mean(t, k, beta) + np.log(beta) - (k + 1) * np.log(t)

    def named(self, optimum: Optimum, k: float, beta: float) -> dict[str, float]:
        scale = float(optimum.duration * (beta / k) ** (1 / k))
        return {"omega": self.total(optimum), "shape": k, "scale": scale}


@dataclass(frozen=True)
class Lognormal(_TendsToCrow, LogLinear):
    """y = ln t has a density in proportion to exp(slope y - bend y²/2)."""

    name = "nhpp:dist=lognormal"
    ranges = NORMAL

    def weights(self, slope: Floats, bend: Floats) -> Coefficients:
        return slope - 1, 0.0, -bend / 2

    def log_mean(self, t: Floats, slope: Floats, bend: Floats) -> Floats:
        y = np.log(t)
        early = y * (slope - bend * y / 2) + _log_tail(slope - bend * y, bend)
        whole = slope**2 / (2 * bend) + np.log(2 * np.pi / bend) / 2
        late = whole + special.log_ndtr((bend * y - slope) / np.sqrt(bend))
        return np.where(slope > bend * y, early, late)

    def named(self, optimum: Optimum, slope: float, bend: float) -> dict[str, float]:
        mean = slope / bend + float(np.log(optimum.duration))
        return {"omega": self.total(optimum), "mu": mean, "sigma": bend**-0.5}


@dataclass(frozen=True)
class TruncatedNormal(_Truncated, LogLinear):
    """F has a density in proportion to exp(slope t - bend t²/2)."""

    name = "nhpp:dist=truncated-normal"
    ranges = NORMAL

    def weights(self, slope: Floats, bend: Floats) -> Coefficients:
        return 0.0, slope, 0.0, -bend / 2

    def log_mean(self, t: Floats, slope: Floats, bend: Floats) -> Floats:
        # The difference of two tails, on the side where they are the smaller.
        side = np.where(slope > bend * t / 2, 1.0, -1.0)
        start = _log_tail(side * slope, bend)
        end = t * (slope - bend * t / 2) + _log_tail(side * (slope - bend * t), bend)
        return np.maximum(start, end) + np.log(-np.expm1(-np.abs(start - end)))

    def named(self, optimum: Optimum, slope: float, bend: float) -> dict[str, float]:
        return super().named(optimum, bend**0.5, slope / bend**0.5)


@dataclass(frozen=True)
class TruncatedLogistic(_RisesExponentially):
    """The inflection S: F = (1 - exp(-bt)) / (1 + exp(offset - bt)) (Ohba 1984)."""

    name = "nhpp:dist=truncated-logistic"
    starts = 2

    def log_mean(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        return np.log(-np.expm1(-b * t)) - np.logaddexp(0, offset - b * t)

    def log_intensity(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        z = b * t
        return np.log(b) - z + np.logaddexp(0, offset) - 2 * np.logaddexp(0, offset - z)


@dataclass(frozen=True)
class Gompertz(_Truncated):
    """The Gompertz curve exp(-exp(offset - bt)), less its start: the law of largest extremes."""

    name = "nhpp:dist=gompertz"

    def log_mean(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        return np.log(-np.expm1(np.exp(offset) * np.expm1(-b * t))) - np.exp(offset - b * t)

    def log_intensity(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        z = offset - b * t
        return np.log(b) + z - np.exp(z)


@dataclass(frozen=True)
class TruncatedGumbelMin(_RisesExponentially):
    """F = 1 - exp(-exp(-offset) (exp(bt) - 1)): the law of smallest extremes."""

    name = "nhpp:dist=truncated-gumbel-min"

    def _cumulative_hazard(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        return np.exp(b * t - offset) * -np.expm1(-b * t)

    def log_mean(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        return np.log(-np.expm1(-self._cumulative_hazard(t, b, offset)))

    def log_intensity(self, t: Floats, b: Floats, offset: Floats) -> Floats:
        return np.log(b) + b * t - offset - self._cumulative_hazard(t, b, offset)


@dataclass(frozen=True)
class Pareto(Process):
    """F = 1 - (1 + zt)^-a."""

    name = "nhpp:dist=pareto"
    ranges = (
        Range("shape", -16, 12, (-3, 2, 5), plateau=-1),
        Range("1 / scale", -16, 60, (-3, 11, 8)),
    )

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (*MusaOkumoto().limits, FallingExponential(), MusaOkumoto())

    def log_mean(self, t: Floats, a: Floats, z: Floats) -> Floats:
        return np.log(-np.expm1(-a * np.log1p(z * t)))

    def log_intensity(self, t: Floats, a: Floats, z: Floats) -> Floats:
        return np.log(a * z) - (a + 1) * np.log1p(z * t)

    def named(self, optimum: Optimum, a: float, z: float) -> dict[str, float]:
        omega = float(np.exp(optimum.log_scale))
        return {"omega": omega, "shape": a, "scale": float(optimum.duration / z)}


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
class NHPP(PointModel):
    """A Poisson process of mean ω F(t): ω faults, whose times of discovery have the law F.

    `dist` names F. These are the models of Rsrat and pysrat (Okamura and Dohi 2013).

    F is ``"gamma"``, ``"weibull"``, ``"lognormal"``, ``"log-logistic"``, ``"pareto"``,
    ``"frechet"``, ``"truncated-normal"``, ``"truncated-logistic"`` (the inflection S),
    ``"gompertz"`` (the Gompertz curve) or ``"truncated-gumbel-min"`` (the law with Gompertz's
    hazard).
    """

    name = "nhpp"
    kinds = ("intervals", "counts")
    fewest = 4

    dist: str = "gamma"

    def __post_init__(self) -> None:
        super().__post_init__()
        options.check_choice(self, "dist", DISTRIBUTIONS)

    def __str__(self) -> str:
        return f"nhpp:dist={self.dist}" + (f",predict={self.predict}" if self.predict else "")

    def estimate(self, data: Data) -> Fit:
        return ClassicalFit.of(self, DISTRIBUTIONS[self.dist], data)

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        return batched_one_step(self, DISTRIBUTIONS[self.dist], data, steps)
