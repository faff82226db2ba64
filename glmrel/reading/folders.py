"""Reading many files, or folders of them, as separate logs."""

import re
from collections import Counter
from collections.abc import Iterable
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from glmrel.data import Groups
from glmrel.data.groups import distinct_names
from glmrel.errors import GlmrelError, one_line, plural
from glmrel.parallel import Progress
from glmrel.reading.formats.detect import bundled_name
from glmrel.reading.loader import read
from glmrel.reading.options import Options

# Hidden files, and those that a spreadsheet program or a file manager leaves behind.
CLUTTER = re.compile(r"\.|~\$|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)

Name = str | PathLike[str]


def load_many(
    sources: Name | Iterable[Name], *, progress: Progress = None, **options: Any
) -> Groups:
    """Read files, bundled logs and the files in folders, and return a mapping of logs by name.

    The options are those of `load`, but for `by`. A file that cannot be read has its reason in
    the result's `errors`; only if none can be read is that an error.
    """
    if "by" in options:
        raise GlmrelError("`by` splits one file. Give it to `load`.")
    Options.of(options)
    files: list[str] = []
    notes: list[str] = []
    errors: dict[str, str] = {}
    for given in [sources] if isinstance(sources, str | PathLike) else sources:
        source = fspath(given)
        try:
            files += _listed(source, notes) if is_folder(source) else [source]
        except GlmrelError as error:
            errors[source] = str(error)
    if not files and not errors:
        raise GlmrelError("The list of files is empty. Name one, or a folder.")
    logs = {}
    for done, (name, file) in enumerate(zip(_names(files), files, strict=True), 1):
        try:
            logs[name] = read(file, **options).data
        except GlmrelError as error:
            # The reason may quote a file that is no text at all.
            errors[name] = one_line(str(error))
        if progress is not None:
            progress(done, len(files))
    if not logs:
        none = f"None of the {len(files):,} files can be read. " if files[1:] else ""
        raise GlmrelError(none + next(iter(errors.values())))
    return Groups(logs, errors=errors, notes=tuple(notes))


def is_folder(source: str) -> bool:
    """Whether a source names a folder."""
    try:
        return source not in ("", "-") and not bundled_name(source) and _path(source).is_dir()
    except (OSError, RuntimeError):
        return False


def _path(source: str) -> Path:
    return Path(source).expanduser()


def _listed(folder: str, notes: list[str]) -> list[str]:
    """A folder's own files, with log2 before log10."""
    try:
        paths = [path for path in _path(folder).iterdir() if not CLUTTER.match(path.name)]
    except OSError as error:
        raise GlmrelError(f"Cannot list {folder}: {error.strerror}.") from None
    files = [str(path) for path in paths if not path.is_dir()]
    if not files:
        raise GlmrelError(f"The folder {folder} holds no files. Name the one that has the logs.")
    if inner := len(paths) - len(files):
        notes.append(f"Left out {plural(inner, 'folder')} within {folder}; name them to read them.")
    return sorted(files, key=lambda file: (re.sub(r"\d+", lambda n: n[0].zfill(20), file), file))


def _names(files: list[str]) -> list[str]:
    """Each file's name; its path if another has that name; with a number if that repeats too."""
    short = [bundled_name(file) or Path(file).name or file for file in files]
    uses = Counter(short)
    pairs = zip(files, short, strict=True)
    return distinct_names(name if uses[name] == 1 else file for file, name in pairs)
