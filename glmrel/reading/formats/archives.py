"""Compressed files, and archives that hold one table."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any

from glmrel.errors import GlmrelError
from glmrel.reading import limits
from glmrel.reading.table.table import listing

STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
}
STEP = 1 << 20
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
OTHERS = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd")
WORKBOOK_PART = re.compile(r"xl/|(\[Content_Types]\.xml|content\.xml|mimetype)$")
# Hidden files, and those that a spreadsheet program or a file manager leaves behind.
CLUTTER = re.compile(r"\.|~\$|(thumbs\.db|desktop\.ini|__MACOSX)$", re.IGNORECASE)
NO_TABLE = re.compile(r"(readme|licen[cs]e|copying)(\.\w+)?|.*\.(pdf|png|jpe?g|docx?)", re.I)


def unpack(content: bytes, name: str) -> tuple[bytes, str, list[str]]:
    """What a file holds under its packing, if it has any; its name in messages; and notes."""
    notes: list[str] = []
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        try:
            inner = _inner(content, name, notes)
        except GlmrelError:
            raise
        except Exception as error:  # damage surfaces from these modules as almost any error
            raise damaged(name, error) from None
        if inner is None:
            return content, name, notes
        content, name = inner
    raise GlmrelError(f"{name} is packed more than {limits.ARCHIVE_DEPTH} times over. Unpack it.")


def damaged(name: str, cause: object) -> GlmrelError:
    """The error for a packed file that cannot be opened."""
    return GlmrelError(
        f"{name} cannot be opened as a workbook or an archive ({str(cause)[:100] or 'cut short'}). "
        "If it is damaged, copy or export it again; if it has a password, save it without one."
    )


def _inner(content: bytes, name: str, notes: list[str]) -> tuple[bytes, str] | None:
    for signature, opener in STREAMS.items():
        if re.match(signature, content):
            return _read(opener(io.BytesIO(content)), name), name
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            path = _choose([member.name for member in tar if member.isfile()], name, notes)
            return _read(tar.extractfile(path), name), _label(name, path)
    if content.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            paths = [path for path in archive.namelist() if not path.endswith(("/", "\\"))]
            if any(map(WORKBOOK_PART.match, paths)):
                return None
            member = archive.getinfo(_choose(paths, name, notes))
            limits.check_size(f"{name}, unpacked,", member.file_size)
            stream: Any = archive.open(member)
            # zipfile bounds the output only of deflate, and 64 bytes of bzip2 can hold 90 MB.
            bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            stream.MIN_READ_SIZE = step = STEP if bounded else 64
            return _read(stream, name, step), _label(name, member.filename)
    if OTHERS.match(content):
        raise GlmrelError(f"{name} is packed, but not as gz, xz, bz2, tar or zip. Unpack it.")
    return None


def _choose(paths: Sequence[str], name: str, notes: list[str]) -> str:
    """The one file of an archive that may be a table."""
    parts = {path: PurePosixPath(path.replace("\\", "/")).parts for path in paths}
    files = [path for path in paths if parts[path] and not any(map(CLUTTER.match, parts[path]))]
    found = [path for path in files if not NO_TABLE.fullmatch(parts[path][-1])]
    if not found:
        raise GlmrelError(f"{name} holds no table. Give an archive with one export in it.")
    if len(found) > 1:
        raise GlmrelError(
            f"{name} holds several files: {listing(map(repr, found))}. Unpack it, and name one of "
            "them or their folder."
        )
    if len(files) > 1:
        notes.append(f"Read {found[0]!r}, the only table among the archive's {len(files)} files.")
    return found[0]


def _label(name: str, path: str) -> str:
    return f"{name}[{''.join(filter(str.isprintable, PurePosixPath(path).name))}]"


def _read(stream: Any, name: str, step: int = STEP) -> bytes:
    """Unpack a piece at a time, since the size that a file declares need not be true."""
    unpacked = io.BytesIO()
    with stream:
        while piece := stream.read(step):
            unpacked.write(piece)
            limits.check_size(f"{name}, unpacked,", unpacked.tell())
    return unpacked.getvalue()
