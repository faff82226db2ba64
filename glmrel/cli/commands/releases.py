"""The command that compares a project's releases."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.commands.examine import NoRhythmOption
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.pictures import PlotFile, PlotOption
from glmrel.cli.read_options import DataArgument, ReadOptions, inputs, reads_data


@reads_data
def releases(
    data: DataArgument,
    reading: ReadOptions,
    horizon: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How far ahead to count bugs. [default: 90d]"),
    ] = None,
    no_rhythm: NoRhythmOption = False,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Set each release beside the one before it, and forecast its bugs.

    The verdict is on the newest release, or on that of --release. CSV and JSON have every release.
    """
    plot_file = PlotFile(plot, inputs([data], reading))
    bugs = glmrel.load(data, **reading)
    show(glmrel.releases(bugs, horizon, rhythm=not no_rhythm, seed=seed), format, plot_file)
