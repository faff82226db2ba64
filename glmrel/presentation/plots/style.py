"""The one look of all plots, set on each `Axes` so that no global setting changes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.data.units import SECONDS, require_calendar_unit
from glmrel.presentation import words
from glmrel.presentation.page import printable
from glmrel.validation.comparison import Comparison

# Okabe and Ito's colours, which the colour-blind can tell apart. The dashes do so in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (2, 1)))
BLUE, RED, GREEN = COLOURS[:3]
INK, GREY, SILVER, PALE = "#222222", "#6e6e6e", "#a9a9a9", "#e6e6e6"
SIZE = (5.2, 3.9)
MOST_POINTS, LONGEST_LABEL = 1000, 40


def pen(number: int) -> dict[str, Any]:
    """The line of the first, second, ... model."""
    width = 1.9 if number == 0 else 1.3
    return {"color": COLOURS[number % 6], "linestyle": DASHES[number % 6], "linewidth": width}


def prepare(
    ax: Axes | None,
    title: str,
    xlabel: str = "",
    ylabel: str = "",
    data: Data | None = None,
    detail: str = "",
) -> Axes:
    """Give an `Axes`, or a new one, its labels and the common look.

    Under the title stand the name of the `data`, and any `detail` on what is shown.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    name = "" if data is None else short(data._heading().removesuffix(": "), 56 - len(detail))
    below = "; ".join(filter(None, [name, detail]))
    heading = {"fontsize": 11, "fontweight": "bold", "color": INK, **literal(title)}
    ax.set_title(title, loc="left", pad=18 if below else None, **heading)
    if below:
        look = {"fontsize": 9, "color": GREY, "in_layout": False, **literal(below)}
        ax.annotate(below, (0, 1), (0, 5), "axes fraction", "offset points", **look)
    ax.set_xlabel(short(xlabel, 60), **literal(xlabel))
    ax.set_ylabel(short(ylabel), **literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=PALE, linewidth=0.6)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(ticker.FuncFormatter(_tick))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    return ax


def some_models(subject: object, shown: int) -> str:
    """The `detail` for a picture that shows only some of the models of a comparison."""
    if not isinstance(subject, Comparison) or shown >= len(subject.models):
        return ""
    return f"the best {shown} of {len(subject.models)} models"


def _tick(value: float, _: object = None) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= abs(value) < 1e9 else f"{value:.3g}"


def log_scale(ax: Axes, low: float, high: float) -> None:
    """A logarithmic vertical axis from `low` to `high`, with plain numbers on it."""
    ax.set_yscale("log")
    ax.set_ylim(low, high)
    if high / low < 1000:
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(_tick))
    ax.yaxis.set_minor_locator(ticker.NullLocator())


def fan(ax: Axes, ahead: Floats, lines: Floats) -> None:
    """Shade a forecast between its 5, 25, 75 and 95% `lines`, and mark where it starts."""
    for inner, label in enumerate(("90% range", "50% range")):
        low, high, alpha = lines[inner], lines[-1 - inner], 0.15 + 0.13 * inner
        ax.fill_between(ahead, low, high, color=BLUE, alpha=alpha, lw=0, label=label)
    ax.axvline(ahead[0], color=GREY, linewidth=0.8, linestyle=":")


def whole_numbers(ax: Axes, axis: str = "x") -> None:
    """Ticks for an axis that counts."""
    locator = ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10])
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(locator)


def legend(ax: Axes, entries: Sequence[Any] = ()) -> None:
    """A key below the plot, where it hides nothing; of all that has a label, or of `entries`."""
    handles = entries or ax.get_legend_handles_labels()[0]
    labels = [str(handle.get_label()) for handle in handles]
    columns = min(len(labels), max(48 // (max(map(len, labels)) + 5), 1))
    key = ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    )
    for text in key.get_texts():
        text.update(literal(text.get_text()))


def short(text: str, longest: int = LONGEST_LABEL) -> str:
    """A label that fits."""
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def literal(text: str) -> dict[str, Any]:
    """The settings with which a user's text appears as typed, in any script that a font has."""
    settings: dict[str, Any] = {"parse_math": False, "usetex": False}
    own = _characters(font_manager.findfont("DejaVu Sans"))
    if missing := {ord(character) for character in printable(text)} - own:
        families = ["DejaVu Sans"]
        for font in _other_fonts():
            if found := missing & _characters(font.fname):
                families, missing = [*families, font.name], missing - found
            if not missing:
                break
        settings["fontfamily"] = families
    return settings


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def _other_fonts() -> list[Any]:
    fonts = font_manager.fontManager.ttflist
    plain = (f for f in fonts if f.style == "normal" and f.weight == 400 and "Last" not in f.name)
    return sorted(plain, key=lambda font: ("Sans" not in font.name, font.name))


def clock(ax: Axes, data: Data, times: Floats, readable: bool = False) -> Floats:
    """Label the horizontal axis with dates or the data's unit, and place rising `times` on it.

    If `readable`, the unit may be an easier one, such as hours for a long time in seconds.
    """
    if data.origin is None or data.date_at(times[-1]) is None:
        unit, size = words.scale(times[-1] if readable else 1, data)
        label = f"time ({unit})".removesuffix(" (time units)")
        ax.set_xlabel(short(label, 60), **literal(label))
        return times / size
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    first, last = data.date_at(times[0]), data.date_at(times[-1])
    ax.set_xlabel(f"date ({words.day(first)} to {words.last_day(last)})")
    if data.rhythm is not None:
        times = data.rhythm.calendar(times)
    days = SECONDS[require_calendar_unit(data.unit)] / SECONDS["days"]
    return dates.date2num(data.origin.tz_localize(None).to_datetime64()) + times * days


def thinned(size: int) -> Ints:
    """The indices of at most MOST_POINTS evenly spaced points, the first and last among them."""
    return np.unique(np.linspace(0, size - 1, min(size, MOST_POINTS)).round().astype(int))
