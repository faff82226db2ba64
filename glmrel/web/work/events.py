"""A job's events: the parts of a view as each gets ready, or a download; or else an error."""

import os
import re
from base64 import b64encode
from collections.abc import Callable
from functools import cache, partial

from glmrel.data import Data, Groups
from glmrel.errors import GlmrelError, one_line
from glmrel.flags import as_flag
from glmrel.presentation import formats, html
from glmrel.presentation.page import AnswerBlock, Block, Page, PlotBlock, WarningBlock
from glmrel.presentation.report.captions import captioned
from glmrel.presentation.report.document import report, summary
from glmrel.spelling import spelled_by
from glmrel.web.views import Job
from glmrel.web.work import markup, wording
from glmrel.web.work.pages import pages
from glmrel.web.work.preview import preview
from glmrel.web.work.question import Question
from glmrel.web.work.remedies import Remedies

MOST_ROWS, MOST_ROWS_OF_A_FIT = 100, 12
# The views whose tables stand above their pictures.
TABLE_FIRST = ("polynomial", "models")

Send = Callable[..., None]


def answer(job: Job, send: Send) -> None:
    """Do a job, and `send` each event as keywords. `static/page.js` says what each one means."""
    asked, remedies = Question.of(job), Remedies(job.fields)
    send = partial(send, remedies=remedies.found)
    try:
        # A download leaves the page, so it is word for word what its command gives.
        with spelled_by(as_flag if job.download else remedies):
            (_download if job.download else _show)(asked, send)
    except GlmrelError as error:
        send(error=one_line(str(error)), option=error.option)
    except MemoryError:
        send(error="This needs more memory than the page allows. Use the command line for it.")
    except Exception as error:
        if os.environ.get("GLMREL_DEBUG"):
            raise
        send(error=one_line(f"{type(error).__name__}: {error}. This is a fault in glmrel."))


def _progress(send: Send, done: int, total: int) -> None:
    send(step="Analysing", done=done, total=total)


def _show(asked: Question, send: Send) -> None:
    try:
        logs = asked.logs
    except GlmrelError:
        send(summary="This could not be read as it stands.")
        _show_reading(asked, None, send)
        raise
    whole = logs if isinstance(logs, Data) else logs.whole
    if whole is None:
        send(summary=one_line(f"{logs.describe()}."))
    else:
        send(summary=one_line(summary(whole)), wording=wording.of_times(whole))
    # The preview reads the file a second time, for which the first answers should not wait.
    show_reading = cache(partial(_show_reading, asked, logs, send))
    if asked.job.view != "answers":
        show_reading()
    send(step="Analysing")
    figures: dict[str, str] = {}
    try:
        for page in pages(asked, partial(_progress, send)):
            _show_text(asked, page, send)
            show_reading()
            _show_pictures(page, figures, asked.job.view, send)
            send(step="Analysing")
    except GlmrelError:
        show_reading()
        raise


def _show_text(asked: Question, page: Page, send: Send) -> None:
    lead, body = _lead_and_body(page, asked.logs, asked.view.command)
    send(part="lead", html=lead)
    send(part="body", html=body)
    if asked.view.command == "fit":
        empty = [name for name in asked.view.own_fields if not asked.job.fields.get(name)]
        send(wording=wording.of_fit(page, empty))
    if asked.job.view != "data":  # which has them under its preview
        send(part="notes", html=markup.notes([*asked.logs.notes, *page.notes]))
    if len(page.rows):
        send(command=asked.command, has_picture=bool(page.plots))


def _show_reading(asked: Question, logs: Data | Groups | None, send: Send) -> None:
    first_rows, choices = preview(asked, logs)
    send(choices=choices)
    if logs is None or asked.job.view == "data":
        send(
            part="reading-first", html=first_rows + markup.notes(() if logs is None else logs.notes)
        )
    elif asked.job.view == "answers":
        send(part="reading", html=first_rows)


def _lead_and_body(page: Page, logs: Data | Groups, command: str) -> tuple[str, str]:
    """The conclusion with its warnings, which the page shows first; and the rest."""
    blocks = [b for b in page.blocks if not isinstance(b, PlotBlock) and b != f"{logs.describe()}."]
    sentences = [block for block in blocks if isinstance(block, str)]
    verdict: list[Block] = [text for text in sentences if text in page.record.get("verdict", "")]
    if command == "report":
        verdict = [block for block in blocks if isinstance(block, AnswerBlock)]
        lead = html.markup(verdict)
    else:
        verdict = verdict or [*sentences[-1:]]
        lead = f'<div class="verdict">{html.markup(verdict)}</div>' * bool(verdict)
    warnings = [block for block in blocks if isinstance(block, WarningBlock)]
    rest = [block for block in blocks if block not in (*verdict, *warnings)]
    most = MOST_ROWS_OF_A_FIT if "rates" in page.record else MOST_ROWS
    return lead + html.markup(warnings), html.markup(html.abridged(rest, most))


def _show_pictures(page: Page, figures: dict[str, str], view: str, send: Send) -> None:
    """Keep a place for each picture, and then draw those that are not yet among the `figures`."""

    def show() -> None:
        drawn = (figures.get(plot.function, markup.COMING) for plot in page.plots)
        send(part="pictures-after" if view in TABLE_FIRST else "pictures", html="".join(drawn))

    for plot in page.plots:
        if plot.function not in figures:
            show()
            send(step="Drawing")
            figures[plot.function] = markup.figure(captioned(plot.function, plot.subject))
    show()


def _download(asked: Question, send: Send) -> None:
    kind, view = asked.job.download, asked.job.view
    send(step="Making the file")
    if kind == "report":
        content = report(asked.logs, command=asked.command, **asked.options).encode()
        view, kind = "report", "html"
    else:
        *_, page = pages(asked, partial(_progress, send))
        content = formats.write(page, "csv").encode() if kind == "csv" else _picture(page)
    stem = re.sub(r"[^\w-]+", "-", asked.job.files["data"].name.partition(".")[0]).strip("-")
    send(file={"name": f"{stem or 'log'}-{view}.{kind}", "base64": b64encode(content).decode()})


def _picture(page: Page) -> bytes:
    from glmrel.presentation.plots.figures import draw

    if not page.plots:
        raise GlmrelError("This view has no picture. Choose another.")
    return draw(page.plots, "png")[0]
