"""The command about a tracker's open bugs."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.commands.decide import NOT_YET
from glmrel.cli.many_logs import ByOption, ask
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.pictures import PlotFile, PlotOption
from glmrel.cli.read_options import DataArgument, ReadOptions, inputs, reads_data


@reads_data
def backlog(
    data: DataArgument,
    reading: ReadOptions,
    horizon: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="How far ahead to look, and by when to meet the target: 90d, or a date. "
            "[default: 90 days, or less for a short export]",
        ),
    ] = None,
    target: Annotated[
        int, typer.Option(metavar="N", help="The most open bugs that count as cleared.")
    ] = 0,
    confidence: Annotated[
        float, typer.Option(metavar="X", help="How sure it must be that the target is met.")
    ] = 0.9,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Exit with status 1 unless the target will be met in time, for CI."
        ),
    ] = False,
    by: ByOption = None,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Say how many bugs are open, and when they will be cleared."""
    from glmrel.decisions.questions import analyse

    plot_file = PlotFile(plot, inputs([data], reading))
    options = {"horizon": horizon, "target": target, "confidence": confidence, "seed": seed}
    result = ask(analyse, glmrel.load(data, by=by, **reading), analysis=glmrel.backlog, **options)
    show(result, format, plot_file)
    if check and not result.stop:
        raise typer.Exit(NOT_YET)
