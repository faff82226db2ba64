"""Pages for data, and for the lists of what glmrel has."""

from typing import Any

import pandas as pd

from glmrel.data import Data, FailureLog
from glmrel.data.account import Account
from glmrel.data.adjusted import observed_for
from glmrel.errors import plural
from glmrel.models import registry
from glmrel.presentation.page import Block, Page, TableBlock
from glmrel.reading.formats import bundled
from glmrel.reading.formats.clean import ORIGIN
from glmrel.reading.loader import load
from glmrel.spelling import spell

PREVIEW, PREVIEW_COLUMNS = 10, 6


def _clean(data: Data) -> pd.DataFrame:
    """The table that reads back as the same data. A last row with indicator 0 is the quiet time."""
    unit = f" ({data.unit})" if data.unit else ""
    covariates = data.covariates
    if not isinstance(data, FailureLog):
        rows = pd.DataFrame({f"length{unit}": data.exposure, "count": data.events.astype(int)})
    else:
        rows = pd.DataFrame({f"interval{unit}": data.recorded})
        if data.quiet:
            rows.loc[len(data)] = data.quiet
        if data.quiet or covariates is not None:
            rows["indicator"] = (rows.index < len(data)).astype(int)
    return rows if covariates is None else pd.concat([rows, covariates], axis=1)


def _for_csv(data: Data) -> pd.DataFrame:
    """The clean table, and last a column with the origin in its first row."""
    rows = _clean(data)
    if data.origin is None:
        return rows
    if rows.shape[1] == 1:
        rows["indicator"] = 1
    origin = [_iso(data.origin)] + [""] * (len(rows) - 1)
    rows.insert(rows.shape[1], ORIGIN, origin, allow_duplicates=True)
    return rows


def _record(data: Data) -> dict[str, Any]:
    if isinstance(data, FailureLog):
        values = {"intervals": data.intervals, "quiet": data.quiet}
    else:
        values = {"counts": data.events.astype(int), "lengths": data.exposure}
    covariates = data.covariates
    return {
        "kind": data.kind,
        **values,
        "unit": data.unit,
        "origin": _iso(data.origin),
        "covariates": {} if covariates is None else covariates.to_dict("list"),
    }


def _iso(date: pd.Timestamp | None) -> str | None:
    return None if date is None else date.isoformat()


def data_page(data: Data, account: bool = False) -> Page:
    """The observations; or with `account`, how they were read, and the first of them."""
    if account and data.account is not None:
        return _reading_page(data, data.account)
    table = TableBlock(_clean(data), measure="value")
    return Page([table], _record(data), _for_csv(data), data.notes, title=data.describe())


def account_tables(account: Account) -> list[TableBlock]:
    """The columns that were used, and what became of the rows."""
    columns = pd.DataFrame(account.columns.items(), columns=["column", "read as"])
    fates = [
        (account.kept, "kept"),
        *((n, f"left out: {why}") for why, n in account.left_out.items()),
    ]
    return [TableBlock(columns), TableBlock(pd.DataFrame(fates, columns=["rows", "were"]))]


def _state_sentence(is_open: int, closed: int, bugs: int) -> str:
    if not is_open + closed:
        return ""
    untold = bugs - is_open - closed
    rest = f"; of {untold:,} the export does not tell" * bool(untold)
    return f" Open at the end: {is_open:,} of {plural(bugs, 'bug')}{rest}."


def _reading_page(data: Data, account: Account) -> Page:
    rows, record, summary = _clean(data), _record(data), data.describe() + "."
    if account.events is not None:
        record |= {
            "events": account.events,
            "first": _iso(account.first),
            "last": _iso(account.last),
        }
        summary += f" The dates run from {account.first} to {account.last}." * bool(account.events)
    if (bugs := data._records) is not None:
        is_open, closed = bugs.export.state(*bugs.seen(bugs.failures, bugs.end))
        summary += _state_sentence(int(is_open.sum()), int(closed.sum()), len(closed))
        record |= {"open": is_open.sum() if (is_open | closed).any() else None}
    record |= {
        "release": data.release,
        "columns": account.columns,
        "rows": {"read": account.rows, "kept": account.kept, "left_out": account.left_out},
    }
    title = f"The first {PREVIEW} rows; {spell('format', 'csv')} gives all." * (len(rows) > PREVIEW)
    preview = TableBlock(rows.iloc[:PREVIEW, :PREVIEW_COLUMNS], title, measure="value")
    blocks: list[Block] = [summary, *account_tables(account), preview]
    return Page(blocks, record, _for_csv(data), data.notes)


def datasets_page() -> Page:
    logs = {name: load(bundled.path(name)) for name in bundled.index()}
    rows = pd.DataFrame(
        {
            "name": name,
            "failures": log.failures,
            "duration": observed_for(log),
            "unit": log.unit or bundled.index()[name].get("unit"),
            "source": bundled.index()[name]["source"],
        }
        for name, log in logs.items()
    )
    return Page([TableBlock(rows)], {"datasets": rows}, rows)


def models_page() -> Page:
    rows = registry.catalogue()
    names = [f"{m} ({also})" if also else m for m, also in rows[["model", "aliases"]].to_numpy()]
    shown = rows.assign(model=names)[["model", "data", "description", "options"]]
    return Page([TableBlock(shown)], {"models": rows}, rows)
