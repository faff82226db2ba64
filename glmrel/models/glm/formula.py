"""Covariates by patsy formula.

A formula is Python code. It comes only from the user's own call: nothing that is read from a
file, column names included, ever becomes part of one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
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
        self.values = self.at(data, np.arange(len(data) + 1))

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
        """The rows for the observations of index `at`. Past the data, the last values hold."""
        import patsy

        rows = np.minimum(np.ravel(at), len(data) - 1)
        keep_missing = patsy.NAAction(NA_types=[])
        with self._explained():
            matrices = patsy.build_design_matrices(
                [self._design], table_of(data).iloc[rows], NA_action=keep_missing
            )
        values = np.asarray(matrices[0])[:, 1:]
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise GlmrelError(
                f"{self.names[column]} is missing or not finite for {self._noun} {rows[row] + 1}. "
                "Fill the value in, or change the formula (log1p allows 0)."
            )
        return values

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
