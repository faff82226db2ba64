"""Several models on one log, ranked by how well they predicted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from glmrel.data import Data
from glmrel.errors import FitError, GlmrelError, plural
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.notebook import Displayed
from glmrel.parallel import Progress, each
from glmrel.spelling import spell
from glmrel.validation.bursts import burst_notes
from glmrel.validation.prequential import Validation, choose_start, validate

FIT_MEASURES = ("df", "deviance", "aic")
CHECK_MEASURES = ("uplot_ks", "uplot_p", "yplot_ks", "yplot_p", "log_score")
SCORES = (*FIT_MEASURES, *CHECK_MEASURES, "log_plr")
MEASURES = (*SCORES, "degree")
COLUMNS = ("model", *SCORES, "calibrated", "impossible", "error", "degree")

# Two models are close if the predictions favour one by a likelihood ratio of less than 10.
CLOSE = np.log(10)
FEW_PREDICTIONS = 15

Models = Iterable[Model | str] | Model | str | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """The fits and the predictive records of several models on one log.

    Attributes
    ----------
    models
        The models as they were written, the best first.
    fits, validations, errors
        By model. A model that could not be fitted or validated has its reason in `errors`.
    notes
        Remarks on the comparison, and on any burst in the log. Each fit keeps its own notes.
    """

    data: Data
    start: int
    models: tuple[str, ...]
    fits: Mapping[str, Fit]
    validations: Mapping[str, Validation]
    errors: Mapping[str, str]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        shown = self.table[["model", *FIT_MEASURES, "uplot_ks", "uplot_p", "log_score"]]
        reasons = [f"{name}: {reason}" for name, reason in self.errors.items()]
        return "\n".join([shown.to_string(index=False, na_rep=""), *reasons, self.verdict])

    @property
    def table(self) -> pd.DataFrame:
        """One row for each model, the best log score first."""
        return as_table(self._rows)

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return [dict.fromkeys(COLUMNS, np.nan) | self._row(name) for name in self.models]

    def _row(self, name: str) -> dict[str, Any]:
        row: dict[str, Any] = {"model": name, "error": self.errors.get(name)}
        if name in self.fits:
            row |= {measure: float(getattr(self.fits[name], measure)) for measure in FIT_MEASURES}
            row["degree"] = getattr(self.fits[name], "degree", None)
        if name in self.validations:
            check = self.validations[name]
            row |= {key: getattr(check, key) for key in (*CHECK_MEASURES, "calibrated")}
            row |= {"log_plr": self._log_plr(name), "impossible": check.impossible}
        return row

    def _log_plr(self, name: str) -> float:
        return float(self.validations[name].log_plr(self.validations[self.models[0]])[-1])

    @property
    def _scored(self) -> list[str]:
        checks = self.validations
        return [m for m in self.models if m in checks and np.isfinite(checks[m].log_score)]

    @property
    def best(self) -> str | None:
        """The model to trust, or None if no model has a finite log score.

        It has the best log score, unless that one fails the u-plot and a close one passes.
        """
        close = [name for name in self._scored if self._log_plr(name) > -CLOSE]
        passing = [name for name in close if self.validations[name].calibrated]
        return next(iter(passing or close), None)

    @property
    def verdict(self) -> str:
        """Which model to trust, and why, in plain words."""
        best, scored = self.best, self._scored
        size = len(self.data) - self.start
        unseen = plural(size, f"unseen {self.data.observation}")
        if best is None:
            why = "ruled out something that then happened" if self.validations else ""
            return f"Trust none of these models: each {why or 'failed to make its predictions'}."
        thin = f" With only {plural(size, 'prediction')}, this is weak evidence."
        caution = thin if size < FEW_PREDICTIONS else ""
        check, top = self.validations[best], self.validations[scored[0]]
        if len(self.validations) == 1:
            if check.calibrated:
                return f"Trust {best} so far: it passes the u-plot on {unseen}.{caution}"
            return f"Do not trust {best}: it fails the u-plot ({check.bias}) on {unseen}.{caution}"
        if best != scored[0]:
            return (
                f"Trust {best}: it passes the u-plot, and predicted the {unseen} nearly as well "
                f"as {scored[0]}, which fails it ({top.bias}).{caution}"
            )
        if check.calibrated:
            close = len(scored) > 1 and self._log_plr(scored[1]) > -CLOSE
            rival = f", though {scored[1]} is close" if close else ""
            return (
                f"Trust {best}: it passes the u-plot and predicted the {unseen} best{rival}."
                f"{caution}"
            )
        passing = any(other.calibrated for other in self.validations.values())
        others = "those that pass predicted clearly worse" if passing else "no other model passes"
        return (
            f"Trust {best} most, but with care: it predicted the {unseen} best, yet it fails "
            f"the u-plot ({check.bias}); {others}.{caution}"
        )


def as_table(rows: list[dict[str, Any]], *keys: str) -> pd.DataFrame:
    """Rows of comparisons as a table, with `keys` for its first columns."""
    table = pd.DataFrame(rows, columns=[*keys, *COLUMNS])
    return table.astype({"calibrated": "boolean", "impossible": "Int64", "degree": "Int64"})


class _LazyFits(Mapping[str, Fit]):
    """Fits that are made again when first asked for."""

    def __init__(self, models: Mapping[str, Model], data: Data) -> None:
        self._models, self._data = models, data
        self._fits: dict[str, Fit] = {}

    def __getitem__(self, name: str) -> Fit:
        if name not in self._fits:
            self._fits[name] = self._models[name].fit(self._data)
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)


def with_lazy_fits(result: Comparison, named: Mapping[str, Model]) -> Comparison:
    """The same, with its table kept, and its fits, which are most of its memory, made on demand."""
    light = replace(
        result, fits=_LazyFits({name: named[name] for name in result.fits}, result.data)
    )
    vars(light)["_rows"] = result._rows
    return light


def named_models(models: Models, data: Data) -> dict[str, Model]:
    """Build the models for these data, each under its name as it was written."""
    if models is None or models == "all":
        models = registry.defaults(data) if models is None else registry.everything(data)
    specs = (
        list(models) if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    )
    if not specs:
        message = f"{spell('models')} is empty. Name a model, or leave it out."
        raise GlmrelError(message, option="models")
    named: dict[str, Model] = {}
    for spec in specs:
        model, name = registry.model(spec), str(spec)
        if named.setdefault(name, model) != model:  # Two of a user's models can print alike.
            named[f"{name} ({len(named) + 1})"] = model
    return named


def compare_one(
    data: Data,
    named: Mapping[str, Model],
    start: int | None,
    progress: Progress = None,
    **options: Any,
) -> Comparison:
    """Fit and validate each model. One that fails leaves its reason, and the others go on."""
    start, notes = choose_start(data, start)
    notes += burst_notes(data)
    outcomes = each(partial(_judge, data, start, options), named.values(), progress)
    fits, checks, errors = {}, {}, {}
    for name, (fit, check) in zip(named, outcomes, strict=True):
        if fit is not None:
            fits[name] = fit
        if isinstance(check, str):
            errors[name] = check
        else:
            checks[name] = check
            notes += check.notes
    if not fits:
        raise FitError(next(iter(errors.values())))

    ranked = _ranked(named, fits, checks)
    return Comparison(data, start, ranked, fits, checks, errors, tuple(dict.fromkeys(notes)))


def _judge(
    data: Data, start: int, options: Mapping[str, Any], model: Model
) -> tuple[Fit | None, Validation | str]:
    """A model's fit, if it has one; and its validation, or the reason why it has none."""
    fit = None
    try:
        fit = model.fit(data)
        return fit, validate(model, data, start, **options)
    except FitError as error:
        return fit, str(error)


def _ranked(
    names: Iterable[str], fits: Mapping[str, Fit], checks: Mapping[str, Validation]
) -> tuple[str, ...]:
    def rank(name: str) -> tuple[float, ...]:
        if name not in checks:
            return np.inf, name not in fits
        check, df = checks[name], fits[name].df
        # Rounded, so that models that predict alike keep their order in any unit of time.
        return check.impossible, -round(check.log_score, 8), np.nan_to_num(df, nan=np.inf)

    return tuple(sorted(names, key=rank))
