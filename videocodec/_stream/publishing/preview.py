"""A server for previewing a published folder on this machine. It serves those files alone."""

import mimetypes
import re
from collections.abc import Iterable
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote

from imagecodec._base import LoopbackHandler, LoopbackServer
from videocodec._stream.publishing.folder import PAGE

_TYPES = {".js": "text/javascript", ".m4a": "audio/mp4", ".wasm": "application/wasm"}
"""Some systems' own tables lack these, or have them wrong."""
_CHUNK = 1 << 16


class PreviewServer(LoopbackServer):
    def __init__(self, folder: Path, paths: Iterable[Path], port: int = 0) -> None:
        super().__init__(_Handler, port)
        self.files = {f"/{path.relative_to(folder).as_posix()}": path for path in paths}
        self.files["/"] = folder / PAGE


def answer_to(header: str, size: int) -> tuple[HTTPStatus, range, dict[str, str]]:
    """For a Range header and a file's size: the status, the bytes to send, and headers."""
    if asked := re.fullmatch(r"bytes=-(\d{1,18})", header):
        part = range(max(size - int(asked[1]), 0), size)
    elif asked := re.fullmatch(r"bytes=(\d{1,18})-(\d{0,18})", header):
        part = range(int(asked[1]), min(int(asked[2] or size) + 1, size))
    else:  # RFC 9110 lets a server ignore any other kind.
        return HTTPStatus.OK, range(size), {}
    status = HTTPStatus.PARTIAL_CONTENT if part else HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE
    span = f"{part[0]}-{part[-1]}" if part else "*"
    return status, part, {"Content-Range": f"bytes {span}/{size}"}


class _Handler(LoopbackHandler):
    server: PreviewServer

    def do_GET(self) -> None:
        path = self.server.files.get(unquote(self.path.partition("?")[0]))
        if not self.has_own_host():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path is None or not path.is_file():
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            self._send(path)

    def do_HEAD(self) -> None:
        self.do_GET()

    def _send(self, path: Path) -> None:
        status, part, headers = answer_to(self.headers.get("Range", ""), path.stat().st_size)
        kind = (
            _TYPES.get(path.suffix) or mimetypes.guess_type(path)[0] or "application/octet-stream"
        )
        self.begin(status, len(part), {**headers, "Content-Type": kind, "Accept-Ranges": "bytes"})
        if self.command == "GET":
            with path.open("rb") as file:
                file.seek(part.start)
                for start in part[::_CHUNK]:
                    self.wfile.write(file.read(min(_CHUNK, part.stop - start)))
