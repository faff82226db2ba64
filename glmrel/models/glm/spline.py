"""A rate that is a smooth curve of the failure's number, or of time for counts."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, log2

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints, read_only
from glmrel.data import Data
from glmrel.errors import FitError
from glmrel.models import options
from glmrel.models.glm import doubts
from glmrel.models.glm.count_families import FAMILIES, HeldTheta, NegativeBinomialFamily
from glmrel.models.glm.curve import CurveModel, Curves
from glmrel.models.glm.curve_fit import SmootherFit
from glmrel.models.glm.families import LINKS, Family, Maxima
from glmrel.models.glm.prefixes import Axis, Prefixes
from glmrel.models.glm.warm_start import keep, warm_start
from glmrel.numerics.newton import ALL
from glmrel.numerics.spline import SplineBasis, SplineDesign, smoothing_for, trace

# At 2 the smoothing weight is infinite, and the curve is the straight line of mpd or jm.
LEAST_DF, MOST_DF = 2.1, 50
AUTO_DF = (LEAST_DF, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 20)
# A longer log gets a knot at every 2nd, 4th, ... failure. So few df cannot use more knots, and
# the system's condition number grows as the fourth power of their number.
MOST_KNOTS = 256
# For counts, the least δ, as a share of the one that gives the df at a constant rate.
LEAST_SMOOTHING = 1e-4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplineFit(SmootherFit):
    """A fitted smoothing spline. Its band is Wahba's (1983), from the penalty read as a prior."""

    @property
    def equation(self) -> str:
        return "The smoothing is the weight of the penalty on the curve's roughness."

    @property
    def test_df(self) -> float:
        """tr(2S - S²) for the smoother S: the deviance that it removes from pure noise."""
        design, weights = self._curve.design, self._curve.weights
        assert isinstance(design, SplineDesign)
        smoother = design.covariance(weights) @ design.information(weights)
        extra = self._curve.family.extra_df
        return float(2 * np.trace(smoother) - np.sum(smoother * smoother.T)) + extra


@dataclass(frozen=True)
class _Splines:
    """A spline basis laid along the observations."""

    basis: SplineBasis
    axis: Axis

    def at(self, data: Data, at: Ints) -> tuple[Ints, Floats]:
        return self.basis.at(self.axis.positions(data, at))


@dataclass(frozen=True)
class _Smooth:
    """Fits of a batch, with the df and the smoothing weight of each."""

    maxima: Maxima
    df: Floats
    smoothing: Floats

    def curves(self, family: Family, prefixes: Prefixes, basis: SplineBasis) -> Curves:
        design = SplineDesign(basis, self.smoothing)
        return Curves(family, prefixes, _Splines(basis, prefixes.axis), design, self.maxima)

    def where(self, keep: Bools, other: "_Smooth") -> "_Smooth":
        """This fit in the rows to `keep`, and the other elsewhere."""
        return _Smooth(
            self.maxima.where(keep, other.maxima),
            np.where(keep, self.df, other.df),
            np.where(keep, self.smoothing, other.smoothing),
        )


