"""JSON, JSON Lines and DataFrames: records, with their nesting flattened."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from glmrel.errors import GlmrelError
from glmrel.reading import limits
from glmrel.reading.formats.workbook import cell_text
from glmrel.reading.table import column_names
from glmrel.reading.table.packed import Texts
from glmrel.reading.table.table import Table, listing

START = re.compile(
    rb'\s*(?://[^\n]*\s*|```\w*\s*)*(?=\{\s*["}]|\[\s*[\[{"\]]|\[[-+\d\s.,eE]*\]\s*$)'
)
BETWEEN = re.compile(r"(?:[\s,\x1e]+|```)*")
# Where services put the list of items in a reply, and an item's own fields.
LISTS = (
    "issues",
    "incidents",
    "bugs",
    "workItems",
    "items",
    "value",
    "values",
    "nodes",
    "edges",
    "records",
    "results",
    "result",
    "data",
)
WRAPPERS = ("fields", "node", "attributes")
# What stands for an object: a label's name, a user's login.
NAMES = ("name", "title", "displayName", "login", "value", "summary", "nodes", "edges", "node")
DEEPEST = 8


def read_json(content: bytes, name: str) -> Table:
    """The records in one JSON document, or in several: lines, or the pages of a reply."""
    documents = list(_documents(content, name))
    notes = []
    alone = len(documents) == 1
    if alone and isinstance(documents[0], dict) and (frame := _columns(documents[0])) is not None:
        return from_frame(frame, name)
    records = [item for d in documents for item in _records(d, name, alone)]
    first = documents[0] if isinstance(documents[0], dict) else {}
    total = first.get("total", first.get("total_count"))
    if first is not (records or [None])[0] and isinstance(total, int) and total > len(records):
        notes.append(f"The file holds {len(records):,} of {total:,} items. Fetch the other pages.")
    found: dict[str, Texts] = {}
    for place, record in enumerate(records):
        for key, text in _flatten(record if isinstance(record, dict) else {"": record}):
            if key not in found:
                limits.check_shape(name, len(records), len(found) + 1)
                found[key] = np.full(len(records), "", dtype=object)
            found[key][place] = text
    return _table(name, list(found), list(found.values())).noting(notes)


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """A DataFrame's columns, and its index if that has a name or holds dates."""
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        labels = [label or "date" for label in frame.index.names]
        frame = frame.reset_index(names=labels, allow_duplicates=True)
    limits.check_shape(name, *frame.shape)
    cells = []
    for _, column in frame.items():
        text = (
            column.astype(str)
            if column.dtype.kind == "M"
            else column.astype(object).map(_text, na_action="ignore")
        )
        cells.append(np.where(column.isna(), "", text.to_numpy(dtype=object)))
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    return _table(name, ["" if unnamed else str(label) for label in frame.columns], cells)


def _table(name: str, keys: list[str], cells: list[Texts]) -> Table:
    if not cells or not len(cells[0]):
        raise GlmrelError(f"{name} is empty: it has no rows of data.")
    header = [re.sub(r"^(fields\.)?(System\.)?", "", key.strip()) for key in keys]
    return Table(name, header, cells, np.arange(len(cells[0])) + 1)


def _documents(content: bytes, name: str) -> Iterator[object]:
    start = START.match(content)
    text, decoder = content.decode(), json.JSONDecoder(strict=False)
    place = len(content[: start.end()].decode()) if start else 0
    while place < len(text):
        try:
            document, place = decoder.raw_decode(text, place)
        except json.JSONDecodeError as error:
            raise GlmrelError(
                f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
                "Correct it, or export the file again."
            ) from None
        except RecursionError:
            raise _too_deep(name) from None
        except ValueError:
            raise GlmrelError(f"{name} has a number too long to read. Remove it.") from None
        yield document
        place = gap.end() if (gap := BETWEEN.match(text, place)) else place


