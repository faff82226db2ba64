"""The command that writes the report."""

import shlex
import sys
from typing import Annotated

import typer

import glmrel
from glmrel.cli.commands.compare import ForecasterOption
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.commands.decide import HorizonOption, MissionOption, ReliabilityOption, TargetOption
from glmrel.cli.commands.examine import NoRhythmOption
from glmrel.cli.many_logs import ByOption
from glmrel.cli.output import say
from glmrel.cli.read_options import DataArgument, ReadOptions, inputs, reads_data


@reads_data
def report(
    context: typer.Context,
    data: DataArgument,
    reading: ReadOptions,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write, or -.")
    ],
    horizon: HorizonOption = None,
    target_mttf: TargetOption = None,
    reliability: ReliabilityOption = None,
    mission: MissionOption = None,
    confidence: Annotated[
        float, typer.Option(metavar="X", help="How sure it must be that the target is met.")
    ] = 0.9,
    model: ForecasterOption = None,
    by: ByOption = None,
    no_rhythm: NoRhythmOption = False,
    seed: SeedOption = 0,
) -> None:
    """Write one HTML page with the answers and the pictures, to send on."""
    from glmrel.data import Data
    from glmrel.presentation.files import check_output
    from glmrel.validation.bursts import burst_notes

    path = None if output == "-" else output
    if path is not None:
        check_output(path, inputs([data], reading))
    log = glmrel.load(data, by=by, **reading)
    page = glmrel.report(
        log,
        path,
        horizon=horizon,
        target_mttf=target_mttf,
        mission=mission,
        reliability=reliability,
        confidence=confidence,
        model=model,
        rhythm=not no_rhythm,
        seed=seed,
        command=shlex.join(["glmrel", *context.obj]),
    )
    whole = log if isinstance(log, Data) else log.whole
    for note in (*log.notes, *(() if whole is None else burst_notes(whole))):
        say("Note", note)
    if path is None:
        sys.stdout.write(page)
    else:
        say("Wrote", path)
