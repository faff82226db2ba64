"""The column of versions, and the one release that the options ask for."""

import re
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from glmrel.arrays import Bools, Ints
from glmrel.data.account import Account
from glmrel.errors import GlmrelError
from glmrel.reading.layout.roles import Layout
from glmrel.reading.options import Options
from glmrel.reading.table import tracker_words
from glmrel.reading.table.row_values import UNNAMED, RowValues, plain
from glmrel.reading.table.table import Table, listing
from glmrel.reading.timeline.filters import conditions_on
from glmrel.spelling import spell


def version_columns(table: Table, layout: Layout, options: Options) -> list[int]:
    """The columns of versions: one, or several of one name as in Jira's CSV, or none."""
    if options.release_column is not None:
        return table.find(options.release_column, "release_column")
    named = table.named(tracker_words.VERSION + tracker_words.FIX_VERSION)
    first = next((c for c in named if c not in layout.used and table.sample(c)), None)
    return [] if first is None else table.find(table.header[first], "release_column")


def as_release(table: Table, columns: list[int], options: Options) -> Options:
    """The same options, where a condition that asks for one version has become `release`."""
    asked = [x for x in conditions_on(table, columns, options) if x.wanted]
    if options.release is not None or len(asked) != 1 or asked[0].value in ("", UNNAMED):
        return options
    if re.search("[,;|]", asked[0].value):  # a list of versions, to be matched as it is written
        return options
    rest = tuple(condition for condition in options.where if condition not in asked)
    return replace(options, where=rest, release=asked[0].value)


def keep_release(
    table: Table,
    columns: list[int],
    versions: RowValues | None,
    keep: Bools,
    options: Options,
    account: Account,
) -> tuple[str, Bools]:
    """The release's name as the file spells it, and its rows among those in `keep`."""
    assert options.release is not None
    if versions is None:
        account.note(
            f"{table.name} has no column of versions, so all of it is taken for release "
            f"{options.release}. {spell('release_column')} names such a column."
        )
        return options.release, keep
    number = _find(table, columns, versions, options.release)
    name, own = versions.name(number), keep & versions.having(number)
    if not own.any():
        raise GlmrelError(
            f"No failure of version {name} is left in {table.name}: its rows are of other types, "
            f"or do not match {spell('where')}. Give another version, or fewer conditions.",
            option="release",
        )
    note_fix_versions(table, columns, options, account)
    account.leave_out((keep & ~own).sum(), f"not of version {name}")
    return name, own


def _find(table: Table, columns: list[int], versions: RowValues, wanted: str) -> int:
    """The number of a version. It may lack a v, or the .0 that a spreadsheet drops."""
    if (number := versions.find(wanted)) is not None:
        return number
    alike = [k for k, name in enumerate(versions.names) if _bare(name) == _bare(wanted)]
    if len(alike) == 1:
        return alike[0]
    near = sorted(versions.names, key=lambda name: _distance(_bare(name), _bare(wanted)))[:6]
    hint = f"The nearest of its {len(versions.names):,} are" if versions.names[6:] else "It has"
    if re.fullmatch(r"\d+\.[1-9]+0", wanted) and versions.find(wanted[:-1]) is not None:
        hint = f"If versions were stored as numbers, it became {wanted[:-1]}. {hint}"
    raise GlmrelError(
        f"{table.name}, {table.label(columns[0])} has no version {wanted!r}. {hint} "
        f"{listing(sorted(near, key=_in_order)) or 'none'}. Give one of them, or another column "
        f"with {spell('release_column')}.",
        option="release",
    )


def note_fix_versions(table: Table, columns: list[int], options: Options, account: Account) -> None:
    """Say so if the releases are those of the fixes, for want of those of the failures."""
    if options.release_column is None and table.keys[columns[0]] in tracker_words.FIX_VERSION:
        account.note(
            f"The versions are those of {table.label(columns[0])}, which usually tells where a bug "
            f"is to be fixed, not where it was found. {spell('release_column')} names another."
        )


def note_lost_zeros(versions: RowValues, in_order: Ints, account: Account) -> None:
    """Say so if 1.1 comes back after 1.9, as it does where 1.10 was stored as a number."""
    if not all(re.fullmatch(r"\d+(\.\d*[1-9])?", name) for name in versions.names):
        return
    rows = {versions.name(number): own for number, own in versions.members(in_order)}
    for ninth in (name for name in rows if name.endswith(".9")):
        first = ninth[:-1] + "1"
        if first in rows and np.count_nonzero(rows[first] > np.median(rows[ninth])) >= 3:
            account.note(
                f"Version {first} comes back after {ninth}, and no {first}0 exists. If versions "
                "were stored as numbers, the two have merged: read the export with them as text."
            )


def _bare(version: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", re.sub(r"^v(?=\d)", "", plain(version)))


def _in_order(version: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), version)


def _distance(version: str, wanted: str) -> tuple[bool, int, float, float]:
    """Near is what holds the wanted text, shares its first numbers, and differs least after."""
    own, other = ([int(x[:12]) for x in re.findall(r"\d+", text)] for text in (version, wanted))
    pairs = list(zip(own, other, strict=False))
    shared = next((k for k, (a, b) in enumerate(pairs) if a != b), len(pairs))
    step = abs(own[shared] - other[shared]) if shared < len(pairs) else 0 if pairs else float("inf")
    holds = re.search(rf"(?<![\d.]){re.escape(wanted)}(?!\d)", version)
    return not holds, -shared, step, -SequenceMatcher(None, version, wanted).quick_ratio()
