"""What a decoder attaches to a frame besides its pixels: orientation, profiles, HDR metadata."""

import ctypes
import gc
import math
from collections.abc import Mapping

import av
import numpy as np
from av.dictionary import Dictionary

from videocodec._media.source import Notices

# What changes how a clip is shown, and has no tag in a stream.
_NOT_KEPT = {
    "HDR metadata": (
        *("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "DYNAMIC_HDR_PLUS"),
        *("DYNAMIC_HDR_VIVID", "DOVI_METADATA", "AMBIENT_VIEWING_ENVIRONMENT"),
    ),
    "stereo layout": ("STEREO3D",),
    "spherical projection": ("SPHERICAL",),
    "closed captioning": ("A53_CC",),
}


def read_side_data(frame: av.VideoFrame) -> dict[str, bytes]:
    """A frame's side data by FFmpeg's names. Nothing else may touch `frame.side_data`.

    An entry can have a dictionary of its own, as a PNG's profile has for its name. The frame owns
    it, but PyAV 18 wraps it in a `Dictionary` that frees it too, which kills the process. The
    wrapper is private, so it is found through the collector, and kept from ever being freed.
    """
    entries = list(frame.side_data[:])
    for part in gc.get_referents(*entries):
        if isinstance(part, Dictionary) and len(part):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(part))
    return {entry.type.name: bytes(entry) for entry in entries}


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


def announce_dropped(side_data: Mapping[str, bytes], notify: Notices) -> None:
    present = set(side_data)
    if not any(side_data.get("STEREO3D", b"")[:4]):  # plain video often states layout 0, "2D"
        present.discard("STEREO3D")
    for what, names in _NOT_KEPT.items():
        if present.intersection(names):
            notify(f"its {what} is dropped")
