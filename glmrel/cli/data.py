"""Commands about data: simulate and datasets."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.output import Format, FormatOption, show, show_page

DATA_HELP = "A file, a name from `glmrel datasets`, or - for standard input."
DataArgument = Annotated[str, typer.Argument(metavar="DATA", help=DATA_HELP)]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same result.")]


def simulate(
    rate: Annotated[
        str,
        typer.Option(metavar="EXPRESSION", help="The failure rate before failure number i."),
    ] = "0.01 * exp(-0.02 * i)",
    failures: Annotated[int, typer.Option("--failures", "-n", help="How many to draw.")] = 100,
    seed: SeedOption = 0,
    format: FormatOption = Format.CSV,
) -> None:
    """Draw a log from a known failure rate.

    The rate may use i, n, pi, + - * / ^ < >, and exp, log, sqrt, abs, sin, cos, floor, min and
    max. The output is a file that every other command reads.
    """
    show(glmrel.simulate(rate, failures, seed), format)


def datasets(format: FormatOption = Format.TABLE) -> None:
    """List the logs that come with glmrel."""
    from glmrel.presentation.data import datasets_page

    show_page(datasets_page(), format)
