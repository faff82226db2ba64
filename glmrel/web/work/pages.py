"""The `Page` of each view, from the same call that its command makes."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from glmrel.data import Data
from glmrel.decisions.assessment import Assessment, assessments
from glmrel.decisions.clearing.backlog import backlog
from glmrel.decisions.forecasting.forecast import forecast
from glmrel.decisions.questions import analyse
from glmrel.decisions.releases.releases import releases
from glmrel.decisions.stopping.gate import CONFIDENCE, check_confidence, gate
from glmrel.errors import GlmrelError
from glmrel.models import registry
from glmrel.parallel import Progress
from glmrel.presentation.page import Block, Page, PlotBlock, WarningBlock
from glmrel.presentation.pages.forecast import vouched_sentence
from glmrel.presentation.render import digest, page
from glmrel.presentation.report import sections
from glmrel.presentation.report.answers import answers
from glmrel.validation.bursts import burst_notes
from glmrel.validation.study import compare
from glmrel.validation.trend import trend
from glmrel.web.views import FORECASTER
from glmrel.web.work.question import Question

Layout = Callable[[Question, Progress], Page]


def _by_group(analysis: Callable[..., Any]) -> Layout:
    return lambda asked, progress: page(
        analyse(asked.logs, progress, digest, analysis, **asked.options)
    )


def _gate(asked: Question, progress: Progress) -> Page:
    options = asked.options
    if options.keys() & {"target_mttf", "reliability", "mission"}:
        return page(analyse(asked.logs, progress, digest, gate, **options))
    text = "Set a target, to see whether it is met."
    if (whole := asked.logs if isinstance(asked.logs, Data) else asked.logs.whole) is not None:
        check_confidence(confidence := options.get("confidence", CONFIDENCE))
        result = forecast(whole, **{name: options[name] for name in FORECASTER if name in options})
        text += " " + vouched_sentence(result, confidence)
    if asked.job.download:
        raise GlmrelError(text, option="target_mttf")
    return Page([text], {}, pd.DataFrame())


def _fit(asked: Question, progress: Progress) -> Page:
    fit = registry.model(asked.options["model"]).fit(asked.log)
    return page(fit, rates=asked.options.get("rates", False))


def _compare(asked: Question, progress: Progress) -> Page:
    """A burst can decide the ranking, so its note stands above the table and not at the foot."""
    ranked, bursts = (
        page(compare(asked.log, progress=progress, **asked.options)),
        burst_notes(asked.log),
    )
    notes = [note for note in ranked.notes if note not in bursts]
    return replace(ranked, blocks=[*ranked.blocks, *map(WarningBlock, bursts)], notes=notes)


PAGES: dict[str, Layout] = {
    "trend": _by_group(trend),
    "forecast": _by_group(forecast),
    "stop": _gate,
    "releases": lambda asked, _: page(releases(asked.log, **asked.options)),
    "backlog": _by_group(backlog),
    "show": lambda asked, _: page(asked.log, account=True),
    "fit": _fit,
    "compare": _compare,
}


def pages(asked: Question, progress: Progress) -> Iterator[Page]:
    """The view's page; or for the answers, which take a while, ever fuller ones."""
    if asked.view.command != "report":
        yield PAGES[asked.view.command](asked, progress)
        return
    for found in assessments(asked.logs, progress=progress, **asked.options):
        yield _answers_page(found)


def _answers_page(found: Assessment) -> Page:
    """The report's answers, and the pictures of all but its part for specialists."""
    result, given = found.forecast, answers(found)
    if not found.complete:  # How far to trust the model depends on its rivals.
        doubts = " ".join(result.data.warnings)
        given[-1] = replace(given[-1], short="Not checked yet.", reason=doubts, tone="plain")
    evidence = sections.failures(result)
    evidence += sections.releases(found.releases) if found.releases else []
    evidence += sections.backlog(found.backlog) if found.backlog else []
    blocks: list[Block] = [
        *given,
        *map(WarningBlock, burst_notes(result.data)),
        *(block for block in evidence if isinstance(block, PlotBlock)),
        *(sections.groups(found.groups) if found.groups else []),
    ]
    rows = pd.DataFrame(map(asdict, given)).rename(columns={"short": "answer"})
    return Page(blocks, {}, rows.drop(columns="tone"), (*result.fit.notes, *result.notes))
