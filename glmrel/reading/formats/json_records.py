"""JSON, JSON Lines and DataFrames: records, with their nesting flattened."""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from glmrel.errors import GlmrelError
from glmrel.reading import limits
from glmrel.reading.formats import partial
from glmrel.reading.formats.columns import Columns
from glmrel.reading.formats.workbook import cell_text
from glmrel.reading.table import column_names
from glmrel.reading.table.packed import Packed, Texts
from glmrel.reading.table.table import Table, listing

START = re.compile(
    rb'\s*(?://[^\n]*\s*|```\w*\s*)*(?=\{\s*["}]|\[\s*[\[{"\]]|\[[-+\d\s.,eE]*\]\s*$)'
)
BETWEEN = re.compile(r"(?:[\s,\x1e]+|```)*")
SPACE = re.compile(r"[ \t\n\r]*")
WINDOW = 1 << 20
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


def read_json(content: bytes, name: str) -> tuple[Table, list[partial.Page]]:
    """The records in one JSON document, or in several: lines, or the pages of a reply.

    Parsed JSON takes many times the memory of its text, so each record is packed as it comes.
    """
    columns, pages = Columns(name), []
    for document, alone in _Reader(content, name).documents():
        if alone and isinstance(document, dict) and (frame := _columns(document)) is not None:
            return from_frame(frame, name), []
        records = _records(document, name, alone)
        page = document[0] if isinstance(document, list) else document
        if isinstance(page, dict) and page is not (records or [None])[0]:
            pages.append(partial.of_reply(page, records))
        for record in records:
            columns.add(_flatten(record if isinstance(record, dict) else {"": record}))
    # A last page may be silent, but if all are then nothing is known.
    return _table(name, *columns.packed()), pages if any(map(any, pages)) else []


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """A DataFrame's columns, and its index if that has a name or holds dates."""
    index, aliases, notes = frame.index, {}, []
    if isinstance(index, pd.DatetimeIndex) and isinstance(index.freq, pd.offsets.Week):
        # pandas labels a week by its last day, but those who ask for Mondays want the first.
        side = "first" if index.freq.weekday in (0, None) else "last"
        if side == "last":
            first_weeks = index.tz_localize(None) - pd.Timedelta(weeks=abs(index.freq.n) - 1)
            frame = frame.set_axis(first_weeks.to_period(index.freq.base))
        notes.append(f"Took each date of the weekly index for the {side} day of its period.")
    if any(index.names) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        labels = [label or "date" for label in index.names]
        regular = getattr(index, "freq", None) is not None and index.is_unique
        if regular and frame.shape[1] == 1 and frame.dtypes.iloc[0].kind in "iuf":
            # Counts from `resample` keep a name such as "created", which would mean a row a bug.
            if column_names.key(str(labels[0])) in column_names.CREATED:
                aliases[column_names.fold(labels[0])], labels = "date", ["date"]
            if str(frame.columns[0]) in ("0", "size"):
                frame, aliases[str(frame.columns[0])] = frame.set_axis(["count"], axis=1), "count"
        frame = frame.reset_index(names=labels, allow_duplicates=True)
    limits.check_shape(name, *frame.shape)
    cells, booleans, periods = [], [], []
    for label, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
            periods.append(str(label).strip())
        elif pd.api.types.infer_dtype(column) == "boolean":
            booleans.append(str(label).strip())
        text = (
            column.astype(str)
            if column.dtype.kind == "M"
            else column.astype(object).map(_text, na_action="ignore")
        )
        cells.append(np.where(column.isna(), "", text.to_numpy(dtype=object)))
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    table = _table(name, ["" if unnamed else str(label) for label in frame.columns], cells)
    return replace(table, notes=notes, aliases=aliases, booleans=booleans, periods=periods)


def _table(name: str, keys: list[str], cells: Sequence[Texts | Packed]) -> Table:
    if not cells or not len(cells[0]):
        raise GlmrelError(f"{name} is empty: it has no rows of data.")
    header = [re.sub(r"^(fields\.)?(System\.)?", "", key.strip()) for key in keys]
    return Table(name, header, cells, np.arange(len(cells[0])) + 1)


class _Reader:
    """JSON values, one after another, from a window that moves over the text."""

    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name = content, name
        self.decoder = json.JSONDecoder(strict=False)
        self.utf8 = codecs.getincrementaldecoder("utf-8")()
        self.read = start.end() if (start := START.match(content)) else 0
        self.text, self.place = "", 0

    def documents(self) -> Iterator[tuple[object, bool]]:
        """Each document, and whether it is the only one. A list comes as lists of one item."""
        first = True
        while mark := self._skip(BETWEEN):
            if mark == "[":
                yield from (([item], False) for item in self._items())
            else:
                yield self._value(), first and not self._skip(BETWEEN)
            first = False

    def _items(self) -> Iterator[object]:
        self.place += 1
        mark = self._skip(SPACE)
        while mark != "]":
            self._skip(SPACE)
            yield self._value()
            if (mark := self._skip(SPACE)) == ",":
                self.place += 1
            elif mark != "]":
                raise self._invalid("Expecting ',' delimiter", self.place)
        self.place += 1

    def _value(self) -> object:
        while True:
            try:
                value, end = self.decoder.raw_decode(self.text, self.place)
            except json.JSONDecodeError as error:
                if not self._widen():
                    raise self._invalid(error.msg, error.pos) from None
            except RecursionError:
                raise _too_deep(self.name) from None
            except ValueError:
                raise GlmrelError(
                    f"{self.name} has a number too long to read. Remove it."
                ) from None
            else:
                # A number at the window's edge may go on past it.
                if end + 3 < len(self.text) or not self._widen():
                    self.place = end
                    return value

    def _skip(self, gap: re.Pattern[str]) -> str:
        """Pass over a gap, and give the next character; at the end, none."""
        while True:
            self.place = match.end() if (match := gap.match(self.text, self.place)) else self.place
            if self.place + 3 < len(self.text) or not self._widen():
                return self.text[self.place : self.place + 1]

    def _widen(self) -> bool:
        """Drop what has been read and take in more, if there is any."""
        if self.read >= len(self.content):
            return False
        rest = self.text[self.place :]
        piece = memoryview(self.content)[self.read : self.read + max(WINDOW, 8 * len(rest))]
        self.text, self.place = rest + self.utf8.decode(piece), 0
        self.read += len(piece)
        return True

    def _invalid(self, cause: str, place: int) -> GlmrelError:
        byte = self.read - len(self.utf8.getstate()[0]) - len(self.text[place:].encode())
        line = self.content.count(b"\n", 0, byte) + 1
        column = len(self.content[self.content.rfind(b"\n", 0, byte) + 1 : byte].decode()) + 1
        return GlmrelError(
            f"{self.name}, line {line}, column {column}: not valid JSON ({cause}). "
            "Correct it, or export the file again."
        )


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
        if key not in ("notes", "warnings", "covariates")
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
        if isinstance(value, str) and value.isascii():  # most are: this only saves time
            yield prefix + key, value.strip()
        elif not isinstance(value, dict):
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
