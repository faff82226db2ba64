"""The command that starts the web page."""

from pkgutil import resolve_name
from typing import Annotated

import typer


def serve(
    port: Annotated[
        int,
        typer.Option(
            metavar="N", help="The port on this computer. [default: a free one]", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Open a page in your browser: drop a file on it, and have the answers."""
    # The page is a front end of its own, which is started by name and shares no code with this.
    resolve_name("glmrel.web.launch:serve")(port, browser=not no_browser)
