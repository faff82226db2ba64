"""Running one analysis on a log, on many, or with --by on each group of one."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

import glmrel
from glmrel.cli.output import progress_bar
from glmrel.cli.read_options import ReadOptions
from glmrel.errors import GlmrelError

if TYPE_CHECKING:
    from glmrel.data import Data, Groups

LogsArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...",
        help="Files, folders of them, names from `glmrel datasets`, or - for standard input.",
    ),
]
ByOption = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="Give a row for each value of this column, such as a component."
    ),
]


def load_logs(
    sources: Sequence[str], by: str | None, reading: ReadOptions, plot: str | None
) -> "Data | Groups":
    """One log, its groups, or the logs of several files."""
    from glmrel.reading.folders import is_folder

    if len(sources) == 1 and not is_folder(sources[0]):
        return glmrel.load(sources[0], by=by, **reading)
    if by is not None:
        raise GlmrelError("--by splits one file. Give only one.")
    if plot is not None:
        raise GlmrelError("--plot draws one log. Give only one.")
    with progress_bar("Reading") as progress:
        return glmrel.load_many(sources, progress=progress, **reading)


def ask(question: Callable[..., Any], logs: "Data | Groups", **options: Any) -> Any:
    """Put one of `glmrel.decisions.questions`. Of each group it keeps only what is printed."""
    from glmrel.presentation.render import digest

    with progress_bar("Analysing") as progress:
        return question(logs, progress, digest, **options)
