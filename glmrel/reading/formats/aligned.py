"""Text whose columns are aligned with spaces, or with spaces and tabs, as in a printed table."""

import re
from collections import Counter

from glmrel.reading.formats.find_table import HEAD, filled, is_value
from glmrel.reading.table import column_names
from glmrel.reading.table.number_column import FORMS
from glmrel.reading.table.table import is_missing, is_number

# A space before a time of day is inside a cell.
SPACES = re.compile(rb"(?<=\S)[ \t]+(?![ \t]|\d\d?:\d\d|[AP]M\b|$)", re.MULTILINE)
# Ways to cut a line of names: at every space; not before a unit; only at wide spaces.
NAMES = (
    re.compile(r'"[^"]*"|\([^()]*\)(?!\S)|\S+'),
    re.compile(r"\S+(?: in \w+| [(\[][^()\[\]]*[)\]])?"),
    re.compile(r"\S+(?: \S+)*"),
)


def tabs_only_align(text: str) -> bool:
    """Whether rows of numbers are regular when cut at all white space, but not at tabs alone."""
    lines = [line.rstrip() for line in text.split("\n", HEAD)[:HEAD] if filled([line.strip()])]
    rows = [line for line in lines if all(is_number(x) or is_missing(x) for x in line.split())]
    if len(rows) < 2 or any(line not in rows for line in lines[lines.index(rows[0]) : -2]):
        return False
    widths = {len(line.split()) for line in rows}
    cells = [cell.strip() for line in rows for cell in line.split("\t")]
    # A space may also stand between thousands.
    parted = sum(" " in x and not any(f.fullmatch(x) for f in FORMS.values()) for x in cells)
    if len(widths) > 1 or min(widths) == 1:
        return 2 * parted > len(rows)
    above = "".join(lines[: lines.index(rows[0])][-1:])
    names = filled(above.split("\t"))
    if parted or ("\t" not in above and _is_header(above.strip(), min(widths))):
        return True
    uneven = len({line.count("\t") for line in [*rows, above] if "\t" in line}) > 1
    return uneven and "" in cells and len(names) <= min(widths)


def _is_header(text: str, width: int) -> bool:
    names = NAMES[-1].findall(text)
    return len(names) == width and any(map(column_names.is_known, names))


def with_tabs(content: bytes) -> bytes:
    """Put one tab between columns. Names may have a space inside, and titles are left whole."""
    lines = content.split(b"\n", HEAD)
    rows = [[cell.decode() for cell in SPACES.split(line.strip())] for line in lines[:HEAD]]
    valued = [row for row in rows if 2 * sum(map(is_value, row)) >= len(row)]
    if 2 * len(valued) < sum(is_value(row[0]) or is_value(row[-1]) for row in rows):
        valued = [row for row in rows if row[0]]
    width = Counter(map(len, (valued or rows)[::-1])).most_common(1)[0][0]

    labelled = 2 * sum(not is_value(row[0]) for row in valued) >= len(valued)
    numeric = all(all(map(is_value, row)) for row in valued[-5:-1])

    def is_data(row: list[str]) -> bool:
        values = sum(map(is_value, row))
        if is_value(row[0]):
            return len(row) <= width or 3 * values > len(row) or not numeric
        return is_value(row[-1]) and labelled and (len(row) == width or 2 * values > len(row))

    start = next((place for place, row in enumerate(rows) if is_data(row)), len(rows))
    top = [line.decode() for line in lines[:start]]
    if start < len(rows):
        # The last of several blocks may be short, and then the first rows are the widest.
        widths = [width, len(rows[start])] if all(map(is_value, rows[start])) else [width]
        top = _names(top, lines[start].decode(), widths)
    body = re.sub(rb"(?m)^[ \t]+|[ \t]+$", b"", b"\n".join(lines[start:]))
    if labelled and width > len(valued) and len(lines) < HEAD:
        # In a table that runs from left to right, the words that begin a row are one name.
        body = re.sub(rb"(?m)^[^\d\n]+(?=\s[\d-])", lambda m: b"\0".join(m[0].split()), body)
    body = SPACES.sub(b"\t", body)
    return b"\n".join([*(line.encode() for line in top), body.replace(b"\0", b" ")])


def _names(top: list[str], first_row: str, widths: list[int]) -> list[str]:
    """The lines above the data, with tabs in those that name the columns."""
    texts = [line.strip().removeprefix("# ") for line in top]
    result = [text.replace("\t", " ") for text in texts]
    places = [place for place, text in enumerate(texts) if filled([text])]
    # Wide spaces show the header best: a title or a unit may have a word for each column.
    spaced = [
        p for p in places[-3:] if len(cut := NAMES[-1].findall(texts[p])) in widths and cut[1:]
    ]
    below: list[int] = []
    for place in reversed(places):
        cuts = [pattern.findall(texts[place]) for pattern in NAMES]
        fits = [
            cut
            for cut in (cuts[::-1] if cuts[-1][1:] else cuts)
            if len(cut) in widths or (cut[0][0] == '"' and len(cut) == widths[0] - 1)
        ]
        if fits and not cuts[-1][1:]:
            known = all(map(column_names.is_known, fits[0]))
            if spaced or (below and not known) or any(map(is_value, fits[0])):
                fits = []
        if not fits:
            below.append(place)
            continue
        result[place] = "\t".join(fits[0])
        for other in below if len(below) < 3 else ():
            if not re.search(r"[:=]", top[other]) and not any(
                map(is_value, NAMES[-1].findall(top[other]))
            ):
                result[other] = _under_columns(top[other], first_row)
        below = []
    return result


def _under_columns(line: str, first_row: str) -> str:
    """A line that names only some of the columns: each phrase goes to the nearest one."""
    middles = [sum(cell.span()) for cell in re.finditer(r"\S+", first_row.expandtabs())]
    cells = [""] * len(middles)
    for phrase in NAMES[-1].finditer(line.expandtabs()):
        distances = [abs(middle - sum(phrase.span())) for middle in middles]
        cells[distances.index(min(distances))] += f" {phrase[0]}"
    return "\t".join(cell.strip() for cell in cells)
