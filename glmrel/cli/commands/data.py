"""Commands about data: show, simulate and datasets."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.read_options import DataArgument, ReadOptions, reads_data

SeedOption = Annotated[int, typer.Option(help="The same seed gives the same result.")]


@reads_data
def show_data(
    data: DataArgument, reading: ReadOptions, format: FormatOption = Format.TABLE
) -> None:
    """Say how a file is understood.

    The table has the columns used and the rows left out. CSV has the clean data, which every
    command reads back the same.
    """
    show(glmrel.load(data, **reading), format, account=True)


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
    from glmrel.presentation.pages.data import datasets_page

    show(datasets_page(), format)
