"""The users' files, which are kept in memory only, and within limits."""

import secrets
from collections import OrderedDict
from collections.abc import AsyncIterable

from starlette.exceptions import HTTPException

LARGEST_FILE, MOST_BYTES, MOST_FILES = 100_000_000, 300_000_000, 64
TOO_LARGE = (
    f"The page takes files of up to {LARGEST_FILE // 10**6} MB. Compress this one, export only "
    "the columns that matter, or use the command line."
)


class Uploads:
    """Files by a token that only the tab which sent them knows.

    The one unused for longest makes room for a new one. Its tab sends it again if it needs it.
    """

    def __init__(self) -> None:
        self._files: OrderedDict[str, bytes] = OrderedDict()
        self._arriving = 0

    async def add(self, size: int, pieces: AsyncIterable[bytes]) -> str:
        """Keep a file of `size` bytes, and return its token. Room is made before it is read."""
        if size > LARGEST_FILE:
            raise HTTPException(413, TOO_LARGE)
        if self._arriving + size > MOST_BYTES:
            raise HTTPException(503, "Other large files are arriving. Try again in a moment.")
        self._arriving += size
        try:
            self._make_room()
            content = b"".join([piece async for piece in pieces])
        finally:
            self._arriving -= size
        token = secrets.token_urlsafe(24)
        self._files[token] = content
        self._make_room()
        return token

    def _make_room(self) -> None:
        files = self._files
        while len(files) > MOST_FILES or sum(map(len, files.values()), self._arriving) > MOST_BYTES:
            files.popitem(last=False)

    def get(self, token: str) -> bytes:
        if token not in self._files:
            raise HTTPException(410, "The file is no longer in memory. Open it again.")
        self._files.move_to_end(token)
        return self._files[token]

    def remove(self, token: str) -> None:
        self._files.pop(token, None)
