"""The connection to a Dask cluster, with a clear message for each way in which it can fail."""

import _thread
import asyncio
import logging
import signal
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Any

import glmrel
from glmrel.cli.output import say
from glmrel.errors import GlmrelError

SECONDS_TO_CONNECT, SECONDS_BETWEEN_LOOKS = 3, 1.0


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Make the cluster at this address Dask's current one."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise GlmrelError("--scheduler needs Dask. Install glmrel's extra `cluster`.") from None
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
        done, lost = Event(), Event()
        # The watcher ends a wait as Ctrl-C does, which a background job would ignore.
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        Thread(target=_watch, args=(client, done, lost), daemon=True).start()
        try:
            yield
        except (KilledWorker, CancelledError, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not lost.is_set():
                raise
            raise GlmrelError(
                f"The cluster at {address} lost the work. Check its scheduler and its workers' "
                "memory, and run again."
            ) from None
        finally:
            done.set()
            signal.signal(signal.SIGINT, handler)


def _knock(address: str) -> None:
    """Connect once against the clock: Dask waits for ever on a port that is open but silent."""
    from distributed.comm import connect

    async def greet() -> None:
        (await connect(address, timeout=SECONDS_TO_CONNECT)).abort()

    asyncio.run(asyncio.wait_for(greet(), SECONDS_TO_CONNECT))


def _check_workers(client: Any, address: str) -> None:
    def version() -> str:
        from glmrel import __version__

        return __version__

    try:
        client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
    except TimeoutError:
        raise GlmrelError(f"The cluster at {address} has no workers. Start some.") from None
    for worker, found in client.run(version, on_error="return").items():
        if found != glmrel.__version__ and not isinstance(found, OSError):
            raise GlmrelError(f"Worker {worker} lacks glmrel {glmrel.__version__}. Install it.")
    if sum(client.nthreads().values()) == 1:
        say("Note", "The cluster has only one thread, so joblib does the work on this machine.")


def _watch(client: Any, done: Event, lost: Event) -> None:
    """End the wait for a scheduler that is gone, and explain a wait for workers."""
    idle = False
    while not done.wait(SECONDS_BETWEEN_LOOKS):
        if client.status == "closed":
            lost.set()
            _thread.interrupt_main()
            return
        with suppress(Exception):  # A scheduler that does not answer soon closes the client.
            before, idle = idle, not client.nthreads()
            if idle and not before:
                say("Note", "The cluster has no workers left. The work goes on when one joins.")
