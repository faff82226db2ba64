"""Tables in HTML, as in Jira's export for Excel; and the XML of Jira and of Bugzilla.

No entity is expanded, and nothing is fetched: not even the DTD that Bugzilla's files name.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from glmrel.errors import GlmrelError, plural
from glmrel.reading import limits
from glmrel.reading.formats import find_table, partial
from glmrel.reading.formats.columns import Columns
from glmrel.reading.table.column_names import fold
from glmrel.reading.table.table import Table

# A browser puts a sentence above XML that is copied from its window.
START = re.compile(
    rb"\s*(?:This XML file [^<]{0,200})?"
    rb"(?=<(?:\?xml|!--|!doctype|(?:html|head|meta|body|style|div|table|rss|bugzilla)[\s>]))",
    re.IGNORECASE,
)
ROOT = re.compile(rb"(?:[^<]++|<!--.*?-->|<[?!])*+<([\w:]*)", re.DOTALL)
HTML_ROOTS = (b"html", b"head", b"meta", b"body", b"style", b"div", b"table", b"title")
# Where exports were joined end to end.
JOINT = re.compile(rb"</(?:rss|bugzilla|html)>\s*(?=<(?:\?xml|!--|!doctype|rss|bugz|html))", re.I)
# Trackers pass on the control characters in pasted logs, which XML forbids.
CONTROLS = bytes(set(range(32)) - set(b"\t\n"))
CONTROL_CODES = re.compile(
    rb"&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));", re.I
)

# The columns of a tracker's CSV export, each with its names in the XML and the HTML.
JIRA = {
    "Issue key": "key issuekey",
    "Issue Type": "type issuetype",
    "Summary": "summary",
    "Project name": "project",
    "Status": "status",
    "Status Category": "statusCategory",
    "Priority": "priority",
    "Resolution": "resolution",
    "Assignee": "assignee",
    "Reporter": "reporter",
    "Created": "created",
    "Updated": "updated",
    "Resolved": "resolved resolutiondate",
    "Due Date": "due duedate",
    "Affects Version/s": "version versions",
    "Fix Version/s": "fixVersion fixVersions",
    "Component/s": "component components",
    "Labels": "labels",
}
BUGZILLA = {
    "Bug ID": "bug_id",
    "Type": "bug_type",
    "Summary": "short_desc",
    "Product": "product",
    "Component": "component",
    "Status": "bug_status",
    "Resolution": "resolution",
    "Priority": "priority",
    "Severity": "bug_severity",
    "Assignee": "assigned_to",
    "Opened": "creation_ts",
    "Changed": "delta_ts",
    "Resolved": "cf_last_resolved cf_last_closed",
    "Version": "version",
    "Target Milestone": "target_milestone",
    "Hardware": "rep_platform",
    "OS": "op_sys",
    "Keywords": "keywords",
    "Whiteboard": "status_whiteboard",
}
JIRA_TITLES, BUGZILLA_TITLES = (
    {tag: title for title, tags in names.items() for tag in tags.split()}
    for names in (JIRA, BUGZILLA)
)
# For each root: the element of one item, and the titles of its fields.
TRACKERS = {"rss": ("item", JIRA_TITLES), "bugzilla": ("bug", BUGZILLA_TITLES)}


def read_markup(content: bytes, name: str) -> tuple[Table, list[partial.Page]]:
    """The table in UTF-8 text that begins with markup, and what it says of other pages."""
    start = match.end() if (match := START.match(content)) else 0
    root = match[1].lower() if (match := ROOT.match(content, start)) else b""
    if root in HTML_ROOTS or content[start : start + 14].lower() == b"<!doctype html":
        return _read_html(content, name), []
    return _read_xml(content, start, name)


def _documents(content: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Each export in a file, with the place at which it begins."""
    cuts = [start, *(joint.end() for joint in JOINT.finditer(content)), len(content)]
    for begin, end in pairwise(cuts):
        yield begin, content[begin:end].translate(None, CONTROLS)


