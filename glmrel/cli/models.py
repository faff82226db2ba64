"""Commands about models: compare and models."""

from typing import Annotated, Any

import typer

import glmrel
from glmrel.cli.data import SeedOption
from glmrel.cli.groups import ByOption, analyse
from glmrel.cli.output import Format, FormatOption, progress_bar, show, show_page
from glmrel.cli.pictures import Picture, PlotOption
from glmrel.cli.reading import DATA_HELP, ReadOptions, inputs, reads_data
from glmrel.errors import GlmrelError

MODEL_HELP = "A name from `glmrel models`, with any options: spline:df=5."
ModelOption = Annotated[str, typer.Option("--model", "-m", metavar="MODEL", help=MODEL_HELP)]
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
    data: Annotated[list[str], typer.Argument(metavar="DATA...", help=DATA_HELP)],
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
            help="Lay one measure out as logs by models: log_score (the default for several "
            "logs), uplot_ks, uplot_p, deviance, aic, ...; or all, for a row a log and model.",
        ),
    ] = None,
    by: ByOption = None,
    exact: ExactOption = False,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Rank models by how well they predicted unseen failures."""
    from glmrel.validation.study import check_measure

    if every and model:
        raise GlmrelError("--all runs every model. Leave out either it or -m.")
    models = "all" if every else model
    if plot is not None and (len(data) > 1 or measure is not None):
        raise GlmrelError("--plot draws one log. Give only one, and no --measure.")
    picture = Picture(plot, inputs(data, reading))
    if by is not None and len(data) > 1:
        raise GlmrelError("--by splits one file. Give only one.")
    if by is not None and measure is None:
        options = {"models": models, "start": start, "exact": exact, "seed": seed}
        groups = analyse(glmrel.compare, data[0], by, reading, **options)
        return show(groups, format, picture)
    logs: Any = [glmrel.load(source, by=by, **reading) for source in data]
    logs = logs if by is None else logs[0]
    layout = {}
    if len(logs) > 1 or measure is not None:
        layout["measure"] = measure if measure == "all" else check_measure(measure or "log_score")
    with progress_bar("Comparing") as progress:
        result = glmrel.compare(
            logs if layout else logs[0], models, start, exact=exact, seed=seed, progress=progress
        )
    show(result, format, picture, **layout)


def models(format: FormatOption = Format.TABLE) -> None:
    """List the models and their options."""
    from glmrel.presentation.data import models_page

    show_page(models_page(), format)
