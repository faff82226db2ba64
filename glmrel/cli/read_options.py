"""The options that say how to read DATA, defined once for every command that takes it."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

DATA_HELP = "A file, a name from `glmrel datasets`, or - for standard input."
DataArgument = Annotated[str, typer.Argument(metavar="DATA", help=DATA_HELP)]
ReadOptions = dict[str, Any]

Text, Texts = str | None, list[str] | None
# For each keyword of `glmrel.load`: its type, how the help shows its value, and the help.
OPTIONS: dict[str, tuple[Any, str, str]] = {
    "sheet": (Text, "NAME", "The sheet of a workbook, by name or number."),
    "time": (Text, "COLUMN", "The column of dates or times, by name or number."),
    "count": (Text, "COLUMN", "The column of failures per period."),
    "time_is": (Text, "KIND", "What the times are: interval, cumulative or date."),
    "count_is": (Text, "KIND", "What the counts are: plain or cumulative."),
    "day_first": (bool | None, "", "Whether 04/03 is in March or in April."),
    "decimal": (Text, "MARK", "The decimal mark: . or ,"),
    "where": (Texts, "COLUMN=VALUE", "Keep these rows; with !=, the others. Repeat it for more."),
    "keep": (Texts, "WHAT", "Do not leave out other types, pull-requests or repeats."),
    "drop": (Texts, "WHAT", "rejected: leave out duplicates and invalid reports."),
    "release": (Text, "VERSION", "Keep this version's bugs, on a clock that starts with them."),
    "release_column": (Text, "COLUMN", "The column of versions."),
    "resolved": (Text, "COLUMN", "The column of dates on which bugs were resolved."),
    "since": (Text, "WHEN", "When observation began: a date (2025-03-01) or a time."),
    "until": (Text, "WHEN", "When it ended, which sets the quiet time: a date, a time or now."),
    "skip": (int | None, "N", "Drop the first N failures, or periods."),
    "per": (Text, "PERIOD", "Count per day, week or month; or failure, for intervals."),
    "unit": (Text, "UNIT", "The unit of time, such as hours. [default for dates: days]"),
    "exposure": (Text, "COLUMN|FILE", "Measure time in test effort, such as hours."),
    "systems": (Text, "COLUMN|FILE", "Multiply time by the number of systems in service."),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, help = OPTIONS[name]
    flag = "--day-first/--month-first" if name == "day_first" else "--" + name.replace("_", "-")
    option = typer.Option(flag, metavar=metavar or None, help=help, show_default=False)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `glmrel.load`, gathered in its parameter `reading`."""

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        reading = {name: arguments.pop(name) for name in OPTIONS}
        command(**arguments, reading=reading)

    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    parameters = [*own, *map(_parameter, OPTIONS)]
    vars(wrapper)["__signature__"] = signature.replace(parameters=parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def inputs(sources: Iterable[object], reading: ReadOptions) -> list[object]:
    """All that a command may read, and so must not write."""
    return [*sources, reading["exposure"], reading["systems"]]
