"""A page's blocks as HTML, for the report and for notebooks. Users' text stays text."""

import re
from collections.abc import Iterable
from dataclasses import astuple, replace
from html import escape
from itertools import groupby
from zlib import crc32

from glmrel.presentation.page import (
    AnswerBlock,
    Block,
    Page,
    PlotBlock,
    TableBlock,
    WarningBlock,
    printable,
)

NOTEBOOK_ROWS = 40
AROUND: dict[type, str] = {
    AnswerBlock: '<dl class="answers">\n{}\n</dl>',
    PlotBlock: '<div class="pictures">\n{}\n</div>',
}


def fragment(page: Page) -> str:
    """The page and its notes as one element, to be placed in a document."""
    title = f"<p><strong>{_text(page.title)}</strong></p>\n" if page.title else ""
    body = markup([*page.blocks, *(f"Note: {note}" for note in page.notes)])
    # These classes keep MathJax from reading a $ in a user's name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{title}{body}\n</div>\n'


def for_notebook(page: Page) -> str:
    """The same, with long tables cut short."""
    return fragment(replace(page, blocks=abridged(page.blocks, NOTEBOOK_ROWS)))


def abridged(blocks: Iterable[Block], most_rows: int) -> list[Block]:
    """The blocks, with each long table cut to its first rows and its last."""

    def cut(table: TableBlock) -> TableBlock:
        title = f"{table.title} The first {most_rows - 1} rows, and the last.".strip()
        return replace(table, frame=table.frame.iloc[[*range(most_rows - 1), -1]], title=title)

    return [cut(b) if isinstance(b, TableBlock) and len(b.frame) > most_rows else b for b in blocks]


def markup(blocks: Iterable[Block]) -> str:
    """An element for each block. Adjacent answers share one list, and adjacent pictures one row."""
    parts = []
    for kind, run in groupby(blocks, type):
        parts.append(AROUND.get(kind, "{}").format("\n".join(map(_element, run))))
    return "\n".join(parts)


def _text(text: str) -> str:
    return escape(printable(text))


def _element(block: Block) -> str:
    if isinstance(block, TableBlock):
        return (f"{_element(block.title)}\n" if block.title else "") + _table(block)
    if isinstance(block, PlotBlock):
        return _figure(block)
    if isinstance(block, AnswerBlock):
        question, short, reason, tone = map(_text, astuple(block))
        answer = f"<dd><strong>{short}</strong> {reason}</dd>"
        return f'<div class="{tone}">\n<dt>{question}</dt>\n{answer}\n</div>'
    kind = ' class="warning"' * isinstance(block, WarningBlock)
    return f"<p{kind}>{_text(str(block))}</p>"


def _table(table: TableBlock) -> str:
    kinds = [' class="number"' * numeric for numeric in table.numeric]

    def row(cells: list[str], tag: str, scope: str = "") -> str:
        pairs = zip(cells, kinds, strict=True)
        return f"<tr>{''.join(f'<{tag}{scope}{k}>{_text(c)}</{tag}>' for c, k in pairs)}</tr>"

    head = row(table.headings, "th", ' scope="col"')
    body = "\n".join(row(cells, "td") for cells in table.rows)
    return (
        f'<div class="scroll" tabindex="0"><table>\n<thead>{head}</thead>\n'
        f"<tbody>\n{body}\n</tbody>\n</table></div>"
    )


def _figure(plot: PlotBlock) -> str:
    from glmrel.presentation.plots.figures import draw

    file = draw([plot], "svg")[0]
    # Several plots share a document, so each needs ids of its own. Only tags change, never text.
    name, svg = f"p{crc32(file):x}", file.decode("utf-8")
    label = f'aria-labelledby="{name}" ' * bool(plot.caption)
    root = rf'<svg {label}role="img" style="max-width: 32rem" \1>'
    svg = re.sub(r'(?s).*?<svg[^>]*?(viewBox="[^"]*")[^>]*>', root, svg, count=1)
    svg = re.sub(r"<[^>]+>", lambda t: re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", t[0]), svg)
    caption = f'<figcaption id="{name}">{_text(plot.caption)}</figcaption>\n' * bool(plot.caption)
    return f"<figure>\n{svg}{caption}</figure>"
