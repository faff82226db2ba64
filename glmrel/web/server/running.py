"""Starting the server with its workers, and ending them together."""

import asyncio
import socket
import sys
import threading
import webbrowser

import uvicorn

from glmrel.web.server.pool import Pool
from glmrel.web.server.routes import application


class _Server(uvicorn.Server):
    def __init__(self, address: str, browser: bool) -> None:
        self.address, self.browser, self.pool = address, browser, Pool()
        config = uvicorn.Config(
            application(self.pool),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await self.pool.keep_ready(1)
        await super().startup(sockets)
        print(self.address, flush=True)
        print("glmrel is at this address, for this computer only. Ctrl-C ends it.", file=sys.stderr)
        if self.browser:
            # Some browsers return only when their window is closed.
            threading.Thread(target=webbrowser.open, args=[self.address], daemon=True).start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # First, or the server would wait for their results.
        await self.pool.close()
        await super().shutdown(sockets)


def run(listener: socket.socket, browser: bool) -> None:
    """Serve the page on this socket until a signal ends the process."""
    host, port = listener.getsockname()
    asyncio.run(_Server(f"http://{host}:{port}/", browser).serve([listener]))
