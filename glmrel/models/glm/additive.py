"""A log rate that is a sum of smooth functions of the trend and of covariates."""

import contextlib
import io
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError, GlmrelError, plural, suggestion
from glmrel.models import options
from glmrel.models.glm.count_families import has_maximum
from glmrel.models.glm.curve import CurveModel, Curves
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.models.glm.dispersion import Yardstick
from glmrel.models.glm.families import Family
from glmrel.models.glm.formula import table_of
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.next_observation import COVARIATES_HELD
from glmrel.numerics.dense import DenseDesign, independent
from glmrel.numerics.spline import ORDER, b_splines

SPLINES = 8
KNOTS = np.arange(1 - ORDER, SPLINES + 1) / (SPLINES + 1 - ORDER)
# Turns the second differences of a spline's coefficients into the coefficients, but for a line.
FROM_BENDS = np.linalg.pinv(np.diff(np.eye(SPLINES), 2, axis=0))
# A covariate with fewer values than this, such as a flag, enters as a straight line.
FEWEST_VALUES = 4
# This penalty keeps a covariate's slope finite if it sets apart periods that are all empty.
RIDGE = 1e-8
AUTO_SMOOTHING = (1e4, 100.0, 10.0, 1.0, 0.1)
TREND = "trend"


def _bends(place: Floats) -> Floats:
    """The penalized columns of a spline on [0, 1], which goes on straight past both ends."""
    inside = np.clip(place, 0, 1)
    index, values = b_splines(inside, KNOTS)
    slope = np.where(
        place[:, None] < 0, FROM_BENDS[2] - FROM_BENDS[0], FROM_BENDS[-1] - FROM_BENDS[-3]
    )
    beyond = (place - inside) / (KNOTS[2] - KNOTS[0])
    return np.einsum("jk,jkp->jp", values, FROM_BENDS[index]) + beyond[:, None] * slope


class _Smooths:
    """The columns of a single fit: a constant, a line in each feature, and then their bends.

    The features are the position and the covariates. Written so, a P-spline's penalty is the sum
    of the squares of the bends' coefficients, and fixes them however few the rows are.

    Attributes
    ----------
    features
        Their values in the rows that the fit sees, the quiet time among them.
    varying, straight, curved
        The features that are not constant, those that have a line, and those that have bends.
    """

    def __init__(self, data: Data, prefixes: Prefixes, names: tuple[str, ...]) -> None:
        self.prefixes, self.names = prefixes, names
        self.features = self._features(data, np.flatnonzero(prefixes.exposure[0]))
        self._low, self._width = self.features.min(axis=0), np.ptp(self.features, axis=0)
        self.varying = np.flatnonzero(self._width)
        places = self._places(self.features)[: prefixes.cuts[0]]
        self.straight = independent(np.ones((len(places), 1)), places)
        self.curved = [k for k in self.varying if len(set(self.features[:, k])) >= FEWEST_VALUES]
        # The last row holds at most the quiet time, and must not look ahead at the covariates.
        rows = np.minimum(np.arange(len(prefixes.positions)), len(self.features) - 1)
        self.columns = self._columns(self.features[rows])

    def _features(self, data: Data, at: Ints) -> Floats:
        columns = [self.prefixes.axis.positions(data, at)]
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

    def _places(self, features: Floats) -> Floats:
        return (features - self._low) / np.where(self._width > 0, self._width, 1)

    def _columns(self, features: Floats) -> Floats:
        places = self._places(features)
        bends = [_bends(places[:, k]) for k in self.curved]
        return np.column_stack([np.ones(len(places)), places[:, self.straight] - 0.5, *bends])

    def at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        rows = self._columns(self._features(data, at))
        return np.broadcast_to(np.arange(rows.shape[1]), rows.shape), rows

    def fit(self, family: Family, smoothing: float) -> "_Smoothed":
        penalty = np.full(self.columns.shape[1], smoothing)
        penalty[: 1 + len(self.straight)], penalty[:2] = RIDGE, 0.0
        design, prefixes = DenseDesign(self.columns, np.diag(penalty)[None]), self.prefixes
        maxima = family.fit(design, prefixes, np.zeros((1, len(penalty))))
        maxima = replace(maxima, converged=maxima.converged & ~prefixes.one_sided)
        curve, df = Curves(family, prefixes, self, design, maxima), np.nan
        if maxima.converged[0]:
            df = len(penalty) - penalty @ np.diag(design.covariance(curve.weights))
        return _Smoothed(curve, smoothing, float(df) + family.extra_df)


