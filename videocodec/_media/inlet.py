"""The bytes of a file, a named pipe or standard input, with a look at their start."""

import io
import os
import shutil
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from imagecodec._base import InputError

_HEAD_BYTES = 4096


class Inlet:
    """Bytes to read from the start: any number of times from a file, once from a pipe.

    `head` holds the first of them, and looking at it takes nothing from a pipe's reader.
    """

    def __init__(self, path: Path | None, resources: ExitStack) -> None:
        """Open `path`, or standard input for None, until `resources` is closed."""
        self._resources = resources
        self._stream = resources.enter_context(path.open("rb", 0)) if path else _standard_input()
        self.path = path if path and path.is_file() else None
        self.head = b""
        while more := self._stream.read(_HEAD_BYTES - len(self.head)):
            self.head += more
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

    def url(self) -> str:
        """Where FFmpeg can read the bytes.

        It is not handed a Python file, because PyAV swallows a Ctrl-C that arrives while reading.
        """
        if self.path:
            return file_url(self.path)
        outlet, intake = os.pipe()
        self._resources.callback(os.close, outlet)
        threading.Thread(target=self._pump, args=(intake,), daemon=True).start()
        return f"pipe:{outlet}"

    def _pump(self, intake: int) -> None:
        # The errors are those of a reader that has stopped early and closed both pipes.
        with suppress(OSError, ValueError), os.fdopen(intake, "wb") as pipe:
            chunk = self.head
            while chunk:
                pipe.write(chunk)
                pipe.flush()
                chunk = self._stream.read(1 << 16)

    def make_seekable(self) -> None:
        """Drain a pipe into a temporary file, for formats whose end must be read first."""
        if not self.seekable:
            path = Path(self._resources.enter_context(tempfile.TemporaryDirectory())) / "input"
            with self.open() as pipe, path.open("wb") as copy:
                shutil.copyfileobj(pipe, copy)
            self.path = path


def whole_frames(inlet: Inlet, frame_bytes: int, size: tuple[int, int], pix_fmt: str) -> int | None:
    """The number of frames in a raw file, which must be whole; None for a pipe."""
    if inlet.length is None:
        return None
    if inlet.length % frame_bytes:
        raise InputError(
            f"its {inlet.length:,} bytes are not a whole number of {size[0]}x{size[1]} {pix_fmt} "
            f"frames of {frame_bytes:,} bytes; check --size and --pix-fmt, or whether it is cut off"
        )
    return inlet.length // frame_bytes


def file_url(path: Path) -> str:
    """A path as FFmpeg needs it, lest a colon in a name be read as a protocol."""
    return f"file:{path}"


class _Replay(io.RawIOBase):
    """A pipe with its first bytes put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest: Any = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)


def _standard_input() -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped in")
    # Unbuffered, so that a thread that waits on it holds no lock when Python exits.
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
