"""The options --jobs and --scheduler, which say where the work runs."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from glmrel.errors import GlmrelError

JobsOption = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Work in N processes; -1 for one a core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster: tcp://HOST:8786."),
]


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Have the library's work run in several processes, or on a cluster."""
    if jobs is not None and scheduler is not None:
        raise GlmrelError("--jobs is for this machine and --scheduler for a cluster. Give one.")
    if jobs is not None and jobs < 1 and jobs != -1:
        raise GlmrelError(f"--jobs must be 1 or more, or -1 for one a core, not {jobs}.")
    if scheduler is None and jobs in (None, 1):
        yield
        return
    from concurrent.futures import BrokenExecutor

    from joblib import cpu_count, parallel_config

    if scheduler is not None:
        from glmrel.cli.cluster import connected

        with connected(scheduler), parallel_config(backend="dask", n_jobs=-1):
            yield
        return
    # Ctrl-C is for the parent, which then ends its workers.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    try:
        with parallel_config(backend="loky", n_jobs=min(jobs or 1, 4 * cpu_count()), **deaf):
            yield
    except BrokenExecutor:
        raise GlmrelError(
            "A worker was killed, perhaps for lack of memory. Lower --jobs."
        ) from None
