"""The fields of the page: all the options that a request may set, under their Python names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from glmrel.errors import GlmrelError, bad_option
from glmrel.spelling import spell

LONGEST_VALUE, MOST_VALUES = 1000, 100
TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True)
class Field:
    """One control of the form.

    Attributes
    ----------
    kind
        ``text``, ``whole``, ``number``, ``choice``, ``truth`` (a choice of true or false),
        ``column``, ``effort`` (a column, or a second file); or with several values ``ticks``,
        ``conditions`` or ``models``.
    blank
        What an empty control shows.
    choices
        The words for each value. Those that depend on the file are added by the page.
    """

    label: str
    kind: str = "text"
    blank: str = ""
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


FILTERS = {
    "release": Field("Release", "choice", "All releases"),
    "where": Field("Keep rows", "conditions"),
    "since": Field("From", blank="the start", hint="A date such as 2025-03-01, or a time."),
    "until": Field("Until", blank="the last row", hint="A date, a time, or now."),
    "by": Field("Split by", "column", "Nothing", "Such as a component or a priority."),
    "drop": Field("Leave out", "ticks", choices={"rejected": "duplicates and invalid reports"}),
}
GUESSES = {
    "time": Field("Dates or times", "column", "Automatic"),
    "time_is": Field(
        "The times are",
        "choice",
        "Automatic",
        choices={
            "interval": "times between failures",
            "cumulative": "times since the start",
            "date": "dates",
        },
    ),
    "day_first": Field(
        "Order in dates",
        "truth",
        "Automatic",
        "Whether 04/03 is in March or in April.",
        {"true": "day first", "false": "month first"},
    ),
    "count": Field("Failures per period", "column", "Automatic"),
    "count_is": Field(
        "The counts are",
        "choice",
        "Automatic",
        choices={"plain": "each period's own", "cumulative": "running totals"},
    ),
    "resolved": Field("Dates of resolution", "column", "Automatic"),
    "release_column": Field("Versions", "column", "Automatic"),
    "keep": Field(
        "Count as failures",
        "ticks",
        choices={
            "types": "items other than bugs",
            "pull-requests": "pull requests",
            "repeats": "repeated rows",
        },
    ),
    "decimal": Field(
        "Decimal mark", "choice", "Automatic", choices={".": "point (1.5)", ",": "comma (1,5)"}
    ),
    "sheet": Field("Sheet", blank="Automatic", hint="Of a workbook: its name or number."),
}
CLOCK = {
    "unit": Field("Unit of time", blank="Automatic", hint="Such as hours."),
    "per": Field(
        "Count per",
        "choice",
        "Automatic",
        choices={name: name for name in ("day", "week", "month", "failure")},
    ),
    "skip": Field("Skip the first", "whole", "0", "Failures, or periods."),
    "exposure": Field(
        "Test effort", "effort", "None", "A column, or a file of dates and hours of testing."
    ),
    "systems": Field(
        "Systems in service", "effort", "None", "A column, or a file of dates and numbers."
    ),
}
READING = FILTERS | GUESSES | CLOCK
SECTIONS = {"Filters": FILTERS, "How the file is read": GUESSES, "The clock": CLOCK}
# A view shows those that it takes.
QUESTION = {
    "horizon": Field("Horizon", blank="Automatic", hint="Such as 30d, 8h, or a date."),
    "target_mttf": Field(
        "Target MTTF", blank="such as 7d", hint="The mean time to failure wanted."
    ),
    "target": Field("Target", "whole", "0", "The most open bugs that count as cleared."),
    "link": Field("Polynomial in", "choice", "ln(rate)", choices={"inverse": "the rate itself"}),
    "degree": Field("Degree", "whole", "By the tests"),
    "max_degree": Field("Highest degree", "whole", "5"),
    "alpha": Field("Level of the tests", "number", "0.05"),
    "df": Field("Degrees of freedom", "text", "Automatic", "A number, or gcv. More can bend more."),
    "models": Field("Models", "models"),
}
FURTHER = {
    "reliability": Field(
        "Reliability",
        "number",
        "such as 0.9",
        hint="Another kind of target: a chance of no failure.",
    ),
    "mission": Field(
        "Mission", blank="such as 1d", hint="The time for which that chance is to hold."
    ),
    "confidence": Field("Confidence", "number", "0.9", "That the target is met."),
    "model": Field("Model", blank="Automatic", hint="To forecast with, such as mpd."),
    "start": Field("Start", "whole", "20", "Observations before the first prediction."),
    "exact": Field("Refit", "truth", "Automatic", choices={"true": "at every step (slow)"}),
    "rhythm": Field("Nights and weekends", "truth", "allowed for", choices={"false": "ignored"}),
    "seed": Field("Seed", "whole", "0"),
}
FIELDS = READING | QUESTION | FURTHER


def as_typed(value: object) -> str:
    """A value as a field holds it. Text loses any quotes that it has for the shell."""
    return str.__str__(value) if isinstance(value, str) else str(value).lower()


def as_label(option: str, value: object) -> str:
    """An option as the form shows it: ``“Until”`` or ``“Count per: week”``."""
    if option not in FIELDS:
        return "“Table (CSV)”" if option == "format" else f"“{option}”"
    own, text = FIELDS[option], as_typed(value)
    return f"“{own.label}”" if value is None else f"“{own.label}: {own.choices.get(text, text)}”"


def read_form(typed: Mapping[str, list[str]]) -> dict[str, Any]:
    """The value of each field that is not empty, in the type that the library takes."""
    values: dict[str, Any] = {}
    for name, own in FIELDS.items():
        texts = [text.strip() for text in typed.get(name, ()) if text.strip()]
        if len(texts) > MOST_VALUES or any(len(text) > LONGEST_VALUE for text in texts):
            raise GlmrelError(
                f"{spell(name)} is past the limit of {MOST_VALUES} values of {LONGEST_VALUE:,} "
                "characters. Shorten it.",
                option=name,
            )
        if texts:
            several = own.kind in ("ticks", "conditions", "models")
            values[name] = texts if several else _value(name, own.kind, texts[-1])
    return values


def _value(name: str, kind: str, text: str) -> object:
    try:
        if kind == "whole":
            return int(text)
        if kind == "number":
            return float(text[:-1]) / 100 if text.endswith("%") else float(text)
        return TRUTHS[text] if kind == "truth" else text
    except (ValueError, KeyError):
        wanted = {"whole": "a whole number", "number": "a number", "truth": "true or false"}
        raise bad_option(name, wanted[kind], text) from None
