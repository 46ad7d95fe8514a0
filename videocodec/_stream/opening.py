"""Opening a stream, wherever it is: in memory, in a file, on a web server or in a pipe."""

import mmap
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from imagecodec._base import CodecError, InputError, PathLike, StreamError, mapped_copy
from videocodec._stream.container import VideoStream
from videocodec._stream.header import StreamHeader
from videocodec._stream.piped import PipedStream
from videocodec._stream.remote.file import RemoteFile, is_address

StreamSource = PathLike | bytes | IO[bytes] | Iterator[bytes]
"""A path, an http or https address, "-" for standard input, bytes, or bytes that come in pieces."""

_CHUNK = 1 << 16


def stream_files(source: StreamSource) -> list[PathLike]:
    is_path = isinstance(source, str | os.PathLike) and source != "-" and not is_address(source)
    return [source] if is_path else []  # type: ignore[list-item]


def name_of(source: StreamSource) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return "the stream"


@contextmanager
def open_stream(source: StreamSource, *, whole: bool = False) -> Iterator[VideoStream]:
    """A stream to read in any order. All of a pipe is read first, or with `whole` of an address."""
    with open_flowing(source, lambda _: False, whole=whole) as stream:
        assert isinstance(stream, VideoStream)
        yield stream


@contextmanager
def open_flowing(
    source: StreamSource, may_flow: Callable[[StreamHeader], bool], *, whole: bool = False
) -> Iterator[VideoStream | PipedStream]:
    """The same, except that a pipe is read as it arrives if `may_flow` says so of its header."""
    if isinstance(source, bytes):
        yield VideoStream(source)
        return
    with ExitStack() as resources:
        with _naming(name_of(source)):
            stream = _open(source, whole, resources)
            if isinstance(stream, PipedStream) and not may_flow(stream.header):
                stream = VideoStream(mapped_copy(stream.all_chunks(), resources))
        yield stream


def _open(source: Any, whole: bool, resources: ExitStack) -> VideoStream | PipedStream:
    name = name_of(source)
    if is_address(source):
        remote = RemoteFile(source, resources)
        return VideoStream(remote.whole() if whole or remote.copy is not None else remote)
    if not isinstance(source, str | os.PathLike):
        return PipedStream(_chunks_of(source, name), name)
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("cannot read standard input: nothing is piped in")
        # Unbuffered, so that a thread that waits on it holds no lock when Python exits.
        file = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    elif re.match(r"\w{2,}://", name) and not Path(source).exists():
        raise InputError(f"cannot read {name}: only http and https addresses are read")
    else:
        file = resources.enter_context(Path(source).open("rb", 0))  # noqa: SIM115
    if not _is_whole_file(file):
        return PipedStream(_chunks_of(file, name), name)
    mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return VideoStream(resources.enter_context(mapped))


def _is_whole_file(file: IO[bytes]) -> bool:
    try:
        return file.seekable() and not file.tell() and os.fstat(file.fileno()).st_size > 0
    except OSError:  # It is something that stands in for standard input.
        return False


def _chunks_of(source: IO[bytes] | Iterable[bytes], name: str) -> Iterator[bytes]:
    """Whatever has come, with no waiting for a buffer to fill."""
    if read := getattr(source, "read1", None) or getattr(source, "read", None):
        source = iter(partial(read, _CHUNK), b"")
    with _naming(name, StreamError):
        for chunk in source:
            if not isinstance(chunk, bytes | bytearray | memoryview):
                raise InputError(f"a stream is made of bytes, not of {type(chunk).__name__}")
            yield bytes(chunk)


@contextmanager
def _naming(name: str, *as_they_are: type[Exception]) -> Iterator[None]:
    try:
        yield
    except as_they_are:
        raise
    except StreamError as error:
        raise StreamError(f"{name}: {error}") from error
    except CodecError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
