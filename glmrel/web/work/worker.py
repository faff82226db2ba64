"""A worker process. It reads pickled jobs, and writes a line of JSON for each of their events.

None in place of a job cancels the present one. An empty line ends a job's events.
"""

import json
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from glmrel.web.views import Job

MEMORY = 4 << 30
# Imported while the user chooses a file, in the order of need.
WARM = ("glmrel.web.work.events", "glmrel.presentation.plots.figures", "glmrel.plots")

Jobs = queue.Queue[tuple[Job, threading.Event]]


class Cancelled(BaseException):
    """Not an `Exception`, which a loop over models or groups might catch and go on."""


def _limit_resources() -> None:
    with suppress(ImportError, ValueError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A crash must not write users' data.
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The pipes to the server, moved away from the standard streams, which a library may use."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(orders: BinaryIO, jobs: Jobs) -> None:
    """Take orders even during a job, and end with the server, however that ends."""
    cancel = threading.Event()
    with suppress(Exception):
        while True:
            if (job := pickle.load(orders)) is None:
                cancel.set()
            else:
                jobs.put((job, cancel := threading.Event()))
            del job
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def _do(job: Job, cancel: threading.Event, out: BinaryIO) -> None:
    from glmrel.web.work.events import answer

    def send(**event: object) -> None:
        if cancel.is_set():
            raise Cancelled
        out.write(json.dumps(event).encode() + b"\n")
        out.flush()

    with suppress(Cancelled):
        answer(job, send)
    out.write(b"\n")
    out.flush()


def main() -> None:
    _limit_resources()
    orders, out = _private_pipes()
    jobs = Jobs()
    threading.Thread(target=_listen, args=(orders, jobs), daemon=True).start()
    for module in WARM:
        if jobs.empty():
            import_module(module)
    with suppress(BrokenPipeError):
        while True:
            _do(*jobs.get(), out)
    os._exit(0)


if __name__ == "__main__":
    main()
