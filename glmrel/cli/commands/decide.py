"""Commands about the future: forecast and stop."""

import os
import re
from typing import Annotated, Any

import typer

import glmrel
from glmrel.cli.commands.compare import ForecasterOption
from glmrel.cli.commands.data import SeedOption
from glmrel.cli.commands.examine import NoRhythmOption
from glmrel.cli.many_logs import ByOption, LogsArgument, ask, load_logs
from glmrel.cli.output import Format, FormatOption, say, show
from glmrel.cli.pictures import PlotFile, PlotOption
from glmrel.cli.read_options import DataArgument, ReadOptions, inputs, reads_data
from glmrel.cli.workers import JobsOption, SchedulerOption, workers
from glmrel.errors import GlmrelError

NOT_YET = 1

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
    data: LogsArgument,
    reading: ReadOptions,
    horizon: HorizonOption = None,
    model: ForecasterOption = None,
    k: Annotated[
        int, typer.Option("--next", metavar="K", help="Also give the time to K more failures.")
    ] = 5,
    target_mttf: TargetOption = None,
    reliability: ReliabilityOption = None,
    mission: MissionOption = None,
    plan: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE|NAME=X,...",
            help="The effort, systems or covariates of the coming periods: a table with a row for "
            "each, or hours=40,40,20, repeated for more columns.",
        ),
    ] = None,
    by: ByOption = None,
    usage: Annotated[
        str | None,
        typer.Option(
            metavar="A=0.7,B=0.3", help="With --by: each group's share of the time in use."
        ),
    ] = None,
    test_usage: Annotated[
        str | None,
        typer.Option(metavar="A=0.5,B=0.5", help="The same in the test. [default: equal shares]"),
    ] = None,
    transfers: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="In place of --usage: a table of transfers of control."),
    ] = None,
    no_rhythm: NoRhythmOption = False,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Say what the failure rate is now, and what comes next."""
    from glmrel.decisions.questions import analyse
    from glmrel.reading.side_table import read_frame

    plot_file = PlotFile(plot, inputs([*data, transfers, *(plan or ())], reading))
    use: dict[str, Any] = {
        "usage": _shares(usage, "--usage"),
        "tested": _shares(test_usage, "--test-usage"),
        "transfers": None if transfers is None else read_frame(transfers, ("from", "to")),
    }
    if (usage or test_usage or transfers) and not (by and (usage or transfers)):
        raise GlmrelError("A system's rate needs --by, and either --usage or --transfers.")
    options: dict[str, Any] = {
        "horizon": horizon,
        "model": model,
        "k": k,
        "rhythm": not no_rhythm,
        "seed": seed,
    }
    options["plan"] = _plan(plan) if plan else None
    target = {"target_mttf": target_mttf, "reliability": reliability, "mission": mission}
    with workers(jobs, scheduler):
        logs = load_logs(data, by, reading, plot)
        result = ask(analyse, logs, analysis=glmrel.forecast, **options, **target)
    layout = {"system": result.system(**use)} if usage or transfers else {}
    if layout and test_usage is None and result.total is not None:
        say("Note", "The groups are taken to have had equal shares of the test; see --test-usage.")
    show(result, format, plot_file, **layout)


def _plan(parts: list[str]) -> Any:
    """The table that --plan names, or the columns that it lists."""
    from glmrel.reading.side_table import read_frame

    if len(parts) == 1 and ("=" not in parts[0] or os.path.isfile(parts[0])):
        return read_frame(parts[0], None)
    columns: dict[str, list[float | str]] = {}
    for part in parts:
        name, _, values = (piece.strip() for piece in part.partition("="))
        # 1,000 is a thousand, and not two periods.
        if not values or name in columns or re.search(r"=|,0\d", values):
            raise GlmrelError(
                f"Cannot use --plan {part!r}. Give one file; or --plan once for each column, with "
                "commas only between periods, as in --plan hours=1000,800 --plan churn=3."
            )
        columns[name] = [_value(value.strip()) for value in values.split(",")]
    return columns


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _shares(text: str | None, option: str) -> dict[str, float] | None:
    if text is None:
        return None
    shares = {}
    for part in re.sub(r"(=[^=,]*),", "\\1\n", text).strip().splitlines() or [""]:
        name, _, share = (piece.strip() for piece in part.rpartition("="))
        try:
            shares[name] = float(share.removesuffix("%")) / (100 if share.endswith("%") else 1)
        except ValueError:
            raise GlmrelError(f"{option} takes shares as ui=0.7,db=0.3, not {part!r}.") from None
    return shares


def _number(help: str) -> Any:
    return typer.Option(metavar="X", help=help)


@reads_data
def stop(
    data: DataArgument,
    reading: ReadOptions,
    target_mttf: TargetOption = None,
    reliability: ReliabilityOption = None,
    mission: MissionOption = None,
    confidence: Annotated[
        float | None, _number("How sure it must be that the target is met. [default: 0.9]")
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="jeltsar, litsar, littlewood or demonstration."),
    ] = None,
    risk: Annotated[
        float | None,
        typer.Option(
            "--risk",
            "--consumer-risk",
            metavar="X",
            help="The rule's chance of stopping too early. [default: 0.05; demonstration: 0.1]",
        ),
    ] = None,
    supplier_risk: Annotated[
        float | None,
        _number("For demonstration: its chance of rejecting the target MTTF. [default: 0.1]"),
    ] = None,
    discrimination: Annotated[
        float | None,
        _number("For demonstration: the target over the MTTF that --risk is of. [default: 2]"),
    ] = None,
    prior: Annotated[
        str | None, typer.Option(metavar="NAME", help="For litsar: uniform (default) or poisson.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Show what the rule said after each failure.")
    ] = False,
    test_cost: Annotated[float | None, _number("The cost of one unit of test time.")] = None,
    failure_cost: Annotated[float | None, _number("The cost of a failure in the field.")] = None,
    fix_cost: Annotated[
        float | None, _number("That of a failure in the test. [default: 0]")
    ] = None,
    lifetime: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The time in the field. [default: the time so far]"),
    ] = None,
    model: ForecasterOption = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 1 unless testing may stop, for CI.")
    ] = False,
    by: ByOption = None,
    no_rhythm: NoRhythmOption = False,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Say whether testing can stop: by a target, a rule or costs.

    \b
    Is a target met?        --target-mttf M, or --mission T --reliability R
    Has it been quiet
      for long enough?      --rule jeltsar
    Accept or reject?       --rule demonstration --target-mttf M
    When is it cheapest?    --test-cost C --failure-cost F
    """
    from glmrel.decisions.questions import decide

    plot_file = PlotFile(plot, inputs([data], reading))
    layout = {"history": True} if history else {}
    result = ask(
        decide,
        glmrel.load(data, by=by, **reading),
        target_mttf=target_mttf,
        reliability=reliability,
        mission=mission,
        confidence=confidence,
        rule=rule,
        risk=risk,
        supplier_risk=supplier_risk,
        discrimination=discrimination,
        prior=prior,
        test_cost=test_cost,
        failure_cost=failure_cost,
        fix_cost=fix_cost,
        lifetime=lifetime,
        model=model,
        rhythm=not no_rhythm,
        seed=seed,
        **layout,
    )
    show(result, format, plot_file, **layout)
    if check and not result.stop:
        raise typer.Exit(NOT_YET)
