"""Putting the report together."""

from collections.abc import Iterator
from importlib.resources import files
from os import PathLike
from typing import Any

from glmrel._version import __version__
from glmrel.data import Data, Groups
from glmrel.decisions.assessment import assess
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.stopping.gate import CONFIDENCE
from glmrel.models.base import Model
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.presentation import html, words
from glmrel.presentation.files import check_output, write_whole
from glmrel.presentation.page import Block, PlotBlock, WarningBlock, printable
from glmrel.presentation.pages.breakdown import group_blocks
from glmrel.presentation.pages.comparison import ranking
from glmrel.presentation.pages.data import account_tables
from glmrel.presentation.pages.fit import stretches_sentence
from glmrel.presentation.pages.forecast import waits_sentence
from glmrel.presentation.pages.trend import finding
from glmrel.presentation.report.answers import answers
from glmrel.validation.bursts import burst_notes
from glmrel.validation.comparison import Comparison

# The columns that rank the models come first, where a phone shows them.
COLUMNS = ["model", "log_score", "log_plr", "uplot_ks", "uplot_p", "df", "deviance", "aic"]
SHARES = "The longest bar is the group that fails most often now."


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
        One log. Data from ``load(source, by=column)`` add a section on the components.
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
    result, groups, log = found.forecast, found.groups, found.forecast.data
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, finalize=_plain)
    source = files(__package__).joinpath("template.html").read_text(encoding="utf-8")
    sections: dict[str, Any] = {
        "warnings": [WarningBlock(note) for note in burst_notes(log)],
        "pictures": _plots(result, found.smooth),
        "details": [finding(result.trend), *_stretches(found.smooth), waits_sentence(result)],
        "models": found.comparison and _models(found.comparison),
        "shares": groups and [PlotBlock("decisions.shares", groups, SHARES)],
        "groups": groups and group_blocks(groups),
        "reading": data.account and account_tables(data.account),
    }
    page = environment.from_string(source).render(
        {name: html.markup(blocks or []) for name, blocks in sections.items()},
        name=log.name or "failure log",
        summary=_summary(log),
        answers=answers(found),
        model=str(result.fit.model),
        by=groups and groups.groups.by,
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


def _summary(data: Data) -> str:
    text = data.describe().removeprefix(f"{data.name}: ")
    text = text.replace(f"{data.name}, release ", "Release ", 1)
    if data.origin is not None:
        text += f", from {words.day(data.origin)} to {words.last_day(data.end)}"
    return text + "."


def _models(comparison: Comparison) -> list[Block]:
    unscored = ["A model that is not scored could not be fitted at every step."]
    return [*ranking(comparison, COLUMNS), *unscored[: len(comparison.errors)], comparison.verdict]


def _stretches(smooth: CurveFit | None) -> list[str]:
    """Nothing if there is none: a log can show a trend as a whole, and in no one stretch."""
    if smooth is None or (stretches := smooth.stretches()).empty:
        return []
    return [stretches_sentence(stretches, smooth.data)]


def _plots(result: Forecast, smooth: CurveFit | None) -> Iterator[PlotBlock]:
    """Each plot, with a line on how to read it."""
    yield PlotBlock(
        "decisions.cumulative",
        result,
        "A curve that flattens means that failures are getting rarer. The fan is where it is "
        "likely to go next.",
    )
    yield PlotBlock(
        "fits.rates",
        smooth or result.fit,
        "Lower is better. The grey marks are the rates seen over a few failures each, and the "
        "line is the estimate. A bar at the foot marks where failures were clearly getting rarer "
        "or more frequent. The scale is logarithmic.",
    )
    if len(result.data) > 2:
        yield PlotBlock(
            "decisions.laplace",
            result.trend,
            "Where the line is below the grey band, the log up to then shows growth; above it, "
            "things were getting worse.",
        )
    if result.record is not None:
        yield PlotBlock(
            "predictions.uplot",
            result.record,
            "The model's past predictions against what happened. A line that stays inside the "
            "grey band shows no clear bias.",
        )
