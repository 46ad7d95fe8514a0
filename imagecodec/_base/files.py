"""Output files that appear whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from imagecodec._base.errors import CodecError, InputError, OutputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that cannot or may not be written, before any work is spent on it."""
    if path == "-":
        raise OutputError("only decoded video can go to standard output; give a file name")
    path = Path(path)
    if path.is_dir():
        raise OutputError(f"{path} is a folder; give a file name")
    if not path.parent.is_dir():
        raise OutputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not path.is_file():
        return
    if any(Path(source).exists() and path.samefile(source) for source in inputs):
        raise OutputError(f"{path} is also an input; choose another output")
    if not force:
        raise OutputError(f"{path} exists; use --force to replace it")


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
        if in_place:
            yield path
        else:
            scratch.touch(exist_ok=False)
            yield scratch
            check_output(path, force=force)
            scratch.replace(final)
    except (CodecError, BrokenPipeError):
        raise
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if not in_place and scratch.exists():
            scratch.unlink()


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
