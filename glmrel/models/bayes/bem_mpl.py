"""The thesis's Markov chains of rates: with constants that the user sets, or estimated."""

from dataclasses import dataclass

import numpy as np

from glmrel.data import Data
from glmrel.errors import FitError, GlmrelError
from glmrel.models import options
from glmrel.models.base import Fit, Model, Outcomes
from glmrel.models.bayes.chain import Chain, ChainFit, RateChain, interval_law
from glmrel.models.bayes.increments import Increments, IncrementsFit
from glmrel.models.bayes.transition import OwnChain, Transition
from glmrel.models.glm.linear import MPD
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.refit_schedule import Steps
from glmrel.numerics.lattice import Grid
from glmrel.numerics.likelihoods import LogRate
from glmrel.numerics.newton import maximize
from glmrel.numerics.random_walk import RandomWalkDesign

SPREAD = 2.0
# Each prior's constants, with their defaults.
PRIORS: dict[str, dict[str, float]] = {
    "lognormal": {"spread": SPREAD, "theta": 0.02, "sigma": 0.1},
    "exponential": {"spread": SPREAD, "theta": 0.02},
    "uniform": {"spread": SPREAD, "alpha": 0.2, "beta": 0.17},
    "increments": {},
}
RANGES = {"spread": (0, 5), "theta": (-3, 3), "sigma": (0, 3), "alpha": (0, 0.99), "beta": (0, 20)}
# The closed form takes time and memory that grow as the square of the length.
MOST_INCREMENTS = 2000
SIGMAS = np.geomspace(0.01, 2, 30)
CHUNK = 256


@dataclass(frozen=True)
class BEM(Model):
    """Rates that form a Markov chain, under a prior that you choose (El Aroui 1996).

    Given its rate Λ_i, interval i is exponential, and the law of Λ_(i+1) depends on Λ_i alone.

    Parameters
    ----------
    prior
        The law of the next rate, given the last rate λ. ``"lognormal"``: its logarithm is normal
        with mean ln λ - `theta` and standard deviation `sigma`. ``"exponential"``: it has mean
        λ exp(-`theta`). ``"uniform"``: it lies between (1 - `alpha`) λ and (1 + `beta`) λ.
        ``"increments"``: the rates are independent exponential ones of mean `rate`, in falling
        order; that takes at most 2,000 failures.
    theta, sigma, alpha, beta
        By default 0.02, 0.1, 0.2 and 0.17.
    rate, spread
        The median of the first rate, and the standard deviation of its logarithm. By default
        the rate comes from the data: 1 over the first interval, or for increments their total.
    transition
        Your own law in place of `prior`: a function of an array of rates and of the number of the
        fix, from 1. It returns the next rate's law, as a frozen distribution of `scipy.stats`.

    Examples
    --------
    >>> from scipy import stats
    >>> model = glmrel.BEM(rate=0.1, transition=lambda rate, fix: stats.uniform(0, rate))
    >>> model.fit(glmrel.FailureLog([10, 20, 70])).rate_band()["mean"].is_monotonic_decreasing
    True
    """

    name = "bem"
    fewest = 1

    prior: str = "lognormal"
    rate: float | None = None
    spread: float | None = None
    theta: float | None = None
    sigma: float | None = None
    alpha: float | None = None
    beta: float | None = None
    transition: Transition | None = None

    def __post_init__(self) -> None:
        options.check_choice(self, "prior", PRIORS)
        if self.transition is not None and not callable(self.transition):
            options.refuse(self, "transition", "a Python function", wrong_type=True)
        if self.transition and self.prior != "lognormal":
            raise GlmrelError("bem takes a prior or your own transition, not both. Leave one out.")
        if self.rate is not None:
            options.check_between(self, "rate", 1e-100, 1e100)
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            if value is not None and name not in self._defaults:
                whose = "Your own" if self.transition else f"The {self.prior}"
                raise GlmrelError(
                    f"{whose} prior of bem has no constant "
                    f"{name}. Its constants are {', '.join(['rate', *self._defaults])}."
                )
            if value is not None and not (options.is_number(value) and low <= value <= high):
                options.refuse(self, name, f"a number from {low} to {high}")
        if self.prior == "uniform" and self._constants["alpha"] + self._constants["beta"] < 0.02:
            raise GlmrelError("alpha and beta of bem must add up to at least 0.02. Raise one.")

    @property
    def refits(self) -> bool:
        return self.prior == "increments"

    @property
    def _defaults(self) -> dict[str, float]:
        return {"spread": SPREAD} if self.transition else PRIORS[self.prior]

    @property
    def _constants(self) -> dict[str, float]:
        given = {name: getattr(self, name) for name in self._defaults}
        return self._defaults | {k: value for k, value in given.items() if value is not None}

    def _chain(self, rate: float) -> RateChain:
        known = self._constants
        if self.transition:
            return OwnChain.of(rate, known["spread"], self.transition)
        if self.prior == "lognormal":
            return Chain.lognormal(rate, **known)
        if self.prior == "exponential":
            step = Grid.of_density(lambda z: np.exp(z - np.exp(z)), -30, 4, 340)
            step = step._replace(first=step.first - known["theta"])
        else:
            low, high = np.log1p(-known["alpha"]), np.log1p(known["beta"])
            cells = int(np.clip((high - low) / 0.01, 8, 120))
            step = Grid.of_density(np.exp, low, high, cells)
        return Chain(Grid.normal(np.log(rate), known["spread"], step.spacing), step)

    def estimate(self, data: Data) -> Fit:
        if self.prior == "increments":
            return self._increments(data)
        rate = self.rate or 1 / data.exposure[0]
        chain = self._chain(rate)
        return ChainFit(
            model=self,
            data=data,
            llf=chain.llf(data),
            df=int(self.rate is None),
            _params={"rate": rate, **self._constants},
            _chain=chain,
        )

    def _increments(self, data: Data) -> IncrementsFit:
        if len(data) > MOST_INCREMENTS:
            raise FitError(
                f"{self} takes at most {MOST_INCREMENTS:,} failures. Choose another prior."
            )
        # The i-th largest of n exponential variables has the mean 1/i + ... + 1/n.
        means = np.cumsum(1 / np.arange(len(data), 0, -1))
        rate = self.rate or float(np.sum(1 / means) / data.duration)
        forward = Increments.of(data, 1 / rate, len(data))
        return IncrementsFit(
            model=self,
            data=data,
            llf=forward.llf,
            df=int(self.rate is None),
            notes=("This prior knows no rate after the last, so predictions hold that rate.",),
            _params={"rate": rate},
            _pass=forward,
        )

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        if self.refits:
            return super().one_step(data, steps)
        priors = self._chain(self.rate or 1 / data.exposure[0]).priors(data, steps.at)
        parts = (slice(start, start + CHUNK) for start in range(0, len(priors), CHUNK))
        return Outcomes.join(
            Outcomes.of(
                interval_law(priors[part], (len(priors[part]),)), data.exposure[steps.at[part]]
            )
            for part in parts
        )


