"""The errors that glmrel raises, and helpers for their wording."""

from collections.abc import Iterable
from difflib import get_close_matches


class GlmrelError(ValueError):
    """Input that glmrel cannot use. The message gives the cause, the place and the remedy."""


class FitError(GlmrelError):
    """A model has no estimate for these data, or the search for it did not converge."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a mistyped word, or return nothing if none is near."""
    known = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), known, n=5, cutoff=0.5)
    nearest.sort(key=lambda choice: sorted(choice) != sorted(word.casefold()))  # Swapped letters.
    return f" Did you mean {known[nearest[0]]!r}?" if nearest else ""


def plural(count: float, noun: str) -> str:
    """Write a count with its noun: ``1 failure``, ``2,000 failures``."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def one_line(message: str) -> str:
    """A message with spaces for its line ends and control characters."""
    return "".join(c if c.isprintable() else " " for c in message)


def check_probability(value: float, what: str) -> None:
    """Refuse a level or a risk that does not lie strictly between 0 and 1."""
    if not 0 < value < 1:
        raise GlmrelError(f"{what} must lie between 0 and 1, not {value}. Write 5% as 0.05.")
