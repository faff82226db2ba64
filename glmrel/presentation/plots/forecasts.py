"""Pictures of a forecast, beside the past that it comes from."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from glmrel.data import Data
from glmrel.decisions.forecasting.forecast import QUANTILES, Forecast
from glmrel.decisions.forecasting.periods import by_period, past_periods
from glmrel.presentation import words
from glmrel.presentation.plots import style
from glmrel.validation.trend import Trend

# The past beside a fan is at most so many horizons long. By default that is the whole log.
HORIZONS_SHOWN = 6
# Where the trend has turned, the past that is shown is so many times the time since.
AROUND_A_TURN = 2


def per_period(forecast: Forecast | Trend, ax: Axes | None = None) -> Axes:
    """The failures per week, month or other round period, and the forecast for those to come.

    It shows what the trend rests on: the whole log, or as much before a turn as after it. Of a log
    without a trend it shows the recent past.

    Parameters
    ----------
    forecast
        From `forecast`; or from `trend`, for the whole log and nothing ahead.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.per_period(glmrel.forecast(glmrel.load("musa3"), "5h", "mpd"))
    """
    if isinstance(forecast, Trend):
        trend, data = forecast, forecast.data
        length, edges, seen = past_periods(data, data.duration)
        ahead = pd.DataFrame(columns=list(QUANTILES), dtype=float)
    else:
        trend, data = forecast.trend, forecast.data
        length, edges, seen, ahead = by_period(forecast, _past_shown(forecast))
    ax = style.prepare(ax, f"Failures per {_period(length, data)}", ylabel="failures", data=data)
    later = edges[-1] + length * np.arange(1, len(ahead) + 1)
    places = style.clock(ax, data, np.r_[edges, later], readable=True)
    middles, widths = (places[:-1] + places[1:]) / 2, 0.85 * np.diff(places)
    past, steps = slice(len(seen)), places[len(seen) :]
    # A forecast that runs away is cut, so that the past stays readable.
    top = 1.08 * max(seen.max(), min(ahead.to_numpy().max(initial=0), 2 * seen.max() + 2), 1)
    keys: list[Any] = [
        ax.bar(middles[past], seen, widths[past], color=style.SILVER, label="observed")
    ]
    if len(ahead):
        low, middle, high = ahead.clip(upper=2 * top).to_numpy().T
        keys += [
            ax.stairs(middle, steps, baseline=None, color=style.BLUE, lw=2, label="forecast"),
            ax.stairs(
                high, steps, baseline=low, fill=True, color=style.BLUE, alpha=0.2, label="90% range"
            ),
        ]
        ax.axvline(steps[0], color=style.GREY, linewidth=0.8, linestyle=":")
    if (turn := trend.turn) is not None:
        when = np.interp(data.times[turn.at - 1], edges, places[: len(edges)])
        label = f"{words.DIRECTIONS[turn.direction]} from here"
        keys.append(ax.axvline(when, label=label, **style.pen(1)))
    ax.set_ylim(0, top)
    ax.grid(False, axis="x")
    style.whole_numbers(ax, "y")
    style.legend(ax, keys)
    return ax


def _past_shown(forecast: Forecast) -> float:
    data, turn = forecast.data, forecast.trend.turn
    if turn is not None:
        since = data.duration - data.times[turn.at - 1]
        return max(AROUND_A_TURN * since, HORIZONS_SHOWN * forecast.horizon, data.duration / 10)
    if forecast.trend.direction == "none":
        return max(4 * HORIZONS_SHOWN * forecast.horizon, data.duration / 4)
    return data.duration


def _period(length: float, data: Data) -> str:
    """A length of time as it follows the word per."""
    days = length * data.unit_in_days
    for name, (least, most) in {"week": (6.9, 7.1), "month": (29, 32), "quarter": (89, 93)}.items():
        if least <= days <= most:
            return name
    return style.short(words.duration(length, data).removeprefix("1 "), 24)


def cumulative(forecast: Forecast, ax: Axes | None = None) -> Axes:
    """The failures so far, over at most six horizons, and the fan of those to come.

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
    start = max(data.duration - HORIZONS_SHOWN * forecast.horizon, 0)
    title = "Failures of late, and ahead" if start else "Failures so far, and ahead"
    ax = style.prepare(ax, title, ylabel="failures in all", data=data)
    totals, total = np.r_[0, np.cumsum(data.events)], data.failures
    skipped = int(np.searchsorted(data.times, start, "right"))
    if data.kind == "counts":
        start = np.r_[0, data.times][skipped]
    keep, base = skipped + style.thinned(len(data) - skipped), totals[skipped]
    times = np.r_[start, data.times[keep], data.duration, data.duration + fan.index.to_numpy()]
    past, ahead = np.split(style.clock(ax, data, times, readable=True), [len(keep) + 2])
    steps = "steps-post" if data.kind == "intervals" else "default"
    seen = np.r_[base, totals[keep + 1], total]
    ax.plot(past, seen, drawstyle=steps, color=style.INK, linewidth=1.4, label="observed")
    # A fan that runs away is cut, so that the past stays readable.
    finite, shown = np.where(np.isfinite(fan), fan, 0), total - base
    rise = shown + max(min(finite.max(), 2 * finite[:, 2].max() + 2 * shown + 2), 1)
    lines = (total + fan.clip(upper=2 * rise)).to_numpy().T
    ax.plot(ahead, lines[2], label=style.short(f"median by {forecast.fit.model}"), **style.pen(0))
    style.fan(ax, ahead, lines)
    ax.set_ylim(max(base - 0.03 * rise, 0), base + 1.05 * rise)
    style.whole_numbers(ax, "y")
    style.legend(ax)
    return ax
