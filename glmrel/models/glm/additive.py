"""A log rate that is a sum of smooth functions of covariates, fitted by pygam."""

import contextlib
import io
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import FitError, GlmrelError, check_probability, suggestion
from glmrel.models import options
from glmrel.models.base import Fit, Model
from glmrel.models.glm.count_families import FAMILIES
from glmrel.models.glm.families import Family, LogLink
from glmrel.models.glm.formula import table_of
from glmrel.models.glm.prefixes import Axis, Prefixes
from glmrel.models.laws.waits import Law
from glmrel.models.paths.base import Paths
from glmrel.models.paths.by_index import IndexedPaths, normal_draws

SPLINES = 8
# A covariate with fewer values than this, such as a flag, enters as a straight line.
FEWEST_VALUES = 4
AUTO_SMOOTHING = (1e4, 100.0, 10.0, 1.0, 0.1)
TREND = "trend"


def _pygam() -> Any:
    try:
        import pygam
    except ImportError:
        raise GlmrelError(
            "The model additive needs pygam. Install it with `pip install pygam`, or install "
            "glmrel with its extra: `pip install '.[gam]'` in a clone."
        ) from None
    return pygam


def _family(data: Data) -> Family:
    return LogLink() if data.kind == "intervals" else FAMILIES["poisson"]


@dataclass(frozen=True)
class _Inputs:
    """The columns that the smooths are functions of: the position, then the covariates."""

    axis: Axis
    names: tuple[str, ...]

    def at(self, data: Data, at: Ints) -> Floats:
        at = np.ravel(at)
        columns = [self.axis.positions(data, at)]
        for name in self.names:
            values = table_of(data)[name].to_numpy(dtype=float, na_value=np.nan)
            if not np.isfinite(values).all():
                raise GlmrelError(
                    f"{name} is missing or not finite for {data.observation} "
                    f"{np.isfinite(values).argmin() + 1}. Fill the value in, or leave the "
                    "covariate out of the option terms."
                )
            columns.append(values[np.minimum(at, len(data) - 1)])
        return np.column_stack(columns)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdditiveFit(Fit):
    """A fitted additive model.

    Attributes
    ----------
    gam
        The pygam model of the rate, relative to the constant rate that fits the data. Its
        features are the position and then the covariates.
    """

    gam: Any
    _inputs: _Inputs
    _scale: float

    def _rate_at(self, data: Data, at: Ints) -> Floats:
        with np.errstate(over="ignore"):
            return self._scale * self.gam.predict_mu(self._inputs.at(data, at)).reshape(at.shape)

    def _limits(self, at: Ints, level: float) -> Floats:
        with np.errstate(over="ignore"):
            return self._scale * self.gam.confidence_intervals(
                self._inputs.at(self.data, at), level
            )

    def law(self, data: Data, at: Ints) -> Law:
        return _family(data).law(self._rate_at(data, at), np.array(np.inf), data, at)

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._rate_at(self.data, np.arange(len(self.data))))

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        def rate_at(draws: Floats, index: int) -> Floats:
            row = self.gam.terms.build_columns(self._inputs.at(self.data, np.array([index])))
            return self._scale * np.exp(draws @ row.toarray()[0])

        draws = normal_draws(self.gam.coef_, self.gam.statistics_["cov"], n_paths, rng)
        return IndexedPaths(draws, rate_at, self.data, rng, _family(self.data).plain_theta)

    def _band(self, level: float) -> tuple[Floats, Floats]:
        lower, upper = self._limits(np.arange(len(self.data)), level).T
        return lower, upper

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        check_probability(level, "level")
        lower, upper = self._limits(np.array([len(self.data)]), level)[0]
        with np.errstate(divide="ignore", over="ignore"):
            return float(1 / upper), float(1 / lower)

    @property
    def deviance(self) -> float:
        return _family(self.data).deviance(self.data, np.append(self.rate, self.rate[-1]), np.inf)

    @property
    def equation(self) -> str:
        return "ln(rate) = " + " + ".join(f"f({name})" for name in (TREND, *self._inputs.names))

    @cached_property
    def covariate_tests(self) -> pd.DataFrame:
        """An approximate likelihood-ratio test of each covariate, at the fit's smoothing."""
        assert isinstance(self.model, Additive)
        rows = []
        for name in self._inputs.names:
            others = tuple(other for other in self._inputs.names if other != name)
            smaller = self.model.fit_columns(self.data, others, self._params["smoothing"])
            df, statistic = max(self.df - smaller.df, 1.0), max(2 * (self.llf - smaller.llf), 0.0)
            rows.append((name, df, statistic, special.chdtrc(df, statistic)))
        return pd.DataFrame(rows, columns=["term", "df", "statistic", "pvalue"])

    @property
    def details(self) -> dict[str, Any]:
        return {"covariates": self.covariate_tests}


