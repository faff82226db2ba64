"""The options --jobs and --scheduler, which say where the work runs."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from glmrel.cli.output import say
from glmrel.errors import GlmrelError

SECONDS_TO_CONNECT = 3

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
        with _cluster(scheduler), parallel_config(backend="dask", n_jobs=-1):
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


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise GlmrelError(
            "--scheduler needs Dask. Install glmrel with its extra `cluster`."
        ) from None
    from concurrent.futures import CancelledError

    # Dask would log a traceback beside each of the messages below.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        _knock(address)
        client = Client(address, timeout=SECONDS_TO_CONNECT)
    except Exception:  # What answers at a wrong address can break Dask's reader in any way.
        raise GlmrelError(
            f"Cannot reach a Dask scheduler at {address}. Check that it runs, and that its "
            "address has the form tcp://HOST:8786."
        ) from None
    with client:
        _check_workers(client, address)
        try:
            yield
        except (KilledWorker, CancelledError) as error:
            raise GlmrelError(
                f"The cluster at {address} lost the work ({type(error).__name__}). Check its "
                "scheduler and its workers' memory, and run again."
            ) from None


def _knock(address: str) -> None:
    """Connect once against the clock: Dask waits for ever on a port that is open but silent."""
    import asyncio

    from distributed.comm import connect

    async def greet() -> None:
        (await connect(address, timeout=SECONDS_TO_CONNECT)).abort()

    asyncio.run(asyncio.wait_for(greet(), SECONDS_TO_CONNECT))


def _check_workers(client: Any, address: str) -> None:
    import glmrel

    def version() -> str:
        import glmrel

        return glmrel.__version__

    try:
        client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
    except TimeoutError:
        raise GlmrelError(f"The cluster at {address} has no workers. Start some.") from None
    for worker, found in client.run(version, on_error="return").items():
        if found != glmrel.__version__ and not isinstance(found, OSError):
            raise GlmrelError(
                f"Worker {worker} lacks glmrel {glmrel.__version__}. Install it there."
            )
    if sum(client.nthreads().values()) == 1:
        say("Note", "The cluster has only one thread, so joblib does the work on this machine.")
