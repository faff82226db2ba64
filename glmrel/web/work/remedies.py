"""The settings that notes and errors suggest, which the page turns into buttons."""

from collections.abc import Mapping

from glmrel.reading.options import Quoted
from glmrel.web.form import FIELDS, as_label, as_typed


class Remedies:
    """A speller that remembers each setting that it wrote, unless the form has it already.

    Attributes
    ----------
    found
        The field and the value of each, by its words in the messages.
    """

    def __init__(self, typed: Mapping[str, list[str]]) -> None:
        self._typed = typed
        self.found: dict[str, tuple[str, str]] = {}

    def __call__(self, option: str, value: object) -> str:
        words, text = as_label(option, value), as_typed(value)
        # A condition that is not in quotes tells what the user's own conditions were.
        suggested = value is not None and (option != "where" or isinstance(value, Quoted))
        if suggested and option in FIELDS and text not in self._typed.get(option, ()):
            self.found[words] = option, text
        return words
