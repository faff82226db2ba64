"""The errors that glmrel raises, the checks of common options, and helpers for their wording."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from glmrel.spelling import spell


class GlmrelError(ValueError):
    """Input that glmrel cannot use. The message gives the cause, the place and the remedy.

    Attributes
    ----------
    option
        The keyword that is at fault or that would mend the input, such as ``"horizon"``; or None.
    """

    def __init__(self, *message: object, option: str | None = None) -> None:
        super().__init__(*message)
        self.option = option


class FitError(GlmrelError):
    """A model or a method does not suit these data, has no estimate, or did not converge."""


class WrongTypeError(GlmrelError, TypeError):
    """An argument of the wrong type, or an unknown keyword. It is a `TypeError` too."""


def bad_option(option: str, wanted: str, value: object, hint: str = "") -> GlmrelError:
    """The error for an option whose value is not what it must be."""
    shown = value if isinstance(value, Real) else repr(value)
    return GlmrelError(f"{spell(option)} must be {wanted}, not {shown}.{hint}", option=option)


def wrong_type(option: str, wanted: str, value: object, hint: str = "") -> WrongTypeError:
    """The error for an argument that is not of the type that it must be."""
    message = f"{spell(option)} must be {wanted}, not a {type(value).__name__}.{hint}"
    return WrongTypeError(message, option=option)


def check_number(value: Any, option: str) -> float:
    """Refuse what is not a number."""
    # numpy would give a date or a duration as its count of nanoseconds.
    if not hasattr(value, "__float__") or getattr(getattr(value, "dtype", 0), "kind", 0) in (
        "m",
        "M",
    ):
        raise wrong_type(option, "a number", value)
    return float(value)


def check_probability(value: float, option: str) -> None:
    """Refuse a level or a risk that does not lie strictly between 0 and 1."""
    if not 0 < check_number(value, option) < 1:
        raise bad_option(option, "between 0 and 1", value, " Write 5% as 0.05.")


def check_positive(value: Any, option: str, typed: object = None) -> float:
    """Refuse a number, which may have been `typed` otherwise, outside 1e-100 to 1e100."""
    number = check_number(value, option)
    if not 1e-100 <= number <= 1e100:
        limit = "at most 1e100" if number > 1 else "at least 1e-100"
        wanted = limit if number > 0 else "greater than 0"
        raise bad_option(option, wanted, value if typed is None else typed)
    return number


def check_discrimination(ratio: float) -> float:
    """Refuse a ratio of a good MTTF to a bad one that no test could tell from 1."""
    if not 1.001 <= check_number(ratio, "discrimination") <= 1000:
        raise bad_option("discrimination", "from 1.001 to 1,000", ratio, " The usual ratio is 2.")
    return float(ratio)


def check_whole(value: Any, option: str, least: int, most: int) -> int:
    """Refuse what is not a whole number from `least` to `most`."""
    whole = isinstance(value, Integral) or check_number(value, option).is_integer()
    if isinstance(value, bool) or not (whole and least <= value <= most):
        raise bad_option(option, f"a whole number from {least:,} to {most:,}", value)
    return int(value)


def check_choice(word: object, option: str, choices: Collection[str]) -> str:
    """The choice that a word stands for, in any case of letters."""
    name = str(word).strip().lower()
    if name not in choices:
        raise bad_option(option, "one of " + ", ".join(choices), word, suggestion(name, choices))
    return name


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a mistyped word, or return nothing if none is near."""
    known, typed = {choice.casefold(): choice for choice in choices}, word.casefold()
    nearest = get_close_matches(typed, known, n=5, cutoff=0.5)
    nearest.sort(key=lambda choice: sorted(choice) != sorted(typed))  # Swapped letters.
    return f" Did you mean {known[nearest[0]]!r}?" if nearest else ""


def plural(count: float, noun: str) -> str:
    """Write a count with its noun: ``1 failure``, ``2,000 failures``."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def one_line(message: str) -> str:
    """A message with spaces for its line ends and control characters."""
    return "".join(c if c.isprintable() else " " for c in message)
