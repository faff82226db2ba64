"""Pictures of how well models predicted."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from glmrel.arrays import Floats
from glmrel.data import Data
from glmrel.errors import GlmrelError
from glmrel.presentation.plots import style
from glmrel.validation.comparison import Comparison
from glmrel.validation.prequential import LEVEL, Validation

MOST_CURVES = 4
# A model further behind than this, and than a few times the typical gap, runs off the chart.
DEEPEST = 20.0
# So does one that is over this many times as far behind as the nearest rival, and as DEEPEST.
FAR_BEHIND = 30

Checks = Validation | Iterable[Validation] | Comparison


def _named(checks: Checks, most: int = MOST_CURVES) -> dict[str, Validation]:
    """A comparison's model to trust comes first, and then the others by rank."""
    if isinstance(checks, Comparison):
        names = dict.fromkeys([checks.best or checks.models[0], *checks.models])
        found = {name: checks.validations[name] for name in names if name in checks.validations}
        named = dict(list(found.items())[:most])
    else:
        each = [checks] if isinstance(checks, Validation) else checks
        named = {str(check.model): check for check in each}
    if not named:
        raise GlmrelError("No model made predictions, so there is nothing to plot.")
    return named


def _subject(checks: Checks, named: dict[str, Validation]) -> tuple[Data, str]:
    return next(iter(named.values())).data, style.some_models(checks, len(named))


def _against_uniform(samples: dict[str, Floats], ax: Axes) -> Axes:
    from scipy.stats import kstwo

    size = max(map(len, samples.values()))
    reach, line = float(kstwo.isf(LEVEL, size)) if size else 1.0, np.array([0.0, 1.0])
    ax.fill_between(line, line - reach, line + reach, color=style.PALE, lw=0, label="5% band")
    ax.plot(line, line, color=style.GREY, linewidth=0.8)
    for number, (name, sample) in enumerate(samples.items()):
        keep = style.thinned(len(sample))
        x, y = np.r_[0, np.sort(sample)[keep], 1], np.r_[0, (keep + 1) / max(len(sample), 1), 1]
        ax.step(x, y, where="post", label=style.short(name), zorder=9 - number, **style.pen(number))
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    style.legend(ax)
    return ax


def uplot(checks: Checks, ax: Axes | None = None) -> Axes:
    """The u-plot. A model whose line leaves the band makes biased predictions.

    Parameters
    ----------
    checks
        A validation, several of one log, or a comparison.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.uplot(glmrel.validate("mpd", glmrel.load("musa3")))
    """
    named = _named(checks)
    labels = "u-plot", "predicted chance u", "share of predictions up to u"
    ax = style.prepare(ax, *labels, *_subject(checks, named))
    return _against_uniform({name: check.u for name, check in named.items()}, ax)


def yplot(checks: Checks, ax: Axes | None = None) -> Axes:
    """The y-plot. A model whose line leaves the band has errors that drift along the log.

    Parameters
    ----------
    checks
        A validation, several of one log, or a comparison.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = glmrel.plots.yplot(glmrel.validate("mpd", glmrel.load("musa3")))
    """
    named = _named(checks)
    labels = "y-plot", "running share y of -ln(1 - u)", "share of predictions so far"
    ax = style.prepare(ax, *labels, *_subject(checks, named))
    return _against_uniform({name: check.y for name, check in named.items()}, ax)


def likelihood_ratio(checks: Checks, ax: Axes | None = None) -> Axes:
    """Each model's log prequential likelihood ratio to the first, as the log goes on.

    Parameters
    ----------
    checks
        Several validations of one log, or a comparison.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = glmrel.compare(glmrel.load("musa3"), ["mpd", "constant"])
    >>> ax = glmrel.plots.likelihood_ratio(result)
    """
    named = _named(checks, len(style.COLOURS))
    name, first = next(iter(named.items()))
    data, keep = first.data, style.thinned(len(first.u) + 1)
    ax = style.prepare(
        ax, "Which model predicted best", "", "log likelihood ratio", *_subject(checks, named)
    )
    times = style.clock(ax, data, data.times[first.start - 1 :][keep])
    curves = {key: np.r_[0, check.log_plr(first)][keep] for key, check in named.items()}
    curves[name] = np.zeros(len(keep))
    depths = np.array([np.abs(np.nan_to_num(curve, nan=np.inf)).max() for curve in curves.values()])
    finite = np.sort(depths[1:][depths[1:] < 1e300])
    limit = max(DEEPEST, 4 * finite[(len(finite) - 1) // 2] if len(finite) > 1 else finite.sum())
    limit = min(limit, FAR_BEHIND * max(DEEPEST, finite.min(initial=np.inf)))
    inside = np.concatenate([c for c, d in zip(curves.values(), depths, strict=True) if d <= limit])
    low, high = min(inside.min(), -3.0), max(inside.max(), 1.0)
    margin = 0.08 * (high - low)
    for number, ((key, curve), depth) in enumerate(zip(curves.items(), depths, strict=True)):
        label = style.short(key, 36) + (" (runs off)" if depth > limit else "")
        ax.plot(times, curve.clip(10 * low, 10 * high), label=label, **style.pen(number))
    ax.set_ylim(low - margin, high + margin)
    style.legend(ax)
    return ax
