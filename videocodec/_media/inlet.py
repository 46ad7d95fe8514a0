"""The bytes of a file, a named pipe or standard input, with a look at their start."""

import io
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from imagecodec._errors import InputError

_HEAD_BYTES = 4096


class Inlet:
    """Bytes to read from the start: any number of times from a file, once from a pipe.

    `head` holds the first of them, and looking at it takes nothing from a pipe's reader.
    """

    def __init__(self, path: Path | None, resources: ExitStack) -> None:
        """Open `path`, or standard input for None, until `resources` is closed."""
        self._resources = resources
        self._stream = resources.enter_context(path.open("rb")) if path else _standard_input()
        self.path = path if path and path.is_file() else None
        self.head = self._stream.read(_HEAD_BYTES)
        if not self.head:
            raise InputError("it is empty")

    @property
    def seekable(self) -> bool:
        return self.path is not None

    @property
    def length(self) -> int | None:
        return self.path.stat().st_size if self.path else None

    def open(self) -> IO[bytes]:
        if self.path:
            return self.path.open("rb")
        return io.BufferedReader(_Replay(self.head, self._stream))

    def make_seekable(self) -> None:
        """Drain a pipe into a temporary file, for formats that keep their index at the end."""
        if not self.seekable:
            path = Path(self._resources.enter_context(tempfile.TemporaryDirectory())) / "input"
            with self.open() as pipe, path.open("wb") as copy:
                shutil.copyfileobj(pipe, copy)
            self.path = path


class _Replay(io.RawIOBase):
    """A pipe with its first bytes put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest: Any = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto1(buffer)


def _standard_input() -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in")
    return sys.stdin.buffer
