"""The picture of a demonstration test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glmrel.decisions.stopping.chart import DemonstrationChart
from glmrel.presentation import words
from glmrel.presentation.plots import style

# The chart shows at least so many failures past the first that could reject.
MARGIN = 3


def demonstration(chart: DemonstrationChart, ax: Axes | None = None) -> Axes:
    """The failures against normalized time, over the reject, continue and accept regions.

    Parameters
    ----------
    chart
        From `demonstration_chart`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> chart = glmrel.demonstration_chart(glmrel.load("musa14c"), target_mttf="4d")
    >>> ax = glmrel.plots.demonstration(chart)
    """
    data, rows = chart.data, chart.history.iloc[style.thinned(len(chart.data))]
    label = f"time, in target MTTFs of {words.duration(chart.target_mttf, data)}"
    ax = style.prepare(ax, f"Demonstration: {chart.decision}", label, "failures", data)
    first_reject = float(chart.reject_line(0) / (chart.reject_line(0) - chart.reject_line(1)))
    top = max(1.08 * data.failures + 1, first_reject + MARGIN)
    right = 1.05 * max(chart.normalized_time, float(chart.accept_line(top)))
    ends = np.array([-0.03 * top, top])
    reject, accept = chart.reject_line(ends), chart.accept_line(ends)
    for name, start, stop, colour, hatch in (
        ("reject", np.minimum(reject, 0), reject, style.RED, "//"),
        ("continue", reject, accept, style.COLOURS[4], ""),
        ("accept", accept, right, style.GREEN, ".."),
    ):
        ax.fill_betweenx(ends, start, stop, color=colour, alpha=0.2, hatch=hatch, lw=0, label=name)
    times = np.r_[0, rows["normalized_time"], chart.normalized_time]
    seen = np.r_[0, rows["failures"], data.failures]
    steps = "steps-post" if data.kind == "intervals" else "default"
    dots: dict[str, Any] = {"marker": "." if len(data) < 60 else "", "markevery": slice(1, -1)}
    ax.plot(times, seen, drawstyle=steps, color=style.INK, lw=1.4, label="observed", **dots)
    if (crossing := chart.crossing) is not None:
        rhythm = chart.trend.adjusted.rhythm
        time = (rhythm.adjusted(crossing.time) if rhythm else crossing.time) / chart.target_mttf
        ring: dict[str, Any] = {
            "fillstyle": "none",
            "markersize": 10,
            "markeredgewidth": 2,
            "clip_on": False,
        }
        ax.plot([float(time)], [crossing.failures], "o", color=style.BLUE, label="decision", **ring)
    ax.set(xlim=(0, right), ylim=tuple(ends))
    style.whole_numbers(ax, "y")
    style.legend(ax)
    return ax
