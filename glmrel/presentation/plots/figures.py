"""A page's pictures as the bytes of a file. No display is needed."""

import io
import warnings
from collections.abc import Sequence
from pkgutil import resolve_name

import matplotlib
from matplotlib.figure import Figure

from glmrel.presentation.page import PlotBlock
from glmrel.presentation.plots import style

# The same bytes for the same result, with text that stays text in SVG and can be searched in PDF.
SETTINGS: dict = {"svg.fonttype": "none", "svg.hashsalt": "glmrel", "pdf.fonttype": 42}
UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


def draw(plots: Sequence[PlotBlock], format: str) -> tuple[bytes, list[str]]:
    """The plots as one file, and any notes on it."""
    columns = 2 if len(plots) == 4 else min(len(plots), 3)
    rows, out = -(-len(plots) // columns), io.BytesIO()
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(
            figsize=(style.SIZE[0] * columns, style.SIZE[1] * rows), layout="constrained"
        )
        for place, plot in enumerate(plots, 1):
            ax = figure.add_subplot(rows, columns, place)
            resolve_name(f"glmrel.presentation.plots.{plot.function}")(plot.subject, ax)
        figure.savefig(out, format=format, dpi=150, metadata=UNDATED[format])
    notes = []
    for warning in caught:
        if "missing from font" not in str(warning.message):
            warnings.warn(warning.message, stacklevel=2)
        elif format != "svg":
            notes = ["No installed font has some characters of the labels. An svg file keeps them."]
    return out.getvalue(), notes