@dataclass(frozen=True)
class Spline(CurveModel):
    """A smooth rate of any shape: a cubic smoothing spline (El Aroui 1996).

    The curve f maximizes the log-likelihood less δ/2 ∫ f''², and is a straight line past the
    last failure.

    It is found by penalized iteratively reweighted least squares. There is a knot at each failure,
    or past 256 failures at every 2nd, 4th and so on. A chosen df is at most n/2. The
    cross-validation score is n Dev / (n - df)², with the exponential or Poisson deviance.

    Parameters
    ----------
    df
        The trace of the smoother, constant included, which sets δ. With ``"auto"`` it is the
        value from 2.1 to 20 that has the highest marginal likelihood; with ``"gcv"``, the one
        that has the lowest generalized cross-validation score.
    link
        With ``"log"``, f is the logarithm of the rate; with ``"inverse"``, the rate itself.
    family
        For counts, ``"poisson"`` (the default) or ``"negbin"``, which adds a dispersion.
    """

    name = "spline"
    kinds = ("intervals", "counts")

    df: float | str = 5
    link: str = "log"
    family: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.df not in tuple(CRITERIA) and not (
            options.is_number(self.df) and LEAST_DF <= float(self.df) <= MOST_DF
        ):
            hint = " The straight line of 2 df is the model mpd, or jm." if self.df == 2 else ""
            options.refuse(self, "df", f"auto, gcv, or a number from {LEAST_DF} to {MOST_DF}", hint)
        options.check_choice(self, "link", LINKS)
        if self.family is not None:
            options.check_choice(self, "family", FAMILIES)

    @property
    def _choices(self) -> tuple[float, ...]:
        return AUTO_DF if self.df in CRITERIA else (float(self.df),)

    @property
    def fewest(self) -> int:
        return ceil(self._choices[0]) + 1 + self._family_for("counts", counts=self.family).extra_df

    def _family(self, data: Data) -> Family:
        if self.family is None if data.kind == "intervals" else self.link == "log":
            return self._family_for(data.kind, self.link, self.family)
        raise FitError(
            f"{self} does not suit {data.kind}: the option family is for counts, and "
            "link=inverse for intervals. Leave it out."
        )

    def batches_logs(self, data: Data) -> bool:
        # One log whose δ and theta do not settle would hold up the whole batch.
        return not isinstance(self._family(data), NegativeBinomialFamily)

    def _reach(self, cut: int) -> float:
        return min(2 * cut, _stride(cut) * MOST_KNOTS)

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        family = self._family(data)
        basis, smooth = self._smooth(family, prefixes)
        return smooth.curves(family, prefixes, basis)

    def estimate(self, data: Data) -> SplineFit:
        family, prefixes = self._family(data), Prefixes.whole(data)
        basis, smooth = self._smooth(family, prefixes)
        curve = smooth.curves(family, prefixes, basis)
        curve.require_convergence(self, data)
        df = float(smooth.df[0])
        notes = curve.notes(data)
        if df not in self._choices:
            notes += (f"So few periods have failures that the curve has only {df:.3g} df.",)
        tried = [choice for choice in self._choices if choice <= len(data) / 2]
        if len(tried) > 1 and df == tried[-1]:
            remedy = "smooth, which averages over the smoothness"
            if not family.extra_df:
                remedy += "; or add the option dispersion=auto"
            notes += doubts.on_cap("df", df, remedy)
        return SplineFit(
            model=self,
            data=data,
            llf=float(smooth.maxima.llf[0]),
            df=df + family.extra_df,
            notes=notes,
            _params={"smoothing": float(smooth.smoothing[0] * basis.unit**3)}
            | family.params(smooth.maxima),
            _curve=curve,
        )

    def _smooth(self, family: Family, prefixes: Prefixes) -> tuple[SplineBasis, _Smooth]:
        last_cut = int(prefixes.cuts[-1])
        if _cacheable(prefixes):
            basis = _cached_basis(last_cut)
        else:
            basis = SplineBasis(prefixes.positions, _stride(last_cut))
        start = np.tile(family.level * basis.constant, (len(prefixes.cuts), 1))
        first, *others = self._choices
        best = _fit_df(family, prefixes, basis, first, start)
        if others:
            criterion = CRITERIA[str(self.df)]
            last, top = best, criterion(family, prefixes, basis, best)
            # More df than half the observations would follow the noise.
            for df in (df for df in others if df <= last_cut / 2):
                start = np.where(last.maxima.converged[:, None], last.maxima.coef, start)
                last = _fit_df(family, prefixes, basis, df, start)
                merit = criterion(family, prefixes, basis, last)
                better = (merit > top) & (df <= prefixes.cuts / 2)
                best, top = last.where(better, best), np.where(better, merit, top)
        return basis, best


def _stride(cut: int) -> int:
    return 2 ** max(ceil(log2(cut / MOST_KNOTS)), 0)


def _cacheable(prefixes: Prefixes) -> bool:
    """Whether these are a few intervals, whose basis and first δ depend on no data and are kept."""
    return prefixes.axis.period is None and prefixes.cuts[-1] <= MOST_KNOTS


@lru_cache(maxsize=MOST_KNOTS)
def _cached_basis(nobs: int) -> SplineBasis:
    return SplineBasis(np.arange(nobs + 1) + 1.0)


@lru_cache(maxsize=1024)
def _cached_smoothing(cuts: tuple[int, ...], df: float) -> Floats:
    weights = (np.arange(cuts[-1] + 1) < np.c_[list(cuts)]).astype(float)
    return read_only(smoothing_for(_cached_basis(cuts[-1]), weights, df))


