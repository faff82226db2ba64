"""The warnings of the data, on the page of every result that rests on them."""

from collections.abc import Mapping
from dataclasses import replace

from glmrel.data import Data, Groups
from glmrel.presentation import words
from glmrel.presentation.page import Page, WarningBlock

# The attributes that lead from a result to its data.
SOURCES = ("data", "fit", "forecast", "groups", "comparisons")


def _warnings(result: object) -> list[str] | None:
    """None for a result that has no data, such as a plan."""
    if isinstance(result, Data):
        return list(result.warnings)
    if isinstance(result, Groups) and result.whole is not None:
        return list(result.whole.warnings)
    if isinstance(result, Mapping):
        return words.by_log({name: _warnings(part) or () for name, part in result.items()})
    sources = (getattr(result, name, None) for name in SOURCES)
    source = next((x for x in sources if x is not None and not callable(x)), None)
    return None if source is None else _warnings(source)


def with_warnings(page: Page, result: object) -> Page:
    """The page with the warnings just before its verdict, or else at its end."""
    if (found := _warnings(result)) is None:
        return page
    added = [block for block in map(WarningBlock, found) if block not in page.blocks]
    verdict, blocks = page.record.get("verdict"), list(page.blocks)
    at = next((k for k, x in enumerate(blocks) if isinstance(x, str) and x == verdict), len(blocks))
    blocks[at:at] = added
    listed = dict.fromkeys([*page.record.get("warnings", ()), *map(str, map(WarningBlock, found))])
    record = {**page.record, "warnings": list(listed)}
    return replace(page, blocks=blocks, record=record, warnings=found)
