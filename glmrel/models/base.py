"""What every model is: a way to turn past failures into a law for the next observation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints, read_only
from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.errors import FitError, check_probability, plural
from glmrel.models.laws.waits import Law, ScipyAdapter, TimeLaw
from glmrel.models.next_observation import usual_length, with_next
from glmrel.models.paths.base import Paths
from glmrel.models.refit_schedule import Steps
from glmrel.notebook import Displayed


class Estimate(NamedTuple):
    """A value with the ends of its 95% interval, which are NaN where there is none."""

    value: float
    lower: float = np.nan
    upper: float = np.nan


class Outcomes(NamedTuple):
    """What each prediction said of the value that came: P(less), P(no more), log density."""

    below: Floats
    at_most: Floats
    log_density: Floats

    @classmethod
    def of(cls, law: Law, values: Floats) -> Outcomes:
        """Score a law of ours, or a frozen distribution of `scipy.stats`."""
        at_most = law.cdf(values)
        if hasattr(getattr(law, "dist", law), "pmf"):
            return cls(law.cdf(values - 1), at_most, cast(Any, law).logpmf(values))
        return cls(at_most, at_most, law.logpdf(values))

    @classmethod
    def join(cls, parts: Iterable[Outcomes]) -> Outcomes:
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


@dataclass(frozen=True)
class Model(ABC):
    """A model's specification. Its fields are its options; `fit` leaves it as it was."""

    name: ClassVar[str]
    # The kinds of data that the model takes: "intervals", "counts" or both.
    kinds: ClassVar[tuple[str, ...]] = ("intervals",)
    # Whether counts that are all 0 leave the model without an estimate.
    needs_failures: ClassVar[bool] = True

    @property
    def refits(self) -> bool:
        """Whether predictions need refits, or come from one pass that updates at every step."""
        return True

    @property
    def integrates(self) -> bool:
        """Whether predictions allow for the error of the estimate, as forecasts do."""
        return True

    @property
    def integrated(self) -> Model:
        """This model, with predictions that follow the law of its forecasts."""
        return self

    def __str__(self) -> str:
        """The model as the command line writes it, without the options left at their default."""
        options = ",".join(
            f"{option.name}={_write(getattr(self, option.name))}"
            for option in fields(self)
            if getattr(self, option.name) != option.default
        )
        name = getattr(self, "name", type(self).__name__)
        return f"{name}:{options}" if options else name

    @property
    @abstractmethod
    def fewest(self) -> int:
        """The fewest observations that the model can be fitted to."""

    def fit(self, data: Data) -> Fit:
        """Estimate the model from the data.

        Parameters
        ----------
        data
            A `FailureLog` or `FailureCounts`, of one of the model's `kinds`.

        Returns
        -------
        Fit
            The estimates, frozen. The model and the data are left as they were.

        Raises
        ------
        FitError
            If the data do not suit the model, or the estimate does not exist or was not found.

        Examples
        --------
        >>> fit = glmrel.model("constant").fit(glmrel.FailureLog([10, 20, 60], quiet=30))
        >>> round(fit.mttf, 3), fit.df
        (40.0, 1)
        """
        self.check(data)
        return self.estimate(data)

    def check(self, data: Data) -> None:
        """Refuse data that the model cannot take."""
        check_data(data)
        if data.kind not in self.kinds:
            raise FitError(
                f"{self} takes {self.kinds[0]}, and these data are {data.kind}. "
                "`glmrel models` shows which models take which."
            )
        if self.needs_failures and not data.failures:
            raise FitError(f"The likelihood of {self} has no maximum: there is no failure to fit.")
        if len(data) < self.fewest:
            raise FitError(
                f"The log is too short for {self}, which needs at least "
                f"{plural(self.fewest, data.observation)}; it has {len(data)}. "
                "Choose a model with fewer parameters."
            )

    @abstractmethod
    def estimate(self, data: Data) -> Fit:
        """Fit data that `check` has accepted."""

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        """Make the predictions by refitting. A model may offer a faster way to the same numbers."""
        parts = []
        for cut in np.unique(steps.fitted):
            try:
                fit = self.fit(data.head(cut))
            except FitError as error:
                raise FitError(f"On the first {plural(cut, data.observation)}: {error}") from None
            at = steps.between(cut, cut)
            parts.append(Outcomes.of(fit.predictive(data, at), data.observed[at]))
        return Outcomes.join(parts)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Displayed, ABC):
    """A model estimated from data.

    Attributes
    ----------
    llf
        The log-likelihood of the data, the quiet time included.
    df
        The number of parameters, or their effective number for a smooth.
    notes
        What a reader of the numbers should know.
    """

    model: Model
    data: Data
    llf: float = np.nan
    df: float = np.nan
    notes: tuple[str, ...] = ()
    _params: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.model} to {self.data.describe()}; "
            f"df {self.df:.4g}, AIC {self.aic:.2f}, MTTF {self.mttf:.5g}>"
        )

    @abstractmethod
    def law(self, data: Data, at: Ints) -> Law:
        """The laws of the observations of index `at`, each given those before it in `data`.

        Parameters
        ----------
        data
            The fitted data, or a log that goes on past them. The parameters stay as estimated.
        at
            An array of indices, from 0.

        Returns
        -------
        Law
            One law for each index, with the methods of a frozen `scipy.stats` distribution.

        Examples
        --------
        >>> import numpy as np
        >>> log = glmrel.FailureLog([10, 20, 40, 80])
        >>> glmrel.model("mpd").fit(log.head(3)).law(log, np.arange(4)).mean().round(3)
        array([10., 20., 40., 80.])
        """

    def predictive(self, data: Data, at: Ints) -> Law:
        """As `law`, for observations that the fit has not seen, with its error if it allows for it.

        It takes no account of the fit's quiet time; `predict` adds that.
        """
        return self.law(data, at)

    def predict(
        self, length: float | None = None, *, covariates: Mapping[str, Any] | None = None
    ) -> Law:
        """The law of the time from the end of the log to the next failure, or of the next count.

        Parameters
        ----------
        length
            For counts, the next period's length; by default the median one.
        covariates
            The values for the next observation, by name. Those not given stay as they last were.

        Returns
        -------
        Law
            It has `cdf`, `sf`, `logpdf`, `ppf` and `mean`, as in `scipy.stats`.

        Examples
        --------
        >>> fit = glmrel.model("constant").fit(glmrel.FailureCounts([5, 3, 4]))
        >>> fit.predict(length=2).ppf([0.05, 0.5, 0.95])
        array([ 4.,  8., 13.])
        """
        data = with_next(self.data, length, covariates)
        return self._remaining(self.predictive(data, np.asarray(len(self.data))))

    def _remaining(self, law: Law) -> Law:
        """What is left of the next observation's law after the quiet time."""
        if not self.data.quiet:
            return law
        return (law if isinstance(law, TimeLaw) else ScipyAdapter(law)).after(self.data.quiet)

    def paths(self, n_paths: int, rng: np.random.Generator) -> Paths:
        """Simulated futures, which carry the uncertainty of the parameters.

        Parameters
        ----------
        n_paths, rng
            The number of futures, and the source of their random numbers.

        Returns
        -------
        Paths
            The futures at their start, for `glmrel.forecast` to follow. `rate` has each one's rate.

        Examples
        --------
        >>> import numpy as np
        >>> fit = glmrel.model("mpd").fit(glmrel.load("musa1"))
        >>> fit.paths(100, np.random.default_rng(0)).rate.shape
        (100,)
        """
        raise FitError(f"{self.model} predicts only one step, so it cannot forecast. Try dynamic.")

    def _planned_paths(self, planned: Data, n_paths: int, rng: np.random.Generator) -> Paths:
        """As `paths`, where `planned` is the data followed by the periods to come.

        A fit without covariates may ignore it: its futures are then read at the periods' ends.
        """
        return self.paths(n_paths, rng)

    @property
    def covariate_names(self) -> tuple[str, ...]:
        """The covariates whose effect the fit has learnt, and which a plan can therefore set."""
        return ()

    @property
    def params(self) -> pd.Series:
        """The estimated parameters, by name."""
        return pd.Series(self._params, dtype=float, name="estimate")

    @property
    def equation(self) -> str:
        """What the parameters mean, in a line of plain text."""
        return ""

    @property
    def coefficients(self) -> pd.DataFrame:
        """The parameters as a table, with standard errors where the model has them."""
        return self.params.to_frame()

    @property
    def derived(self) -> dict[str, Estimate]:
        """Quantities that follow from the parameters, such as the number of faults."""
        return {}

    @property
    def details(self) -> dict[str, Any]:
        """How the model's form was chosen: numbers and tables, by name."""
        return {}

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 df - 2 llf."""
        return 2 * (self.df - self.llf)

    @property
    def test_df(self) -> float:
        """The deviance that the model removes from pure noise: `df`, or more for a smooth."""
        return self.df

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood lost against a perfect fit; NaN where that has no meaning."""
        return np.nan

    @cached_property
    def rate(self) -> Floats:
        """The fitted failure rate of each observation."""
        law = self.law(self.data, np.arange(len(self.data)))
        if self.data.kind == "counts":
            return read_only(law.mean() / self.data.exposure)
        times = law if isinstance(law, TimeLaw) else ScipyAdapter(law)
        return read_only(np.exp(times.log_hazard(self.data.observed)))

    def rate_band(self, level: float = 0.95) -> pd.DataFrame:
        """The fitted rate of each observation, with a pointwise band where the model has one.

        Parameters
        ----------
        level
            The band's confidence level.

        Returns
        -------
        pandas.DataFrame
            `rate`, `lower` and `upper`, by observation. The ends are NaN where there is no band.

        Examples
        --------
        >>> glmrel.model("constant").fit(glmrel.FailureCounts([5, 3])).rate_band().round(2)
                rate  lower  upper
        period
        1        4.0    2.0    8.0
        2        4.0    2.0    8.0
        """
        check_probability(level, "level")
        lower, upper = self._band(level)
        return pd.DataFrame({"rate": self.rate, "lower": lower, "upper": upper}, index=self._index)

    @property
    def _index(self) -> pd.RangeIndex:
        return pd.RangeIndex(1, len(self.data) + 1, name=self.data.observation)

    def _band(self, level: float) -> tuple[Floats, Floats]:
        return np.full(len(self.data), np.nan), np.full(len(self.data), np.nan)

    @property
    def mttf(self) -> float:
        """The mean time to the next failure; infinite if there may be none.

        For counts, it is 1 over the next period's rate.
        """
        mean = self._remaining(self.law(self.data, np.asarray(len(self.data)))).mean()
        with np.errstate(divide="ignore", over="ignore"):
            return float(mean if self.data.kind == "intervals" else usual_length(self.data) / mean)

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for `mttf`.

        Parameters
        ----------
        level
            The confidence level.

        Returns
        -------
        lower, upper : float
            NaN where the model has no interval. The upper end may be infinite.

        Examples
        --------
        >>> fit = glmrel.model("constant").fit(glmrel.FailureLog([10, 20, 60], quiet=30))
        >>> [round(end, 1) for end in fit.mttf_interval(0.9)]
        [15.5, 103.4]
        """
        return np.nan, np.nan

    def summary(self) -> Any:
        """The estimates and the measures of fit, to print.

        Returns
        -------
        statsmodels summary
            It also has `as_text`, `as_html` and `as_latex`.

        Examples
        --------
        >>> "AIC" in glmrel.model("crow").fit(glmrel.load("musa1")).summary().as_text()
        True
        """
        from statsmodels.iolib.summary2 import Summary

        measures = {
            "Df": self.df,
            "Log-Likelihood": self.llf,
            "AIC": self.aic,
            "Deviance": self.deviance,
            "MTTF": self.mttf,
        }
        summary = Summary()
        summary.add_title(str(self.model))
        summary.add_dict(
            {"No. Observations:": str(len(self.data))}
            | {f"{name}:": f"{value:.6g}" for name, value in measures.items() if value == value}
        )
        if self._params:
            summary.add_df(self.coefficients, float_format="%.6g")
        for note in self.notes:
            summary.add_text(note)
        return summary


def _write(option: object) -> str:
    """An option's value as `glmrel.model` reads it."""
    if isinstance(option, Model):
        return f"({option})" if {",", "+"} & set(str(option)) else str(option)
    if isinstance(option, tuple) and all(isinstance(member, Model) for member in option):
        return "+".join(map(_write, option))
    if isinstance(option, bool):
        return str(option).lower()
    if isinstance(option, float):
        return f"{option:.12g}"
    return getattr(option, "__name__", str(option))