@dataclass(frozen=True)
class Additive(Model):
    """Smooth effects of the trend and of several covariates (needs pygam).

    ln λ_i = f(i) + g(effort_i) + h(churn_i) + ..., each a penalized cubic spline (Hastie and
    Tibshirani 1990).

    Parameters
    ----------
    terms
        The covariates, as names joined by ``+``. By default, all that are numbers.
    smoothing
        The weight of the penalty on every spline. By default, the one of a few with the best AIC.
    """

    name = "additive"
    kinds = ("intervals", "counts")
    fewest = 6

    terms: str | None = None
    smoothing: float | str = "auto"

    def __post_init__(self) -> None:
        if self.terms is not None and not isinstance(self.terms, str):
            options.refuse(self, "terms", "names joined by +, such as effort+churn")
        if self.smoothing != "auto":
            options.check_between(self, "smoothing", 0, np.inf)

    def estimate(self, data: Data) -> AdditiveFit:
        _pygam()
        names = self._names(data)
        choices = AUTO_SMOOTHING if self.smoothing == "auto" else (float(self.smoothing),)
        fits = [self.fit_columns(data, names, choices[0])]
        for smoothing in choices[1:]:
            with contextlib.suppress(FitError):
                fits.append(self.fit_columns(data, names, smoothing))
        return min(fits, key=lambda fit: fit.aic)

    def _names(self, data: Data) -> tuple[str, ...]:
        if self.terms is None and data.covariates is None:
            return ()
        numbers = list(table_of(data).select_dtypes(["number", "bool"]))
        if self.terms is None:
            return tuple(numbers)
        names = tuple(dict.fromkeys(name.strip() for name in self.terms.split("+")))
        for name in names:
            if name not in numbers:
                raise GlmrelError(
                    f"{name!r} is not a covariate of numbers.{suggestion(name, numbers)} "
                    f"Those are: {', '.join(numbers) or 'none'}."
                )
        return names

    def fit_columns(self, data: Data, names: tuple[str, ...], smoothing: float) -> AdditiveFit:
        """Fit with these covariates and this weight of the penalty.

        An exponential interval has the likelihood of a Poisson count of 1 in that time, and the
        quiet time that of a count of 0, so one Poisson model serves both kinds of data.
        """
        pygam, prefixes = _pygam(), Prefixes.whole(data)
        if prefixes.one_sided[0]:
            raise FitError(
                f"The likelihood of {self} has no maximum: all failures fall in the first period "
                "or the last. Try the model dynamic, or shorter periods."
            )
        seen = np.flatnonzero(prefixes.exposure[0])
        events, exposure = prefixes.events[0, seen], prefixes.exposure[0, seen]
        inputs = _Inputs(prefixes.axis, names)
        columns = inputs.at(data, seen)
        terms = pygam.s(0, n_splines=SPLINES, lam=smoothing)
        for index, column in enumerate(columns.T[1:], 1):
            if len(np.unique(column)) >= FEWEST_VALUES:
                terms += pygam.s(index, n_splines=SPLINES, lam=smoothing)
            elif np.ptp(column):
                terms += pygam.s(index, n_splines=2, spline_order=1, lam=0)
        gam = pygam.PoissonGAM(terms, max_iter=100)
        # pygam prints to standard output and warns when it fails; `logs_` tells us the same.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                gam.fit(columns, events, exposure=exposure)
                converged = gam.logs_["diffs"][-1] < gam.tol
                expected = gam.predict_mu(columns) * exposure
                converged &= abs(expected.sum() / events.sum() - 1) < 1e-4
            except (ValueError, ArithmeticError):
                converged = False
        if not converged:
            raise FitError(f"The fit of {self} did not converge. Try fewer terms, or spline.")
        scale, at = float(prefixes.scale[0]), np.arange(len(data))
        rate = scale * expected / exposure
        law = _family(data).law(rate[at], np.array(np.inf), data, at)
        return AdditiveFit(
            model=self,
            data=data,
            llf=float(law.logpdf(data.observed).sum() - rate[-1] * data.quiet),
            df=float(gam.statistics_["edof"]),
            notes=("The MTTF takes the covariates to stay as they last were.",) if names else (),
            gam=gam,
            _params={"smoothing": smoothing},
            _inputs=inputs,
            _scale=scale,
        )
