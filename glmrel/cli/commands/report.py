"""The command that writes the report."""

import shlex
import sys
from typing import Annotated

import typer

from glmrel.cli.commands.compare import ModelOption
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.commands.decide import HorizonOption, MissionOption, ReliabilityOption, TargetOption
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
    model: ModelOption = "dynamic",
    by: ByOption = None,
    seed: SeedOption = 0,
) -> None:
    """Write one HTML page with the answers and the pictures, to send on."""
    from glmrel.presentation.files import check_output, write_whole

    if output != "-":
        check_output(output, inputs([data], reading))

    from glmrel.data import Data, Groups
    from glmrel.decisions.assessment import assess
    from glmrel.presentation.report.document import document
    from glmrel.reading.loader import read, read_groups

    log: Data | Groups
    if by is None:
        found = read(data, **reading)
        log, account = found.data, found.account
    else:
        log, account = read_groups(data, by, **reading)
    assessment = assess(log, horizon, model, target_mttf, mission, reliability, confidence, seed)
    html = document(assessment, account, shlex.join(["glmrel", *context.obj]))
    for note in log.notes:
        say("Note", note)
    if output == "-":
        sys.stdout.write(html)
    else:
        write_whole(output, html.encode("utf-8", "replace"))
        say("Wrote", output)
