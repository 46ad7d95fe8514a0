"""What a decoder attaches to a frame besides its pixels: orientation, profiles, HDR metadata."""

import ctypes
import gc
import math
import re
import struct
from collections.abc import Mapping
from typing import Any

import av
import numpy as np
from av.dictionary import Dictionary

from imagecodec._stream import LUMINANCE_UNIT, MASTERING_XY_UNIT, Metadata
from videocodec._media.source import Notices

# What changes how a clip is shown, and has no place in a stream.
_NOT_KEPT = {
    "dynamic HDR metadata": ("DYNAMIC_HDR_PLUS", "DYNAMIC_HDR_VIVID", "DOVI_METADATA"),
    "HDR viewing environment": ("AMBIENT_VIEWING_ENVIRONMENT",),
    "spherical projection": ("SPHERICAL",),
    "closed captioning": ("A53_CC",),
}
_FLAT, _SIDE_BY_SIDE, _TOP_AND_BOTTOM = range(3)  # FFmpeg's AVStereo3DType
_EYES_SWAPPED = 1
_PYAV_FREES_TWICE = [int(number) for number in re.findall(r"\d+", av.__version__)] < [19, 1]
"""Whether PyAV has the fault that `_keep_dictionaries_alive` works around. 19.1 mended it."""


def read_side_data(frame: av.VideoFrame) -> dict[str, bytes]:
    """The entries of a frame's side data, under FFmpeg's names for their types.

    No other code may touch `frame.side_data`, since with some releases of PyAV merely reading it
    can kill the process.
    """
    entries = list(frame.side_data[:])
    if _PYAV_FREES_TWICE:
        _keep_dictionaries_alive(entries)
    return {entry.type.name: bytes(entry) for entry in entries}


def _keep_dictionaries_alive(entries: list[Any]) -> None:
    """Stop PyAV from freeing memory that FFmpeg frees too.

    An entry can have a dictionary of its own: a PNG's colour profile keeps its name in one. FFmpeg
    frees that with the frame, and PyAV wraps it in a `Dictionary` that frees it again. The wrapper
    is private, so it is found through the garbage collector. It is then given a reference that is
    never released, which leaks one small object.
    """
    for part in gc.get_referents(*entries):
        if isinstance(part, Dictionary) and len(part):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(part))


def orientation(side_data: Mapping[str, bytes], notify: Notices) -> tuple[int, bool]:
    """The `rotation` and `mirrored` tags that stand for a frame's display matrix."""
    if "DISPLAYMATRIX" not in side_data:
        return 0, False
    a, b, _, c, d = np.frombuffer(side_data["DISPLAYMATRIX"], np.int32)[:5].tolist()
    mirrored = a * d < b * c
    degrees = -math.degrees(math.atan2(b, -a if mirrored else a))
    quarters = round(degrees / 90)
    if abs(degrees - 90 * quarters) > 1:
        notify(f"its display rotation of {degrees:.0f} degrees is rounded to a right angle")
    return 90 * quarters % 360, mirrored


def static_metadata(side_data: Mapping[str, bytes]) -> dict[str, Any]:
    """The fields of `Metadata` that a frame states, from FFmpeg's structures."""
    found: dict[str, Any] = {}
    if display := side_data.get("MASTERING_DISPLAY_METADATA"):
        *xy, least, most = (n / d if d else 0 for n, d in struct.iter_unpack("2i", display[:80]))
        found["mastering_display"] = (
            *(_count(value * MASTERING_XY_UNIT, 16) for value in xy),
            *(_count(value * LUMINANCE_UNIT, 32) for value in (most, least)),
        )
    if levels := side_data.get("CONTENT_LIGHT_LEVEL"):
        found["light_level"] = tuple(_count(n, 16) for n in struct.unpack_from("2I", levels))
    packing, flags = _stereo(side_data)
    if packing in (_SIDE_BY_SIDE, _TOP_AND_BOTTOM):
        found["stereo"] = (2 * (packing == _TOP_AND_BOTTOM) + (flags & _EYES_SWAPPED),)
    return found


def announce_dropped(side_data: Mapping[str, bytes], kept: Metadata, notify: Notices) -> None:
    if _stereo(side_data)[0] not in (_FLAT, _SIDE_BY_SIDE, _TOP_AND_BOTTOM):
        notify("its stereo layout is dropped")
    if kept._replace(**static_metadata(side_data)) != kept:
        notify("its HDR metadata or stereo layout changes; that of the first frame is kept")
    for what, names in _NOT_KEPT.items():
        if side_data.keys() & names:
            notify(f"its {what} is dropped")


def _stereo(side_data: Mapping[str, bytes]) -> tuple[int, ...]:
    return struct.unpack_from("2i", side_data.get("STEREO3D", bytes(8)))


def _count(value: float, bits: int) -> int:
    return min(max(round(value), 0), (1 << bits) - 1)
