"""Finished work, kept on disk: memory does not grow, and an interrupted encode can resume.

A record is found by a digest of everything that determines it, so one made from other frames or
settings is never reused.
"""

import hashlib
import os
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

from imagecodec._base import OutputError, PathLike, check_output
from imagecodec._stream import checksummed, is_sound
from videocodec._parallel import Pool

Task = TypeVar("Task")

_MAGIC = b"MTP unfinished encode\n"
_KEY, _LENGTH, _CHECK = 16, 8, 4


class Record(NamedTuple):
    start: int
    length: int


def digest(*parts: bytes | memoryview) -> bytes:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part)
    return hasher.digest()[:_KEY]


class Journal:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self.records: dict[bytes, Record] = {}
        self._end, size = len(_MAGIC), os.fstat(file.fileno()).st_size
        file.seek(self._end)
        while len(head := file.read(_KEY + _LENGTH)) == _KEY + _LENGTH:
            length = int.from_bytes(head[_KEY:])
            if length > size or not is_sound(head + file.read(length + _CHECK)):
                break
            self._note(head[:_KEY], length)
        self._write(0, _MAGIC)

    def _note(self, key: bytes, length: int) -> None:
        self.records[key] = Record(self._end + _KEY + _LENGTH, length)
        self._end += _KEY + _LENGTH + length + _CHECK

    def _write(self, position: int, data: bytes) -> None:
        try:
            self._file.seek(position)
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OutputError(f"cannot write {self._name}: {error.strerror or error}") from error

    def read(self, record: Record) -> bytes:
        self._file.seek(record.start)
        return self._file.read(record.length)

    def map(
        self,
        pool: Pool,
        function: Callable[[Task], bytes],
        tasks: Iterable[tuple[bytes, Task]],
        on_done: Callable[[int], None],
    ) -> list[Record]:
        """The record of `function(task)` for each (key, task), computing those that are missing.

        `on_done` is told how many tasks, from the first on, are done.
        """
        keys: list[bytes] = []
        running: deque[int] = deque()

        def missing() -> Iterator[Task]:
            for key, task in tasks:
                keys.append(key)
                if key not in self.records:
                    running.append(len(keys) - 1)
                    yield task
                elif not running:
                    on_done(len(keys))

        for result in pool.map(function, missing()):
            key = keys[running.popleft()]
            self._write(self._end, checksummed(key + len(result).to_bytes(_LENGTH) + result))
            self._note(key, len(result))
            on_done(running[0] if running else len(keys))
        return [self.records[key] for key in keys]


@contextmanager
def open_journal(
    output: PathLike | None, *, resume: bool, force: bool, inputs: Iterable[PathLike]
) -> Iterator[Journal]:
    """The journal beside `output`. It is removed on success, or if it holds nothing."""
    if output is None or (Path(output).exists() and not Path(output).is_file()):
        with tempfile.TemporaryFile(buffering=0) as scratch:
            yield Journal(scratch, "a temporary file")
        return
    path = Path(f"{os.fspath(output)}.unfinished")
    file = _open_for_writing(path, resume, force, inputs)
    journal = None
    try:
        with file:  # closed first: Windows does not remove an open file
            journal = Journal(file, str(path))
            yield journal
        journal = None
    finally:
        if journal is None or not journal.records:
            with suppress(OSError):
                path.unlink()


def _open_for_writing(
    path: Path, resume: bool, force: bool, inputs: Iterable[PathLike]
) -> IO[bytes]:
    check_output(path, force=True, inputs=inputs)
    try:
        if path.exists():
            with path.open("rb") as file:
                if not _MAGIC.startswith(file.read(len(_MAGIC))):
                    raise OutputError(f"{path} is in the way, and is not an unfinished encode")
            if not (resume or force):
                raise OutputError(
                    f"{path} holds an unfinished encode; use --resume to go on with it, "
                    "or --force to start again"
                )
        return path.open("r+b" if resume and path.exists() else "w+b", buffering=0)
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error