def _read_xml(content: bytes, start: int, name: str) -> tuple[Table, list[partial.Page]]:
    from lxml import etree

    columns, pages = Columns(name), []
    aliases: dict[str, str] = {}
    for begin, document in _documents(content, start):
        events = etree.iterparse(
            io.BytesIO(CONTROL_CODES.sub(b"", document)),
            ("start", "end"),
            encoding="utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            huge_tree=True,  # Bugzilla includes attachments, each as one text
            remove_comments=True,
            remove_pis=True,
        )
        try:
            item, titles = _tracker(next(events)[1], name)
            for event, element in events:
                if event == "end" and element.tag == item:
                    columns.add(_fields(element, titles, aliases).items())
                    element.clear()
                elif element.tag == "issue" and re.fullmatch(r"\d{1,9}", element.get("total", "")):
                    pages.append(partial.Page(int(element.get("total"))))
        except etree.XMLSyntaxError as error:
            line = content.count(b"\n", 0, begin) + max(1, error.lineno or 1)
            cause = re.sub(r"\s*, line \d+, column \d+$", "", error.msg or "")
            raise GlmrelError(
                f"{name}, line {line}: not valid XML ({cause[:100]!r}). Export the file again."
            ) from None
    header, cells = columns.packed()
    if not header:
        raise GlmrelError(f"{name} is empty: it has no rows of data.")
    return Table(name, header, cells, np.arange(columns.rows) + 1, aliases=aliases), pages


def _tracker(root: Any, name: str) -> tuple[str, dict[str, str]]:
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and dtd.entities():
        raise GlmrelError(f"{name} declares XML entities, which are not read. Export it as CSV.")
    if root.tag not in TRACKERS:
        raise GlmrelError(
            f"{name} is XML, but not that of Jira or Bugzilla. Export it as CSV, or save it again "
            "as xlsx."
        )
    return TRACKERS[root.tag]


def _fields(item: Any, titles: dict[str, str], aliases: dict[str, str]) -> dict[str, str]:
    """An item's own fields. Comments and attachments have dates and types too, and are left."""
    found: dict[str, list[str]] = {}

    def add(alias: str, title: str, texts: list[str | None]) -> None:
        found.setdefault(title, []).extend(text.strip() for text in texts if text)
        if alias != title:
            aliases.setdefault(fold(alias), title)

    for child in item.iterchildren("{}*"):
        tag = child.tag
        if tag == "customfields":
            for field in child.iterchildren("customfield"):
                label = field.findtext("customfieldname", "").strip()
                values = field.iterfind("customfieldvalues/*")
                add(label, f"Custom field ({label})", [value.text for value in values])
        elif tag == "labels":
            add(tag, "Labels", [label.text for label in child.iterchildren("label")])
        elif tag == "resolution" and child.get("id") == "-1":  # Unresolved, in any language
            add(tag, "Resolution", [])
        elif tag == "statusCategory":
            add(tag, titles.get(tag, tag), [child.get("key")])
        elif not len(child):
            add(tag, titles.get(tag, tag), [child.text])
    # A custom field may have the name of a standard one, which then keeps it.
    for title in found:
        aliases[fold(title)] = title
    return {title: "; ".join(texts) for title, texts in found.items()}


