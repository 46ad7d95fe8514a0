"""A static host on loopback, behind a line whose speed can change, that counts what it sends."""

import json
import threading
import time
from collections.abc import Callable, Mapping
from http import HTTPStatus
from pathlib import Path
from queue import Queue
from typing import Any, NamedTuple, Self
from urllib.parse import unquote

from imagecodec._base import LoopbackHandler, LoopbackServer
from videocodec._stream.publishing.preview import answer_to

_PACKET_BYTES = 1400
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
"""As on the simplest host, every other file is only bytes."""


class Delivery(NamedTuple):
    """A part of the stream that went down the line, in answer to the request of some number."""

    request: int
    span: range
    seconds: float
    """Since the first request for the stream."""


class Host(LoopbackServer):
    def __init__(self, folder: Path) -> None:
        super().__init__(_Handler, 0)
        self.folder, self.sent, self.requests = folder, list[Delivery](), 0
        self.line: Callable[[float], float | None] = lambda _: None
        """Gives the bit/s at some seconds after the first request for the stream, or None."""
        self.slowed = {".mtpv", ".m4a"}
        """The kinds of file that share the line. Others come at once, as if they were cached."""
        self.latency, self.takes_ranges, self.is_down = 0.0, True, False
        self.headers: Mapping[str, str] = {}
        self.began: float | None = None
        self.posted = Queue[Any]()
        """What the page has reported, as JSON."""
        self._free_at, self._lock = 0.0, threading.Lock()

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    @property
    def seconds(self) -> float:
        return time.monotonic() - (self.began or time.monotonic())

    def carry(self, size: int, is_first: bool) -> None:
        """Wait until so many bytes have had their turn. An idle line saves nothing up."""
        if rate := self.line(self.seconds):
            with self._lock:
                start = max(self._free_at, time.monotonic()) if is_first else self._free_at
                self._free_at = due = start + 8 * size / rate
            time.sleep(max(due - time.monotonic(), 0))


class _Handler(LoopbackHandler):
    server: Host

    def do_HEAD(self) -> None:
        self.begin(HTTPStatus.OK, 0, self.server.headers)

    def do_POST(self) -> None:
        self.server.posted.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.begin(HTTPStatus.OK, 0, {})

    def do_GET(self) -> None:
        host, name = self.server, unquote(self.path).lstrip("/") or "index.html"
        if ".." in name or not (path := host.folder / name).is_file():
            self.begin(HTTPStatus.NOT_FOUND, 0, host.headers)
            return
        if is_stream := path.suffix == ".mtpv":
            host.began, host.requests = host.began or time.monotonic(), host.requests + 1
        if is_stream and host.is_down:
            self.close_connection = True
            return
        data, number = path.read_bytes(), host.requests
        time.sleep(host.latency * (path.suffix in host.slowed))
        asked = self.headers.get("Range", "") if host.takes_ranges else ""
        status, part, headers = answer_to(asked, len(data))
        kind = _TYPES.get(path.suffix, "application/octet-stream")
        self.begin(status, len(part), {**headers, "Content-Type": kind, **host.headers})
        for start in part[::_PACKET_BYTES]:
            span = range(start, min(start + _PACKET_BYTES, part.stop))
            if path.suffix in host.slowed:
                host.carry(len(span), is_first=start == part.start)
            if is_stream and host.is_down:
                self.close_connection = True
                return
            self.wfile.write(data[span.start : span.stop])
            if is_stream:
                host.sent.append(Delivery(number, span, host.seconds))
