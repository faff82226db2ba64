"""Pictures of the trend, the forecast and the decisions."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.errors import GlmrelError
from glmrel.presentation import words
from glmrel.presentation.plots import style
from glmrel.spelling import spell
from glmrel.validation.trend import Trend

MOST_BARS = 10


def cumulative(forecast: Forecast, ax: Axes | None = None) -> Axes:
    """The failures so far, and the fan of those to come.

    Parameters
    ----------
    forecast
        From `forecast`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.cumulative(glmrel.forecast(glmrel.load("musa3"), "5h", "mpd"))
    """
    data, fan = forecast.data, forecast.fan
    ax = style.prepare(ax, "Failures so far, and ahead", ylabel="failures")
    keep, total = style.thinned(len(data)), data.failures
    times = np.r_[0, data.times[keep], data.duration, data.duration + fan.index.to_numpy()]
    past, ahead = np.split(style.clock(ax, data, times), [len(keep) + 2])
    seen = np.r_[0, np.cumsum(data.events)[keep], total]
    steps = "steps-post" if data.kind == "intervals" else "default"
    ax.plot(past, seen, drawstyle=steps, color=style.INK, linewidth=1.4, label="observed")
    # A fan that runs away is cut, so that the past stays readable.
    finite = np.where(np.isfinite(fan), fan, 0)
    top = 1.05 * (total + max(min(finite.max(), 2 * finite[:, 2].max() + 2 * total), 1))
    lines = (total + fan.clip(upper=2 * top)).to_numpy().T
    ax.plot(ahead, lines[2], label=style.short(f"median by {forecast.fit.model}"), **style.pen(0))
    style.fan(ax, ahead, lines)
    ax.set_ylim(0, top)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax)
    return ax


def laplace(trend: Trend, ax: Axes | None = None) -> Axes:
    """The Laplace factor as the log went on. Below the band, the log so far shows growth.

    Parameters
    ----------
    trend
        From `trend`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.laplace(glmrel.trend(glmrel.load("musa3")))
    """
    data, keep = trend.data, style.thinned(len(trend.data))
    ax = style.prepare(ax, "Trend", ylabel="Laplace factor")
    times = style.clock(ax, data, np.r_[data.times[keep], data.duration])
    factors = np.r_[trend.table["laplace"].to_numpy()[keep], trend.laplace.statistic]
    ax.axhspan(
        -trend.threshold, trend.threshold, color=style.PALE, alpha=0.7, lw=0, label="no clear trend"
    )
    ax.plot(
        times, factors, marker="." if len(data) < 30 else "", label="the log so far", **style.pen(0)
    )
    if trend.turn is not None:
        when = style.clock(ax, data, data.times[[trend.turn.at - 1]])[0]
        ax.axvline(when, label="turn", **style.pen(1))
    ends = np.r_[factors[np.isfinite(factors)], -1.3 * trend.threshold, 1.3 * trend.threshold]
    margin = 0.12 * np.ptp(ends)
    ax.set_ylim(ends.min() - margin, ends.max() + margin)
    start, end = style.clock(ax, data, np.array([0, data.duration]))
    ax.set_xlim(start - (end - start) / 50, end + (end - start) / 50)
    for height, word, side in ((0.99, "getting worse", "top"), (0.01, "growth", "bottom")):
        ax.text(0.01, height, word, transform=ax.transAxes, va=side, color=style.GREY, fontsize=9)
    style.legend(ax)
    return ax


def patience(decision: RuleDecision, ax: Axes | None = None) -> Axes:
    """The wait that a stopping rule asked for after each failure, and the wait that came.

    Parameters
    ----------
    decision
        From `stopping_rule`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.patience(glmrel.stopping_rule(glmrel.load("musa3")))
    """
    data, rows = decision.data, decision.history
    early, shown = rows[rows["too_early"]], rows.iloc[style.thinned(len(rows))]
    ax = style.prepare(ax, "Patience", "failure number", f"wait ({words.unit(data)})")
    waits = np.r_[rows["patience"], rows["next_interval"], data.quiet, data.duration / len(data)]
    low, high = waits[waits > 0].min() / 2, waits[np.isfinite(waits)].max() * 2
    asked = shown["patience"].clip(lower=low / 10)
    ax.plot(shown["failure"], asked, label=f"asked by {decision.rule}", **style.pen(0))
    ax.plot(shown["failure"], shown["next_interval"], ".", color=style.GREY, label="next interval")
    if len(early):
        early = early.iloc[style.thinned(len(early))]
        ax.plot(early["failure"], early["next_interval"], "x", c=style.RED, label="too early")
    if data.quiet:
        ax.plot([len(data)], [data.quiet], "^", color=style.COLOURS[2], label="quiet so far")
    style.log_scale(ax, low, high)
    style.whole_numbers(ax)
    style.legend(ax)
    return ax


def cost(release: ReleaseTime, ax: Axes | None = None) -> Axes:
    """The expected cost against the further test time.

    Parameters
    ----------
    release
        From `release_time`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.cost(glmrel.release_time(glmrel.load("musa3"), 1, 9000, model="mpd"))
    """
    rows, unit = release.table, words.unit(release.fit.data)
    ax = style.prepare(ax, "Cost of release", f"further test time ({unit})", "expected cost")
    rows = rows[(rows["cost"] <= 1.25 * rows["cost"][0]) | (rows.index <= release.best)]
    ax.plot(rows["time"], rows["cost"], label=style.short(str(release.fit.model)), **style.pen(0))
    ax.plot([release.time], [release.cost], "o", color=style.RED, label="least cost")
    style.legend(ax)
    return ax


def shares(result: Breakdown, ax: Axes | None = None) -> Axes:
    """Each group's share of the failure rate now.

    Parameters
    ----------
    result
        From `breakdown`, of the groups of one system.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd
    >>> bugs = pd.DataFrame({"interval": range(1, 19), "part": ["ui", "db", "ui"] * 6})
    >>> parts = glmrel.load(bugs, by="part")
    >>> ax = glmrel.plots.shares(glmrel.breakdown(parts, glmrel.trend))
    """
    if not result.rates:
        remedy = f"Split a file with {spell('by')}."
        raise GlmrelError(f"Only the groups of one system have shares. {remedy}", option="by")
    largest, rest = result.shares[:MOST_BARS], result.shares[MOST_BARS:]
    names, values = [style.short(name, 60) for name in largest.index], list(largest)
    if len(rest):
        names, values = [*names, f"{len(rest):,} more"], [*values, rest.sum()]
    ax = style.prepare(ax, "Where failures come from", "share of the failure rate now")
    bars = ax.barh(range(len(names)), values, color=style.BLUE, height=0.35, align="edge")
    ax.bar_label(bars, [f"{value:.0%}" for value in values], padding=3, fontsize=9)
    for row, name in enumerate(names):  # Above its bar, a name has the whole width.
        text = style.literal(name)
        text.update(fontsize=9, in_layout=False)
        ax.annotate(name, (0, row), xytext=(3, 2), textcoords="offset points", **text)
    ax.set_yticks([])
    ax.set(xlim=(0, 1.18 * max(values)), ylim=(max(len(names), 4) - 0.4, -0.7))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    return ax