def _too_deep(name: str) -> GlmrelError:
    return GlmrelError(f"{name} is nested too deeply. Give a list of records, one for each item.")


def _columns(document: dict[str, Any]) -> pd.DataFrame | None:
    """A document that is a list for each column, as `glmrel show` and pandas write."""
    if {"columns", "data"} <= document.keys() and isinstance(document["data"], list):
        width = len(document["columns"]) if isinstance(document["columns"], list) else -1
        if all(isinstance(row, list) and len(row) == width for row in document["data"]):
            return pd.DataFrame(document["data"], columns=list(map(str, document["columns"])))
    lists = {
        key: list(value.values()) if isinstance(value, dict) else value
        for key, value in document.items()
        if key not in ("notes", "covariates")
        and value
        and (
            isinstance(value, list) or (isinstance(value, dict) and all(map(str.isdecimal, value)))
        )
    }
    if len({len(value) for value in lists.values()}) != 1 or _is_record(document):
        return None
    if any(isinstance(item, dict | list) for value in lists.values() for item in value):
        return None
    if list(lists) == ["intervals"] and document.get("quiet"):
        intervals = lists["intervals"]
        lists = {
            "interval": [*intervals, document["quiet"]],
            "indicator": [1] * len(intervals) + [0],
        }
    return pd.DataFrame(lists, dtype=object)


def _is_record(item: dict[str, object]) -> bool:
    return "fields" in item or any(
        isinstance(value, str) and column_names.key(key) in column_names.CREATED
        for key, value in item.items()
    )


def _records(item: object, name: str, alone: bool, depth: int = 0) -> list[object]:
    """The records in a document. One of many documents is a record unless it is clearly a page."""
    if depth > DEEPEST:
        raise _too_deep(name)
    if isinstance(item, list):
        if all(
            isinstance(part, list) and not any(isinstance(x, dict | list) for x in part)
            for part in item
        ):
            return [{f"column {k}": x for k, x in enumerate(part, 1)} for part in item if part]
        return [record for part in item for record in _records(part, name, False, depth + 1)]
    if not isinstance(item, dict):
        return [item]
    for key in LISTS:
        part = item.get(key)
        listed = isinstance(part, list) and all(isinstance(x, dict) for x in part[:1])
        if listed and (alone or not _is_record(item)):
            return item[key]
    if not (alone or "data" in item) or _is_record(item):
        return [item]
    if item and all(
        re.search(r"\d", key) and isinstance(x, dict) and _is_record(x) for key, x in item.items()
    ):
        return list(item.values())  # each under its id
    parts = {
        key: found
        for key, part in item.items()
        if isinstance(part, dict | list)
        and (found := _records(part, name, True, depth + 1))
        and found[0] is not part
        and isinstance(found[0], dict)
    }
    if len(parts) > 1:
        raise GlmrelError(
            f"{name} has several lists: {listing(parts)}. Save the one of failures alone."
        )
    return next(iter(parts.values()), [item])


def _flatten(
    record: dict[str, object], prefix: str = "", depth: int = 0
) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if not isinstance(value, dict):
            yield prefix + key, _text(value)
        elif depth < 2 and not prefix and key in WRAPPERS:
            yield from _flatten(value, "", depth + 1)
        else:
            yield prefix + key, _text(value)
            if prefix.count(".") < 2:
                yield from _flatten(value, f"{prefix}{key}.", depth + 1)


def _text(value: object, depth: int = 0) -> str:
    if value is None or depth > DEEPEST:
        return ""
    if isinstance(value, dict):
        return next((_text(value[key], depth + 1) for key in NAMES if key in value), "{...}")
    if isinstance(value, list | tuple | set | np.ndarray):
        return "; ".join(_text(item, depth + 1) for item in value)
    text = cell_text(value)
    # JSON can spell half a character, which nothing can print.
    return text if text.isascii() else text.encode(errors="replace").decode()