@dataclass(frozen=True)
class _Smoothed:
    """A fit at one smoothing weight. Its df is the smoother's trace, and 1 for a dispersion."""

    curve: Curves
    smoothing: float
    df: float

    @property
    def llf(self) -> float:
        return float(self.curve.maxima.llf[0])

    @property
    def criterion(self) -> float:
        """AIC; with a dispersion, AICc (Hurvich, Simonoff and Tsai 1998).

        AIC would then favour a curve through every point, whose dispersion is 0.
        """
        nobs = int(self.curve.prefixes.cuts[0])
        spare = nobs - self.df - 1 if self.curve.family.extra_df else nobs
        if np.isnan(self.df) or spare <= 0:
            return np.inf
        return 2 * (self.df * nobs / spare - self.llf)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdditiveFit(CurveFit):
    """A fitted additive model. Its bands read the penalty as a prior (Wood 2017, 6.10)."""

    _smooths: _Smooths

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return tuple(self._smooths.names[k - 1] for k in self._smooths.varying if k)

    @property
    def equation(self) -> str:
        return "ln(rate) = " + " + ".join(f"f({name})" for name in (TREND, *self._smooths.names))

    @cached_property
    def covariate_tests(self) -> pd.DataFrame:
        """An approximate test of each covariate, at the fit's smoothing.

        It is a likelihood-ratio test; for intervals whose dispersion is estimated, an F test.
        """
        data, curve, names, rows = self.data, self._curve, self._smooths.names, []
        for name in names:
            others = _Smooths(data, curve.prefixes, tuple(n for n in names if n != name))
            smaller = others.fit(curve.family, self._params["smoothing"])
            smaller.curve.require_convergence(self.model, data)
            fall, yardstick = 2 * (self.llf - smaller.llf), Yardstick()
            if data.kind == "intervals" and curve.family.extra_df:
                rate = smaller.curve.rate(data, np.arange(len(data) + 1))
                fall = curve.family.deviance(data, rate, 1.0) - self.deviance
                nobs = np.array(float(len(data)))
                yardstick = Yardstick.of(self.rate * data.observed, nobs, nobs - self.df + 1)
            df = max(self.df - smaller.df, 1.0)
            rows.append((name, df, *map(float, yardstick.test(fall, df))))
        return pd.DataFrame(rows, columns=["term", "df", "statistic", "pvalue"])

    @property
    def details(self) -> dict[str, Any]:
        return {"covariates": self.covariate_tests}

    @cached_property
    def gam(self) -> Any:
        """The same smooths fitted by pygam, which the extra ``gam`` installs, with no dispersion.

        It models the rate relative to the constant rate that fits the data, and its features are
        the position and then the covariates. It is a Poisson model: an exponential interval has
        the likelihood of a count of 1 in that time, and the quiet time that of a count of 0.
        """
        try:
            import pygam
        except ImportError:
            raise GlmrelError(
                "The attribute gam needs pygam. Install it with `pip install pygam`, or install "
                "glmrel with its extra: `pip install '.[gam]'` in a clone."
            ) from None
        smooths, prefixes = self._smooths, self._curve.prefixes
        terms = [
            pygam.s(k, n_splines=SPLINES, lam=self._params["smoothing"])
            if k in smooths.curved
            else pygam.s(k, n_splines=2, spline_order=1, lam=0)
            for k in smooths.varying.tolist()
        ]
        gam = pygam.PoissonGAM(pygam.terms.TermList(*terms), max_iter=100)
        # pygam is wrong with fewer rows than coefficients, so each row is split into equal parts.
        parts = SPLINES * len(terms) // len(smooths.features) + 1
        rows = np.tile(np.arange(len(smooths.features)), parts)
        events, exposure = prefixes.events[0, rows], prefixes.exposure[0, rows]
        # pygam prints to standard output and warns when it fails; `logs_` tells us the same.
        with (
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
            contextlib.suppress(ValueError, ArithmeticError),
        ):
            gam.fit(smooths.features[rows], events, exposure, np.full(len(rows), 1 / parts))
            expected = gam.predict_mu(smooths.features[rows]) @ exposure
            if gam.logs_["diffs"][-1] < gam.tol and abs(expected / events.sum() - 1) < 1e-4:
                return gam
        raise FitError(f"pygam's fit of {self.model} did not converge. Use the fit's own results.")


