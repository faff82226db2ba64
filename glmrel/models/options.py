"""Reading and checking a model's options."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import NoReturn

from glmrel.errors import GlmrelError, WrongTypeError, suggestion
from glmrel.models.base import Model


def refuse(
    model: Model, option: str, wanted: str, hint: str = "", *, wrong_type: bool = False
) -> NoReturn:
    """Say that an option's value is not what it must be."""
    value, error = getattr(model, option), WrongTypeError if wrong_type else GlmrelError
    message = f"Option {option} of {model.name} must be {wanted}, not {value!r}.{hint}"
    raise error(message, option=option)


def check_whole(model: Model, option: str, low: int, high: int) -> None:
    """Demand a whole number from `low` to `high`."""
    value = getattr(model, option)
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        refuse(
            model, option, f"a whole number from {low} to {high}", wrong_type=not is_number(value)
        )


def is_number(value: object) -> bool:
    """Whether a value is a real number, and not a truth value."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_between(model: Model, option: str, low: float, high: float) -> None:
    """Demand a number strictly between `low` and `high`."""
    value = getattr(model, option)
    if not (is_number(value) and low < value < high):
        bounds = f"above {low:g}" if high == float("inf") else f"between {low:g} and {high:g}"
        refuse(model, option, f"a number {bounds}", wrong_type=not is_number(value))


def check_flag(model: Model, option: str) -> None:
    """Demand true or false."""
    if getattr(model, option) not in (True, False):
        refuse(model, option, "true or false")


def check_choice(model: Model, option: str, choices: Collection[str]) -> None:
    """Demand one of a few words."""
    value = getattr(model, option)
    if not isinstance(value, str) or value not in choices:
        refuse(model, option, "one of " + ", ".join(choices), suggestion(str(value), choices))
