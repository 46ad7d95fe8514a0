"""Puts the pixel aspect, HDR metadata and stereo layout into a finished Matroska file.

FFmpeg's muxer takes them from fields that PyAV cannot set. So the track is given a name at least as
long as the missing elements, and afterwards the one is exchanged for the other; nothing else in
the file moves.
"""

import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from imagecodec._stream import LUMINANCE_UNIT, MASTERING_XY_UNIT, Metadata

_SEGMENT, _TRACKS, _TRACK = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae"
_NAME, _VIDEO = b"\x53\x6e", b"\xe0"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_UNIT_ASPECT_RATIO = 3
_COLOUR, _MASTERING, _LIGHT_LEVELS = b"\x55\xb0", b"\x55\xd0", (b"\x55\xbc", b"\x55\xbd")
_STEREO = b"\x53\xb8"
_STEREO_MODES = ((1, Fraction(1, 2)), (11, Fraction(1, 2)), (3, Fraction(2)), (2, Fraction(2)))
"""For each of STEREO_LAYOUTS: Matroska's number, and one eye's aspect over the whole frame's."""
_VOID = b"\xec"
_HEAD_BYTES = 1 << 16

RESERVED_NAME = " " * 400
"""The title to give the track, to hold the room."""


def describe_track(path: Path, aspect: Fraction | None, metadata: Metadata) -> None:
    """Rewrite the first track of a file that was muxed with `RESERVED_NAME` and no checksums."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    track = slice(0, len(head))
    for parent in (_SEGMENT, _TRACKS, _TRACK):
        track = next(body for name, _, body in _children(head, track) if name == parent)

    rewritten = b""
    for name, whole, body in _children(head, track):
        if name == _VIDEO:
            video = {child: head[inner] for child, _, inner in _children(head, body)}
            video |= _display_elements(aspect, metadata)
            if hdr := _hdr_elements(metadata):
                video[_COLOUR] = video.get(_COLOUR, b"") + hdr
            rewritten += _element(_VIDEO, b"".join(map(_element, video, video.values())))
        elif name != _NAME:
            rewritten += head[whole]
    spare = track.stop - track.start - len(rewritten) - len(_element(_VOID, b""))
    with path.open("r+b") as file:
        file.seek(track.start)
        file.write(rewritten + _element(_VOID, bytes(spare)))


def _display_elements(aspect: Fraction | None, metadata: Metadata) -> dict[bytes, bytes]:
    mode, share = _STEREO_MODES[metadata.stereo[0]] if metadata.stereo else (0, Fraction(1))
    elements = {_STEREO: mode.to_bytes(1)} if mode else {}
    if aspect:
        elements[_DISPLAY_WIDTH] = (aspect * share).numerator.to_bytes(8)
        elements[_DISPLAY_HEIGHT] = (aspect * share).denominator.to_bytes(8)
        elements[_DISPLAY_UNIT] = _UNIT_ASPECT_RATIO.to_bytes(1)
    return elements


def _hdr_elements(metadata: Metadata) -> bytes:
    levels = (level.to_bytes(2) for level in metadata.light_level)
    units = [MASTERING_XY_UNIT] * 8 + [LUMINANCE_UNIT] * 2
    # The IDs of its values follow that of the mastering display, in the order that we have them.
    display = b"".join(
        _element((int.from_bytes(_MASTERING) + place).to_bytes(2), struct.pack(">d", value / unit))
        for place, (value, unit) in enumerate(
            zip(metadata.mastering_display, units, strict=False), 1
        )
    )
    return b"".join(map(_element, _LIGHT_LEVELS, levels)) + (
        display and _element(_MASTERING, display)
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
