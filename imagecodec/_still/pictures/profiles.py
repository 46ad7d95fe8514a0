"""An ICC profile for a picture that is written: its own, or one made from what else it states.

Most file formats have no other way to describe colours. Sections are those of ICC.1:2022.
"""

import struct

import numpy as np

from imagecodec._still.pictures.colour_description import (
    BT709_PRIMARIES,
    CURVES,
    D50,
    PRIMARIES,
    SRGB_TRANSFER,
    UNSPECIFIED,
    describe_colours,
    fits_picture,
    rgb_to_xyz,
)
from imagecodec._stream import GAMMA_UNIT, XY_UNIT, Metadata

_SIGNAL = np.linspace(0, 1, 256)
"""Where a curve is tabulated."""
_HEADER_BYTES, _ENTRY_BYTES = 128, 12
_VERSION_4 = 0x0400_0000
_DATE = 2000, 1, 1
"""The header needs one, and the same picture should always give the same file."""


def profile_for(metadata: Metadata, grey: bool) -> bytes:
    """Empty if no profile of primaries and a curve can say what `metadata` does."""
    if fits_picture(own := metadata.profile, grey):
        return own
    primaries, transfer = describe_colours(metadata)
    primaries = BT709_PRIMARIES if grey or primaries == UNSPECIFIED else primaries
    transfer = SRGB_TRANSFER if transfer == UNSPECIFIED else transfer
    if metadata.chromaticities and not grey:
        xy = np.reshape(metadata.chromaticities, (4, 2)) / XY_UNIT
    elif primaries in PRIMARIES:
        xy = np.array(PRIMARIES[primaries][1])
    else:
        return b""
    if transfer in CURVES:
        light = CURVES[transfer][1](_SIGNAL)
    elif any(metadata.gamma):
        light = _SIGNAL ** (GAMMA_UNIT / metadata.gamma[0])
    else:
        return b""
    try:
        with np.errstate(all="raise"):
            return _display_profile(None if grey else rgb_to_xyz(xy), light)
    except (np.linalg.LinAlgError, ArithmeticError, struct.error):  # these span no gamut
        return b""


def _display_profile(to_xyz: np.ndarray | None, light: np.ndarray) -> bytes:
    """Section 8.4: a matrix and three curves, or for grey one curve."""
    table = np.rint(light * 65535).astype(">u2")
    curve = struct.pack(">4s4xI", b"curv", len(table)) + table.tobytes()
    tags = {b"desc": _text("From the stream"), b"cprt": _text("None"), b"wtpt": _xyz(D50)}
    if to_xyz is None:
        tags[b"kTRC"] = curve
    else:
        for letter, colorant in zip((b"r", b"g", b"b"), to_xyz.T, strict=True):
            tags |= {letter + b"XYZ": _xyz(colorant), letter + b"TRC": curve}
    index, body = len(tags).to_bytes(4), b""
    start = _HEADER_BYTES + len(index) + _ENTRY_BYTES * len(tags)
    for name, content in tags.items():
        index += struct.pack(">4s2I", name, start + len(body), len(content))
        body += content + bytes(-len(content) % 4)
    space = b"GRAY" if to_xyz is None else b"RGB "
    fields = start + len(body), _VERSION_4, b"mntr", space, b"XYZ ", *_DATE, b"acsp", _fixed(D50)
    return struct.pack(">I4xI4s4s4s3H6x4s28x12s48x", *fields) + index + body


def _fixed(xyz: np.ndarray) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in xyz))


def _xyz(xyz: np.ndarray) -> bytes:
    return b"XYZ \0\0\0\0" + _fixed(xyz)


def _text(words: str) -> bytes:
    """Section 10.15, in one language."""
    text = words.encode("utf-16-be")
    return struct.pack(">4s4x2I4s2I", b"mluc", 1, 12, b"enUS", len(text), 28) + text
