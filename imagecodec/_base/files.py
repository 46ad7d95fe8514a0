"""Output files that appear whole or not at all, and never over an input."""

import mmap
import os
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from imagecodec._base.errors import CodecError, InputError, OutputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that cannot or may not be written, before any work is spent on it."""
    if path == "-":
        raise OutputError("only video and its streams can go to standard output; give a file name")
    path = Path(path)
    if path.is_dir():
        raise OutputError(f"{path} is a folder; give a file name")
    if not path.parent.is_dir():
        raise OutputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not path.is_file():
        return
    if any(Path(source).exists() and path.samefile(source) for source in inputs):
        raise OutputError(f"{path} is also an input; choose another output")
    if _is_redirected(sys.stdin, path):
        raise OutputError(f"{path} is also standard input; choose another output")
    if not force:
        raise OutputError(f"{path} exists; use --force to replace it")


def check_standard_output(inputs: Iterable[PathLike]) -> None:
    """Refuse to print into an input, as `>> input` would. The input "-" is standard input."""
    for source in inputs:
        if source == "-":
            read, written = _file_behind(sys.stdin), _file_behind(sys.stdout)
            if read and written and os.path.samestat(read, written):
                raise OutputError("standard input and output are one file; choose another output")
        elif _is_redirected(sys.stdout, source):
            raise OutputError(f"standard output is the input {source}; choose another output")


def _is_redirected(standard: IO[str] | None, path: PathLike) -> bool:
    """Whether the shell has connected this standard stream to the file at `path`."""
    status = _file_behind(standard)
    return bool(status and Path(path).is_file() and os.path.samestat(status, Path(path).stat()))


def _file_behind(standard: IO[str] | None) -> os.stat_result | None:
    """The status of a standard stream, if it is an ordinary file and not a pipe or a terminal."""
    try:
        status = os.fstat(standard.fileno()) if standard else None
    except (AttributeError, OSError, ValueError):  # It is closed, or a notebook has replaced it.
        return None
    return status if status and stat.S_ISREG(status.st_mode) else None


@contextmanager
def atomic_output(
    path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()
) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its name only if the block succeeds.

    Pipes and devices cannot be replaced, so they are yielded themselves.
    """
    check_output(path, force=force, inputs=inputs)
    path = Path(path)
    in_place = path.exists() and not path.is_file()
    final = path.resolve()
    scratch = final.with_name(f".{final.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with explaining_output(path):
            if in_place:
                yield path
            else:
                scratch.touch(exist_ok=False)
                yield scratch
                check_output(path, force=force)
                scratch.replace(final)
    finally:
        if not in_place and scratch.exists():
            scratch.unlink()


@contextmanager
def explaining_output(name: PathLike) -> Iterator[None]:
    """Turn the system's errors into ours. A closed pipe is left to end the command quietly."""
    try:
        yield
    except (CodecError, BrokenPipeError):
        raise
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror or error}") from error


def mapped_copy(chunks: Iterable[bytes], resources: ExitStack) -> bytes | mmap.mmap:
    """Bytes of any number, kept in a temporary file until `resources` is closed."""
    name = f"a copy of the input in {tempfile.gettempdir()}"
    with explaining_output(name), tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        file.flush()
        if not file.tell():
            return b""
        return resources.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def read_input(path: PathLike) -> bytes:
    """The bytes of a file, or an error that says why not."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


def write_output(
    path: PathLike, chunks: Iterable[bytes], *, force: bool, inputs: Iterable[PathLike] = ()
) -> None:
    with atomic_output(path, force=force, inputs=inputs) as scratch, scratch.open("wb") as file:
        file.writelines(chunks)


def as_argument(path: str) -> str:
    """A path that a command cannot take for an option."""
    return f"{os.curdir}{os.sep}{path}" if path.startswith("-") else path
