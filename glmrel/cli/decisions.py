"""Commands about the future: forecast."""

from typing import Annotated

import typer

import glmrel
from glmrel.cli.data import SeedOption
from glmrel.cli.models import ModelOption
from glmrel.cli.output import Format, FormatOption, show
from glmrel.cli.reading import DataArgument, ReadOptions, reads_data

HorizonOption = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="How far ahead to count failures: 5000 in the data's unit, 30d, 8h, or a date. "
        "[default: a fifth of the time so far]",
    ),
]
TargetOption = Annotated[
    str | None, typer.Option(metavar="TIME", help="A target: the mean time to failure wanted.")
]
ReliabilityOption = Annotated[
    float | None,
    typer.Option(metavar="R", help="A target: the chance wanted of no failure in a mission."),
]
MissionOption = Annotated[str | None, typer.Option(metavar="TIME", help="The mission's length.")]


@reads_data
def forecast(
    data: DataArgument,
    reading: ReadOptions,
    horizon: HorizonOption = None,
    model: ModelOption = "dynamic",
    k: Annotated[
        int, typer.Option("--next", metavar="K", help="Also give the time to K more failures.")
    ] = 5,
    target_mttf: TargetOption = None,
    reliability: ReliabilityOption = None,
    mission: MissionOption = None,
    seed: SeedOption = 0,
    format: FormatOption = Format.TABLE,
) -> None:
    """Say what the failure rate is now, and what comes next."""
    log = glmrel.load(data, **reading)
    targets = {"target_mttf": target_mttf, "mission": mission}
    show(
        glmrel.forecast(log, horizon, model, k=k, reliability=reliability, seed=seed, **targets),
        format,
    )
