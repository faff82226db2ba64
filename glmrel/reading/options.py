"""What a user may say about how to read a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, NamedTuple, Self

from glmrel.errors import GlmrelError, suggestion

CHOICES = {
    "time_is": ("interval", "cumulative", "date"),
    "count_is": ("plain", "cumulative"),
    "per": ("failure", "day", "week", "month"),
    "keep": ("types", "pull-requests", "repeats"),
    "decimal": (".", ","),
}


class Condition(NamedTuple):
    """One `--where`: the rows whose `column` holds `value`, or with `wanted` false, the rest."""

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
    since: Any = None
    until: Any = None
    skip: int = 0
    per: str | None = None
    unit: str | None = None
    exposure: Any = None
    systems: Any = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """Check a caller's keywords. None stands for one that was not given."""
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise GlmrelError(
                    f"load has no option {name!r}.{suggestion(name, known)} "
                    f"The options are {', '.join(known)}."
                )
        given = {name: value for name, value in keywords.items() if value is not None}
        for name in given.keys() & CHOICES.keys() - {"keep"}:
            given[name] = _choice(name, given[name])
        given["keep"] = tuple(_choice("keep", word) for word in _listed(given.get("keep", ())))
        given["where"] = _conditions(given.get("where", ()))
        skip = given.get("skip", 0)
        if not isinstance(skip, Integral) or int(skip) < 0:
            raise GlmrelError(f"--skip must be a whole number of 0 or more, not {skip!r}.")
        if "exposure" in given and "systems" in given:
            raise GlmrelError("--exposure and --systems both replace the clock. Give one of them.")
        return cls(**given)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _choice(option: str, value: Any) -> str:
    word = str(value).strip().lower()
    for choice in CHOICES[option]:
        if word.removesuffix("s") == choice.removesuffix("s"):
            return choice
    raise GlmrelError(
        f"--{option.replace('_', '-')} cannot be {value!r}.{suggestion(word, CHOICES[option])} "
        f"Use {' or '.join(map(repr, CHOICES[option]))}."
    )


def _conditions(where: Any) -> tuple[Condition, ...]:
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
            raise GlmrelError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}.")
        conditions.append(Condition(name, value.strip(), not column.endswith("!")))
    return tuple(conditions)
