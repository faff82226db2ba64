"""The page and its three requests: keep a file, forget it, and run a view."""

import asyncio
import json
from contextlib import suppress
from importlib.resources import files
from typing import Any

import jinja2
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from glmrel._version import __version__
from glmrel.errors import one_line
from glmrel.reading.formats import bundled
from glmrel.web import form
from glmrel.web.server.guard import guarded
from glmrel.web.server.pool import Pool
from glmrel.web.server.uploads import LARGEST_FILE, TOO_LARGE, Uploads
from glmrel.web.views import DOWNLOADS, VIEWS, Job, Upload

STATIC = files("glmrel.web") / "static"
TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
LARGEST_REQUEST, LONGEST_NAME = 100_000, 200


def application(pool: Pool) -> ASGIApp:
    """The whole site."""
    uploads = Uploads()

    async def keep(request: Request) -> Response:
        return JSONResponse({"token": await uploads.add(_length(request), request.stream())})

    async def forget(request: Request) -> Response:
        uploads.remove(request.path_params["token"])
        return Response(status_code=204)

    async def run(request: Request) -> Response:
        if _length(request) > LARGEST_REQUEST:
            raise HTTPException(413, "The form holds too much text. Shorten its longest field.")
        return _Events(pool, uploads, await request.body())

    async def no_answer(request: Request, error: Exception) -> Response:
        return Response(status_code=400)

    routes = [
        _fixed("/", _index(), HTMLResponse.media_type),
        *(
            _fixed(f"/{file.name}", file.read_text("utf-8"), TYPES[ending])
            for file in STATIC.iterdir()
            if (ending := file.name.rpartition(".")[2]) in TYPES
        ),
        Route("/files", keep, methods=["POST"]),
        Route("/files/{token}", forget, methods=["DELETE"]),
        Route("/run", run, methods=["POST"]),
    ]
    return guarded(Starlette(routes=routes, exception_handlers={ClientDisconnect: no_answer}))


def _fixed(path: str, text: str, media_type: str | None) -> Route:
    """Each file has a route of its own, so that no request's path is looked for on the disk."""

    async def respond(request: Request) -> Response:
        return Response(text, media_type=media_type)

    return Route(path, respond)


def _index() -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((STATIC / "index.html").read_text("utf-8")).render(
        form=form,
        views=VIEWS,
        downloads=DOWNLOADS,
        logs=bundled.index(),
        largest_file=LARGEST_FILE,
        too_large=TOO_LARGE,
        version=__version__,
    )


def _length(request: Request) -> int:
    """The size of the body, which HTTP lets it not exceed unless it comes in chunks."""
    length = request.headers.get("content-length", "")
    if "transfer-encoding" in request.headers or not length.isdecimal():
        raise HTTPException(411)
    return int(length)


def _job(body: bytes, uploads: Uploads) -> Job:
    """The job that a request's JSON asks for. The page itself never sends one that is refused."""
    try:
        asked = json.loads(body)
        view, fields, download = asked["view"], asked.get("fields", {}), asked.get("download")
        sound = (
            asked.keys() <= {"view", "files", "fields", "download"}
            and view in VIEWS
            and (download is None or download in DOWNLOADS)
            and "data" in asked["files"]
            and asked["files"].keys() <= {"data", "exposure", "systems"}
            and fields.keys() <= form.FIELDS.keys()
            and all(isinstance(texts, list) for texts in fields.values())
            and all(isinstance(text, str) for texts in fields.values() for text in texts)
        )
        if sound:
            found = {role: _upload(file, uploads) for role, file in asked["files"].items()}
            return Job(view, found, fields, download)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise HTTPException(400, "This is not a request that the page makes. Reload the page.")


def _upload(file: dict[str, Any], uploads: Uploads) -> Upload:
    if "token" not in file:
        if file["name"] not in bundled.index():
            raise LookupError
        return Upload(file["name"], None)
    name = one_line(file["name"].replace("\\", "/").rpartition("/")[2])[-LONGEST_NAME:]
    return Upload(name.strip() or "file", uploads.get(file["token"]))


class _Events(Response):
    """A job's events as they come. To cancel it, the browser closes the connection."""

    def __init__(self, pool: Pool, uploads: Uploads, asked: bytes) -> None:
        self.pool, self.uploads, self.asked = pool, uploads, asked
        _job(asked, uploads)  # A bad request need not wait for a worker.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def write(line: bytes, more: bool = True) -> None:
            with suppress(OSError):
                await send({"type": "http.response.body", "body": line, "more_body": more})

        # The body has been read, so the only message left to receive is the disconnection.
        cancelled = asyncio.ensure_future(receive())
        try:
            async with self.pool.worker(cancelled) as worker:
                if worker is None:
                    raise HTTPException(503, "glmrel is ending.")
                # Made only now, so that a waiting request keeps no evicted file in memory.
                job = _job(self.asked, self.uploads)
                headers = [(b"content-type", b"application/x-ndjson")]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                await worker.run(job, write, cancelled)
                await write(b"", more=False)
        finally:
            cancelled.cancel()
