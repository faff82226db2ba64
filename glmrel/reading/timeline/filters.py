"""Which rows are failures: the user's conditions, and what a tracker holds besides."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from glmrel.arrays import Bools
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, plural, suggestion
from glmrel.reading.options import Condition, Options, Quoted
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import Dates
from glmrel.reading.table.table import Table, is_missing, listing
from glmrel.spelling import spell

PULL_REQUEST = re.compile(r"(is_?)?pull_?request([._](html_)?url)?|is_?pr", re.IGNORECASE)


def where(table: Table, options: Options, account: Account) -> Bools:
    """The rows that meet every condition. Values wanted in one column are alternatives."""
    groups: dict[tuple[tuple[int, ...], bool], list[Condition]] = {}
    for condition in options.where:
        columns = tuple(table.find(condition.column, "where"))
        groups.setdefault((columns, condition.wanted), []).append(condition)
    keep = np.ones(len(table), bool)
    for (columns, wanted), conditions in groups.items():
        found = np.zeros(len(table), bool)
        for condition in conditions:
            test = _holds(condition.value)
            hits = [table.matches(column, test) for column in columns]
            hit = np.any(hits, axis=0) if condition.value else np.all(hits, axis=0)
            if not hit.any():
                account.note(f"No row has {condition.column}={condition.value}.")
            found |= hit
        text = (" or " if wanted else " and ").join(map(str, conditions))
        if not (keep & (found == wanted)).any():
            cells = np.concatenate([table.text(column)[keep] for column in columns])
            values = [value for value in pd.Series(cells).value_counts().index[:200] if value]
            hint = suggestion(conditions[0].value, values) if wanted else ""
            raise GlmrelError(
                f"No row of {table.name} is left by {spell('where', text)}.{hint} "
                f"The values in {table.label(columns[0])} are {listing(values) or 'all empty'}.",
                option="where",
            )
        account.leave_out((keep & (found != wanted)).sum(), f"not matching {spell('where', text)}")
        keep &= found == wanted
    return keep


def _holds(value: str) -> Callable[[str], bool]:
    """A test for a cell that is the value, or a list with the value in it."""
    if not value:
        return is_missing
    zeros = r"(\.0+)?" if value.isdecimal() else ""
    edge = r"""[,;|\n\[\]]"""
    pattern = re.compile(
        rf"""(^|{edge}) ?['"]?{re.escape(_plain(value))}{zeros}['"]? ?($|{edge})"""
    )
    return lambda cell: bool(pattern.search(_plain(cell)))


def _plain(text: str) -> str:
    return re.sub(r"[^\S\n]+", " ", column_names.fold(text)).removesuffix(".")


def failures(
    table: Table, date: int, dates: Dates, keep: Bools, options: Options, account: Account
) -> Bools:
    """Of the dated rows in `keep`, those that stand for one failure each."""

    def drop(rows: Bools, reason: str, override: str) -> Bools:
        remedy = f"{spell('keep', override)} keeps them."
        if not (keep & ~rows).any():
            raise GlmrelError(
                f"No row of {table.name} is left without the {reason}. {remedy}", option="keep"
            )
        account.leave_out((keep & rows).sum(), reason, remedy)
        return keep & ~rows

    if "pull-requests" not in options.keep:
        keep = drop(_pull_requests(table), "pull requests", "pull-requests")
    filtered = {c for condition in options.where for c in table.find(condition.column, "where")}
    types = table.named(column_names.TYPE)
    if "types" not in options.keep and not filtered.intersection(types):
        if typed := _bugs(table, types, keep):
            column, bugs = typed
            account.columns[table.title(column)] = "type"
            if filtered.intersection(table.named(column_names.LABELS)):
                # Older items often have a label but no type, which says nothing against them.
                bugs = bugs | table.matches(column, is_missing)
            others = pd.Series(table.text(column)[keep & ~bugs]).value_counts().index
            kinds = listing((kind.strip() or "none" for kind in others), 6)
            keep = drop(~bugs, f"types other than bugs ({kinds})", "types")
        elif not options.where:
            _note_other_items(table, types, account)
    if "repeats" not in options.keep and (ids := table.named(column_names.ID)):
        repeats = _repeats(table, ids[0], date, dates, keep, account)
        keep = drop(repeats, f"repeats of an earlier {table.title(ids[0])}", "repeats")
    return keep


def _pull_requests(table: Table) -> Bools:
    found = np.zeros(len(table), bool)
    for column, name in enumerate(table.header):
        if PULL_REQUEST.fullmatch(name):
            found |= table.matches(
                column,
                lambda cell: not is_missing(cell) and cell.lower() not in ("false", "0", "no"),
            )
        elif table.keys[column] in ("url", "htmlurl") and table.holds(
            column, lambda cell: "github" in cell
        ):
            found |= table.matches(column, lambda cell: bool(re.search(r"/pull/\d+$", cell)))
    return found


def _bugs(table: Table, types: list[int], keep: Bools) -> tuple[int, Bools] | None:
    """The first type column that has bugs, and their rows."""
    for column in types:
        # Spanish trackers call a bug an error; elsewhere an error is one kind of failure of many.
        wanted = column_names.BUG_WORDS | (
            {"error"} if table.keys[column].startswith("tipo") else set()
        )
        bugs = table.matches(column, _names_a_bug(wanted))
        if bugs.any() and ((bugs & keep).any() or not keep.all()):
            return column, bugs
    return None


def _names_a_bug(wanted: frozenset[str]) -> Callable[[str], bool]:
    def test(cell: str) -> bool:
        words = set(column_names.words(cell))
        return bool(words & wanted) and not words & {"not", "no", "non", "kein"}

    return test


def _note_other_items(table: Table, types: list[int], account: Account) -> None:
    for column in table.named(column_names.LABELS):
        labels = (x.strip() for cell in table.sample(column) for x in re.split("[,;]", cell))
        if label := next(filter(_names_a_bug(column_names.BUG_WORDS), labels), None):
            remedy = spell("where", Quoted(f"{table.title(column)}={label}"))
            account.note(
                "Every item counts as a failure, whatever its labels. To keep only bugs, give "
                f"{remedy}."
            )
            return
    if types and len(kinds := sorted(set(table.sample(types[0])))) > 1:
        account.note(
            f"Every item counts as a failure, whatever its {table.title(types[0])} "
            f"({listing(kinds, 6)}); {spell('where')} chooses among them."
        )


def _repeats(
    table: Table, column: int, date: int, dates: Dates, keep: Bools, account: Account
) -> Bools:
    """The rows whose id came earlier. An item has one creation date, so that must repeat too."""
    repeats = np.zeros(len(table), bool)
    places = np.flatnonzero(keep)
    cells = np.asarray(table.cells[column][places])
    # Most exports repeat no id, which sorted hashes show in half the time.
    if np.diff(np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))).all():
        return repeats
    ids = pd.Series(cells, index=places, dtype=object)
    ids = ids[ids.duplicated(keep=False)]
    ids = ids[~ids.map(is_missing).astype(bool)]
    if ids.empty:
        return repeats
    account.columns[table.title(column)] = "id"
    rows = pd.DataFrame({"id": ids, "date": dates.stamps[ids.index]}).sort_values(
        "date", kind="stable"
    )
    same = rows.duplicated(None if table.keys[date] in column_names.CREATED else "id")
    repeats[rows.index[same]] = True
    if shared := rows[~same].duplicated("id").sum():
        account.note(
            f"Kept {plural(shared, 'row')} with a repeated {table.title(column)} but another "
            "creation date, as different items."
        )
    return repeats
