"""Covariates by patsy formula.

A formula is Python code. It comes only from the user's own call: nothing that is read from a
file, column names included, ever becomes part of one.

A prediction takes the covariates of the observation that it predicts as known, but a term such as
``np.cumsum(E)`` sees only the rows up to that one. A covariate that is constant so far, such as a
flag before the release, is left out until it varies.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.errors import FitError, GlmrelError, suggestion

FUNCTIONS = {"np": np, "log": np.log, "log1p": np.log1p, "sqrt": np.sqrt, "exp": np.exp}


def parse(formula: str) -> Any:
    """The formula's terms, with the constant that every model has."""
    import patsy

    try:
        description = patsy.ModelDesc.from_formula(formula)
    except (patsy.PatsyError, SyntaxError) as error:
        raise GlmrelError(
            f"Cannot read the formula {formula!r}: {getattr(error, 'message', error)}. "
            "Write it like effort + log(churn)."
        ) from None
    terms = description.rhs_termlist
    if description.lhs_termlist or patsy.INTERCEPT not in terms or len(terms) < 2:
        raise GlmrelError(
            f"The formula {formula!r} must list only covariates, like effort + log(churn): "
            "the failures and the constant are always in the model."
        )
    return description


def table_of(data: Data) -> pd.DataFrame:
    """The data's covariates, which must exist."""
    table = data.covariates
    if table is None:
        raise GlmrelError(
            f"{data.name or 'The log'} has no covariates. They are the other columns of its "
            "file: `glmrel show` lists them."
        )
    return table


def _same(a: Floats, b: Floats) -> bool:
    return np.allclose(
        a,
        b,
        rtol=1e-9,
        atol=1e-12 * np.abs(np.nan_to_num(b, posinf=0, neginf=0)).max(),
        equal_nan=True,
    )


def _missing(name: str, noun: str, row: int) -> GlmrelError:
    return GlmrelError(
        f"{name} is missing or not finite for {noun} {row + 1}. Fill the value in, or change the "
        "formula (log1p allows 0)."
    )


class _NoGaps:
    """What patsy asks about missing values. The first is an error that names its row."""

    def __init__(self, noun: str) -> None:
        self.noun = noun

    def is_categorical_NA(self, value: Any) -> bool:
        return bool(np.ndim(value) == 0 and pd.isna(value))

    def is_numerical_NA(self, values: Floats) -> Bools:
        return pd.DataFrame(values).isna().to_numpy().any(axis=1)

    def handle_NA(self, values: list[Any], gaps: list[Bools], origins: list[Any]) -> list[Any]:
        for gap, origin in zip(gaps, origins, strict=True):
            if gap.any():
                raise _missing(origin.relevant_code(), self.noun, int(gap.argmax()))
        return values


