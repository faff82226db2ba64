"""The Bayesian models that El Aroui (1996, section 3.3) reviews: classical ones, with priors.

A gamma prior is given by its shape and its rate, so its mean is the first over the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.errors import GlmrelError
from glmrel.models import options
from glmrel.models.classical.batch import Place
from glmrel.models.classical.by_failure import StepRate
from glmrel.models.classical.growth_curves import Crow, MusaOkumoto
from glmrel.models.classical.littlewood import GROWTHS, RATIO, SCALE, LittlewoodVerrall
from glmrel.models.classical.ranges import Range
from glmrel.models.classical.with_prior import Prior, WithPrior


def _between(name: str, low: float, high: float) -> Range:
    """A parameter within two bounds, whose coordinate is the logit of its place between them."""
    return Range(name, -30, 30, (-4, 4, 7), lambda x, end: low + (high - low) * special.expit(x))


@dataclass(frozen=True)
class LittlewoodSofer(WithPrior, StepRate):
    """Jelinski-Moranda as the rate λ - Φ(i - 1), with priors on λ and Φ.

    A rate of 0 or less means that no fault is left (Littlewood and Sofer 1987).

    Parameters
    ----------
    a, b
        The shape and the rate of λ's gamma prior. By default it is flat.
    c, d
        The same for Φ. With neither, its prior is flat and it may have either sign.

    Examples
    --------
    >>> fit = glmrel.LittlewoodSofer().fit(glmrel.load("musa1"))
    >>> round(fit.derived["faults_left"].value)
    6
    """

    name = "littlewood-sofer"

    a: float = 1.0
    b: float | None = None
    c: float | None = None
    d: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_positive("a", "b", "c", "d")

    @property
    def box(self) -> tuple[Range, ...]:
        """The ratio of the last rate to the first."""
        return (_between("the fall", 0, 1) if self.c or self.d else RATIO,)

    def log_rate(self, place: Place, ratio: Floats) -> Floats:
        share = place.seen / (place.nobs - 1)
        return np.log(np.maximum(1 - share + share * ratio, 0))

    def prior(self, end: Place, ratio: Floats) -> Prior:
        c, step = self.c or 1.0, (1 - ratio) / (end.nobs - 1)
        log_factor = np.log(ratio) + (c * np.log(step) if self.c or self.d else 0)
        return Prior(log_factor, self.a + c, ((self.b or 0) + (self.d or 0) * step) / end.duration)

    def parameters(self, end: Place, scale: Floats, ratio: Floats) -> dict[str, Floats]:
        first = scale / end.duration
        return {"lambda": first, "phi": first * (1 - ratio) / (end.nobs - 1)}

    def faults_left(self, end: Place, ratio: Floats) -> Floats:
        return np.maximum((end.nobs - 1) / np.maximum(1 - ratio, 0) - end.nobs, 0)


@dataclass(frozen=True)
class Becker(WithPrior, StepRate):
    """Fixes that lower the rate by known amounts, from a first rate with a flat prior.

    Λ_(i+1) = max(0, Λ_i - Δ_i) (Becker and Camarinopoulos 1990).

    Parameters
    ----------
    delta
        Δ for every fix; or a list of them, whose last goes on. Without it Δ is one unknown with
        a flat prior, which makes this ``littlewood-sofer:c=1``.

    Examples
    --------
    >>> fit = glmrel.Becker(delta=0).fit(glmrel.FailureLog([10, 20, 70]))
    >>> round(float(fit.params["lambda"]), 3)
    0.04
    """

    name = "becker"
    scaled = False
    # The rate during the last interval, as a multiple of the log's mean rate.
    ranges = (Range("the rate", -40, 12, (-4, 1, 6), lambda x, end: end.nobs * np.exp(x)),)

    delta: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delta is None:
            return
        listed = np.ravel(np.array(self.delta, dtype=object)).tolist()
        if not listed or not all(options.is_number(one) and 0 <= one < 1e100 for one in listed):
            options.refuse(self, "delta", "a number of 0 or more, or in Python a list of them")
        if np.ndim(self.delta):
            vars(self)["delta"] = tuple(map(float, listed))

    @property
    def form(self) -> WithPrior:
        return LittlewoodSofer(c=1.0) if self.delta is None else self

    @property
    def fewest(self) -> int:
        return 3 if self.delta is None else 1

    def _removed(self, fixes: Floats) -> Floats:
        steps = np.atleast_1d(np.asarray(self.delta, dtype=float))
        listed = np.interp(fixes, np.arange(len(steps) + 1), np.append(0, steps.cumsum()))
        return listed + steps[-1] * np.maximum(fixes - len(steps), 0)

    def log_rate(self, place: Place, last: Floats) -> Floats:
        above_last = (self._removed(place.nobs - 1) - self._removed(place.seen)) * place.duration
        return np.log(np.maximum(last + above_last, 0))

    def prior(self, end: Place, last: Floats) -> Prior:
        return Prior(np.log(last))

    def parameters(self, end: Place, scale: Floats, last: Floats) -> dict[str, Floats]:
        return {"lambda": last / end.duration + self._removed(end.nobs - 1)}


@dataclass(frozen=True)
class KyparisisSingpurwalla(WithPrior, Crow):
    """Crow's power law, of mean (t/α)^β, with priors on α and β.

    Reliability grows if β is below 1 (Kyparisis and Singpurwalla 1985).

    Parameters
    ----------
    alpha0
        α is uniform from 0 to this time, which is by default the log's length.
    beta1, beta2, k1, k2
        β has the beta law of shapes `k1` and `k2`, on the interval from `beta1` to `beta2`.

    Examples
    --------
    >>> fit = glmrel.KyparisisSingpurwalla(beta2=1).fit(glmrel.load("musa1"))
    >>> round(float(fit.params["beta"]), 2)
    0.51
    """

    name = "kyparisis-singpurwalla"

    alpha0: float | None = None
    beta1: float = 0.0
    beta2: float = 5.0
    k1: float = 1.0
    k2: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_positive("alpha0", "k1", "k2")
        options.check_between(self, "beta2", 0, 100)
        if not (options.is_number(self.beta1) and 0 <= self.beta1 < self.beta2):
            options.refuse(self, "beta1", f"a number of 0 or more, below beta2 = {self.beta2:g}")

    @property
    def box(self) -> tuple[Range, ...]:
        return (_between("beta", self.beta1, self.beta2),)

    def prior(self, end: Place, beta: Floats) -> Prior:
        of_beta = self.k1 * np.log(beta - self.beta1) + self.k2 * np.log(self.beta2 - beta)
        # The scale is β (length/α)^β, so a density that is flat in α is a power of the scale.
        low = np.log(beta) + beta * np.log(end.duration / (self.alpha0 or end.duration))
        return Prior(of_beta + (1 / beta - 1) * np.log(beta), -1 / beta, low=low)

    def parameters(self, end: Place, scale: Floats, beta: Floats) -> dict[str, Floats]:
        return {"alpha": end.duration * (scale / beta) ** (-1 / beta), "beta": beta}


@dataclass(frozen=True)
class CampodonicoSingpurwalla(WithPrior, MusaOkumoto):
    """Musa-Okumoto, with a prior on the failures that an expert expects by two times.

    The mean is ln(1 + λθt)/θ (Campodónico and Singpurwalla 1994). The failures expected up to
    `t1`, and from there to `t2`, have independent gamma laws, on the pairs that the model allows.

    Parameters
    ----------
    t1, m1, t2, m2
        The expert expects `m1` failures by the time `t1`, and `m2` in all by `t2`. With no expert,
        the failures expected in each half of the log have Jeffreys's prior.
    cv
        The standard deviation of the expert's two laws, as a share of their means; by default 0.5.

    Examples
    --------
    >>> model = glmrel.CampodonicoSingpurwalla(t1=10_000, m1=50, t2=100_000, m2=150)
    >>> round(float(model.fit(glmrel.load("musa1")).params["theta"]), 3)
    0.023
    """

    name = "campodonico-singpurwalla"

    t1: float | None = None
    m1: float | None = None
    t2: float | None = None
    m2: float | None = None
    cv: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_positive("t1", "m1", "t2", "m2")
        if self.cv is not None:
            options.check_between(self, "cv", 0.001, 10)
        if self.t1 and self.m1 and self.t2 and self.m2:
            if not 1 < self.m2 / self.m1 < self.t2 / self.t1:
                raise GlmrelError(
                    f"{self.name} needs failures that go on, but ever more slowly: m2 / m1 must "
                    "be above 1 and below t2 / t1. Give m2 as the total by t2."
                )
        elif self.t1 or self.m1 or self.t2 or self.m2 or self.cv:
            raise GlmrelError(f"An expert's prior for {self.name} needs all of t1, m1, t2 and m2.")

    def prior(self, end: Place, z: Floats) -> Prior:
        times, shape, rates = (z / 2, z), 0.5, (0.0, 0.0)
        if self.t1 and self.m1 and self.t2 and self.m2:
            times, shape = (z * self.t1 / end.duration, z * self.t2 / end.duration), self._shape
            rates = shape / self.m1, shape / (self.m2 - self.m1)
        (first, both), (slope1, slope2) = np.log1p(times), (t / (1 + t) for t in times)
        early, late = first / z, (both - first) / z
        jacobian = (both * slope1 - first * slope2) / z**2
        log_factor = (shape - 1) * np.log(early * late) + np.log(jacobian)
        return Prior(log_factor, 2 * shape, rates[0] * early + rates[1] * late)

    @property
    def _shape(self) -> float:
        return (self.cv or 0.5) ** -2

    def parameters(self, end: Place, scale: Floats, z: Floats) -> dict[str, Floats]:
        return {"lambda": scale / end.duration, "theta": z / scale}


@dataclass(frozen=True)
class MazzuchiSoyer(WithPrior, LittlewoodVerrall):
    """Littlewood-Verrall, with priors on its three parameters.

    The hazard is α / (β + γi + x) (Mazzuchi and Soyer 1988).

    Parameters
    ----------
    alpha0
        α is uniform from 0 to this.
    a, b
        The shape and the rate of the gamma prior of β + γ. By default its mean is `alpha0` times
        the log's mean interval.
    c, d
        The same for γ. By default it adds as much again over the whole log.

    Examples
    --------
    >>> glmrel.MazzuchiSoyer().fit(glmrel.load("musa1")).params.index.tolist()
    ['alpha', 'beta', 'gamma']
    """

    name = "mazzuchi-soyer"
    ranges = (Range("the growth", -30, 40, (-3, 6, 5), lambda x, end: 1 + np.exp(x)), SCALE)

    alpha0: float = 10.0
    a: float = 0.5
    b: float | None = None
    c: float = 0.5
    d: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_positive("alpha0", "a", "b", "c", "d")

    def _line(self, end: Place, ratio: Floats, middle: Floats) -> tuple[Floats, Floats]:
        """β + γ and γ, in the data's unit."""
        first = 2 * middle / (1 + ratio) * end.duration
        return first, first * (ratio - 1) / (end.nobs ** GROWTHS[self.growth] - 1)

    def prior(self, end: Place, ratio: Floats, middle: Floats) -> Prior:
        first, gamma = self._line(end, ratio, middle)
        usual = self.alpha0 * end.duration / end.nobs
        of_first = (self.b or self.a / usual) * first
        of_gamma = (self.d or self.c / usual * end.nobs ** GROWTHS[self.growth]) * gamma
        log_factor = self.a * np.log(of_first) - of_first + self.c * np.log(of_gamma) - of_gamma
        return Prior(log_factor, 1.0, high=np.log(self.alpha0))

    def parameters(
        self, end: Place, scale: Floats, ratio: Floats, middle: Floats
    ) -> dict[str, Floats]:
        first, gamma = self._line(end, ratio, middle)
        return {"alpha": scale, "beta": first - gamma, "gamma": gamma}
