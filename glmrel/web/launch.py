"""The entry point of `glmrel serve`. It can be imported without the extra `web`."""

import socket
from importlib.util import find_spec

from glmrel.errors import GlmrelError, check_whole
from glmrel.spelling import spell

LOOPBACK = "127.0.0.1"


def serve(port: int, browser: bool) -> None:
    """Print the page's address, and serve it until Ctrl-C. Port 0 stands for any free one."""
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise GlmrelError(
            'The web page needs the extra web. Install it with: pip install "glmrel[web]" '
            '(in a clone: pip install ".[web]")'
        )
    from glmrel.web.server.running import run

    try:
        listener = socket.create_server((LOOPBACK, check_whole(port, "port", 0, 65535)))
    except OSError as error:
        raise GlmrelError(
            f"Cannot listen on port {port}: {str(error.strerror).partition(' (')[0]}. Give "
            f"another, or leave out {spell('port')}.",
            option="port",
        ) from None
    with listener:
        run(listener, browser)
