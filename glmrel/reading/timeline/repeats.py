"""Rows that repeat an earlier row's id, as where the pages of an export overlap."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from glmrel.arrays import Ints
from glmrel.data.account import Account
from glmrel.data.records import Coded, Export
from glmrel.errors import plural
from glmrel.reading.options import Options
from glmrel.reading.table import column_names
from glmrel.reading.table.date_column import Dates
from glmrel.reading.table.table import Table, is_missing
from glmrel.spelling import spell


class Repeats:
    """Which of some rows, given in order of their dates, are the same item.

    Attributes
    ----------
    items
        For each row of the table, the first row of its item. None if no item repeats.
    """

    def __init__(
        self, table: Table, date: int, dates: Dates, rows: Ints, options: Options, account: Account
    ) -> None:
        self.rows = rows
        self.items: Ints | None = None
        if "repeats" in options.keep or not (columns := table.named(column_names.ID)):
            return
        cells, self.title = np.asarray(table.cells[columns[0]][rows]), table.title(columns[0])
        # Most exports repeat no id, which sorted hashes show in half the time.
        if np.diff(np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))).all():
            return
        found = pd.DataFrame({"id": cells, "date": dates.stamps[rows], "row": rows})
        found = found[found.duplicated("id", keep=False)]
        found = found[~found["id"].map(is_missing).astype(bool)]
        if found.empty:
            return
        account.columns[self.title] = "id"
        # An item has one creation date, so that must repeat too.
        keys = ["id", "date"] if table.keys[date] in column_names.CREATED else ["id"]
        self.items = np.arange(len(table))
        self.items[found["row"]] = found.groupby(keys, sort=False)["row"].transform("first")
        if shared := found.drop_duplicates(keys).duplicated("id").sum():
            account.note(
                f"Kept {plural(shared, 'row')} with a repeated {self.title} but another creation "
                "date, as different items."
            )

    def without(self, rows: Ints, account: Account | None = None) -> Ints:
        """Of some rows in order, the first of each item."""
        if self.items is None:
            return rows
        firsts = rows[~pd.Series(self.items[rows]).duplicated().to_numpy()]
        if account is not None:
            remedy = f"{spell('keep', 'repeats')} keeps them."
            account.leave_out(
                len(rows) - len(firsts), f"repeats of an earlier {self.title}", remedy
            )
        return firsts

    @cached_property
    def of_project(self) -> Ints:
        """The first row of every item."""
        return self.without(self.rows)

    def with_all_versions(self, export: Export) -> Export:
        """Where a bug has a row for each of its versions, give each row all of them."""
        if self.items is None:
            return export
        rows = self.rows[pd.Series(self.items[self.rows]).duplicated(keep=False).to_numpy()]
        merged: dict[int, dict[str, None]] = {}
        for item, names in zip(self.items[rows].tolist(), export.versions.at(rows), strict=True):
            merged.setdefault(item, {}).update(dict.fromkeys(names))
        codes, lists = export.versions.codes.copy(), export.versions.values
        codes[rows] = len(lists) + pd.Index(list(merged)).get_indexer(self.items[rows])
        added = np.fromiter(map(tuple, merged.values()), object, len(merged))
        return replace(export, versions=Coded(codes, np.concatenate([lists, added])))
