"""The command that needs no log of failures: plan."""

import re
from typing import Annotated

import typer

import glmrel
from glmrel.cli.output import Format, FormatOption, show
from glmrel.errors import GlmrelError

app = typer.Typer(
    help="Plan a test, or judge one that has no log of failures.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

ConfidenceOption = Annotated[float, typer.Option(metavar="P", help="The interval's confidence.")]


@app.command()
def time(
    mission: Annotated[
        str, typer.Option(metavar="TIME", help="How long real use must last: 100, 8h or 30d.")
    ],
    risk: Annotated[
        float, typer.Option(metavar="P", help="The accepted chance of a failure in the mission.")
    ] = 0.05,
    acceleration: Annotated[
        float,
        typer.Option(
            metavar="C", help="How many times faster than real use the test finds faults."
        ),
    ] = 1.0,
    failures: Annotated[
        int, typer.Option(metavar="N", help="The failures seen, or allowed, in the test.")
    ] = 0,
    supplier_risk: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="Allow enough failures that good software fails at most this often."
        ),
    ] = None,
    discrimination: Annotated[
        float, typer.Option(metavar="X", help="Good software has X times the MTTF needed.")
    ] = 2.0,
    format: FormatOption = Format.TABLE,
) -> None:
    """Say how long to test before a mission can be trusted."""
    plan = glmrel.demonstration(
        mission,
        risk=risk,
        acceleration=acceleration,
        failures=failures,
        supplier_risk=supplier_risk,
        discrimination=discrimination,
    )
    show(plan, format)


@app.command()
def runs(
    runs: Annotated[
        str, typer.Option(metavar="N,...", help="The runs in each class of input: 900,100.")
    ],
    failures: Annotated[str, typer.Option(metavar="N,...", help="How many of them failed: 1,2.")],
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="P,...",
            help="Each class's share of real use: 0.7,0.3. [default: its share of the runs]",
        ),
    ] = None,
    run_times: Annotated[
        str | None,
        typer.Option(metavar="T,...", help="How long a passing run takes; adds a failure rate."),
    ] = None,
    confidence: ConfidenceOption = 0.95,
    format: FormatOption = Format.TABLE,
) -> None:
    """Estimate reliability from runs that passed or failed."""
    result = glmrel.reliability_from_runs(
        _numbers(runs, "--runs"),
        _numbers(failures, "--failures"),
        None if weights is None else _numbers(weights, "--weights"),
        run_times=None if run_times is None else _numbers(run_times, "--run-times"),
        confidence=confidence,
    )
    show(result, format)


@app.command()
def seeding(
    seeded: Annotated[int, typer.Option(metavar="N", help="The faults put in on purpose.")],
    recovered: Annotated[int, typer.Option(metavar="N", help="How many of them the test found.")],
    found: Annotated[int, typer.Option(metavar="N", help="The real faults that the test found.")],
    confidence: ConfidenceOption = 0.95,
    format: FormatOption = Format.TABLE,
) -> None:
    """Estimate the faults left, from faults put in on purpose."""
    result = glmrel.faults_by_seeding(seeded, recovered, found, confidence=confidence)
    show(result, format)


def _numbers(text: str, option: str) -> list[float]:
    try:
        numbers = [float(item) for item in text.split(",")]
    except ValueError:
        numbers = []
    # 1,000 is a thousand, and not two classes.
    if not numbers or re.search(r",0\d", text):
        raise GlmrelError(
            f"{option} must be plain numbers with commas between the classes, not {text!r}. "
            "Write, for example, 1000,250."
        )
    return numbers
