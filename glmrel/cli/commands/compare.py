"""Commands about models: compare and models."""

from typing import Annotated, Any

import typer

from glmrel.cli.commands.data import SeedOption
from glmrel.cli.many_logs import ByOption, LogsArgument, ask, load_logs
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.pictures import PlotFile, PlotOption
from glmrel.cli.read_options import ReadOptions, inputs, reads_data
from glmrel.cli.workers import JobsOption, SchedulerOption, workers
from glmrel.errors import GlmrelError

MODEL_HELP = "A name from `glmrel models`, with any options: spline:df=5."
ModelOption = Annotated[str, typer.Option("--model", "-m", metavar="MODEL", help=MODEL_HELP)]
ForecasterOption = Annotated[
    str | None,
    typer.Option(
        "--model",
        "-m",
        metavar="MODEL",
        help="The model to forecast with. [default: dynamic; for one release, release]",
    ),
]
StartOption = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="How many observations come before the first prediction. "
        "[default: 20, or fewer on a short log]",
    ),
]
ExactOption = Annotated[
    bool,
    typer.Option("--exact", help="Refit at every step, even past 1,000 observations (slow)."),
]


@reads_data
def compare(
    data: LogsArgument,
    reading: ReadOptions,
    model: Annotated[
        list[str] | None,
        typer.Option("--model", "-m", metavar="MODEL", help=MODEL_HELP + " Repeat it for more."),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Run every model that suits the data.")
    ] = False,
    start: StartOption = None,
    measure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Lay one measure out as logs by models: log_score, uplot_ks, uplot_p, deviance, "
            "aic, degree, ...; or all, for a row a log and model. [default for several logs: "
            "log_score; in CSV, all]",
        ),
    ] = None,
    by: ByOption = None,
    exact: ExactOption = False,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Rank models by how well they predicted unseen failures."""
    from glmrel.decisions.questions import rank_models
    from glmrel.validation.study import check_measure

    if every and model:
        raise GlmrelError("--all runs every model. Leave out either it or -m.")
    if plot is not None and measure is not None:
        raise GlmrelError("--plot draws one log's comparison. Leave out --measure.")
    layout = {}
    if measure is not None:
        layout["measure"] = measure if measure == "all" else check_measure(measure)
    plot_file = PlotFile(plot, inputs(data, reading))
    options: dict[str, Any] = {"start": start, "exact": exact, "seed": seed}
    options["models"] = "all" if every else model
    with workers(jobs, scheduler):
        logs = load_logs(data, by, reading, plot)
        result = ask(rank_models, logs, by_measure=bool(layout), **options)
    show(result, format, plot_file, **layout)


def models(format: FormatOption = Format.TABLE) -> None:
    """List the models and their options."""
    from glmrel.presentation.pages.data import models_page

    show(models_page(), format)
