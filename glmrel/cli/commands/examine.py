"""Commands that examine one log or one model: trend, fit and validate."""

import re
from typing import Annotated, Any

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
    phases: Annotated[
        bool, typer.Option("--phases", help="Find where the rate jumps, and describe each phase.")
    ] = False,
    breaks: Annotated[
        str | None,
        typer.Option(metavar="WHEN,...", help="Or begin new phases at these dates or times."),
    ] = None,
    phase_column: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Or take the phases from this column.")
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            "--model", "-m", metavar="MODEL", help="To try on the last phase. [default: dynamic]"
        ),
    ] = None,
    by: ByOption = None,
    no_rhythm: NoRhythmOption = False,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Test whether reliability is growing, and find where the trend turns or the rate jumps.

    CSV and JSON have the Laplace statistic and the running mean after every observation.
    """
    from glmrel.decisions.questions import analyse

    plot_file = PlotFile(plot, inputs([data], reading))
    question: dict[str, Any] = {"analysis": glmrel.trend}
    if phases or breaks is not None or phase_column is not None:
        moments = None if breaks is None else _moments(breaks)
        question = {"analysis": glmrel.phases, "breaks": moments, "phase_column": phase_column}
        question |= {} if model is None else {"model": model}
    elif model is not None:
        raise GlmrelError("The trend tests need no --model. Add --phases, or leave it out.")
    result = ask(analyse, glmrel.load(data, by=by, **reading), rhythm=not no_rhythm, **question)
    show(result, format, plot_file)


def _moments(text: str) -> list[str]:
    if re.search(r",0\d\d\b", text):
        raise GlmrelError(f"Commas part the --breaks, so write 10000 for 10,000, not {text!r}.")
    return [moment.strip() for moment in text.split(",")]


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
