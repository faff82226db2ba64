"""Putting the report together."""

import re
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from os import PathLike
from typing import Any, NamedTuple

from glmrel import __version__
from glmrel.data import Data, Groups
from glmrel.data.account import Account
from glmrel.decisions.assessment import Assessment, assess
from glmrel.decisions.forecasting.durations import Time
from glmrel.decisions.stopping.gate import CONFIDENCE
from glmrel.models.base import Model
from glmrel.presentation import render, words
from glmrel.presentation.files import check_output, write_whole
from glmrel.presentation.page import Table
from glmrel.presentation.pages import data as data_pages, forecast
from glmrel.presentation.report.answers import answers
from glmrel.validation.comparison import Comparison

MOST_ROWS = 200


class Picture(NamedTuple):
    svg: str
    caption: str


def report(
    data: Data | Groups,
    path: str | PathLike[str] | None = None,
    *,
    horizon: Time | None = None,
    target_mttf: Time | None = None,
    mission: Time | None = None,
    reliability: float | None = None,
    confidence: float = CONFIDENCE,
    model: Model | str = "dynamic",
    seed: int = 0,
) -> str:
    """The report on a log, as one HTML page that needs no network. It is also saved at `path`.

    The options are those of `forecast` and `gate`. Data from ``load(source, by=column)`` add a
    section on the components.
    """
    if path is not None:
        check_output(path)
    found = assess(data, horizon, model, target_mttf, mission, reliability, confidence, seed)
    html = document(found)
    if path is not None:
        write_whole(path, html.encode("utf-8", "replace"))
    return html


def document(found: Assessment, account: Account | None = None, command: str | None = None) -> str:
    """The page, with how its file was read and the command that made it, if those are known."""
    import jinja2

    result, groups = found.forecast, found.groups
    data = result.fit.data
    pictures = [_picture(k, *pair) for k, pair in enumerate(_plots(found))]
    details = [result.trend.verdict, forecast.waits_sentence(result)]
    sections: dict[str, Any] = {
        "models": found.comparison and _models(found.comparison),
        "groups": groups and _blocks(groups)[1:-1],
        "reading": account and data_pages.account_tables(account),
    }
    shares = pictures.pop() if groups else None
    source = files(__package__).joinpath("template.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(source).render(
        name=data.name or "failure log",
        summary=_summary(data),
        answers=answers(found),
        pictures=pictures,
        shares=shares,
        details=details,
        model=str(result.fit.model),
        by=groups and groups.groups.by,
        notes=dict.fromkeys(
            [*(groups.groups if groups else data).notes, *result.fit.notes, *result.notes]
        ),
        version=__version__,
        command=command,
        **sections,
    )


def _summary(data: Data) -> str:
    text = data.describe().removeprefix(f"{data.name}: ")
    if data.origin is not None:
        text += f", from {words.day(data.origin)} to {words.last_day(data.end)}"
    return text + "."


def _models(comparison: Comparison) -> list[Table | str]:
    """The comparison, with the columns that rank first, where a phone shows them."""
    _, table, legend, *_ = render.page(comparison).blocks
    assert isinstance(table, Table)
    first = ["model", "log_score", "log_plr", "uplot_ks", "uplot_p"]
    columns = list(dict.fromkeys([*first, *table.frame]))
    unscored = ["A model that is not scored could not be fitted at every step."]
    return [
        Table(table.frame[columns]),
        legend,
        *unscored[: len(comparison.errors)],
        comparison.verdict,
    ]


def _blocks(result: object) -> list[Table | str]:
    """A result's page, with its long tables and lists cut short."""
    blocks = list(render.page(result).blocks)
    if len(blocks) > MOST_ROWS:
        blocks[MOST_ROWS - 3 : -2] = ["The remarks on further groups are left out."]
    for place, block in enumerate(blocks):
        if isinstance(block, Table) and len(block.frame) > MOST_ROWS:
            rows = block.frame.iloc[[*range(MOST_ROWS - 1), -1]]
            blocks[place] = Table(rows, f"The first {MOST_ROWS - 1} rows, and the last.")
    return blocks


def _plots(found: Assessment) -> Iterator[tuple[Any, str]]:
    """Each plot, with a line on how to read it."""
    from glmrel.presentation.plots import decisions, fits, predictions

    result = found.forecast
    yield (
        partial(decisions.cumulative, result),
        "A curve that flattens means that failures are getting rarer. The fan is where it is "
        "likely to go next.",
    )
    yield (
        partial(fits.rates, result.fit),
        "Lower is better. The grey marks are the rates seen over a few failures each, and the "
        "line is the model's estimate. The scale is logarithmic.",
    )
    if len(result.fit.data) > 2:
        yield (
            partial(decisions.laplace, result.trend),
            "Where the line is below the grey band, the log up to then shows growth; above it, "
            "things were getting worse.",
        )
    if result.record is not None:
        yield (
            partial(predictions.uplot, result.record),
            "The model's past predictions against what happened. A line that stays inside the "
            "grey band shows no clear bias.",
        )
    if found.groups is not None:
        yield (
            partial(decisions.shares, found.groups),
            "The longest bar is the group that fails most often now.",
        )


def _picture(number: int, plot: Any, caption: str) -> Picture:
    from glmrel.presentation.plots.figures import draw

    svg = draw([plot], "svg")[0].decode("utf-8")
    svg = re.sub(
        r"<svg[^>]*?(viewBox=\"[^\"]*\")[^>]*>",
        r'<svg role="img" \1>',
        svg[svg.index("<svg") :],
        count=1,
    )

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>plot{number}-", tag[0])

    # Several plots share the page, so each needs ids of its own. Only tags change, never text.
    svg = re.sub(r"<[^>]+>", own_ids, svg)
    return Picture(svg.replace("<svg ", f'<svg aria-labelledby="caption{number}" ', 1), caption)
