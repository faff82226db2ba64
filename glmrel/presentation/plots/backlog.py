"""The picture of a backlog."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from glmrel.decisions.clearing.backlog import Backlog
from glmrel.decisions.clearing.bugs import days_per_unit
from glmrel.presentation.plots import style

# The past that is shown, in horizons. More would squeeze the fan out of sight.
HORIZONS_SHOWN = 8


def open_bugs(backlog: Backlog, ax: Axes | None = None) -> Axes:
    """The open bugs over at most eight horizons, their fan, and the ranges of past forecasts.

    Parameters
    ----------
    backlog
        From `backlog`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd
    >>> opened = pd.date_range("2025-01-01", periods=20)
    >>> rows = pd.DataFrame({"Created": opened, "Resolved": opened + pd.Timedelta(days=4.5)})
    >>> ax = glmrel.plots.open_bugs(glmrel.backlog(glmrel.load(rows), "7d"))
    """
    data, fan, record = backlog.data, backlog.fan, backlog.record
    back = min(HORIZONS_SHOWN * backlog.horizon, data.duration)
    title = f"Open bugs {'of late' if back < data.duration else 'so far'}, and ahead"
    ax = style.prepare(ax, title, ylabel="open bugs", data=data)
    unit = pd.Timedelta(days=days_per_unit(data))
    cuts = np.array([(cut - data.end) / unit for cut in record["cut"]])
    in_sight = cuts + backlog.lookback >= -back
    record, cuts = record[in_sight], cuts[in_sight]
    before = np.linspace(-back, 0, style.MOST_POINTS)
    times = np.r_[before, cuts + backlog.lookback, fan.index]
    clock = style.clock(ax, data, data.duration + times)
    past, tested, ahead = np.split(clock, [len(before), len(before) + len(cuts)])
    history = backlog.history(before)
    seen = history["opened"] - history["closed"]
    ax.plot(past, seen, color=style.INK, linewidth=1.2, label="observed")
    lines = fan.to_numpy().T
    ax.plot(ahead, lines[2], label="median", **style.pen(0))
    style.fan(ax, ahead, lines)
    if len(record):
        low, high = record["q05"], record["q95"]
        ax.vlines(tested, low, high, style.GREEN, linewidth=2.5, alpha=0.6, label="past 90% ranges")
    ax.axhline(backlog.target, label="target", **style.pen(1))
    # A fan that runs away is cut, so that the past stays readable.
    highest = max(seen.max(), lines[2].max(), 1)
    top = 1.05 * min(np.r_[highest, lines[-1], record["q95"], backlog.target].max(), 3 * highest)
    ax.set_ylim(-0.02 * top, top)
    style.whole_numbers(ax, "y")
    style.legend(ax)
    return ax
