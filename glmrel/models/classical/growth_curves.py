"""The Poisson-process models that go by their authors' names."""

from abc import abstractmethod
from dataclasses import dataclass
from itertools import product
from typing import Any, ClassVar

import numpy as np
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.models.base import Estimate
from glmrel.models.classical.base import Classical, Optimum, Shape
from glmrel.models.classical.batch import Batch, Place
from glmrel.models.classical.crow_bounds import inverse_intensity
from glmrel.models.classical.process import Process
from glmrel.models.classical.ranges import Range, signed

Coefficients = tuple[Floats | float, ...]


def log_rise(z: Floats) -> Floats:
    """ln((1 - exp(-z)) / z), for z of either sign."""
    return np.log(special.exprel(-np.abs(z))) + np.maximum(-z, 0)


@dataclass(frozen=True)
class LogLinear(Process):
    """A process whose log intensity is a weighted sum of ln t, t, (ln t)² and t².

    Four sums over the failure times then carry its whole likelihood.
    """

    @abstractmethod
    def weights(self, *shape: Any, **_: Any) -> Coefficients:
        """The weights of the first few of those terms."""

    def log_intensity(self, t: Floats, *shape: Floats) -> Floats:
        terms = zip(self.weights(*shape), (np.log(t), t, np.log(t) ** 2, t**2), strict=False)
        return sum((np.where(w == 0, 0.0, w * term) for w, term in terms), np.zeros_like(t))

    def log_intensities(self, batch: Batch, rows: Ints, shape: Shape) -> Floats:
        terms = zip(self.weights(*shape), batch.sums[:, rows, None, None], strict=False)
        return np.asarray(sum(weight * total for weight, total in terms))[..., 0]


@dataclass(frozen=True)
class Homogeneous(LogLinear):
    """The limit in which the intensity is constant."""

    name = "constant"

    def weights(self) -> Coefficients:
        return (0.0,)

    def log_mean(self, t: Floats) -> Floats:
        return np.log(t)

    def named(self, optimum: Optimum) -> dict[str, float]:
        return {"lambda": float(np.exp(optimum.log_scale) / optimum.duration)}


@dataclass(frozen=True)
class Crow(LogLinear):
    """The power law of Duane and Crow: a Poisson process of mean α t^β.

    Reliability grows if β is below 1 (Crow 1974).

    On intervals, the fit's ``derived`` has ``inverse_intensity``: 1 over the rate at the end, with
    Crow's (1982) exact bounds.
    """

    name = "crow"
    ranges: ClassVar[tuple[Range, ...]] = (Range("beta", -7, 7, (-2, 1, 4)),)

    def weights(self, beta: Floats) -> Coefficients:
        return (beta - 1,)

    def log_mean(self, t: Floats, beta: Floats) -> Floats:
        return beta * np.log(t) - np.log(beta)

    def named(self, optimum: Optimum, beta: float) -> dict[str, float]:
        return {"alpha": float(optimum.batch.failures[0] / optimum.duration**beta), "beta": beta}

    def exact(self, data: Data) -> dict[str, Estimate]:
        usable = data.kind == "intervals" and data.times[0] < data.duration
        return {"inverse_intensity": inverse_intensity(data)} if usable else {}


@dataclass(frozen=True)
class Quadratic(Crow):
    """The limit of the S-shaped model before it bends."""

    name = "crow with beta = 2"
    ranges = ()

    def shape_at(self, point: Floats, end: Place) -> Shape:
        return (np.array(2.0),)


@dataclass(frozen=True)
class GoelOkumoto(LogLinear):
    """Goel-Okumoto, or Musa's basic model: a Poisson process of intensity λ exp(-φt).

    φ may have either sign. If it is positive there are λ/φ faults (Goel and Okumoto 1979).
    """

    name = "goel-okumoto"
    ranges = (Range("phi", -8, 35, (-2, 6, 5), signed),)

    def weights(self, phi: Floats) -> Coefficients:
        return 0.0, -phi

    def log_mean(self, t: Floats, phi: Floats) -> Floats:
        return np.log(t) + log_rise(phi * t)

    def named(self, optimum: Optimum, phi: float) -> dict[str, float]:
        duration = float(optimum.duration)
        return {"lambda": float(np.exp(optimum.log_scale)) / duration, "phi": phi / duration}


@dataclass(frozen=True)
class FallingExponential(GoelOkumoto):
    """Goel-Okumoto as a limit of models whose intensity cannot rise."""

    ranges = (Range("phi", 1e-9, 35, (0.1, 6, 4), signed),)


