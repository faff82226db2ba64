"""How errors and notes write an option: as the caller would, in Python or in a front end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Takes an option's name in Python, and a value for it or None.
Speller = Callable[[str, object], str]


def as_keyword(option: str, value: object) -> str:
    """Python's spelling: ``k=`` or ``per='week'``."""
    return f"{option}={'' if value is None else repr(value)}"


SPELLER: ContextVar[Speller] = ContextVar("speller", default=as_keyword)


def spell(option: str, value: object = None) -> str:
    """An option, with a value if one is given, as the present caller would write it."""
    return SPELLER.get()(option, value)


@contextmanager
def spelled_by(speller: Speller) -> Iterator[None]:
    """Have the messages that arise inside this block spell their options in a front end's way."""
    token = SPELLER.set(speller)
    try:
        yield
    finally:
        SPELLER.reset(token)
