"""The evidence behind the answers, as blocks of a page that any front end can show."""

from dataclasses import replace

from glmrel.decisions.assessment import Assessment
from glmrel.decisions.breakdown import Breakdown
from glmrel.decisions.clearing.backlog import Backlog
from glmrel.decisions.forecasting.forecast import Forecast
from glmrel.decisions.releases.releases import Releases
from glmrel.models.glm.curve_fit import CurveFit
from glmrel.presentation import words
from glmrel.presentation.page import Block, TableBlock
from glmrel.presentation.pages import backlog as backlog_page
from glmrel.presentation.pages.breakdown import group_blocks
from glmrel.presentation.pages.comparison import ranking
from glmrel.presentation.pages.fit import stretches_sentence
from glmrel.presentation.pages.forecast import waits_sentence
from glmrel.presentation.pages.releases import release_table
from glmrel.presentation.pages.trend import finding
from glmrel.presentation.report.captions import captioned
from glmrel.validation.comparison import Comparison

MOST_RELEASES = 5
# The columns that rank the models come first, where a phone shows them.
MODEL_COLUMNS = ["model", "log_score", "log_plr", "uplot_ks", "uplot_p", "df", "deviance", "aic"]
# The columns of a table of groups that a manager needs, and their headings.
GROUP_COLUMNS = {
    "group": "group",
    "failures": "failures",
    "share": "% now",
    "mttf": "mttf",
    "failures_q50": "expected ahead",
    "failures_q05": "90% from",
    "failures_q95": "to",
    "growth": "clearly rarer",
}


def failures(result: Forecast) -> list[Block]:
    """The pictures of what the first answers say."""
    return [captioned("forecasts.per_period", result), captioned("forecasts.cumulative", result)]


def releases(result: Releases) -> list[Block]:
    """The current release beside those before it."""
    return [captioned("releases.by_age", result), *release_table(result, MOST_RELEASES)]


def backlog(result: Backlog) -> list[Block]:
    """The open bugs, and what it would take to clear them."""
    return [
        captioned("backlog.open_bugs", result),
        backlog_page.now_sentence(result),
        backlog_page.fix_sentence(result),
        backlog_page.clear_sentence(result),
        *([] if result.stop else [backlog_page.pace_sentence(result)]),
        *backlog_page.trust_blocks(result),
    ]


def groups(result: Breakdown) -> list[Block]:
    """Where the failures come from, given a breakdown of forecasts."""
    table, *remarks = group_blocks(result)
    assert isinstance(table, TableBlock)
    shown = table.frame.filter(list(GROUP_COLUMNS)).rename(columns=GROUP_COLUMNS)
    shown["% now"] = (100 * shown["% now"]).round()
    shown["mttf"] = shown["mttf"].map(lambda mttf: float(f"{mttf:.3g}"))
    data, horizon = result.total.data, result.total.horizon
    title = f"The MTTF is in {words.unit(data)}, and ahead is the next {words.span(horizon, data)}."
    return [
        captioned("decisions.shares", result),
        replace(table, frame=shown, title=title),
        *remarks,
    ]


def specialists(found: Assessment) -> list[Block]:
    """The tests of trend, the waits for the next failures, the model's record, and its rivals."""
    result, smooth = found.forecast, found.smooth
    plots = [captioned("fits.rates", smooth or result.fit)]
    if len(result.data) > 2:
        plots.append(captioned("decisions.laplace", result.trend))
    if result.record is not None:
        plots.append(captioned("predictions.uplot", result.record))
    return [
        finding(result.trend),
        *_stretches(smooth),
        waits_sentence(result),
        *plots,
        *_models(result, found.comparison),
    ]


def _stretches(smooth: CurveFit | None) -> list[str]:
    """Nothing if there is none: a log can show a trend as a whole, and in no one stretch."""
    if smooth is None or (stretches := smooth.stretches()).empty:
        return []
    return [stretches_sentence(stretches, smooth.data)]


def _models(result: Forecast, comparison: Comparison | None) -> list[Block]:
    source = f"The answers come from the model {result.fit.model}."
    if comparison is None:
        return [f"{source} The log is too short to compare it with others."]
    unscored = ["A model that is not scored could not be fitted at every step."]
    return [
        f"{source} Each model below was judged on observations that it had not yet seen; the best "
        "on this log stands first.",
        *ranking(comparison, MODEL_COLUMNS),
        *unscored[: len(comparison.errors)],
        comparison.verdict,
    ]


def sections(found: Assessment) -> dict[str, list[Block]]:
    """Each part that these data allow, under its heading. That for specialists is the last."""
    parts = {"Failures so far, and ahead": failures(found.forecast)}
    if found.releases is not None:
        parts["Releases"] = releases(found.releases)
    if found.backlog is not None:
        parts["Open bugs"] = backlog(found.backlog)
    if found.groups is not None:
        parts[f"By {found.groups.groups.by}"] = groups(found.groups)
    return parts | {"For specialists": specialists(found)}
