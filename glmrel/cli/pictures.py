"""The option --plot."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from glmrel.errors import GlmrelError

if TYPE_CHECKING:
    from glmrel.presentation.page import Page

FORMATS = ("png", "svg", "pdf")
PlotOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="Also draw the result: a png, svg or pdf file.")
]


class PlotFile:
    """The file that --plot names, if any. It is checked here, before the work starts."""

    def __init__(self, path: str | None, inputs: Iterable[object]) -> None:
        self.path, self.format = path, Path(path or "").suffix[1:].lower()
        if path is not None:
            from glmrel.presentation.files import check_output

            if self.format not in FORMATS:
                raise GlmrelError(f"Cannot draw {path}. End its name in .png, .svg or .pdf.")
            check_output(path, inputs)

    def draw(self, page: "Page") -> list[str]:
        """Write the page's pictures, and return any notes on them."""
        if self.path is None:
            return []
        from glmrel.presentation.files import write_whole
        from glmrel.presentation.plots.figures import draw

        content, notes = draw(page.plots, self.format)
        write_whole(self.path, content)
        return notes
