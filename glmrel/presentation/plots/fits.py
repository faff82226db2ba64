"""Pictures of fits to the past."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.errors import GlmrelError, wrong_type
from glmrel.models.base import Fit, Outcomes
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.presentation import words
from glmrel.presentation.plots import style
from glmrel.validation.comparison import Comparison

BINS, FEWEST_IN_A_BIN, MOST_FITS = 30, 4, 3


def _observed_rates(data: Data) -> tuple[Floats, Floats]:
    """Edges in time that hold about as many failures each, and the rate between them."""
    seen = np.cumsum(data.events)
    size = max(min(FEWEST_IN_A_BIN, seen[-1] // 6), seen[-1] / BINS, 1)
    marks = np.linspace(0, seen[-1], int(seen[-1] / size) + 1)[1:]
    ends = np.unique(np.searchsorted(seen, marks - 1e-9))
    edges = np.r_[0, data.times[ends[:-1]], data.duration]
    return edges, np.diff(seen[ends], prepend=0) / np.diff(edges)


def rates(fits: Fit | Iterable[Fit] | Comparison, ax: Axes | None = None) -> Axes:
    """Fitted failure rates over the observed ones, with the first fit's 95% band.

    A GLM also gets its simultaneous band, and bars under the stretches in which its rate clearly
    fell or rose. A comparison shows the model to trust and the next two.
    The scale follows the data.

    Parameters
    ----------
    fits
        A fit, several of one log, or a comparison.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.rates(glmrel.model("smooth").fit(glmrel.load("musa3")))
    """
    if isinstance(fits, Comparison):
        names = dict.fromkeys([fits.best or fits.models[0], *fits.models])
        named = {name: fits.fits[name] for name in list(names)[:MOST_FITS] if name in fits.fits}
    else:
        named = {str(fit.model): fit for fit in ([fits] if isinstance(fits, Fit) else fits)}
    first = next(iter(named.values()))
    data = first.data
    ax = style.prepare(
        ax,
        "Failure rate",
        ylabel=f"failures per {words.unit(data, 1)}",
        data=data,
        detail=style.some_models(fits, len(named)),
    )
    middles, keep = _middles(ax, data)
    shown = first.rate[first.rate > 0]
    if data.failures:
        edges, observed = _observed_rates(data)
        on_axis = style.clock(ax, data, edges)
        ax.hlines(observed, on_axis[:-1], on_axis[1:], style.GREY, linewidth=1.5, label="observed")
        ax.plot((on_axis[:-1] + on_axis[1:]) / 2, observed, ".", color=style.GREY, markersize=4)
        shown = np.r_[observed, np.clip(shown, observed.min() / 10, observed.max() * 10)]
    low, high = shown.min() / 2.5, shown.max() * 2
    for number, (name, fit) in enumerate(named.items()):
        curve = fit.rate[keep].clip(low / 10, high * 10)
        ax.plot(middles, curve, label=style.short(name), **style.pen(number))
    bands = [first.rate_band()]
    if isinstance(first, CurveFit):
        bands.append(first.rate_band(simultaneous=True))
    _shade(ax, middles, [band.iloc[keep].clip(low / 10, high * 10) for band in bands])
    if isinstance(first, CurveFit) and first.has_slope:
        _mark_stretches(ax, first)
    style.log_scale(ax, low, high)
    style.legend(ax)
    return ax


def slope(fit: Fit, ax: Axes | None = None) -> Axes:
    """The slope of the log rate with its 95% bands, and the stretches where it is clearly not 0.

    Parameters
    ----------
    fit
        The fit of `smooth`, `poly`, a spline or a polynomial, without covariates.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.slope(glmrel.model("smooth").fit(glmrel.load("musa3")))
    """
    if not isinstance(fit, Fit):
        raise wrong_type("fit", "a fit", fit)
    if not isinstance(fit, CurveFit):
        raise GlmrelError(f"{fit.model} has no slope to draw. Fit smooth, poly or spline.")
    data, bands = fit.data, [fit.slope_band(), fit.slope_band(simultaneous=True)]
    ax = style.prepare(ax, "Slope", ylabel=f"change in ln(rate) per {data.observation}", data=data)
    middles, keep = _middles(ax, data)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.plot(
        middles, bands[0]["slope"].iloc[keep], label=style.short(str(fit.model)), **style.pen(0)
    )
    _shade(ax, middles, [band.iloc[keep] for band in bands])
    _mark_stretches(ax, fit)
    ax.margins(y=0.1)
    style.legend(ax)
    return ax


def _middles(ax: Axes, data: Data) -> tuple[Floats, Ints]:
    """Places on the clock from the log's start to its last observation, and the one at each."""
    keep = style.thinned(len(data))
    times = np.r_[0, (data.times - data.exposure / 2)[keep], data.times[-1]]
    return style.clock(ax, data, times), np.r_[0, keep, -1]


