"""The tagged items that end a header from version 2 on (docs/format/container.md#header-items).

A decoder must know every item whose tag is odd. One that is even changes no sample, so a cut
passes it on whether it is known or not.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from imagecodec._base import StreamError
from imagecodec._stream.byte_reader import ByteReader, varints
from imagecodec._stream.metadata import NO_METADATA, STEREO_LAYOUTS, Metadata
from imagecodec._stream.own_shapes import pack_shapes, read_shapes
from imagecodec._stream.series import OwnFamily
from imagecodec._stream.versions import FormatVersion

Version = TypeVar("Version", bound=FormatVersion)

_DICTIONARY, _PROFILE = 1, 4
_MOST_ITEMS = 64
_BYTE, _SHORT, _LONG = (1 << 8) - 1, (1 << 16) - 1, (1 << 32) - 1
_NUMBERS = {
    2: ("code_points", [_BYTE] * 2),
    6: ("chromaticities", [_LONG] * 8),
    8: ("gamma", [_LONG]),
    10: ("mastering_display", [_SHORT] * 8 + [_LONG] * 2),
    12: ("light_level", [_SHORT] * 2),
    14: ("stereo", [len(STEREO_LAYOUTS) - 1]),
}
"""The items that are a few varints: the field of `Metadata`, and the most that each can be."""


def with_dictionary(version: Version, families: Iterable[OwnFamily]) -> Version:
    return replace(version, dictionary=version.dictionary.with_families(families))


def dictionary_facts(version: FormatVersion) -> dict[str, int] | None:
    """For `info`; None if the dictionary is the built-in one."""
    own = version.dictionary.own
    return {"shapes": len(own), "bytes": len(pack_shapes(own))} if own else None


def pack_items(version: FormatVersion, metadata: Metadata) -> bytes:
    items = {tag: varints(*getattr(metadata, name)) for tag, (name, _) in _NUMBERS.items()}
    items[_DICTIONARY] = pack_shapes(version.dictionary.own)
    items[_PROFILE] = metadata.deflated_profile
    stated = [(tag, content) for tag, content in items.items() if content]
    return b"".join(
        varints(tag, len(content)) + content
        for tag, content in sorted([*stated, *metadata.unknown])
    )


def read_items(version: Version, reader: ByteReader) -> tuple[Version, Metadata]:
    """From the rest of a header: the version as this stream has it, and the metadata."""
    if version.number == 1:
        return version, NO_METADATA
    items = _split(reader)
    if _DICTIONARY in items:
        version = with_dictionary(version, read_shapes(ByteReader(items.pop(_DICTIONARY))))
    values: dict[str, Any] = {"deflated_profile": items.pop(_PROFILE, b"")}
    for tag, (name, limits) in _NUMBERS.items():
        if tag in items:
            content, label = ByteReader(items.pop(tag)), f"value in {name.replace('_', ' ')}"
            values[name] = tuple(content.bounded(label, 0, most) for most in limits)
    if needed := [tag for tag in items if tag % 2]:
        raise StreamError(f"this stream needs header item {needed[0]}, and so a newer release")
    metadata = Metadata(**values, unknown=tuple(items.items()))
    if metadata.deflated_profile and not metadata.profile:
        raise StreamError("the stream's colour profile is damaged or over the limit")
    return version, metadata


def _split(reader: ByteReader) -> dict[int, bytes]:
    items: dict[int, bytes] = {}
    while reader.remaining:
        tag = reader.varint()
        if tag <= max(items, default=0) or len(items) == _MOST_ITEMS:
            raise StreamError("the header's items are out of order, or too many")
        items[tag] = reader.take(reader.varint())
    return items
