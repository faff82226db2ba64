"""From the bytes of a text file to UTF-8."""

import codecs
import re

from glmrel.errors import GlmrelError
from glmrel.reading.table import column_names

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1250", "mac_roman")
STRAY = re.compile("[\udc80-\udcff]")


def to_utf8(content: bytes, name: str) -> tuple[bytes, list[str]]:
    """The text in UTF-8 with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    if wide := _wide_encoding(content):
        content = content.decode(wide, errors="replace").encode()
    elif not content.isascii() and not _is_utf8(content):
        content, note = _from_legacy(content)
        notes.append(note)
    head = content[:4096]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 4 + len(head) / 20:
        raise GlmrelError(f"{name} is not text or a workbook. Save it as CSV, xlsx or JSON.")
    # One byte is found many times faster than three.
    if codecs.BOM_UTF8[:1] in content:
        content = content.replace(codecs.BOM_UTF8, b"")
    content = content.replace(b"\0", b"").removesuffix(b"\x1a")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), 1 << 20):
            decoder.decode(content[start : start + (1 << 20)])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _from_legacy(content: bytes) -> tuple[bytes, str]:
    foreign = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, foreign.start() if foreign else 0) + 1
    lines = content[start : start + 200_000].splitlines()
    sample = b"\n".join(line for line in lines[:-1] or lines if not line.isascii()) or lines[-1]
    text = sample.decode(errors="surrogateescape")
    if 2 * len(STRAY.findall(text)) <= len(re.findall(r"[^\x00-\x7f]", text)):
        text = STRAY.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"),
            content.decode(errors="surrogateescape"),
        )
        return text.encode(), "Read the few bytes that are not UTF-8 as cp1252."
    page = _code_page(sample)
    note = f"Read the text as {page}. If letters look wrong, save the file as UTF-8."
    return content.decode(page, errors="replace").encode(), note


def _code_page(sample: bytes) -> str:
    """A few words are too few for statistics, but a known column name settles the matter."""

    def known_names(page: str) -> int:
        cells = re.split(r"[,;\t\n|]", sample[:2000].decode(page, errors="replace"))
        return sum(
            not cell.isascii()
            and len(key := column_names.key(cell)) > 1
            and "\ufffd" not in cell
            and key in column_names.KNOWN
            for cell in cells
        )

    if known_names(best := max(CODE_PAGES, key=known_names)):
        return best
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.5 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return match.encoding if match else "cp1252"
