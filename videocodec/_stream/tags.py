"""A `VideoFormat` as fields of the stream's header."""

from fractions import Fraction
from typing import Any

from imagecodec._bytes import ByteReader, varints
from imagecodec._errors import InputError, StreamError
from videocodec._media.format import CHROMAS, MAX_SIDE, MAX_TERM, MIN_DEPTH, TAGS, VideoFormat


def pack_format(format: VideoFormat) -> bytes:
    """Size, sampling and rate; then a mask of the tags not at their defaults, and those."""
    mask = 0
    tags: list[int] = []
    for bit, (name, choices) in enumerate(TAGS.items()):
        value = getattr(format, name)
        if value != getattr(VideoFormat, name):
            mask |= 1 << bit
            tags += [choices.index(value)] if choices else value.as_integer_ratio()
    sampling = (format.depth - MIN_DEPTH) * len(CHROMAS) + CHROMAS.index(format.chroma)
    rate = format.fps.as_integer_ratio()
    return varints(format.width, format.height, sampling, *rate, mask, *tags)


def read_format(reader: ByteReader) -> VideoFormat:
    width = reader.bounded("width", 1, MAX_SIDE)
    height = reader.bounded("height", 1, MAX_SIDE)
    extra_bits, chroma = divmod(reader.varint(), len(CHROMAS))
    fps = _read_ratio(reader, "frame rate")
    mask = reader.bounded("mask of tags", 0, (1 << len(TAGS)) - 1)
    tags: dict[str, Any] = {}
    for bit, (name, choices) in enumerate(TAGS.items()):
        if mask >> bit & 1:
            tags[name] = (
                choices[reader.bounded(name, 0, len(choices) - 1)]
                if choices
                else _read_ratio(reader, name)
            )
    try:
        return VideoFormat(width, height, CHROMAS[chroma], MIN_DEPTH + extra_bits, fps, **tags)
    except InputError as error:
        raise StreamError(str(error)) from error


def _read_ratio(reader: ByteReader, name: str) -> Fraction:
    numerator = reader.bounded(f"{name} numerator", 1, MAX_TERM)
    return Fraction(numerator, reader.bounded(f"{name} denominator", 1, MAX_TERM))
