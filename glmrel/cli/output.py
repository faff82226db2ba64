"""Results go to standard output, and everything else to standard error."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from glmrel.presentation.page import Page


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to write the result.")
]


def say(label: str, message: str) -> None:
    """Write one line to standard error."""
    text = "".join(c if c.isprintable() else " " for c in message)
    print(f"{label}: {text}", file=sys.stderr)


def show_page(page: "Page", format: Format) -> None:
    """Print a page, and its notes."""
    from glmrel.presentation.formats import write

    text = write(page, format)
    for note in page.notes:
        say("Note", note)
    sys.stdout.write(text)
    sys.stdout.flush()


def show(result: object, format: Format, **options: Any) -> None:
    """Print a result of the library."""
    from glmrel.presentation.render import page

    show_page(page(result, **options), format)
