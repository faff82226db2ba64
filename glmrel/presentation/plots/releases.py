"""The picture of a project's releases."""

import numpy as np
from matplotlib.axes import Axes

from glmrel.decisions.releases.releases import OneRelease, Releases
from glmrel.errors import plural
from glmrel.models.release.history import days_in_unit
from glmrel.presentation import words
from glmrel.presentation.plots import style

MOST_CURVES, FEWEST_DAYS = 4, 30


def by_age(result: Releases, ax: Axes | None = None) -> Axes:
    """The bugs of the current release and of those before it by their age, and its forecast.

    The other releases are one line: their mean, over those that have reached each age.

    Parameters
    ----------
    result
        From `releases`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.by_age(glmrel.releases(glmrel.load("tika")))
    """
    ax = style.prepare(
        ax, "Releases at equal age", "days since the release's start", "bugs", result.data
    )
    every, names = result._each, result._latest(MOST_CURVES + 2)
    if len(names) > MOST_CURVES + 1:  # Of many, those that are of the current one's kind.
        names = result._lineage(MOST_CURVES)
    current = every[result.current]
    horizon = current.age + result.horizon * days_in_unit(result.data)
    width = max(1.3 * horizon, FEWEST_DAYS)
    for number, name in enumerate(names):
        one = every[name]
        ages = one.ages[one.ages <= width]
        keep = style.thinned(len(ages))
        x, y = np.r_[0, ages[keep], min(one.age, width)], np.r_[0, keep + 1, len(ages)]
        pen = style.pen(number)
        if one is current:
            pen.update(linewidth=2.6, zorder=5)
        (line,) = ax.step(x, y, where="post", **pen)
        # A label that starts with an underscore would be left out of the key.
        line.set_label(" " * name.startswith("_") + style.short(name, 20))
    if rest := [one for name, one in every.items() if name not in names]:
        ages = np.linspace(0, min(width, max(one.age for one in rest)), 200)
        label = f"mean of {plural(len(rest), 'other')}"
        ax.plot(ages, _mean_curve(rest, ages), color=style.GREY, linewidth=1, label=label)
    if current.ahead is not None:
        seen, span = len(current.bugs), [current.age, horizon]
        low, high = current.ahead.interval(words.BAND)
        ax.plot(span, [seen, seen + current.ahead.median()], ":", color=style.BLUE)
        edges = [seen, seen + low], [seen, seen + high]
        ax.fill_between(span, *edges, color=style.BLUE, alpha=0.15, lw=0, label="90% range ahead")
    ax.set(xlim=(0, width), ylim=(0, None))
    style.whole_numbers(ax, "y")
    style.legend(ax)
    return ax


def _mean_curve(releases: list[OneRelease], ages: np.ndarray) -> np.ndarray:
    """The mean cumulative function (Nelson 2003): each step is shared by those old enough."""
    bugs = np.sort(np.concatenate([one.ages for one in releases]))
    ends = np.sort([one.age for one in releases])
    steps = 1 / np.maximum(len(ends) - np.searchsorted(ends, bugs), 1)
    return np.r_[0, np.cumsum(steps)][np.searchsorted(bugs, ages, "right")]
