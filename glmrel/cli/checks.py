"""Commands that examine one log or one model: fit and validate."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.data import SeedOption
from glmrel.cli.models import ExactOption, ModelOption, StartOption
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.reading import DataArgument, ReadOptions, reads_data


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
        bool, typer.Option("--rates", help="Add each fitted rate, with its 95% band.")
    ] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Fit one model, and show its parameters and the MTTF."""
    log = glmrel.load(data, **reading)
    other = glmrel.model(against).fit(log) if against else None
    show(glmrel.model(model).fit(log), format, against=other, rates=rates)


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
    exact: ExactOption = False,
    seed: SeedOption = 0,
    format: FormatOption = Format.TABLE,
) -> None:
    """Check one model's predictions: u-plot, y-plot and log score.

    CSV and JSON have every prediction.
    """
    log = glmrel.load(data, **reading)
    check = glmrel.validate(model, log, start, exact=exact, seed=seed)
    other = glmrel.validate(against, log, check.start, exact=exact, seed=seed) if against else None
    show(check, format, against=other)