class Covariates:
    """The columns that a formula makes of the data. Transforms learn from these data alone.

    Attributes
    ----------
    values
        One row for each observation, and one more, like the last, for the next.
    names, terms
        For each column, its name and the formula's term that it belongs to.
    """

    def __init__(self, formula: str, data: Data) -> None:
        self._formula, self._table = formula, table_of(data)
        self._noun = data.observation
        info = self._design
        self.names: list[str] = info.column_names[1:]
        spans = info.term_name_slices
        self.terms = [term for term, span in spans.items() for _ in info.column_names[span]][1:]
        self._own = self._evaluate(self._table)
        self._remembered: tuple[Data | None, dict[int, Floats]] = None, {}
        self.values = self.at(data, np.arange(len(data) + 1))

    def read_by(self, columns: list[int]) -> tuple[str, ...]:
        """The data's covariates that these columns are made of."""
        code = " ".join(self.terms[column] for column in columns)
        named = (re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(])", code) for name in self._table)
        return tuple(match[0] for match in named if match)

    def __getstate__(self) -> dict[str, Any]:
        # patsy's objects cannot be pickled; the design is rebuilt on first use.
        return {key: value for key, value in vars(self).items() if key != "_design"}

    @cached_property
    def _design(self) -> Any:
        import patsy

        environment = patsy.EvalEnvironment([FUNCTIONS])
        with self._explained():
            return patsy.incr_dbuilder(parse(self._formula), lambda: [self._table], environment)

    def at(self, data: Data, at: Ints) -> Floats:
        """The rows for the observations of index `at`. Past the data, the last values hold.

        A term may look at other rows, as ``np.cumsum(e)`` does. So a row that the fit did not see
        is evaluated with those before it, and never with those after.
        """
        if np.size(at) != 1:
            return self._rows(data, at)
        # Simulated futures ask for the same few rows at every step, and patsy is slow.
        owner, found = self._remembered
        if owner is not data:
            self._remembered = _, found = data, {}
        row = min(int(np.ravel(at)[0]), len(data) - 1)
        if row not in found:
            found[row] = self._rows(data, np.array([row]))
        return found[row]

    def _rows(self, data: Data, at: Ints) -> Floats:
        rows, table, size = np.minimum(np.ravel(at), len(data) - 1), table_of(data), len(self._own)
        seen = table[:size]
        values = self._own if seen.equals(self._table) else self._evaluate(seen)
        if rows.max(initial=0) >= size:
            later = np.unique(rows[rows >= size])
            values = np.vstack([values, self._later(table, values, later)])
            values = values[np.where(rows < size, rows, size + np.searchsorted(later, rows))]
        else:
            values = values[rows]
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise _missing(self.names[column], self._noun, rows[row])
        return values

    def _later(self, table: pd.DataFrame, past: Floats, rows: Ints) -> Floats:
        """The values of some rows, in rising order, that come after those of `past`."""
        if len(rows) > 2:
            # A formula that looks at no other row gives the same for these alone and backwards.
            values = self._evaluate(table[: rows[-1] + 1])
            with suppress(GlmrelError):
                alone = self._evaluate(table.iloc[rows[::-1]].reset_index(drop=True))[::-1]
                if _same(values[: len(past)], past) and _same(values[rows], alone):
                    return alone
        return np.array([self._last(self._evaluate(table[: row + 1]), past) for row in rows])

    def _last(self, values: Floats, past: Floats) -> Floats:
        """The last row, on the scale that the fit saw: a new maximum rescales ``e / e.max()``."""
        last = values[-1].copy()
        for column, (now, then) in enumerate(zip(values[: len(past)].T, past.T, strict=True)):
            if _same(now, then) or not np.isfinite(last[column]):
                continue
            slope = np.ptp(then) / np.ptp(now) if np.ptp(now) > 0 else 1.0
            slope *= np.sign(now[then.argmax()] - now[then.argmin()]) or 1.0
            if not _same(then[0] + slope * (now - now[0]), then):
                raise GlmrelError(
                    f"{self.names[column]} cannot predict {self._noun} {len(values)}: it gives the "
                    "earlier rows other values once that one is known. Make it a covariate of its "
                    "own, or write it so that it looks only back."
                )
            last[column] = then[0] + slope * (last[column] - now[0])
        return last

    def _evaluate(self, table: pd.DataFrame) -> Floats:
        import patsy

        with self._explained():
            matrices = patsy.build_design_matrices([self._design], table, _NoGaps(self._noun))
        return np.asarray(matrices[0])[:, 1:]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        import patsy

        try:
            with np.errstate(all="ignore"):
                yield
        except patsy.PatsyError as error:
            columns = list(self._table)
            cause = error.__cause__ or error.__context__
            if isinstance(cause, NameError):
                name = cause.name or str(cause).partition("'")[2].partition("'")[0]
                raise GlmrelError(
                    f"The formula names {name!r}, which is not a covariate."
                    f"{suggestion(name, columns)} The covariates are {', '.join(columns)}; "
                    'write a name with spaces as Q("test hours").'
                ) from None
            if "expected levels" in error.message:
                raise FitError(
                    f"The formula {self._formula!r} met a category that is missing or that it "
                    "had not seen. List them all, as in C(release, levels=[1, 2, 3])."
                ) from None
            raise GlmrelError(
                f"Cannot use the formula {self._formula!r}: {error.message}."
            ) from None