class _Grid:
    """One HTML table, as it is read."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.width = 0
        self.cell: list[str] | None = None
        self.spans = (1, 1)
        # By column: Jira's name for the field; and a cell that reaches down, with its last row.
        self.fields: dict[int, str] = {}
        self.reaching: dict[int, tuple[str, int]] = {}

    def fill(self) -> None:
        """Continue the row with the cells that reach into it from above."""
        row = self.rows[-1]
        while (above := self.reaching.get(len(row))) and above[1] >= len(self.rows):
            row.append(above[0])

    def end_cell(self) -> None:
        if self.cell is None:
            return
        row, (across, down) = self.rows[-1], self.spans
        text = " ".join("".join(self.cell).split())
        for part in [text] + [""] * (across - 1):
            if down > 1:
                self.reaching[len(row)] = part, len(self.rows) + down - 1
            row.append(part)
        self.fill()
        self.cell, self.width = None, max(self.width, len(row))


class _Tables:
    """What lxml's HTML parser reports to. A table inside a cell is a table of its own."""

    def __init__(self, name: str) -> None:
        self.name, self.hidden, self.cells = name, False, 0
        self.open: list[_Grid] = []
        self.all: list[_Grid] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.hidden = tag in ("script", "style")
        if tag == "table":
            self.open.append(_Grid())
            self.all.append(self.open[-1])
        elif self.open and tag in ("tr", "td", "th"):
            grid = self.open[-1]
            grid.end_cell()
            if tag == "tr" or not grid.rows:
                grid.rows.append([])
                grid.fill()
                self.cells += grid.width
            if tag != "tr":
                across, down = (_span(attributes.get(key, "")) for key in ("colspan", "rowspan"))
                grid.cell, grid.spans = [], (across, down)
                self.cells += across - 1
                if tag == "th" and (field := _field(attributes)):
                    grid.fields[len(grid.rows[-1])] = field
            limits.check_shape(self.name, len(grid.rows), grid.width)
            limits.check_cells(self.name, self.cells)
        elif tag in ("br", "p", "div", "li"):
            self.data(" ")

    def end(self, tag: str) -> None:
        self.hidden = False
        if self.open and tag in ("table", "tr", "td", "th"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def data(self, text: str) -> None:
        if self.open and not self.hidden and (cell := self.open[-1].cell) is not None:
            cell.append(text)

    def close(self) -> None:
        self.open.clear()


def _span(text: str) -> int:
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,2}", text) else 1


def _field(attributes: dict[str, str]) -> str | None:
    older = re.search(r"headerrow-(\w+)", attributes.get("class", ""))
    return attributes.get("data-id") or (older[1] if older else None)


def _read_html(content: bytes, name: str) -> Table:
    """Jira's table of issues, or else the largest; with any others that have the same header."""
    from lxml import etree

    tables = _Tables(name)
    for _, document in _documents(content):
        parser = etree.HTMLParser(target=tables, encoding="utf-8", no_network=True, huge_tree=True)
        etree.fromstring(document, parser)
        # The parser closes whatever is open, so it would pass half a file for a whole one.
        lower = document.lower()
        if lower.rfind(b"<tr") > lower.rfind(b"</table") or parser.error_log.filter_from_fatals():
            raise GlmrelError(f"{name} is HTML that is cut short or damaged. Export it again.")
    grids = [grid for grid in tables.all if grid.width]
    if not grids:
        raise GlmrelError(f"{name} is HTML with no table in it. Export the items as CSV.")
    main = max(
        grids, key=lambda g: (bool(g.fields), sum(len(find_table.filled(r)) for r in g.rows))
    )
    parts = [grid for grid in grids if grid.rows[0] == main.rows[0]]
    if any(g.fields and g.rows[0] != main.rows[0] for g in grids):
        raise GlmrelError(f"{name} joins exports with different columns. Export them as CSV.")
    rows = [row for grid in parts for row in grid.rows]
    width = max(grid.width for grid in parts)
    limits.check_shape(name, len(rows), width)
    for row in rows:
        row += [""] * (width - len(row))
    head = rows[: find_table.HEAD]
    place = find_table.find_header(head)
    cells = np.array(rows, dtype=object)[place[1] :]
    table = find_table.assemble(name, head, place, list(cells.T))
    others = [g for g in grids if g.rows[0] != main.rows[0] and g.width > 1 and len(g.rows) > 2]
    if others and not main.fields:
        table = table.noting([f"Read the largest table, and left {plural(len(others), 'other')}."])
    return _in_english(table, main.fields)


def _in_english(table: Table, fields: dict[int, str]) -> Table:
    """Jira marks its columns alike in every language. Their own names still work in options."""
    header, aliases = list(table.header), {}
    for column, field in fields.items():
        if field in JIRA_TITLES and column < len(header):
            aliases[fold(header[column])] = header[column] = JIRA_TITLES[field]
    return replace(table, header=header, aliases=aliases)
