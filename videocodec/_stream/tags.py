"""A `VideoFormat` as fields of the stream's header (docs/format/container.md#video-header)."""

from imagecodec._base import InputError, StreamError
from imagecodec._stream import ByteReader, Fields, read_fields, write_fields
from videocodec._media import (
    CHROMAS,
    MAX_DEPTH,
    MAX_SIDE,
    MAX_TERM,
    MIN_DEPTH,
    TAGS,
    VideoFormat,
)


def _format_syntax(fields: Fields) -> None:
    """Size, sampling and rate; then a mask of the tags not at their defaults, and those."""
    fields.number("width", 1, MAX_SIDE)
    fields.number("height", 1, MAX_SIDE)
    fields.packed("sample format", depth=range(MIN_DEPTH, MAX_DEPTH + 1), chroma=CHROMAS)
    fields.ratio("frame_rate", MAX_TERM)
    mask = fields.number("mask_of_tags", 0, (1 << len(TAGS)) - 1)
    for bit, (name, choices) in enumerate(TAGS.items()):
        if mask >> bit & 1:
            if choices:
                fields.choice(name, choices)
            else:
                fields.ratio(name, MAX_TERM)


def pack_format(format: VideoFormat) -> bytes:
    differs = (getattr(format, name) != getattr(VideoFormat, name) for name in TAGS)
    mask = sum(tagged << bit for bit, tagged in enumerate(differs))
    return write_fields(_format_syntax, **vars(format), frame_rate=format.fps, mask_of_tags=mask)


def read_format(reader: ByteReader) -> VideoFormat:
    values = read_fields(_format_syntax, reader)
    names = values.keys() & {"width", "height", "chroma", "depth", *TAGS}
    try:
        return VideoFormat(fps=values["frame_rate"], **{name: values[name] for name in names})
    except InputError as error:
        raise StreamError(str(error)) from error
