"""Putting the report together."""

from importlib.resources import files
from os import PathLike

from glmrel._version import __version__
from glmrel.data import Data, Groups
from glmrel.decisions.assessment import assess
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.stopping.gate import CONFIDENCE
from glmrel.models.base import Model
from glmrel.presentation import html, words
from glmrel.presentation.files import check_output, write_whole
from glmrel.presentation.page import WarningBlock, printable
from glmrel.presentation.pages.data import account_tables
from glmrel.presentation.report.answers import answers
from glmrel.presentation.report.sections import sections
from glmrel.validation.bursts import burst_notes


def report(
    data: Data | Groups,
    path: str | PathLike[str] | None = None,
    *,
    horizon: Time | None = None,
    target_mttf: Time | None = None,
    mission: Time | None = None,
    reliability: float | None = None,
    confidence: float = CONFIDENCE,
    model: Model | str | None = None,
    rhythm: bool = True,
    seed: int = 0,
    command: str | None = None,
) -> str:
    """Write the report on a log, for a reader who will never run glmrel.

    Parameters
    ----------
    data
        One log. A tracker's export adds its releases and its open bugs, if it tells of them. Data
        from ``load(source, by=column)`` add a section on the components.
    path
        A file in which to save the report.
    horizon, model, rhythm, seed
        As in `forecast`.
    target_mttf, mission, reliability, confidence
        As in `gate`.
    command
        A command that makes the report again, to be shown at its foot.

    Returns
    -------
    str
        One HTML page, which has no script and needs no network.

    Examples
    --------
    >>> page = glmrel.report(glmrel.load("musa3"), model="mpd", target_mttf="10h")
    >>> "<title>Reliability of musa3</title>" in page
    True
    """
    import jinja2

    if path is not None:
        check_output(path)
    found = assess(
        data, horizon, model, target_mttf, mission, reliability, confidence, seed, rhythm
    )
    result, log = found.forecast, found.forecast.data
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, finalize=_plain)
    source = files(__package__).joinpath("template.html").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        name=log.name or "failure log",
        summary=summary(log),
        answers=html.markup([*answers(found), *map(WarningBlock, burst_notes(log))]),
        sections={title: html.markup(blocks) for title, blocks in sections(found).items()},
        reading=html.markup(account_tables(data.account) if data.account else []),
        notes=dict.fromkeys([*data.notes, *result.fit.notes, *result.notes]),
        version=__version__,
        command=command,
    )
    if path is not None:
        write_whole(path, page.encode("utf-8"))
    return page


def _plain(value: object) -> object:
    """What the template writes for a value: markup as it is, and text without controls."""
    return value if hasattr(value, "__html__") else printable(str(value))


def summary(data: Data) -> str:
    """The line under the log's name."""
    text = data.describe().removeprefix(f"{data.name}: ")
    text = text.replace(f"{data.name}, release ", "Release ", 1)
    if data.origin is not None:
        text += f", from {words.day(data.origin)} to {words.last_day(data.end)}"
    elif words.scale(data.duration, data).size != 1:
        text += f" ({words.duration(data.duration, data)} in all)"
    return text + "."
