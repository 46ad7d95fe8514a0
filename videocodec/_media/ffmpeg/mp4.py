"""Puts an ICC profile into a finished MP4 file, which PyAV cannot ask FFmpeg to do.

The index comes last in the file, so it can grow and no sample moves.
"""

import struct
from pathlib import Path
from typing import IO

_WAY_TO_SAMPLE_ENTRY = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1")
_BOX_HEADER = 8
_STSD_FIELDS = 8
"""Its version and its count of entries come before them."""


def add_profile(path: Path, profile: bytes) -> None:
    """Add a `colr` box (ISO/IEC 14496-12, 12.1.5) to the first track, muxed with no `faststart`."""
    box = (_BOX_HEADER + 4 + len(profile)).to_bytes(4) + b"colrprof" + profile
    with path.open("r+b") as file:
        at = 0
        for name in _WAY_TO_SAMPLE_ENTRY:
            start, size = _find(file, at, name)
            file.seek(start)
            file.write((size + len(box)).to_bytes(4))
            at = start + _BOX_HEADER + _STSD_FIELDS * (name == b"stsd")
        file.seek(start + size)
        rest = file.read()
        file.seek(start + size)
        file.write(box + rest)


def _find(file: IO[bytes], at: int, name: bytes) -> tuple[int, int]:
    """The start and size of the first box of this name, among the one `at` and those after it."""
    while True:
        file.seek(at)
        size, found, long_size = struct.unpack(">I4sQ", file.read(16))
        if found == name:
            return at, size
        at += long_size if size == 1 else size