@dataclass(frozen=True)
class MPL(Model):
    """The geometric model with fixes of random effect (Gaudoin, Lavergne and Soler 1994).

    Λ_1 = λ and Λ_(i+1) = Λ_i exp(-Θ_i), where the Θ_i are normal with mean θ and standard
    deviation σ. These maximize Laplace's approximation to the likelihood; `llf` is exact.
    """

    name = "mpl"
    fewest = 4

    def estimate(self, data: Data) -> ChainFit:
        plain = MPD().fit(data)
        intercept, slope = plain.params
        best, llf = (np.exp(intercept + slope), -slope, 0.0), plain.llf
        walk = _best_walk(data, intercept + slope * np.arange(1, len(data) + 2), slope)
        if walk and (rival := Chain.lognormal(walk[0], 0, *walk[1:]).llf(data)) > llf:
            best, llf = walk, rival
        rate, theta, sigma = best
        return ChainFit(
            model=self,
            data=data,
            llf=llf,
            df=3,
            notes=() if sigma else ("The best sigma is 0, so this is the fit of mpd.",),
            _params={"lambda": rate, "theta": theta, "sigma": sigma},
            _chain=Chain.lognormal(rate, 0, theta, sigma),
            _estimated=True,
        )


def _best_walk(data: Data, line: np.ndarray, slope: float) -> tuple[float, float, float] | None:
    """λ, θ and σ, searched from the straight `line` of the log rates."""
    prefixes, design = Prefixes.whole(data), RandomWalkDesign(SIGMAS)
    events, exposure = (
        np.repeat(row, len(SIGMAS), 0) for row in (prefixes.events, prefixes.exposure)
    )
    start = np.tile(np.append(line - np.log(prefixes.scale), slope), (len(SIGMAS), 1))
    found = maximize(design, LogRate(events, exposure), start)
    with np.errstate(all="ignore"):
        evidence = design.log_evidence(exposure * np.exp(found.coef[:, :-1]), found.objective)
    usable = found.converged & np.isfinite(evidence)
    if not usable.any():
        return None
    row = np.where(usable, evidence, -np.inf).argmax()
    return prefixes.scale[0] * np.exp(found.coef[row, 0]), -found.coef[row, -1], SIGMAS[row]
