"""A page as terminal text, JSON, CSV, Markdown, LaTeX or HTML. In each, users' text stays text."""

import csv
import io
import json
import math
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from glmrel.errors import check_choice
from glmrel.presentation import html
from glmrel.presentation.page import Page, PlotBlock, TableBlock, printable

WIDTH = 88
# All but tabs and line ends, which a quoted cell may hold.
CSV_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)")
LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def write(page: Page, format: str) -> str:
    """The page as text that ends in a newline."""
    return WRITERS[check_choice(format, "format", WRITERS)](page)


def _join(page: Page, table: Callable[[TableBlock], str], paragraph: Callable[[str], str]) -> str:
    parts = []
    for block in page.blocks:
        if isinstance(block, TableBlock):
            parts += [paragraph(block.title), table(block)] if block.title else [table(block)]
        elif not isinstance(block, PlotBlock):
            parts.append(paragraph(str(block)))
    return "\n\n".join(parts) + "\n"


def _terminal_paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def _terminal_table(table: TableBlock) -> str:
    from rich.cells import cell_len

    rows = [list(map(printable, row)) for row in (table.headings, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])

    def pad(text: str, width: int, right: bool) -> str:
        gap = " " * (width - cell_len(text))
        return gap + text if right else text + gap

    numeric = table.numeric
    return "\n".join("  ".join(map(pad, row, widths, numeric)).rstrip() for row in rows)


def _markdown_text(text: str) -> str:
    plain = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown_table(table: TableBlock) -> str:
    rows = [list(map(_markdown_text, row)) for row in (table.headings, *table.rows)]
    rows.insert(1, ["--:" if right else ":--" for right in table.numeric])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _latex_text(text: str) -> str:
    return printable(text).translate(LATEX)


def _latex_table(table: TableBlock) -> str:
    head, *body = (
        " & ".join(map(_latex_text, row)) + r" \\" for row in (table.headings, *table.rows)
    )
    columns = "".join("r" if right else "l" for right in table.numeric)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}"])


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # CSV is data, so a control character is spelled out, as \x1b, and not dropped.
        text = CSV_CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", value)
        # A spreadsheet runs a cell that begins like a formula, unless a quote stands before it.
        return "'" + text if re.match(r"[\t\r]|\s*[=+\-@]", text) else text
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value


def _csv(page: Page) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_csv_cell, page.rows.columns))
    writer.writerows(map(_csv_cell, row) for row in page.rows.itertuples(index=False))
    return out.getvalue()


def _strict(value: Any) -> Any:
    """Plain values for JSON, with null for what is missing or infinite."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    if isinstance(value, pd.DataFrame):
        return _strict(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return _strict(value.tolist())
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if value is pd.NA else value


def _json(page: Page) -> str:
    record = _strict({**page.record, "notes": list(page.notes)})
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


WRITERS: dict[str, Callable[[Page], str]] = {
    "table": lambda page: _join(page, _terminal_table, _terminal_paragraph),
    "json": _json,
    "csv": _csv,
    "html": html.fragment,
    "markdown": lambda page: _join(page, _markdown_table, _markdown_text),
    "latex": lambda page: _join(page, _latex_table, _latex_text),
}
