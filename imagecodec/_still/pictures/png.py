"""The chunks of a PNG file that say how to show it (PNG, third edition, section 11.3.2)."""

import struct
import zlib
from collections.abc import Iterator

from imagecodec._stream import Metadata

_SIGNATURE_BYTES, _IHDR_BYTES = 8, 25
_SRGB_CODES = 1, 13
_FULL_RANGE_RGB = b"\0\1"
"""The end of cICP, after the primaries and the transfer."""
_PROFILE_START = b"ICC profile\0\0"
"""A name, and zlib as the method."""
_LAYOUTS = {b"cICP": "2B", b"cHRM": ">8I", b"gAMA": ">I", b"mDCV": ">8H2I", b"cLLI": ">2I"}
_LIGHT_UNIT = 10_000
"""cLLI's counts in a cd/m²."""


def png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each chunk ahead of a PNG file's pixels."""
    at = _SIGNATURE_BYTES
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        if kind == b"IDAT":
            return
        yield kind, data[at + 8 : at + 8 + size]
        at += size + 12  # with the size, the type and the checksum


def png_metadata(data: bytes) -> Metadata:
    """cICP outranks iCCP, then sRGB, then cHRM and gAMA together. Short chunks are passed over."""
    chunks = dict(png_chunks(data))

    def numbers(kind: bytes) -> tuple[int, ...]:
        content, layout = chunks.get(kind, b""), _LAYOUTS[kind]
        whole = len(content) >= struct.calcsize(layout)
        return struct.unpack_from(layout, content) if whole else ()

    levels = tuple(min(round(level / _LIGHT_UNIT), 65535) for level in numbers(b"cLLI"))
    hdr = Metadata(mastering_display=numbers(b"mDCV"), light_level=levels)
    if codes := numbers(b"cICP"):
        return hdr._replace(code_points=codes)
    if b"iCCP" in chunks:
        return hdr._replace(deflated_profile=chunks[b"iCCP"].partition(b"\0")[2][1:])
    if b"sRGB" in chunks:
        return hdr._replace(code_points=_SRGB_CODES)
    white_first, gamma = numbers(b"cHRM"), numbers(b"gAMA")
    chromaticities = white_first[2:] + white_first[:2]
    return hdr._replace(chromaticities=chromaticities, gamma=gamma if any(gamma) else ())


def with_png_metadata(data: bytes, metadata: Metadata) -> bytes:
    """A PNG file that had none of these chunks, with those that `metadata` calls for."""
    numbers = {
        b"cICP": metadata.code_points,
        b"cHRM": metadata.chromaticities[6:] + metadata.chromaticities[:6],
        b"gAMA": metadata.gamma,
        b"mDCV": metadata.mastering_display,
        b"cLLI": tuple(level * _LIGHT_UNIT for level in metadata.light_level),
    }
    chunks = {kind: struct.pack(_LAYOUTS[kind], *own) for kind, own in numbers.items() if own}
    if metadata.code_points:
        chunks[b"cICP"] += _FULL_RANGE_RGB
    if metadata.deflated_profile:
        chunks[b"iCCP"] = _PROFILE_START + metadata.deflated_profile
    added = b"".join(
        len(content).to_bytes(4) + kind + content + zlib.crc32(kind + content).to_bytes(4)
        for kind, content in chunks.items()
    )
    at = _SIGNATURE_BYTES + _IHDR_BYTES
    return data[:at] + added + data[at:]
