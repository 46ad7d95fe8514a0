"""The viewer's HTTP server. It answers its own page on this machine, and reads no path from it."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from http import HTTPStatus
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from PIL import Image

from imagecodec._base import CodecError, InputError, LoopbackHandler, LoopbackServer
from imagecodec._measure.viewer.answers import Answers, Download
from imagecodec._measure.viewer.queries import REQUESTS, answer

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _stamp(path: str) -> tuple[int, int] | None:
    """What changes when a file does; None for a pipe, a folder or a missing file."""
    with suppress(OSError):
        if Path(path).is_file():
            status = Path(path).stat()
            return status.st_size, status.st_mtime_ns
    return None


def _identity(stamps: Mapping[str, tuple[int, int] | None]) -> str:
    """A name that another run of the viewer has only if it shows the same, unchanged files."""
    if not stamps or None in stamps.values():
        return os.urandom(16).hex()
    return hashlib.sha256(ascii((Path.cwd(), stamps)).encode()).hexdigest()


class ViewServer(LoopbackServer):
    """Port 0 is any free one. If a `watched` file changes, nothing more is read from it."""

    def __init__(self, answers: Answers, port: int = 0, watched: Iterable[str] = ()) -> None:
        super().__init__(_Handler, port)
        self.answers = answers
        page = files(__package__).joinpath("page")
        self.page = {f"/{f.name}": f for f in page.iterdir() if Path(f.name).suffix in _TYPES}
        self.page["/"] = self.page["/index.html"]
        self._stamps = {path: _stamp(path) for path in watched}
        self.identity = _identity(self._stamps)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A request that outlives the server finds the stream closed, which is no fault."""
        if self.socket.fileno() >= 0:
            super().handle_error(request, client_address)

    def check_files(self) -> None:
        for path, stamp in self._stamps.items():
            if _stamp(path) != stamp:
                raise InputError(f"{path} has changed; start the viewer again")


class _Handler(LoopbackHandler):
    server: ViewServer

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_from_own_page(path):
            self._refuse(HTTPStatus.FORBIDDEN, f"the viewer answers only at {self.server.url}")
        elif file := self.server.page.get(path):
            self._send(file.read_bytes(), f"{_TYPES[Path(file.name).suffix]}; charset=utf-8")
        elif (request := path.removeprefix("/api/")) in REQUESTS:
            self._answer(request, query)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def _is_from_own_page(self, path: str) -> bool:
        """Another site can reach loopback by a name of its own, by a script, or by a tag."""
        origins = self.headers.get_all("Origin", [])
        if not self.has_own_host() or any(o != f"http://{self.headers['Host']}" for o in origins):
            return False
        return path == "/" or self.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")

    def _answer(self, request: str, query: str) -> None:
        try:
            self.server.check_files()
            result = answer(self.server.answers, request, query)
        except CodecError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except MemoryError:
            self._refuse(HTTPStatus.INSUFFICIENT_STORAGE, "there is not enough memory")
        else:
            self._send_result(result)

    def _send_result(self, result: Any) -> None:
        if isinstance(result, Download):
            name = quote(result.name, safe="", errors="replace")
            disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
            self._begin(HTTPStatus.OK, "application/octet-stream", result.size, disposition)
            self.wfile.writelines(result.chunks)
        elif isinstance(result, np.ndarray):
            # Bare samples, since a browser would manage the colours of a picture file.
            rgba = Image.fromarray(result).convert("RGBA")
            self._send(rgba.tobytes(), "application/octet-stream", {"Picture-Width": rgba.width})
        else:
            self._send(json.dumps(result).encode(), "application/json")

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(reason.encode(errors="replace"), "text/plain; charset=utf-8", status=status)

    def _send(
        self,
        body: bytes,
        kind: str,
        more: Mapping[str, object] | None = None,
        status: HTTPStatus = HTTPStatus.OK,
    ) -> None:
        self._begin(status, kind, len(body), more or {})
        self.wfile.write(body)

    def _begin(self, status: HTTPStatus, kind: str, size: int, more: Mapping[str, object]) -> None:
        identity = {"Stream-Identity": self.server.identity, "Content-Type": kind}
        self.begin(status, size, {**_HEADERS, **identity, **more})
