"""Finished measurements on disk, so that an interrupted comparison resumes.

Each is filed under a digest of all that determines it (pixels, codec, settings, versions), so a
point made in any other way is never found.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from imagecodec._base import atomic_output
from imagecodec._measure.report.results import Point


class Trial(NamedTuple):
    """A stream and its measurements."""

    stream: bytes
    point: Point


def digest(content: Any) -> str:
    """The SHA-256 of bytes, or of anything that JSON can hold."""
    if not isinstance(content, bytes):
        content = json.dumps(content, sort_keys=True, default=str).encode()
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Store:
    """A file for each trial: a line of checksum, a line of JSON, then the stream."""

    folder: Path

    def load(self, key: Any) -> Trial | None:
        """The trial saved under `key`, unless it is missing or damaged."""
        try:
            checksum, _, body = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != digest(body).encode():
            return None
        point, _, stream = body.partition(b"\n")
        return Trial(stream, Point(**json.loads(point)))

    def save(self, key: Any, trial: Trial) -> None:
        body = json.dumps(asdict(trial.point)).encode() + b"\n" + trial.stream
        with atomic_output(self._path(key), force=True) as scratch:
            scratch.write_bytes(digest(body).encode() + b"\n" + body)

    def _path(self, key: Any) -> Path:
        return self.folder / f"{digest(key)[:32]}.trial"
