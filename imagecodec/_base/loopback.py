"""What the servers that show a page on this machine have in common."""

import os
import socketserver
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from imagecodec._base.errors import InputError

_LOOPBACK = "127.0.0.1"
_HTTP_PORT = 80


class LoopbackServer(socketserver.ThreadingTCPServer):
    """Port 0 is any free one."""

    daemon_threads = True
    allow_reuse_address = os.name == "posix"  # elsewhere it would let two servers share a port
    request_queue_size = 32

    def __init__(self, handler: type["LoopbackHandler"], port: int) -> None:
        try:
            super().__init__((_LOOPBACK, port), handler)
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}") from error
        port = self.server_address[1]
        self.url = f"http://{_LOOPBACK}:{port}/"
        suffix = f":{port}" * (port != _HTTP_PORT)
        self.hosts = {f"{name}{suffix}" for name in (_LOOPBACK, "localhost")}


class LoopbackHandler(BaseHTTPRequestHandler):
    server: LoopbackServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was closed
            super().handle()

    def log_message(self, format: str, *arguments: Any) -> None:
        """The terminal is kept for notices."""

    def has_own_host(self) -> bool:
        """Another site could reach loopback by a name of its own."""
        hosts = self.headers.get_all("Host", [])
        return len(hosts) == 1 and hosts[0].lower() in self.server.hosts

    def begin(self, status: HTTPStatus, size: int, headers: Mapping[str, object]) -> None:
        """Nothing may be cached, since the next stream may be served on the same port."""
        self.send_response(status)
        for name, value in {"Cache-Control": "no-store", "Content-Length": size, **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
