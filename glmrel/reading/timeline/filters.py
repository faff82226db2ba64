"""Which rows are failures: the user's conditions, and what a tracker holds besides."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from glmrel.arrays import Bools
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, suggestion
from glmrel.reading.options import Condition, Options, Quoted
from glmrel.reading.table import column_names, tracker_words
from glmrel.reading.table.row_values import UNNAMED, RowValues, plain
from glmrel.reading.table.table import Table, is_missing, listing
from glmrel.spelling import spell

PULL_REQUEST = re.compile(r"(is_?)?pull_?request([._](html_)?url)?|is_?pr", re.IGNORECASE)
NEGATIONS = frozenset(("not", "no", "non", "kein"))


def conditions_on(table: Table, columns: Sequence[int], options: Options) -> list[Condition]:
    """The conditions that name one of these columns."""
    return [x for x in options.where if set(table.find(x.column, "where")) & set(columns)]


def where(
    table: Table,
    given: Sequence[Condition],
    account: Account,
    versions: Sequence[int] = (),
    among: Bools | None = None,
) -> Bools:
    """The rows that meet every condition. Values wanted in one column are alternatives."""
    groups: dict[tuple[tuple[int, ...], bool], list[Condition]] = {}
    for condition in given:
        columns = tuple(table.find(condition.column, "where"))
        groups.setdefault((columns, condition.wanted), []).append(condition)
    keep = np.ones(len(table), bool) if among is None else among.copy()
    for (columns, wanted), conditions in groups.items():
        values = RowValues(table, columns, columns[0] in versions)
        found = np.zeros(len(table), bool)
        for condition in conditions:
            hit = _having(table, columns, values, condition.value)
            if not hit.any():
                hint = _suggestion(condition.value, values.names[:2000])
                account.note(f"No row has {condition.column}={condition.value}.{hint}")
            found |= hit
        text = (" or " if wanted else " and ").join(map(str, conditions))
        if not (keep & (found == wanted)).any():
            left = sorted(values.members(np.flatnonzero(keep)), key=lambda x: -len(x[1]))
            names = [values.name(number) for number, _ in left[:200] if number is not None]
            hint = _suggestion(conditions[0].value, names) if wanted else ""
            raise GlmrelError(
                f"No row of {table.name} is left by {spell('where', text)}.{hint} "
                f"The values in {table.label(columns[0])} are {listing(names) or 'all empty'}.",
                option="where",
            )
        account.leave_out((keep & (found != wanted)).sum(), f"not matching {spell('where', text)}")
        keep &= found == wanted
    return keep


def _having(table: Table, columns: Sequence[int], values: RowValues, value: str) -> Bools:
    """The rows with a value: those of its group, or else those with it between separators."""
    if value in ("", UNNAMED):
        return values.having(None)
    if (number := values.find(value)) is not None:
        return values.having(number)
    zeros = r"(\.0+)?" if value.isdecimal() else ""
    edge = r"""[,;|\n\[\]]"""
    pattern = re.compile(rf"""(^|{edge}) ?['"]?{re.escape(plain(value))}{zeros}['"]? ?($|{edge})""")
    hits = [table.matches(c, lambda cell: bool(pattern.search(plain(cell)))) for c in columns]
    return np.logical_or.reduce(hits)


def _suggestion(value: str, names: list[str]) -> str:
    """A value that has the wanted words in it, as "type::bug" has, beats a like spelling."""
    wanted = set(column_names.words(value))
    for name in names:
        own = set(column_names.words(name))
        if wanted and wanted <= own and not (own - wanted) & NEGATIONS:
            return f" Did you mean {name!r}?"
    return suggestion(value, names)


def failures(
    table: Table, keep: Bools, chosen: set[int], options: Options, account: Account
) -> Bools:
    """Of the dated rows in `keep`, those that are failures.

    A column is `chosen` if the user filters or groups by it, and then has no say here.
    """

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
    types = table.named(column_names.TYPE)
    if "types" not in options.keep and not chosen.intersection(types):
        if typed := _bugs(table, types, keep):
            column, bugs = typed
            account.columns[table.title(column)] = "type"
            if chosen.intersection(table.named(tracker_words.LABELS)):
                # Older items often have a label but no type, which says nothing against them.
                bugs = bugs | table.matches(column, is_missing)
            others = pd.Series(table.text(column)[keep & ~bugs]).value_counts().index
            kinds = listing((kind.strip() or "none" for kind in others), 6)
            keep = drop(~bugs, f"types other than bugs ({kinds})", "types")
        else:
            _note_other_items(table, types, chosen, account)
    for column in table.named(tracker_words.SEVERITY):
        if "types" not in options.keep and not chosen.intersection([column, *types]):
            features = table.matches(column, lambda x: column_names.key(x) in tracker_words.FEATURE)
            if (keep & features).any():
                account.columns[table.title(column)] = "type"
                keep = drop(features, f"feature requests, by their {table.title(column)}", "types")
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
        # In Spanish and Catalan a bug is an error; elsewhere that is one kind of failure of many.
        wanted = tracker_words.BUG_WORDS | (
            {"error"} if table.keys[column].startswith(("tipo", "tipus")) else set()
        )
        bugs = table.matches(column, _names_a_bug(wanted))
        if bugs.any() and ((bugs & keep).any() or not keep.all()):
            return column, bugs
    return None


def _names_a_bug(wanted: frozenset[str]) -> Callable[[str], bool]:
    def test(cell: str) -> bool:
        words = set(column_names.words(cell))
        named = column_names.key(cell) in tracker_words.BUG_NAMES
        return named or (bool(words & wanted) and not words & NEGATIONS)

    return test


def _note_other_items(table: Table, types: list[int], chosen: set[int], account: Account) -> None:
    """Point out labels or types that may tell the bugs from the rest, where no rule could."""
    labels = table.named(tracker_words.LABELS)
    if chosen.intersection(labels):
        return
    others = [c for c in table.columns if c not in chosen and _has_types(table, c)]
    for column in [*labels, *others]:
        items = (x.strip() for cell in table.sample(column) for x in re.split("[,;]", cell))
        if bug := next(filter(_names_a_bug(tracker_words.BUG_WORDS), items), None):
            remedy = spell("where", Quoted(f"{table.title(column)}={bug}"))
            whatever = "labels" if column in labels else table.title(column)
            account.note(
                f"Every item counts as a failure, whatever its {whatever}. To keep only bugs, give "
                f"{remedy}."
            )
            return
    for column in [*types, *others]:
        kinds = sorted(set(table.sample(column)))
        if set(map(column_names.key, kinds)) - tracker_words.GENERAL_TYPES:
            account.note(
                f"Every item counts as a failure, whatever its {table.title(column)} "
                f"({listing(kinds, 6)}): none of these is known as a bug. {spell('where')} "
                "chooses among them."
            )
            return


def _has_types(table: Table, column: int) -> bool:
    """Whether a column of any name has a few values, of which one is Story or the like."""
    kinds = set(table.sample(column))
    if len(kinds) > 12 or table.keys[column] in tracker_words.SEVERITY + tracker_words.LABELS:
        return False
    return not tracker_words.OTHER_TYPES.isdisjoint(map(column_names.key, kinds))
