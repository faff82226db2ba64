"""Reading many files, or folders of them, as separate logs."""

import re
from collections import Counter
from collections.abc import Iterable
from os import PathLike, fspath
from pathlib import Path
from typing import Unpack

from glmrel.data import Groups
from glmrel.data.groups import distinct_names
from glmrel.errors import GlmrelError, WrongTypeError, one_line, plural, wrong_type
from glmrel.parallel import Progress
from glmrel.reading.formats.archives import CLUTTER
from glmrel.reading.formats.detect import bundled_name
from glmrel.reading.loader import load
from glmrel.reading.options import Keywords, Options, with_keywords
from glmrel.spelling import spell

Name = str | PathLike[str]


@with_keywords
def load_many(
    sources: Name | Iterable[Name], *, progress: Progress = None, **keywords: Unpack[Keywords]
) -> Groups:
    """Read files, bundled logs and the files in folders, each as a log of its own.

    Parameters
    ----------
    sources
        A path or a bundled log's name, or several. A folder stands for the files directly in it.
    progress
        Called after each file, with the number done and the number of all.
    **keywords
        Those of `load`, but for `by`. They apply to every file.

    Returns
    -------
    Groups
        The logs by name. A file that cannot be read has its reason in `errors`; only if none can
        be read is that an error.

    Examples
    --------
    >>> logs = glmrel.load_many(["musa2", "musa3"], skip=8)
    >>> {name: len(log) for name, log in logs.items()}
    {'musa2': 46, 'musa3': 30}
    """
    if "by" in keywords:
        raise WrongTypeError(f"{spell('by')} splits one file. Give it to `load`.", option="by")
    Options.of(keywords, load_many)
    files: list[str] = []
    notes: list[str] = []
    errors: dict[str, str] = {}
    for given in (
        [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else sources
    ):
        if not isinstance(given, str | PathLike):
            raise wrong_type("sources", "paths or names", given, " `load` reads a DataFrame.")
        source = fspath(given)
        try:
            files += _listed(source, notes) if is_folder(source) else [source]
        except GlmrelError as error:
            errors[source] = str(error)
    if not files and not errors:
        raise GlmrelError("The list of files is empty. Name one, or a folder.")
    logs, option = {}, None
    for done, (name, file) in enumerate(zip(_names(files), files, strict=True), 1):
        try:
            logs[name] = load(file, **keywords)
        except GlmrelError as error:
            # The reason may quote a file that is no text at all.
            errors[name], option = one_line(str(error)), option or error.option
        if progress is not None:
            progress(done, len(files))
    if not logs:
        none = f"None of the {len(files):,} files can be read. " if files[1:] else ""
        raise GlmrelError(none + next(iter(errors.values())), option=option)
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
