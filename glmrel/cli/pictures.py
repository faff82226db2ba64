"""The option --plot."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from glmrel.cli.output import say
from glmrel.errors import GlmrelError

FORMATS = ("png", "svg", "pdf")
PlotOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="Also draw the result: a png, svg or pdf file.")
]


class Picture:
    """The file that --plot names, if any. It is checked here, before the work starts."""

    def __init__(self, path: str | None, inputs: Iterable[object]) -> None:
        self.path, self.format = path, Path(path or "").suffix[1:].lower()
        if path is not None:
            from glmrel.presentation.files import check_output

            if self.format not in FORMATS:
                raise GlmrelError(f"Cannot draw {path}. End its name in .png, .svg or .pdf.")
            check_output(path, inputs)

    def draw(self, result: object, against: object = None) -> None:
        """Write the result's picture."""
        if self.path is not None:
            from glmrel.presentation.files import write_whole
            from glmrel.presentation.plots.figures import draw, panels

            content, notes = draw(panels(result, against), self.format)
            write_whole(self.path, content)
            for note in notes:
                say("Note", note)
