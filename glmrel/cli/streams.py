"""Standard output and error, which may be closed or lose their reader. Neither alters a status."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any


class _Stream:
    """A stream that discards what follows a failed write, and raises all but the `harmless`."""

    def __init__(self, stream: Any, harmless: type[OSError]) -> None:
        self._stream, self._harmless = stream, harmless

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            # Python would try the unwritten text again at its exit, and change the status to 120.
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, self._harmless):
                raise OSError(f"Cannot write to standard output: {error.strerror}.") from None
        return len(text)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Let output that nobody reads go nowhere. A result lost to a full disk is still an error."""
    # A closed descriptor would go to the next file opened, and worker processes need all three.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    with open(descriptor, "w", errors="replace") as nowhere:
        # Python gives None for a closed stream, and `print` takes None for standard output.
        out, err = sys.stdout or nowhere, sys.stderr or nowhere
        if isinstance(out, io.TextIOWrapper):
            # A file gets UTF-8 on every platform; a terminal gets what it can show.
            out.reconfigure(encoding=None if out.isatty() else "utf-8", errors="backslashreplace")
        with redirect_stdout(_Stream(out, BrokenPipeError)), redirect_stderr(_Stream(err, OSError)):
            yield
