"""The user's table as it was read, and the choices that it gives the form."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from glmrel.data import Data, Groups
from glmrel.decisions.releases.lineage import Version
from glmrel.errors import GlmrelError, plural
from glmrel.models import registry
from glmrel.reading.loader import source_table
from glmrel.reading.table.row_values import RowValues
from glmrel.reading.table.table import Table
from glmrel.web.work import markup
from glmrel.web.work.question import Question, source_of

ROWS, COLUMNS, LONGEST_CELL = 6, 30, 60
# Values are offered for a filter from so many rows and columns, if a column has few enough.
SAMPLE_ROWS, SAMPLE_COLUMNS, MOST_VALUES, MOST_RELEASES = 2000, 200, 60, 1000
# For each field that names a column, how the account's words for that column begin.
ROLES = {
    "resolved": ("dates of resolution",),
    "time": ("dates", "times of failures", "intervals", "ends of", "lengths of"),
    "count": ("counts", "cumulative counts"),
    "release_column": ("versions",),
}


def preview(question: Question, logs: Data | Groups | None) -> tuple[str, dict[str, Any]]:
    """The first rows as HTML, and the choices. Both are wanted most when no `logs` were found."""
    keywords: dict[str, Any] = {}
    with suppress(GlmrelError):
        keywords = {name: value for name, value in question.reading.items() if name != "by"}
    if (table := source_table(source_of(question.job.files["data"]), **keywords)) is None:
        return "", {}
    roles = logs.account.columns if logs is not None and logs.account else {}
    sample = table.take(slice(None, None, len(table) // SAMPLE_ROWS + 1))
    titles = list(dict.fromkeys(map(table.title, table.columns)))
    choices: dict[str, Any] = {
        "columns": titles,
        "values": {title: _values(sample, title) for title in titles[:SAMPLE_COLUMNS]},
        "guesses": _guesses(roles),
    }
    if (versions := choices["guesses"].get("release_column")) in titles:
        names = RowValues(table, table.find(versions, "release_column"), True).names
        choices["releases"] = sorted(names, key=Version.of, reverse=True)[:MOST_RELEASES]
    if isinstance(logs, Data):
        choices["models"] = _models(logs)
    return _first_rows(table, roles), choices


def _models(data: Data) -> dict[str, Any]:
    usual, every = registry.defaults(data), registry.everything(data)
    about = registry.catalogue().set_index("model")["description"]
    described = {spec: about[spec.partition(":")[0]] for spec in (*usual, *every)}
    return {"usual": usual, "all": every, "about": described}


def _guesses(roles: Mapping[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for title, role in roles.items():
        if name := next((name for name, words in ROLES.items() if role.startswith(words)), None):
            found.setdefault(name, title)
    return found


def _values(table: Table, title: str) -> list[str]:
    columns = [column for column in table.columns if table.title(column) == title]
    if len(table.factorize(columns[0])[1]) > 5 * MOST_VALUES:
        return []
    names = RowValues(table, columns).names
    return sorted(name for name in names if len(name) <= LONGEST_CELL)[:MOST_VALUES]


def _text(cell: str) -> str:
    cell = cell.strip()
    return markup.text(cell if len(cell) <= LONGEST_CELL else cell[: LONGEST_CELL - 1] + "…")


def _first_rows(table: Table, roles: Mapping[str, str]) -> str:
    """The columns that were used stand first, each under the words for what it was read as."""
    columns = sorted(table.columns, key=lambda c: table.title(c) not in roles)[:COLUMNS]
    marks = [' class="used"' * (table.title(column) in roles) for column in columns]
    head = "".join(
        f'<th scope="col"{mark}><span class="role">{_text(roles.get(title, "not used"))}</span> '
        f"{_text(title)}</th>"
        if roles
        else f'<th scope="col">{_text(title)}</th>'
        for title, mark in zip(map(table.title, columns), marks, strict=True)
    )
    body = "".join(
        f'<tr><th scope="row">{table.rows[place]}</th>'
        + "".join(
            f"<td{mark}>{_text(table.cells[column][place])}</td>"
            for column, mark in zip(columns, marks, strict=True)
        )
        + "</tr>"
        for place in range(min(ROWS, len(table)))
    )
    size = f"{plural(len(table), 'row')} in {plural(len(table.header), 'column')}"
    return (
        f'<h2>How it was read</h2><p class="aside">{_text(table.name)} has {size}. It begins:</p>'
        '<div class="scroll" tabindex="0" role="region" aria-label="The first rows">'
        f'<table class="preview"><thead><tr><th scope="col">row</th>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
