"""Rows that give a time but no failure, such as a last one that is marked `end of test`."""

import re

from glmrel.reading.table import column_names
from glmrel.reading.table.table import Table

OBSERVATION = (
    r"(the )?(test|testing|observation|study|run|period|trial|data|log)s?( period| phase| time)?"
)
ENDED = r"(end|ends|ended|stop|stopped|over|finished|complete|completed|terminated|suspended)"
PHRASE = re.compile(
    rf"((right|time) )?(censored|suspended|suspension|truncated|terminated)( {OBSERVATION})?|"
    rf"(end|start|begin) of {OBSERVATION}|{OBSERVATION} {ENDED}|end (time|test)|"
    r"(no|not a|non|without) (failure|fault)s?|not failed|survived|still running|eot"
)
# These are marks only where every other row is marked as a failure, or not at all.
SHORT = frozenset(
    ("s", "c", "e", "t", "susp", "cens", "end", "stop", "stopped", "start", "ende", "fin")
)
FAILED = frozenset(("", "f", "fail", "failed", "failure", "fault", "error", "event", "observed"))
# Among these, Suspended is the state of a report.
STATES = frozenset(("open", "new", "closed", "fixed", "resolved", "done"))
YES, NO = frozenset(("1", "y", "yes", "true")), frozenset(("0", "n", "no", "false"))
OUTCOME = (*column_names.INDICATOR, "status", "state", "failure", "observed", "isfailure")
CENSORING = ("censored", "suspended", "suspension", "iscensored", "rightcensored")


def find_marks(table: Table, columns: list[int]) -> tuple[int, frozenset[str]] | None:
    """The column that marks the first or the last row as no failure, and the cells that do so."""
    if len(table) < 3:
        return None
    for column in columns:
        ends = [_plain(table.cells[column][place]) for place in (0, len(table) - 1)]
        if not any(x in SHORT or x in YES or x in NO or PHRASE.fullmatch(x) for x in ends):
            continue
        cells = {cell: _plain(cell) for cell in table.factorize(column)[1]}
        kinds, name = set(cells.values()), table.keys[column]
        marks = set() if kinds & STATES else set(filter(PHRASE.fullmatch, kinds))
        if kinds - marks - SHORT <= FAILED and (kinds & FAILED - {""} or name in OUTCOME):
            marks |= kinds & SHORT
        elif ends[1] == "end" or kinds == {"", "s"}:
            marks |= kinds & {"end", "s"}
        if kinds <= YES | NO | {""} and name in CENSORING + OUTCOME:
            flags = YES if name in CENSORING else NO
            # Zeros elsewhere may be counts, or states of repair.
            alone = ends[1] in flags and flags.isdisjoint(map(_plain, table.text(column)[:-1]))
            if alone or name in CENSORING + column_names.INDICATOR:
                marks = kinds & flags
        if marks and marks != kinds:
            return column, frozenset(cell for cell in cells if cells[cell] in marks)
    return None


def _plain(cell: str) -> str:
    return " ".join(column_names.words(re.split(r"(?<=\w) ?[(,;:]", cell)[0]))
