"""Commands that examine one log or one model: trend, fit and validate."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.commands.compare import ExactOption, ModelOption, StartOption
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.many_logs import ByOption, ask
from glmrel.cli.output import Format, FormatOption, progress_bar, show
from glmrel.cli.pictures import PlotFile, PlotOption
from glmrel.cli.read_options import DataArgument, ReadOptions, inputs, reads_data
from glmrel.cli.workers import JobsOption, SchedulerOption, workers
from glmrel.errors import GlmrelError

NoRhythmOption = Annotated[
    bool,
    typer.Option("--no-rhythm", help="Do not adjust dated data for quiet nights and weekends."),
]


@reads_data
def trend(
    data: DataArgument,
    reading: ReadOptions,
    by: ByOption = None,
    no_rhythm: NoRhythmOption = False,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Test whether reliability is growing, and find where the trend turns.

    CSV and JSON have the Laplace statistic and the running mean after every observation.
    """
    from glmrel.decisions.questions import analyse

    plot_file = PlotFile(plot, inputs([data], reading))
    logs = glmrel.load(data, by=by, **reading)
    result = ask(analyse, logs, analysis=glmrel.trend, rhythm=not no_rhythm)
    show(result, format, plot_file)


@reads_data
def fit(
    data: DataArgument,
    reading: ReadOptions,
    model: ModelOption,
    against: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Test the fit against a more flexible one: spline."),
    ] = None,
    rates: Annotated[
        bool, typer.Option("--rates", help="Add each fitted rate and slope, with 95% bands.")
    ] = False,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Add in-sample measures, and the model's tests of fit if any."
        ),
    ] = False,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Fit one model, and show its parameters and the MTTF."""
    plot_file = PlotFile(plot, inputs([data], reading))
    log = glmrel.load(data, **reading)
    other = glmrel.model(against).fit(log) if against else None
    result = glmrel.model(model).fit(log)
    show(result, format, plot_file, against=other, rates=rates, check=check)


@reads_data
def validate(
    data: DataArgument,
    reading: ReadOptions,
    model: ModelOption,
    start: StartOption = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Add the prequential likelihood ratio to this model."),
    ] = None,
    simulations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Add a u-plot p-value from N simulated logs, for a short log: 999."
        ),
    ] = None,
    residual: Annotated[
        bool, typer.Option("--residual", help="Add the predicted means and their mean residual.")
    ] = False,
    exact: ExactOption = False,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Check one model's predictions: u-plot, y-plot and log score.

    CSV and JSON have every prediction.
    """
    plot_file = PlotFile(plot, inputs([data], reading))
    log = glmrel.load(data, **reading)
    check = glmrel.validate(model, log, start, exact=exact, seed=seed)
    other = glmrel.validate(against, log, check.start, exact=exact, seed=seed) if against else None
    simulated = None
    if simulations is None and (jobs, scheduler) != (None, None):
        raise GlmrelError("--jobs and --scheduler share out --simulations. Add it, or drop them.")
    if simulations is not None:
        with workers(jobs, scheduler), progress_bar("Simulating") as progress:
            simulated = glmrel.uplot_test(check, simulations, seed=seed, progress=progress)
    show(check, format, plot_file, against=other, simulated=simulated, residual=residual)