def _fit_df(
    family: Family, prefixes: Prefixes, basis: SplineBasis, df: float, start: Floats
) -> _Smooth:
    """Fit with the δ that gives `df` at the fit's own Fisher weights.

    On the log link the weights are all 1, and one round is enough. Otherwise δ and the fit are
    found in turn until they agree, with a secant step on ln δ to speed that up. Sparse counts
    may not reach `df` at any δ; they stop at a floor, with the df that they have there.
    """
    rows = len(start)
    maxima = Maxima(start, np.zeros(rows), np.ones(rows, dtype=bool), np.full(rows, np.inf), 0)
    weights = family.weights(SplineDesign(basis, np.ones(rows)), prefixes, maxima)
    if _cacheable(prefixes) and weights is prefixes.events:
        cuts = sorted(set(prefixes.cuts.tolist()))
        smoothing = _cached_smoothing(tuple(cuts), df)[np.searchsorted(cuts, prefixes.cuts)]
    else:
        smoothing = smoothing_for(basis, weights, df)
    floor = np.where(prefixes.eventful < prefixes.cuts, LEAST_SMOOTHING * smoothing, 0.0)
    miss, move = np.zeros(rows), np.zeros(rows)
    warm = warm_start(family, prefixes, basis, SplineDesign(basis, smoothing), start, key=df)
    maxima = replace(maxima, coef=warm)
    for _ in range(50):
        design = SplineDesign(basis, smoothing)
        maxima = family.fit(design, prefixes, maxima.coef)
        before, weights = weights, family.weights(design, prefixes, maxima)
        if weights is before:
            break
        wanted = np.fmax(smoothing_for(basis, weights, df, smoothing), floor)
        with np.errstate(divide="ignore"):
            missed, miss = miss, np.where(wanted > 0, np.log(wanted / smoothing), np.nan)
        unsettled = np.abs(miss) > 1e-5
        if not unsettled.any():
            break
        with np.errstate(all="ignore"):
            speed = np.where(move == 0, 1.0, np.clip(move / (missed - miss), 0.3, 3.0))
        # A df that the curve can only approach draws δ down ever more slowly, so hurry it on.
        speed[(miss < missed) & (missed < 0) & (miss > -0.1) & (floor > 0)] = 30.0
        step = np.where(unsettled, np.clip(speed * miss, -5, 5), 0.0)
        smoothing = np.maximum(smoothing * np.exp(step), floor)
        move = np.log(smoothing / design.smoothing)
    # The penalty leaves a straight line free, so there is no maximum where a line has none.
    converged = maxima.converged & (np.abs(miss) < 1e-2) & ~prefixes.one_sided
    maxima = replace(maxima, converged=converged)
    keep(prefixes, basis, maxima, key=df)
    reached = np.full(rows, float(df))
    if (stopped := design.smoothing < 1.001 * floor).any():
        reached[stopped] = trace(basis, weights[stopped], design.smoothing[stopped])
    fit = _Smooth(maxima, reached, design.smoothing)
    if type(family) is not NegativeBinomialFamily or (converged | prefixes.one_sided).all():
        return fit

    def refit(held: Family) -> tuple[SplineDesign, Floats]:
        found = _fit_df(held, prefixes, basis, df, start)
        return SplineDesign(basis, found.smoothing), found.maxima.coef

    # δ and theta can chase each other for ever, so search for theta with δ following it.
    held = HeldTheta.search(prefixes, refit)
    return fit.where(converged, _fit_df(held, prefixes, basis, df, start))


def _evidence(family: Family, prefixes: Prefixes, basis: SplineBasis, fit: _Smooth) -> Floats:
    design = SplineDesign(basis, fit.smoothing)
    # The precision scales the penalty and the information alike, but for the two free directions.
    precision = family.precision(fit.maxima.theta)
    objective = (
        fit.maxima.llf - precision * design.penalty(fit.maxima.coef, ALL) - np.log(precision)
    )
    evidence = design.log_evidence(family.weights(design, prefixes, fit.maxima), objective)
    return np.where(fit.maxima.converged, evidence, -np.inf)


def _cross_validation(
    family: Family, prefixes: Prefixes, basis: SplineBasis, fit: _Smooth
) -> Floats:
    """Minus the GCV score n D / (n - df)² (Craven and Wahba 1979; O'Sullivan et al. 1986).

    D is the exponential or Poisson deviance. The score needs no dispersion, and a deviance
    measured at each fit's own dispersion would be much the same for every df.
    """
    events, exposure, nobs = prefixes.events, prefixes.exposure, prefixes.cuts
    with np.errstate(all="ignore"):
        rate = family.rate(SplineDesign(basis, fit.smoothing).predictor(fit.maxima.coef))
        expected = np.where(exposure > 0, rate * exposure, 0.0)
        score = 2 * special.kl_div(events, expected).sum(axis=1) * nobs / (nobs - fit.df) ** 2
    return np.where(fit.maxima.converged, -score, -np.inf)


# The ways to choose the df. Each gives the merit of every fit of a batch.
CRITERIA = {"auto": _evidence, "gcv": _cross_validation}
