"""Puts the pixel aspect into a finished Matroska file.

FFmpeg's muxer takes it from a field that PyAV cannot set. So the track is given a name exactly as
long as the missing elements, and afterwards the one is exchanged for the other; nothing else in
the file moves.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

_SEGMENT, _TRACKS, _TRACK = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae"
_NAME, _VIDEO = b"\x53\x6e", b"\xe0"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_UNIT_ASPECT_RATIO = 3
_VOID = b"\xec"
_HEAD_BYTES = 1 << 16

RESERVED_NAME = " " * 80
"""The title to give the track, to hold the room."""


def set_display_aspect(path: Path, aspect: Fraction) -> None:
    """Rewrite the only track of a file that was muxed with `RESERVED_NAME` and no checksums."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    track = slice(0, len(head))
    for parent in (_SEGMENT, _TRACKS, _TRACK):
        track = next(body for name, _, body in _children(head, track) if name == parent)

    rewritten = b""
    for name, whole, body in _children(head, track):
        if name == _VIDEO:
            kept = (head[w] for n, w, _ in _children(head, body) if n != _DISPLAY_UNIT)
            rewritten += _element(_VIDEO, b"".join(kept) + _display_elements(aspect))
        elif name != _NAME:
            rewritten += head[whole]
    spare = track.stop - track.start - len(rewritten) - len(_element(_VOID, b""))
    with path.open("r+b") as file:
        file.seek(track.start)
        file.write(rewritten + _element(_VOID, bytes(spare)))


def _display_elements(aspect: Fraction) -> bytes:
    return (
        _element(_DISPLAY_WIDTH, aspect.numerator.to_bytes(8))
        + _element(_DISPLAY_HEIGHT, aspect.denominator.to_bytes(8))
        + _element(_DISPLAY_UNIT, _UNIT_ASPECT_RATIO.to_bytes(1))
    )


def _element(name: bytes, body: bytes) -> bytes:
    return name + b"\x01" + len(body).to_bytes(7) + body


def _children(data: bytes, parent: slice) -> Iterator[tuple[bytes, slice, slice]]:
    """The ID, whole extent and body of each EBML element in `data[parent]`."""
    start = parent.start
    while start < parent.stop:
        # The leading zeros of an ID or a size tell how many more bytes it has.
        size_at = start + 9 - data[start].bit_length()
        width = 9 - data[size_at].bit_length()
        body_at = size_at + width
        stop = body_at + int.from_bytes(data[size_at:body_at]) % (1 << 7 * width)
        yield data[start:size_at], slice(start, stop), slice(body_at, stop)
        start = stop
