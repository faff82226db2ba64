"""Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer

from glmrel.cli.pictures import PlotFile
from glmrel.errors import one_line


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
    print(f"{label}: {one_line(message)}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Something to tell how much of the work is done, if there is a terminal to show it."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show(result: object, format: Format, plot_file: PlotFile | None = None, **options: Any) -> None:
    """Print a result and its notes. Its picture is written only if its page could be made."""
    from glmrel.presentation.formats import write
    from glmrel.presentation.render import page

    laid_out = page(result, **options)
    text = write(laid_out, format)
    for note in [*(plot_file.draw(laid_out) if plot_file else ()), *laid_out.notes]:
        say("Note", note)
    for warning in laid_out.warnings if format == Format.CSV else ():  # the others hold them
        say("Warning", warning)
    sys.stdout.write(text)
