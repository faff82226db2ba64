"""Worker processes, which do all the reading, computing and drawing.

A thread could not be stopped, nor share matplotlib with another, and its crash would end the
server. Workers are started ahead of need, since their imports take longer than a forecast.
`glmrel.web.work.worker` is the other end of the pipes.
"""

import asyncio
import json
import os
import pickle
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from glmrel.web.views import Job

MOST_WORKERS, READY_WORKERS = 4, 2
# The seconds that a cancelled job has to stop by itself, which spares its worker a new start.
GRACE = 1.0
LONGEST_EVENT = 1 << 28
# One thread each, or the linear algebra of two workers would fight over the cores.
THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CRASHED = "The work ended without a result, perhaps for lack of memory. Try a smaller file."

Write = Callable[[bytes], Awaitable[None]]


class Worker:
    """One process, which does one job at a time."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin is not None and process.stdout is not None
        self.process, self._orders, self._events = process, process.stdin, process.stdout
        self.busy = self.stopping = False

    async def run(self, job: Job, write: Write, cancelled: asyncio.Future) -> None:
        """Pass the job's events on, a line of JSON each, until it ends or is cancelled."""
        self.busy = True
        self._orders.write(pickle.dumps(job))
        relay = asyncio.ensure_future(self._relay(write))
        try:
            await asyncio.wait([relay, cancelled], return_when=asyncio.FIRST_COMPLETED)
            if not relay.done():
                self.stopping = True
                self._orders.write(pickle.dumps(None))
                await asyncio.wait([relay], timeout=GRACE)
        finally:
            self.stopping = False
            relay.cancel()

    async def _relay(self, write: Write) -> None:
        with suppress(asyncio.IncompleteReadError, asyncio.LimitOverrunError):
            while (line := await self._events.readuntil()) != b"\n":
                await write(line)
            self.busy = False
            return
        await write(json.dumps({"error": CRASHED}).encode() + b"\n")

    def kill(self) -> None:
        """End the process, and any that it started to try a workbook."""
        with suppress(ProcessLookupError):
            if self.process.returncode is None and sys.platform != "win32":
                os.killpg(self.process.pid, signal.SIGKILL)
            elif self.process.returncode is None:
                self.process.kill()
        self._orders.close()


class Pool:
    """Up to `MOST_WORKERS` at once. Further jobs wait their turn."""

    def __init__(self) -> None:
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []
        self._starting, self._closed = asyncio.Lock(), False

    async def keep_ready(self, count: int) -> None:
        """Start workers until `count` are idle, as far as the limit allows."""
        async with self._starting:
            while len(self._idle) < count and len(self._all) < MOST_WORKERS and not self._closed:
                process = await asyncio.create_subprocess_exec(
                    *(sys.executable, "-P", "-m", "glmrel.web.work.worker"),
                    stdin=asyncio.subprocess.PIPE,
                    stdout=asyncio.subprocess.PIPE,
                    # The path finds this same glmrel, even in a clone that is not installed.
                    env={**os.environ, **THREADS, "PYTHONPATH": os.pathsep.join(sys.path)},
                    limit=LONGEST_EVENT,
                    start_new_session=True,
                )
                self._all.add(worker := Worker(process))
                self._idle.insert(0, worker)  # The warmest is taken first, from the end.

    @asynccontextmanager
    async def worker(self, cancelled: asyncio.Future) -> AsyncIterator[Worker | None]:
        """Lend a worker; or None, if the request is cancelled while it waits for one."""
        worker = None
        while worker is None and not (cancelled.done() or self._closed):
            if not self._idle and not any(other.stopping for other in self._all):
                await self.keep_ready(1)
            if not self._idle:
                await asyncio.wait([cancelled], timeout=0.02)
            elif (worker := self._idle.pop()).process.returncode is not None:
                self._discard(worker)
                worker = None
        try:
            yield worker
        finally:
            if worker is not None and (worker.busy or len(self._idle) >= READY_WORKERS):
                self._discard(worker)
            elif worker is not None:
                self._idle.append(worker)
        await self.keep_ready(READY_WORKERS - (len(self._all) - len(self._idle)))

    def _discard(self, worker: Worker) -> None:
        self._all.discard(worker)
        worker.kill()

    async def close(self) -> None:
        """End every worker."""
        async with self._starting:
            self._closed, workers = True, list(self._all)
        for worker in workers:
            worker.kill()
        await asyncio.gather(*(worker.process.wait() for worker in workers))