@dataclass(frozen=True)
class SShaped(LogLinear):
    """The delayed S-shaped model: a Poisson process of intensity α φ² t exp(-φt).

    The rate rises while the testers learn, and then falls as the α faults run out (Yamada, Ohba
    and Osaki 1983).
    """

    name = "s-shaped"
    ranges = (Range("phi", -14, 35, (-1, 5, 5), plateau=-1),)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Quadratic(),)

    def weights(self, phi: Floats) -> Coefficients:
        return 1.0, -phi

    def log_mean(self, t: Floats, phi: Floats) -> Floats:
        z = phi * t
        series = z * z / 2 * (1 - z * (2 / 3 - z * (1 / 4 - z * (1 / 15 - z / 72))))
        return np.log(np.where(z < 5e-3, series, -np.expm1(np.log1p(z) - z)) / phi**2)

    def named(self, optimum: Optimum, phi: float) -> dict[str, float]:
        return {"alpha": self.total(optimum), "phi": float(phi / optimum.duration)}


@dataclass(frozen=True)
class MusaOkumoto(Process):
    """The logarithmic model: a Poisson process of mean ln(1 + λθt) / θ.

    The intensity starts at λ and falls by the share θ with each failure (Musa and Okumoto 1984).
    """

    name = "musa-okumoto"
    ranges = (Range("lambda * theta", -14, 60, (-2, 12, 8), plateau=-1),)

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Homogeneous(),)

    def log_mean(self, t: Floats, lambda_theta: Floats) -> Floats:
        return np.log(np.log1p(lambda_theta * t) / lambda_theta)

    def log_intensity(self, t: Floats, lambda_theta: Floats) -> Floats:
        return -np.log1p(lambda_theta * t)

    def named(self, optimum: Optimum, lambda_theta: float) -> dict[str, float]:
        rate = float(np.exp(optimum.log_scale))
        return {"lambda": float(rate / optimum.duration), "theta": lambda_theta / rate}


@dataclass(frozen=True)
class Hyperexponential(Process):
    """Kanoun-Laprie: a Poisson process whose intensity falls to a floor above 0.

    Its mean is -ln(ω exp(-Z₁t) + (1 - ω) exp(-Z₂t)), and the floor is Z₂ (Laprie et al. 1991).
    The formulas take the `excess` failures -ln(1 - ω), since ω rounds to 1, and the `gap` Z₁ - Z₂.
    """

    name = "hyperexponential"
    scaled = False
    starts = 5
    ranges = (
        Range("excess_failures", -14, 2, (-3, 0, 0)),
        Range("Z1 - Z2", -8, 40, (0, 5, 0)),
        Range("Z2", -40, 1, (-3, 0, 0)),
    )

    @property
    def limits(self) -> tuple[Classical, ...]:
        return (Homogeneous(),)

    def grid(self, batch: Batch) -> Floats:
        # The likelihood has a peak for each time at which the rate might have dropped.
        times = np.r_[np.geomspace(1e-4, 0.1, 10), np.linspace(0.15, 0.95, 10)]
        pairs = product(times, special.expit(np.linspace(-4, 3, 10)))
        time, share = np.array(list(pairs)).T
        points = np.log(np.c_[share, share / time, 1 - share])
        return np.broadcast_to(points, (len(batch.cuts), *points.shape))

    def shape_at(self, point: Floats, end: Place) -> Shape:
        """Each is searched for as a share of the failures seen."""
        return tuple(end.failures * share for share in super().shape_at(point, end))

    def _log_odds(self, t: Floats, excess: Floats, gap: Floats) -> Floats:
        """That the high rate still holds."""
        return excess + np.log(-np.expm1(-excess)) - gap * t

    def log_mean(self, t: Floats, excess: Floats, gap: Floats, floor: Floats) -> Floats:
        odds = self._log_odds(t, excess, gap)
        spent = special.log_expit(odds) + gap * t + np.log(-np.expm1(-gap * t))
        level = excess - np.logaddexp(0, odds)
        return np.log(floor * t + np.where(gap * t < 30, np.logaddexp(0, spent), level))

    def log_intensity(self, t: Floats, excess: Floats, gap: Floats, floor: Floats) -> Floats:
        return np.log(floor + gap * special.expit(self._log_odds(t, excess, gap)))

    def named(self, optimum: Optimum, excess: float, gap: float, floor: float) -> dict[str, float]:
        duration = float(optimum.duration)
        rates = {"Z1": (floor + gap) / duration, "Z2": floor / duration}
        return {"omega": -np.expm1(-excess), **rates, "excess_failures": excess}
