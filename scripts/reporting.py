"""What the scripts share to write a report: Markdown tables of printed and computed values."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

REPORTS = Path(__file__).parents[1] / "reports"
AGREES, UNEXPLAINED = "agrees", "**unexplained**"


class Cell(NamedTuple):
    """A paper's value, ours, and the known reason if they differ by more than `tolerance`."""

    row: str
    column: str
    printed: float | None
    ours: float
    tolerance: float
    reason: str = ""

    @property
    def agrees(self) -> bool:
        if self.printed is None:
            return False
        return self.ours == self.printed or abs(self.ours - self.printed) <= self.tolerance

    @property
    def finding(self) -> str:
        if self.printed is None:
            return "not printed"
        return AGREES if self.agrees else self.reason or UNEXPLAINED


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def comparison(cells: Sequence[Cell], row: str, column: str, digits: str) -> str:
    """The cells as a table, under a count of how many agree."""
    findings = [cell.finding for cell in cells if cell.printed is not None]
    agree, unexplained = findings.count(AGREES), findings.count(UNEXPLAINED)
    rows = [
        (
            cell.row,
            cell.column,
            "" if cell.printed is None else format(cell.printed, digits),
            format(cell.ours, digits),
            cell.finding,
        )
        for cell in cells
    ]
    return (
        f"Of {len(findings)} printed values: {agree} agree, {len(findings) - agree - unexplained} "
        f"differ for a known reason, {unexplained} unexplained.\n\n"
        + table([row, column, "printed", "glmrel", "finding"], rows)
    )


def document(title: str, *parts: str) -> str:
    made = "Written by `python scripts/make_reports.py`."
    return "\n\n".join([f"# {title}", made, *parts]) + "\n"
