"""The picture of a log's phases."""

import numpy as np
from matplotlib.axes import Axes

from glmrel.presentation.plots import style
from glmrel.validation.phases import Phases, ends_of


def phases(result: Phases, ax: Axes | None = None) -> Axes:
    """The failures so far, with each phase's mean rate as a straight line, and the breaks.

    Parameters
    ----------
    result
        From `phases`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.phases(glmrel.phases(glmrel.load("musa3"), breaks=[10_000]))
    """
    data, table, ends = result.data, result.table, ends_of(result.data)
    ax = style.prepare(ax, "Phases", ylabel="failures", data=data)
    edges = style.clock(ax, data, np.r_[0, table["end"]])
    places = np.interp(ends, [0, table["end"].iloc[-1]], edges[[0, -1]])
    keep, seen = style.thinned(len(ends)), np.cumsum(np.r_[0, data.events])
    steps = "steps-post" if data.kind == "intervals" else "default"
    past = np.r_[places[keep], edges[-1]], np.r_[seen[keep], data.failures]
    ax.plot(*past, drawstyle=steps, color=style.INK, linewidth=1.2, label="observed")
    ax.plot(edges, seen[np.r_[0, table["last"]]], label="mean rate", alpha=0.8, **style.pen(0))
    for number, (one, edge) in enumerate(zip(result.breaks, edges[1:], strict=False)):
        hidden = "_" * (number > 0)
        ax.axvline(edge, label=f"{hidden}break", **style.pen(1))
        if result.found:
            low, high = places[[one.lower, one.upper]]
            ax.axvspan(low, high, color=style.RED, alpha=0.15, lw=0, label=f"{hidden}95% range")
    style.whole_numbers(ax, "y")
    style.legend(ax)
    return ax
