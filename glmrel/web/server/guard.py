"""Keeping other sites out. Any page that the user visits can send requests to loopback."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, since a tunnel may change it. A site that points its own name at loopback
# still sends that name.
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
HEADERS = {
    # Pictures are images, not inline SVG, so nothing in them can run or needs inline styles.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _is_own(headers: Headers, method: str) -> bool:
    hosts = headers.getlist("host")
    if len(hosts) != 1 or not OWN_HOST.fullmatch(hosts[0]):
        return False
    if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
        return False
    return method == "GET" or headers.get("sec-fetch-site", "same-origin") == "same-origin"


def guarded(app: ASGIApp) -> ASGIApp:
    """The application, for its own page only, with `HEADERS` on every response."""
    refusal = PlainTextResponse("glmrel answers only its own page, at the address it printed.", 403)

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        own = _is_own(Headers(scope=scope), scope["method"])
        await (app if own else refusal)(scope, receive, with_headers)

    return guard
