"""What the first packet of a GOP says about it."""

from bisect import bisect
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from imagecodec._stream import (
    FLAG,
    ByteReader,
    Colours,
    Fields,
    Packet,
    colour_syntax,
    read_fields,
    write_fields,
)
from videocodec._media import VideoFormat
from videocodec._stream.gop.light import STEADY, Light
from videocodec._stream.gop.models import LINEAR, TemporalModel
from videocodec._stream.gop.times import pack_times, unpack_times
from videocodec._stream.gop.versions import VideoVersion

OVERLAP = 8
"""A shorter one leaves edges that take atoms to remove, and a longer one blurs detail."""
MAX_GOP = 256
MAX_GOP_SAMPLES = 300_000_000
"""In the subbands of one colour: 32 frames of 4K, 128 of 1080p, or 256 of 720p."""


def longest_gop(format: VideoFormat, model: TemporalModel) -> int:
    """The most frames that the limits allow in a GOP of this size."""
    pixels = format.width * format.height
    return bisect(range(1, MAX_GOP + 1), MAX_GOP_SAMPLES // pixels, key=model.subband_count)


def _head_syntax(version: VideoVersion, format: VideoFormat, fields: Fields) -> None:
    """docs/format/container.md#gop-head"""
    colours = len(format.plane_shapes)
    flags = dict.fromkeys(version.head_flags, FLAG)
    fields.packed("temporal operator", **flags, model=version.temporal_models)
    count = fields.number("GOP_length", 1, longest_gop(format, fields["model"]))
    if fields["model"].has_reference:
        fields.number("reference_frame", 0, count - 1)
    colour_syntax(fields, colours, format.depth)
    if fields["has_stills"]:
        fields.strings("stills", colours)
    if fields.values.get("has_light"):
        fields.string("light")
    fields.rest("times")


@dataclass(frozen=True)
class GopHeader:
    version: VideoVersion
    format: VideoFormat
    first: int
    times: tuple[Fraction, ...]
    colours: Colours
    temporal_model: TemporalModel
    reference: int = 0
    """The root of the tree, if the temporal model leaves that to the encoder."""
    stills: tuple[bytes, ...] = ()
    """If a published method coded the reference frame: an image stream for each colour."""
    light: Light = STEADY
    sharp: bool = False
    """Whether blocks of luma do not overlap, which suits the hard edges of a screen."""
    wide: bool = False
    """Whether the decoder keeps frames in 32 bits and not 16, as deep or very fine video needs."""

    @property
    def overlap(self) -> int:
        """Of the windows of motion blocks, in luma samples. A ramp of 1 is a plain edge."""
        return 1 if self.sharp else OVERLAP

    @property
    def is_main(self) -> bool:
        """Whether it keeps to the tools of the main profile."""
        return self.temporal_model == LINEAR and not self.stills

    @property
    def count(self) -> int:
        return len(self.times)

    def to_bytes(self) -> bytes:
        return write_fields(
            partial(_head_syntax, self.version, self.format),
            **self.colours._asdict(),
            model=self.temporal_model,
            GOP_length=self.count,
            reference_frame=self.reference,
            has_stills=bool(self.stills),
            stills=self.stills,
            has_light=bool(self.light.knots),
            light=self.light.to_bytes(),
            sharp=self.sharp,
            wide=self.wide,
            times=pack_times(self.format, self.first, self.times),
        )

    @classmethod
    def read(cls, version: VideoVersion, format: VideoFormat, packet: Packet) -> "GopHeader":
        first = packet.unit
        values = read_fields(partial(_head_syntax, version, format), ByteReader(packet.head))
        return cls(
            version,
            format,
            first,
            tuple(unpack_times(format, first, values["GOP_length"], values["times"])),
            Colours(format.depth, values["means"], values.get("turn", 0)),
            values["model"],
            values.get("reference_frame", 0),
            values.get("stills", ()),
            Light.from_bytes(values.get("light", b""), values["GOP_length"], len(values["means"])),
            values.get("sharp", False),
            values.get("wide", False),
        )
