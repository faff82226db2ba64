"""The list of commands, and the one place where errors become messages."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import glmrel
from glmrel.cli.commands import (
    backlog,
    compare,
    data,
    decide,
    examine,
    plan,
    releases,
    report,
    serve,
)
from glmrel.cli.output import say
from glmrel.cli.streams import standard_streams
from glmrel.errors import GlmrelError
from glmrel.flags import as_flag
from glmrel.spelling import spelled_by

BAD_INPUT, INTERNAL_ERROR = 2, 70

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    data.show_data,
    examine.trend,
    compare.compare,
    decide.forecast,
    decide.stop,
    releases.releases,
    backlog.backlog,
    report.report,
    serve.serve,
    examine.fit,
    examine.validate,
    data.simulate,
    data.datasets,
    compare.models,
):
    app.command(command.__name__.removesuffix("_data"))(command)
app.add_typer(plan.app, name="plan")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"glmrel {glmrel.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Software reliability growth from a log of failures. Try: glmrel compare musa1"""


@standard_streams()
def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    try:
        typed = list(sys.argv[1:] if arguments is None else arguments)
        with spelled_by(as_flag):
            app(typed, prog_name="glmrel", obj=typed)
    except (GlmrelError, OSError) as error:
        say("Error", str(error))
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("GLMREL_DEBUG"):
            raise
        say(
            "Internal error",
            f"{type(error).__name__}: {error}. This is a fault in glmrel; "
            "set GLMREL_DEBUG=1 to see where it arose.",
        )
        sys.exit(INTERNAL_ERROR)
