"""Signs that an export holds only some of the items."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from glmrel.reading.table import column_names
from glmrel.reading.table.date_spellings import is_date
from glmrel.reading.table.table import Table

# The defaults of issues_export_limit, jira.search.views.default.max and max_search_results.
CAPS = {500: "Redmine", 1000: "Jira", 10_000: "Bugzilla"}
# GitLab stops at the first row past 15 MiB, or in older versions 15 MB.
GITLAB_BYTES = range(15_000_000, 16 << 20)
REMEDY = "If items are missing, export them in parts and join those end to end."


class Page(NamedTuple):
    """What one page of a reply says: how many items there are, and whether it is the last."""

    total: int | None = None
    more: bool = False
    last: bool = False


def of_reply(reply: dict[str, Any], records: Sequence[object]) -> Page:
    """Read the fields that stand beside a reply's list of records, or in its `pageInfo`."""
    holder = _holder(reply, records) or reply
    info = holder.get("pageInfo")
    fields = reply | holder | (info if isinstance(info, dict) else {})
    totals = map(fields.get, ("total", "total_count", "totalCount", "total_matches"))
    flags = [fields.get("hasNextPage"), fields.get("more")]
    more = True in flags or fields.get("isLast") is False or bool(fields.get("nextPageToken"))
    last = False in flags or fields.get("isLast") is True
    return Page(next((x for x in totals if isinstance(x, int)), None), more, last)


def _holder(item: dict[str, Any], records: Sequence[object]) -> dict[str, Any] | None:
    """The object that has the list. Lists inside the records, such as labels, have pages too."""
    level = [item]
    while level and records:
        for holder in level:
            if any(isinstance(x, list) and x and x[0] is records[0] for x in holder.values()):
                return holder
        level = [x for holder in level for x in holder.values() if isinstance(x, dict)]
    return None


def unfetched(pages: Sequence[Page], rows: int) -> list[str]:
    """A note if the pages, which may be in any order, say that there are others."""
    if (total := pages[0].total or 0) > rows:
        return [f"The file holds {rows:,} of {total:,} items. Fetch the other pages."]
    if all(page.more for page in pages):
        return [f"The file holds {rows:,} items, and says that more follow. Fetch the other pages."]
    return []


def at_a_cap(table: Table, size: int) -> list[str]:
    """A note if a list of items ends just where a tracker would cut it short."""
    if size in GITLAB_BYTES and "Created At (UTC)" in table.header:
        return [f"The file is just past 15 MB, where GitLab cuts an export short. {REMEDY}"]
    if len(table) in CAPS and (
        table.named(column_names.CREATED)
        or (table.named(column_names.ID) and any(table.holds(c, is_date) for c in table.columns))
    ):
        return [
            f"The file has exactly {len(table):,} rows, where trackers such as {CAPS[len(table)]} "
            f"cut an export short. {REMEDY}"
        ]
    return []
