"""What a user may say about how to read a file."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from os import PathLike
from typing import Any, NamedTuple, Self, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd

from glmrel.errors import GlmrelError, WrongTypeError, bad_option, suggestion, wrong_type
from glmrel.spelling import spell


@dataclass(frozen=True)
class FileContent:
    """A file that is in memory. Its name is for messages, and is never taken for a path."""

    name: str
    content: bytes
    bundled: bool = False

    def __str__(self) -> str:
        return self.name


class ColumnName(str):
    """A value of `exposure` or `systems` that is never taken for a path."""


Source: TypeAlias = str | PathLike[str] | pd.DataFrame | pd.Series | FileContent
Reader = TypeVar("Reader", bound=Callable[..., object])

CHOICES = {
    "time_is": ("interval", "cumulative", "date"),
    "count_is": ("plain", "cumulative"),
    "per": ("failure", "day", "week", "month"),
    "keep": ("types", "pull-requests", "repeats"),
    "drop": ("rejected",),
    "decimal": (".", ","),
}


class Keywords(TypedDict, total=False):
    """The keywords that `load` and `load_many` share. None stands for one that was not given."""

    sheet: str | int | None
    time: str | int | None
    count: str | int | None
    time_is: str | None
    count_is: str | None
    day_first: bool | None
    decimal: str | None
    where: str | Iterable[str] | Mapping[Any, object] | None
    keep: str | Iterable[str] | None
    drop: str | Iterable[str] | None
    release: str | None
    release_column: str | int | None
    resolved: str | int | None
    since: str | float | date | np.datetime64 | None
    until: str | float | date | np.datetime64 | None
    skip: int | None
    per: str | None
    unit: str | None
    exposure: Source | int | None
    systems: Source | int | None


def with_keywords(reader: Reader) -> Reader:
    """Name the `Keywords` in a signature, for `help` and notebooks, which do not read `Unpack`."""
    signature = inspect.signature(reader)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in Keywords.__annotations__.items()
    ]
    vars(reader)["__signature__"] = signature.replace(parameters=own + shared)
    return reader


class Quoted(str):
    """An option's value that `spell` shows in quotes at the terminal too."""

    def __str__(self) -> str:
        return repr(self)


class Condition(NamedTuple):
    """One `where`: the rows whose `column` holds `value`, or with `wanted` false, the rest."""

    column: str
    value: str
    wanted: bool = True

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.wanted else '!='}{self.value}"


@dataclass(frozen=True)
class Options:
    """The keywords of `load`, checked."""

    sheet: str | int | None = None
    time: str | int | None = None
    count: str | int | None = None
    time_is: str | None = None
    count_is: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    where: tuple[Condition, ...] = ()
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    release: str | None = None
    release_column: str | int | None = None
    resolved: str | int | None = None
    since: object = None
    until: object = None
    skip: int = 0
    per: str | None = None
    unit: str | None = None
    exposure: object = None
    systems: object = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any], reader: Callable[..., object]) -> Self:
        """Check the keywords that a caller gave to `reader`."""
        for name in keywords:
            if name not in Keywords.__annotations__:
                _, *known = inspect.signature(reader).parameters
                raise WrongTypeError(
                    f"{reader.__name__} has no option {name!r}.{suggestion(name, known)} "
                    f"The options are {', '.join(known)}.",
                    option=name,
                )
        given = {name: value for name, value in keywords.items() if value is not None}
        for name in given.keys() & CHOICES.keys() - {"keep", "drop"}:
            given[name] = _choice(name, given[name])
        for name in ("keep", "drop"):
            given[name] = tuple(_choice(name, word) for word in _listed(given.get(name, ())))
        if "release" in given:
            given["release"] = _version(given["release"])
        given["where"] = _conditions(given.get("where", ()))
        if not isinstance(skip := given.get("skip", 0), Integral):
            raise wrong_type("skip", "a whole number of 0 or more", skip)
        if skip < 0:
            raise bad_option("skip", "a whole number of 0 or more", skip)
        if not isinstance(given.get("unit", ""), str):
            raise wrong_type("unit", "text", given["unit"])
        if "exposure" in given and "systems" in given:
            raise GlmrelError(
                f"{spell('exposure')} and {spell('systems')} both replace the clock. Give one of "
                "them.",
                option="exposure",
            )
        return cls(**given)


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _version(value: object) -> str:
    if not isinstance(value, str | Integral):
        raise wrong_type("release", "text", value, " As a number, 1.10 would be 1.1.")
    if not str(value).strip():
        raise bad_option("release", "a version such as 2.4", value)
    return str(value).strip()


def _choice(option: str, value: object) -> str:
    word = str(value).strip().lower()
    for choice in CHOICES[option]:
        if word.removesuffix("s") == choice.removesuffix("s"):
            return choice
    raise GlmrelError(
        f"{spell(option)} cannot be {value!r}.{suggestion(word, CHOICES[option])} "
        f"Use {' or '.join(map(repr, CHOICES[option]))}.",
        option=option,
    )


def _conditions(where: object) -> tuple[Condition, ...]:
    if isinstance(where, Mapping):
        return tuple(
            Condition(str(column), str(value))
            for column, values in where.items()
            for value in _listed(values)
        )
    conditions = []
    for text in _listed(where):
        column, equals, value = str(text).partition("=")
        name = column.removesuffix("!").strip()
        if not (equals and name):
            raise GlmrelError(
                f"{spell('where')} takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}.",
                option="where",
            )
        conditions.append(Condition(name, value.strip(), not column.endswith("!")))
    return tuple(conditions)
