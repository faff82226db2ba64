"""Names of columns that are not all in the header: in a legend, or in a line above or below."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from glmrel.reading.table import column_names

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
NUMBERED = re.compile(
    rf"\b(?:(?:column|col|field)\.? ?#?(\d\d?)|(\d)(?:st|nd|rd|th) column|({'|'.join(ORDINALS)}) "
    r"column)\b(?: is\b| ?[:=).-]+)? *",
    re.IGNORECASE,
)
DEFINITION = re.compile(r"[#*\s]*(\w{1,3}(?:\(\w\))?) *(?:[:=]|- |is ) *(\D{4}.*)")
UNFINISHED = re.compile(r"\b(of|between|since|per|to|last|cumulative|cum\.?)$", re.IGNORECASE)
SEQUEL = re.compile(r"(of|in|between|since|per) [^\W\d]")


def stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """The names that two lines make together, if the upper is more than a title."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    if any(
        a
        and b
        and (
            column_names.key(f"{a} {b}") in column_names.KNOWN
            or UNFINISHED.search(a)
            or SEQUEL.match(b)
        )
        for a, b in pairs
    ):
        return [f"{a} {b}" for a, b in pairs]
    return None


def continues_header(row: Sequence[str]) -> bool:
    """Whether a row of words, where numbers are due, says more about the columns."""
    texts = [cell for cell in row if cell]
    # A value with a word beside it, such as `12 hours`, is an error to report.
    digits = any(c.isdigit() for cell in texts for c in cell)
    if digits and (len(row) == 1 or any(cell[0].isdigit() for cell in texts)):
        return False
    words = [word for cell in texts for word in column_names.words(cell)]
    return any(map(column_names.is_known, words)) or all(cell[0] in "([" for cell in texts)


def by_legend(lines: Sequence[str], header: Sequence[str]) -> dict[int, str]:
    """The names that a legend gives, as in `Column 2: failures` or `C(i) = failures so far`."""
    numbered, defined = {}, {}
    for line in lines:
        entries = list(NUMBERED.finditer(line := line[:500]))
        for entry, following in zip_longest(entries, entries[1:]):
            number = int(entry[1] or entry[2] or ORDINALS.index(entry[3].lower()) + 1)
            text = line[entry.end() : following.start() if following else None].strip(" ,;.")
            if text and 1 <= number <= len(header):
                numbered[number - 1] = text
        symbol, meaning = match.groups() if (match := DEFINITION.match(line)) else (None, "")
        if symbol and symbol in header and column_names.key(symbol) not in column_names.OWN_SYMBOLS:
            defined[header.index(symbol)] = f"{symbol} {meaning.strip(' ,;.')}"
    return defined | numbered
