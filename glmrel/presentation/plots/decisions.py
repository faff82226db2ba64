"""Pictures of the trend and of the decisions."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.stopping.cost import ReleaseTime
from glmrel.decisions.stopping.gate import Gate, highest_target
from glmrel.decisions.stopping.sequential import RuleDecision
from glmrel.errors import GlmrelError
from glmrel.presentation import words
from glmrel.presentation.plots import style
from glmrel.reading.table.row_values import UNNAMED
from glmrel.spelling import spell
from glmrel.validation.trend import Trend

MOST_BARS, LONGEST_NAME = 8, 36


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
    ax = style.prepare(ax, "Trend", ylabel="Laplace factor", data=data)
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
    for height, word, side in (
        (0.99, "decline, on the whole", "top"),
        (0.01, "growth, on the whole", "bottom"),
    ):
        ax.text(0.01, height, word, transform=ax.transAxes, va=side, color=style.GREY, fontsize=9)
    style.legend(ax)
    return ax


def assurance(gate: Gate, ax: Axes | None = None) -> Axes:
    """The chance that the MTTF now reaches each target, and the targets that the gate would pass.

    Parameters
    ----------
    gate
        From `gate`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.assurance(glmrel.gate(glmrel.load("musa3"), "10min", model="mpd"))
    """
    data, law, target = gate.forecast.data, gate.forecast.mttf, gate.target.mttf
    unit = words.scale(target, data)
    labels = f"target MTTF ({unit.name})", "chance that it is met"
    ax = style.prepare(ax, "Which targets are met", *labels, data)
    # A long tail is cut, so that the targets that pass stay in sight.
    widest = min(float(law.ppf(0.99)), 4 * max(gate.mttf_bound, target))
    targets = np.linspace(0, 1.15 * max(widest, target), style.MOST_POINTS)
    label = style.short(f"by {gate.forecast.fit.model}")
    ax.plot(targets / unit.size, law.sf(targets), label=label, **style.pen(0))
    ax.axhline(gate.confidence, color=style.GREY, linestyle=":", label="confidence asked")
    if (highest := highest_target(gate.forecast, gate.confidence)) is not None:
        ax.axvspan(0, highest / unit.size, color=style.BLUE, alpha=0.12, lw=0, label="would pass")
    ax.axvline(target / unit.size, label="target", **style.pen(1))
    ax.set(xlim=(0, targets[-1] / unit.size), ylim=(-0.02, 1.04))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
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
    ax = style.prepare(ax, "Patience", "failure number", f"wait ({words.unit(data)})", data)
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
    ax = style.prepare(
        ax, "Cost of release", f"further test time ({unit})", "expected cost", release.fit.data
    )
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
    every, groups = result.shares, result.groups
    largest = every[: MOST_BARS + (len(every) == MOST_BARS + 1)]
    names, values = [style.short(name, LONGEST_NAME) for name in largest.index], list(largest)
    colours = [style.SILVER if name == UNNAMED else style.BLUE for name in largest.index]
    if rest := len(every) - len(largest):
        names.append(f"{rest:,} others together")
        values.append(every[len(largest) :].sum())
        colours.append(style.SILVER)
    by = style.short(f"by {groups.by}", 24)
    ax = style.prepare(ax, "Share of the failure rate now", data=groups.whole, detail=by)
    bars = ax.barh(range(len(names)), values, color=colours, height=0.6)
    ax.bar_label(bars, [f"{value:.0%}" for value in values], padding=4, fontsize=9)
    ax.set_yticks(range(len(names)), names, fontsize=9, **style.literal("".join(names)))
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    ax.set(xlim=(0, 1.22 * max(values)), ylim=(max(len(names), 4) - 0.4, -0.6))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    return ax
