"""The HTML form in which a notebook shows data and results."""

from html import escape

import pandas as pd

MOST_ROWS = 40


def html(title: str, table: pd.DataFrame | None, *paragraphs: str) -> str:
    """A title, a table and some paragraphs. All their text stays text."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    if table is not None and len(table):
        shown = table.dropna(axis="columns", how="all").astype(object)
        shown = shown.where(shown.notna(), "")
        parts.append(shown.to_html(index=False, max_rows=MOST_ROWS, float_format="{:.5g}".format))
    parts += [f"<p>{escape(text)}</p>" for text in paragraphs if text]
    # These classes keep MathJax from reading a $ in a user's name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