@dataclass(frozen=True)
class Additive(CurveModel):
    """Smooth effects of the trend and of several covariates.

    ln λ_i = f(i) + g(effort_i) + h(churn_i) + ... (Hastie and Tibshirani 1990). Each function has
    8 cubic B-splines, and costs the log-likelihood δ/2 times the sum of the squared second
    differences of their coefficients (Eilers and Marx 1996).

    A function goes on straight past the values seen, and a covariate with fewer than four values
    enters as a line. The tests are approximate. The fit's ``gam`` is the same model in pygam,
    without a dispersion, and needs the extra ``gam``.

    Parameters
    ----------
    terms
        The covariates, as names joined by ``+``. By default, all that are numbers.
    smoothing
        The weight δ, which is pygam's ``lam``. By default, the one of a few with the best AIC.
    """

    name = "additive"
    kinds = ("intervals", "counts")
    fewest = 6

    terms: str | None = None
    smoothing: float | str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.terms is not None and not isinstance(self.terms, str):
            options.refuse(self, "terms", "names joined by +, such as effort+churn")
        if self.smoothing != "auto":
            options.check_between(self, "smoothing", 0, np.inf)

    def _reach(self, cut: int) -> float:
        return cut  # The knots follow the range of each prefix.

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        return self._best(data, _Smooths(data, prefixes, self._names(data))).curve

    def _best(self, data: Data, smooths: _Smooths) -> _Smoothed:
        nobs, lines = int(smooths.prefixes.cuts[0]), len(smooths.straight)
        if lines + 1 >= nobs:
            raise FitError(
                f"The log is too short for {self}, which has {len(smooths.varying)} smooths for "
                f"{plural(nobs, data.observation)}. Use fewer terms, or a later start."
            )
        choices = AUTO_SMOOTHING if self.smoothing == "auto" else (float(self.smoothing),)
        fits = [smooths.fit(self._family_for(data.kind), smoothing) for smoothing in choices]
        return min(fits, key=lambda fit: fit.criterion)

    def estimate(self, data: Data) -> AdditiveFit:
        smooths = _Smooths(data, Prefixes.whole(data), self._names(data))
        best = self._best(data, smooths)
        curve = best.curve
        curve.require_convergence(self, data)
        notes = [
            f"{name} is left out: it is constant here, or follows from the other terms."
            for k, name in enumerate(smooths.names, 1)
            if k not in smooths.straight and k not in smooths.curved
        ]
        if not has_maximum(smooths.columns[:-1, : 1 + len(smooths.straight)], data.events):
            notes.append(
                "The covariates set apart some periods that are all empty, so the rate in such "
                "periods has no estimate above 0. Try fewer terms."
            )
        if smooths.names:
            notes.append(COVARIATES_HELD)
        return AdditiveFit(
            model=self,
            data=data,
            llf=best.llf,
            df=best.df,
            notes=(*notes, *curve.notes(data)),
            _params={"smoothing": best.smoothing} | curve.family.params(curve.maxima),
            _curve=curve,
            _smooths=smooths,
        )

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
