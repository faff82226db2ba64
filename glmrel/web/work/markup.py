"""The pieces of HTML that the page has and the report has not. Users' text stays text."""

import re
from base64 import b64encode
from collections.abc import Iterable
from html import escape

from glmrel.presentation.page import PlotBlock, printable

# A plot's title is its only bold text, and matplotlib has escaped it, but for its quotes.
TITLE = re.compile(r"<text [^>]*font(?:-weight)?: (?:700|bold)[^>]*>([^<]*)</text>")
COMING = '<figure><div class="coming"></div></figure>'


def text(words: str) -> str:
    """Words for an element or an attribute."""
    return escape(printable(words))


def figure(plot: PlotBlock) -> str:
    """The plot as an image, in which nothing can run and no style breaks the security policy."""
    from glmrel.presentation.plots.figures import draw

    svg = draw([plot], "svg")[0]
    title = ". ".join(TITLE.findall(svg.decode())).replace('"', "&quot;") or "A plot"
    caption = f"<figcaption>{text(plot.caption)}</figcaption>" * bool(plot.caption)
    source = "data:image/svg+xml;base64," + b64encode(svg).decode()
    return f'<figure><img alt="{title}" src="{source}">{caption}</figure>'


def notes(remarks: Iterable[str]) -> str:
    """A list under its heading, or nothing."""
    items = "".join(f"<li>{text(note)}</li>" for note in dict.fromkeys(remarks))
    return items and f'<h2>Notes</h2><ul class="notes">{items}</ul>'
