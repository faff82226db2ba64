"""Signs that a fitted curve is not to be believed, each as a note that names a remedy."""

import numpy as np
from scipy import special

from glmrel.arrays import Floats
from glmrel.data import Data, FailureCounts, FailureLog
from glmrel.errors import plural
from glmrel.models.glm.count_families import PoissonFamily
from glmrel.models.glm.curve import Curves
from glmrel.models.glm.dispersion import best_shape
from glmrel.models.glm.families import LogLink
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.terms import Terms

# The levels of the tests. A fit meets several, and a right one should seldom fail any.
DISPERSION_LEVEL, END_LEVEL, QUIET_LEVEL = 0.02, 0.005, 0.001
# On a long log a test finds any excess. Below this one, intervals are under a tenth too narrow.
LEAST_DISPERSION = 1.2
# The end of a log is its last so many failures, and at least so many periods.
RECENT_FAILURES, RECENT_PERIODS = 20, 5
# Rates are far apart if one is this many times the other.
FAR = 2.0
# A rate that falls in equal steps ends up to so many times below the line through its logarithms.
LINEAR_FALL = 4.0

CRITICAL = float(special.ndtri(1 - END_LEVEL))


def overdispersion(data: Data, rate: Floats, df: float) -> tuple[str, ...]:
    """A note if the data scatter clearly more about `rate` than exponential or Poisson ones."""
    expected, spare = rate * data.exposure, len(data) - df
    if spare < 1:
        return ()
    intervals = data.kind == "intervals"
    with np.errstate(all="ignore"):
        found = _of_intervals(expected, spare) if intervals else _of_counts(data, expected, spare)
    if not found >= LEAST_DISPERSION:
        return ()
    what, law = ("intervals", "exponential") if intervals else ("counts", "Poisson")
    return (
        f"The {what} scatter more about this curve than {law} ones: their dispersion is about "
        f"{_figure(found, 2)}, and the model takes it to be 1. So its bands are too narrow, and "
        "its tests find too much. Add the option dispersion=auto, or use the model smooth or poly.",
    )


def _of_intervals(ratio: Floats, spare: float) -> float:
    """The dispersion of intervals over their means, or 1 if neither test finds it greater.

    Bartlett's test, of the deviance, finds too many short intervals, and Pearson's statistic too
    many long ones. The logarithm of the latter has a variance near 4/n.
    """
    nobs = len(ratio)
    deviance = 2 * np.sum(ratio - 1 - np.log(ratio))
    pearson = np.sum((ratio - 1) ** 2) / spare
    found = [1.0]
    if special.chdtrc(spare, deviance * 6 / 7) < DISPERSION_LEVEL:
        found.append(nobs / spare / best_shape(np.array(deviance), np.array(nobs)).item())
    if np.log(pearson) > special.ndtri(1 - DISPERSION_LEVEL) * 2 / np.sqrt(spare):
        found.append(float(pearson))
    return max(found)


def _of_counts(data: Data, mean: Floats, spare: float) -> float:
    """The ratio of the counts' variance to their mean, or 1 if it is not clearly greater.

    The score Σ w((y - μ)² - y) is compared with the χ² law that has its first three moments.
    With w = 1/(1 + μ) it is near Pearson's statistic, but stays valid where μ is tiny.
    """
    weight, squares = 1 / (1 + mean), (data.events - mean) ** 2 * len(data) / spare
    score, part = weight @ (squares - data.events), weight * mean
    variance, third = 2 * part @ part, part**2 @ (8 * part + 4 * weight)
    df = 8 * variance**3 / third**2
    if not special.chdtrc(df, max(df + score * np.sqrt(2 * df / variance), 0)) < DISPERSION_LEVEL:
        return 1.0
    return float(1 + score / part.sum())


def on_cap(what: str, value: float, remedy: str) -> tuple[str, ...]:
    """The note for a degree or df that was chosen at the top of its range."""
    return (
        f"The chosen {what}, {value:g}, is the highest that was tried, so the curve may be "
        f"following noise or missing a sharper turn. Use the model {remedy}.",
    )


def stray_end(data: Data, curve: Curves, rate: Floats) -> tuple[str, ...]:
    """A note if the next rate is far from what the end of the log shows.

    After steep growth the next rate is rightly far below the recent mean. So the curve must also
    have missed the recent failures, or have left the straight line through them.
    """
    now = curve.next_rate(data)
    if now == 0:
        return ()  # `Curves.notes` speaks of that.
    before = np.searchsorted(np.cumsum(data.events), data.failures - RECENT_FAILURES, "right")
    first = max(min(int(before), len(data) - RECENT_PERIODS), 0)
    events, exposure = data.events[first:], data.exposure[first:]
    seen, unit = events.sum(), data.unit or "time units"
    mean, mttf = (exposure.sum() + data.quiet) / seen, f"{_figure(1 / now)} {unit}"
    remedy = "Do not rely on the end of this curve: use the model smooth or poly."
    with np.errstate(all="ignore"):
        apart = np.log(now * mean)
        if abs(apart) > np.log(FAR):
            side, expected = np.sign(apart), rate[first:] * exposure
            miss = side * np.log((expected.sum() + now * data.quiet) / seen)
            line, error, dispersion = _recent_line(data, first)
            if curve.family.link == "inverse" and side < 0:
                line -= np.log(LINEAR_FALL)
            missed = miss > max(np.log(FAR), CRITICAL * np.sqrt(dispersion / seen))
            if missed or side * (np.log(now) - line) > max(np.log(FAR), CRITICAL * error):
                quiet = ", the quiet time included" if data.quiet else ""
                return (
                    f"The MTTF of {mttf} is far from what the end of the log shows: the last "
                    f"{plural(int(seen), 'failure')} took {_figure(mean)} {unit} each{quiet}. "
                    f"{remedy}",
                )
        if data.quiet and curve.law(data, np.array(len(data))).sf(data.quiet) < QUIET_LEVEL:
            return (
                f"The MTTF of {mttf} is far from what the end of the log shows: no failure has "
                f"come for {_figure(data.quiet)} {unit}. {remedy}",
            )
    return ()


def _recent_line(data: Data, first: int) -> tuple[float, float, float]:
    """The next log rate by a line through the data from `first` on, its error, and the dispersion.

    The first two are NaN if no line fits best.
    """
    events, exposure = data.events[first:], data.exposure[first:]
    if len(events) < RECENT_PERIODS:
        return np.nan, np.nan, 1.0
    intervals = data.kind == "intervals"
    end = FailureLog(exposure, data.quiet) if intervals else FailureCounts(events, exposure)
    line = Terms(Prefixes.whole(end), [0, 1]).fit(LogLink() if intervals else PoissonFamily())
    if not line.maxima.converged[0]:
        return np.nan, np.nan, 1.0
    expected = line.rate(end, np.arange(len(end))) * exposure
    variance = 1.0 if intervals else np.maximum(expected, 0.5)
    dispersion = max(np.sum((events - expected) ** 2 / variance) / (len(end) - 2), 1.0)
    (row,) = line.basis.at(end, np.array([len(end)]))[1]
    error = np.sqrt(dispersion * row @ line.covariance @ row)
    return np.log(line.next_rate(end)), error, dispersion


def _figure(value: float, digits: int = 3) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e9 else f"{value:.{digits}g}"