def _shade(ax: Axes, places: Floats, bands: list[pd.DataFrame]) -> None:
    """The pointwise band, and around it the simultaneous one if there is one."""
    looks = {"95% band": 0.16, "simultaneous": 0.08}
    for band, (label, alpha) in zip(bands, looks.items(), strict=False):
        lower, upper = band["lower"], band["upper"]
        if np.isfinite(lower).any():
            ax.fill_between(places, lower, upper, color=style.BLUE, alpha=alpha, lw=0, label=label)


def _mark_stretches(ax: Axes, fit: CurveFit) -> None:
    """Bars along the foot of the plot. One is hatched, so that they differ in print too."""
    edges = style.clock(ax, fit.data, np.r_[0, fit.data.times])
    for direction, rows in fit.stretches().groupby("direction"):
        start, end = edges[rows["first"] - 1], edges[rows["last"]]
        colour, hatch = (style.GREEN, None) if direction == "growth" else (style.RED, "////")
        ax.broken_barh(
            list(zip(start, end - start, strict=True)),
            (0, 0.03),
            transform=ax.get_xaxis_transform(),
            facecolor=colour,
            edgecolor="white",
            linewidth=0,
            hatch=hatch,
            label=words.DIRECTIONS[direction],
        )


def deviance(fit: Fit, ax: Axes | None = None) -> Axes:
    """The deviance of each degree that a polynomial tried, and the most that its test accepts.

    Parameters
    ----------
    fit
        The fit of a polynomial model that chose its degree.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.deviance(glmrel.model("mpd-poly").fit(glmrel.load("musa3")))
    """
    table = fit.details.get("selection")
    if table is None:
        raise GlmrelError(f"{fit.model} chose no degree. Fit mpd-poly, jm-poly or count-poly.")
    known = "deviance" in table
    values = table["deviance"] if known else -2 * table["llf"]
    degrees, highest = table["degree"], values.last_valid_index()
    label = "deviance" if known else "-2 log-likelihood"
    ax = style.prepare(ax, "Fit by degree", "degree of the polynomial", label, fit.data)
    bar = values[highest] + np.array(table.attrs["accepted"])
    ax.plot(degrees, values, "o-", color=style.BLUE, label=label)
    ax.plot(degrees, bar, "--", color=style.GREY, label="accepted below")
    chosen = table["chosen"]
    ax.plot(degrees[chosen], values[chosen], "o", ms=12, mfc="none", mec=style.RED, label="chosen")
    style.whole_numbers(ax)
    style.legend(ax)
    return ax


def log_intervals(fit: Fit | Data, ax: Axes | None = None) -> Axes:
    """The (i, ln x) plot. Under the geometric model it is straight (El Aroui 1996, 2.4.1).

    Its least-squares line is drawn, and a fit's own mean of ln x.

    Parameters
    ----------
    fit
        Times between failures, or a fit to them.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.log_intervals(glmrel.load("musa3"))
    """
    data = fit.data if isinstance(fit, Fit) else fit
    if data.kind != "intervals":
        raise GlmrelError("The (i, ln x) plot needs times between failures, and these are counts.")
    ax = style.prepare(ax, "Intervals", "failure number", f"interval ({words.unit(data)})", data)
    keep, logs = style.thinned(len(data)), np.log(data.observed)
    low, high = data.observed.min() / 2, data.observed.max() * 2
    ax.plot(keep + 1, data.observed[keep], ".", color=style.GREY, markersize=5, label="observed")
    line = np.polynomial.Polynomial.fit(np.arange(len(data)), logs, min(len(data) - 1, 1))
    ax.plot(keep + 1, np.exp(line(keep)), label="least squares", **style.pen(1))
    if isinstance(fit, Fit):
        shape = 1 / fit.params.get("dispersion", 1.0) if isinstance(fit, CurveFit) else 1.0
        typical = (
            np.exp(special.digamma(shape)) / shape / fit.rate[keep].clip(0.01 / high, 100 / low)
        )
        ax.plot(keep + 1, typical, label=style.short(str(fit.model)), **style.pen(0))
    style.log_scale(ax, low, high)
    style.whole_numbers(ax)
    style.legend(ax)
    return ax


def residuals(fit: Fit, ax: Axes | None = None) -> Axes:
    """Quantile residuals (Dunn and Smyth 1996): under a right fit, standard normal noise.

    Parameters
    ----------
    fit
        The fit of any model.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.residuals(glmrel.model("mpd").fit(glmrel.load("musa3")))
    """
    data, keep = fit.data, style.thinned(len(fit.data))
    below, at_most, _ = Outcomes.of(fit.law(data, keep), data.observed[keep])
    u = below + np.random.default_rng(0).random(len(keep)) * (at_most - below)
    ax = style.prepare(ax, "Residuals", f"{data.observation} number", "quantile residual", data)
    ax.axhspan(-1.96, 1.96, color=style.PALE, alpha=0.6, lw=0, label="95% expected")
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    values = special.ndtri(u).clip(-5, 5)
    ax.plot(keep + 1, values, ".", color=style.BLUE, label=style.short(str(fit.model)))
    reach = max(np.abs(values).max() * 1.08, 3)
    ax.set_ylim(-reach, reach)
    style.whole_numbers(ax)
    style.legend(ax)
    return ax
