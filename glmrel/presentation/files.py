"""Writing an output file: checked before the work, and replaced whole or not at all."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path

from glmrel.errors import GlmrelError


def check_output(path: str | PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs."""
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or str(path).endswith(("/", os.sep)):
            raise GlmrelError(f"Cannot write {path}: it is a folder. Name a file.")
        if target.exists():
            if any(_is_file(source, target) for source in inputs):
                raise GlmrelError(f"Cannot write {path}: it is an input. Name another file.")
            if not os.access(target, os.W_OK):
                raise GlmrelError(f"Cannot write {path}: it is read-only. Name another file.")
        if not _is_device(Path(path)):
            tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise _refusal(path, error) from None


def write_whole(path: str | PathLike[str], content: bytes) -> None:
    """Put `content` in the file. If that fails, a file that was there stays as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".glmrel-{os.urandom(6).hex()}.tmp")
    try:
        if _is_device(Path(path)):
            Path(path).write_bytes(content)
            return
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_device(path: Path) -> bool:
    """Whether it is a pipe or the like, which is written to and never replaced."""
    return path.exists() and not path.is_file()


def _is_file(source: object, target: Path) -> bool:
    if not isinstance(source, str | PathLike):
        return False
    try:
        found = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
    except (AttributeError, OSError, ValueError):  # A closed standard input is None.
        return False
    return os.path.samestat(found, target.stat())


def _refusal(path: object, error: OSError) -> GlmrelError:
    return GlmrelError(
        f"Cannot write {path}: {error.strerror}. Name a file in a folder that exists, "
        "and in which you may write."
    )
