"""The one loop that judges every model: fit the past, predict the next observation, go on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, read_only
from glmrel.data import Data
from glmrel.errors import (
    FitError,
    GlmrelError,
    check_whole,
    plural,
)
from glmrel.models import registry
from glmrel.models.base import Model
from glmrel.models.refit_schedule import (
    EXACT_UP_TO,
    FEWEST_TO_START,
    GROWTH,
    eventful_start,
    schedule,
)
from glmrel.models.simulation import generator
from glmrel.notebook import Displayed
from glmrel.spelling import spell
from glmrel.validation.residuals import predicted_means, relative_mean_residual
from glmrel.validation.uniformity import ks_pvalue, signed_distance

START = 20
# The default start shrinks unless it leaves this many predictions.
FEWEST_PREDICTIONS = 5
LEVEL = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Displayed):
    """A model's record of one-step predictions on one log.

    Its `mean_residual` is Σ(x - m)/Σx, for observations x and predicted means m (Sabourin and
    Kanoun 1986). For intervals it is positive if the model was pessimistic, and for counts if it
    was optimistic. A few long intervals dominate it, and it does not exist if a prediction has no
    finite mean, as under ``dynamic``. `uplot_index` is the u-plot distance times the square root of
    the number of predictions.

    Attributes
    ----------
    start
        How many observations came before the first prediction.
    u
        Each prediction's probability of a value no greater than the one that came. If the
        predictions are right, these are independent and uniform. For a count, u is drawn at
        random between the probabilities of less and of no more, which makes it so too.
    log_density
        Each prediction's log density at the value that came.
    exact
        Whether the model was refitted at every step of a long log too.
    """

    model: Model
    data: Data
    start: int
    u: Floats
    log_density: Floats
    notes: tuple[str, ...] = ()
    exact: bool = False

    def __repr__(self) -> str:
        return (
            f"<Validation of {self.model} on {plural(len(self.u), 'prediction')}: log score "
            f"{self.log_score:.4f}, u-plot distance {self.uplot_ks:.3f} (p = {self.uplot_p:.3g})>"
        )

    @property
    def log_score(self) -> float:
        """The mean log density: higher is better."""
        with np.errstate(over="ignore"):
            return float(self.log_density.mean())

    @property
    def impossible(self) -> int:
        """How many of the values that came the model had ruled out. They count as any other."""
        return int(np.isneginf(self.log_density).sum())

    @property
    def uplot_ks(self) -> float:
        """The Kolmogorov-Smirnov distance of `u` from uniform (Keiller and others 1983)."""
        return abs(signed_distance(self.u))

    @property
    def uplot_index(self) -> float:
        """√m `uplot_ks` for m predictions: close to Kolmogorov's law (El Aroui 1996)."""
        return float(np.sqrt(len(self.u)) * self.uplot_ks)

    @cached_property
    def uplot_p(self) -> float:
        """The p-value of `uplot_ks`."""
        return ks_pvalue(self.uplot_ks, len(self.u))

    @property
    def calibrated(self) -> bool:
        """Whether the u-plot passes at the 5% level."""
        return self.uplot_p >= LEVEL

    @property
    def coverage(self) -> float:
        """How often the value that came lay within the prediction's central 90% interval."""
        return float(np.mean((self.u > 0.05) & (self.u < 0.95)))

    @property
    def bias(self) -> str:
        """``"optimistic"`` if failures came faster than predicted, else ``"pessimistic"``."""
        faster = (self.u.mean() < 0.5) == (self.data.kind == "intervals")
        return "optimistic" if faster else "pessimistic"

    @property
    def y(self) -> Floats:
        """The points of the y-plot: running sums of -ln(1 - u), as shares of their total.

        They are uniform if the model's errors do not drift along the log. The last, which is
        always 1, is left out.
        """
        sums = np.cumsum(-np.log1p(-np.minimum(self.u, np.nextafter(1, 0))))
        return sums[:-1] / sums[-1] if sums[-1] else sums[:0]

    @property
    def yplot_ks(self) -> float:
        """The Kolmogorov-Smirnov distance of `y` from uniform."""
        return abs(signed_distance(self.y))

    @cached_property
    def yplot_p(self) -> float:
        """The p-value of `yplot_ks`."""
        return ks_pvalue(self.yplot_ks, len(self.y))

    @cached_property
    def expected(self) -> Floats:
        """Each prediction's mean: the MTTF, or the expected count. This refits the model."""
        steps = schedule(self.start, len(self.data), self.exact)
        return read_only(predicted_means(self.model, self.data, steps))

    @property
    def mean_residual(self) -> float:
        """The relative mean residual of `expected`; -inf if a prediction had no finite mean."""
        return relative_mean_residual(self.data.observed[self.start :], self.expected)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each prediction."""
        return pd.DataFrame(
            {
                self.data.observation: np.arange(self.start, len(self.data)) + 1,
                "observed": self.data.observed[self.start :],
                "u": self.u,
                "log_density": self.log_density,
            }
        )

    def log_plr(self, other: "Validation") -> Floats:
        """The log prequential likelihood ratio against another model, after each prediction.

        It rises while this model predicts better (Dawid 1984).
        """
        if other.start != self.start or other.data != self.data:
            raise GlmrelError("Both models must be validated on the same log, from one start.")
        with np.errstate(invalid="ignore", over="ignore"):
            return np.cumsum(self.log_density - other.log_density)


def validate(
    model: Model | str, data: Data, start: int | None = None, *, exact: bool = False, seed: int = 0
) -> Validation:
    """Predict each observation after the first `start` from those before it.

    Whatever the model chooses from data, such as its degree, it chooses again at each step.

    Parameters
    ----------
    start
        By default 20, or fewer with a note if the log is short.
    exact
        Refit at every step, however long the log. By default, past 1,000 observations every
        one is still predicted, but the model is refitted each time the log has grown by 2%.
    seed
        For the random part of a count's u.

    Returns
    -------
    Validation

    Examples
    --------
    >>> glmrel.validate("mpd", glmrel.load("musa1"))
    <Validation of mpd on 116 predictions: log score -7.4477, u-plot distance 0.112 (p = 0.0993)>
    """
    model = registry.model(model)
    model.check(data)
    start, notes = choose_start(data, start, model.fewest)
    if start < model.fewest:
        raise FitError(
            f"{model} needs {plural(model.fewest, data.observation)} to make its first "
            f"prediction, but the start is {start}. "
            + (
                f"Use {spell('start', model.fewest)} or more."
                if model.fewest < len(data)
                else "The log is too short for this model."
            ),
            option="start",
        )
    steps = schedule(start, len(data), exact)
    if model.refits and (steps.fitted < steps.at).any():
        notes += (
            f"Past {plural(EXACT_UP_TO, data.observation)}, each was predicted from the latest "
            f"refit, made whenever the log had grown by {GROWTH:.0%}. "
            f"{spell('exact', True)} refits every time.",
        )
    outcomes = model.one_step(data, steps)
    u = u_values(outcomes.below, outcomes.at_most, start, seed)
    log_density = outcomes.log_density
    if np.isnan(u).any() or np.isnan(log_density).any():
        step = start + int((np.isnan(u) | np.isnan(log_density)).argmax()) + 1
        raise FitError(f"{model} gave no valid prediction for {data.observation} {step}.")
    return Validation(model, data, start, read_only(u), read_only(log_density), notes, exact)


def u_values(below: Floats, at_most: Floats, start: int, seed: int) -> Floats:
    """The u of the observations from index `start` on; for a count, drawn within its step."""
    if (below == at_most).all():
        return below
    # One draw an observation from the first on, so that neither start nor length changes it.
    share = generator(seed).random(start + len(below))[start:]
    return below + share * (at_most - below)


def choose_start(data: Data, start: int | None, fewest: int = 1) -> tuple[int, tuple[str, ...]]:
    """Check the user's start, or choose one that suits the log and say so."""
    size = len(data)
    has = plural(size, data.observation)
    if start is not None:
        start = check_whole(start, "start", 1, 10**9)
        if start >= size:
            raise FitError(
                f"The log is too short for a start of {start}: its {has} leave nothing to "
                f"predict. Lower {spell('start')}, or leave it out.",
                option="start",
            )
        return start, ()
    if size <= FEWEST_TO_START:
        raise FitError(
            f"The log is too short to test predictions: it has {has}, and at least "
            f"{FEWEST_TO_START + 1} are needed. `glmrel fit` can still fit a simple model."
        )
    usual = START if size >= START + FEWEST_PREDICTIONS else max(size // 2, FEWEST_TO_START)
    eventful = eventful_start(data)
    start = min(max(usual, fewest, eventful if eventful < size else 0), size - 1)
    if start == START:
        return start, ()
    if start == usual:
        why = f"With only {has}, the log is too short"
    else:
        why = "The model has too many parameters" if fewest >= start else "Too few failures came"
    return start, (f"{why} for the usual start of {START}: predictions start after {start}.",)
