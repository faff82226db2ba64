"""Running one analysis on a log, or with --by on each of its groups."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

import glmrel
from glmrel.cli.reading import ReadOptions

ByOption = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="Give a row for each value of this column, such as a component."
    ),
]


def analyse(
    analysis: Callable[..., Any], source: str, by: str | None, reading: ReadOptions, **options: Any
) -> Any:
    """The analysis of the source, or its breakdown by a column."""
    if by is None:
        return analysis(glmrel.load(source, **reading), **options)
    return glmrel.breakdown(glmrel.load(source, by=by, **reading), analysis, **options)
