"""What the first packet of a GOP says about it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from imagecodec._bytes import ByteReader
from imagecodec._colours import Colours, colour_syntax
from imagecodec._fields import FLAG, Fields, read_fields, write_fields
from videocodec._gop.times import pack_times, unpack_times
from videocodec._media.format import VideoFormat

MAX_GOP = 256
MAX_GOP_SAMPLES = 300_000_000
"""In the planes of one colour: 32 frames of 4K, 128 of 1080p, or 256 of 720p."""
SPLINES = ("linear", "cubic")


def longest_gop(format: VideoFormat, spline: str) -> int:
    """The most frames that the limits allow in a GOP of this size."""
    pixels = format.width * format.height
    planes = {n: n * (n.bit_length() if spline == "cubic" else 1) for n in range(1, MAX_GOP + 1)}
    return max(n for n in planes if planes[n] * pixels <= MAX_GOP_SAMPLES)


def _head_syntax(format: VideoFormat, fields: Fields) -> None:
    """docs/format/container.md#gop-head"""
    colours = len(format.plane_shapes)
    fields.packed("temporal operator", has_stills=FLAG, spline=SPLINES)
    count = fields.number("GOP_length", 1, longest_gop(format, fields["spline"]))
    if fields["spline"] == "cubic":
        fields.number("reference_frame", 0, count - 1)
    colour_syntax(fields, colours, format.depth)
    if fields["has_stills"]:
        fields.strings("stills", colours)
    fields.rest("times")


@dataclass(frozen=True)
class GopHeader:
    format: VideoFormat
    first: int
    times: tuple[Fraction, ...]
    colours: Colours
    spline: str = "linear"
    reference: int = 0
    """The frame in which cubic splines lie."""
    stills: tuple[bytes, ...] = ()
    """If a published method coded the reference frame: an image stream for each colour."""

    @property
    def count(self) -> int:
        return len(self.times)

    def to_bytes(self) -> bytes:
        return write_fields(
            partial(_head_syntax, self.format),
            **self.colours._asdict(),
            spline=self.spline,
            GOP_length=self.count,
            reference_frame=self.reference,
            has_stills=bool(self.stills),
            stills=self.stills,
            times=pack_times(self.format, self.first, self.times),
        )

    @classmethod
    def read(cls, data: bytes, format: VideoFormat, first: int) -> "GopHeader":
        values = read_fields(partial(_head_syntax, format), ByteReader(data))
        return cls(
            format,
            first,
            tuple(unpack_times(format, first, values["GOP_length"], values["times"])),
            Colours(format.depth, values["means"], values.get("turn", 0)),
            values["spline"],
            values.get("reference_frame", 0),
            values.get("stills", ()),
        )
