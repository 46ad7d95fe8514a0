"""What the first packet of a GOP says about it."""

from bisect import bisect
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from imagecodec._base import StreamError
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
from videocodec._stream.gop.bars import NO_BARS, Bars
from videocodec._stream.gop.light import STEADY, Light
from videocodec._stream.gop.models import LINEAR, STAMPED, TemporalModel
from videocodec._stream.gop.times import even_times, pack_times, unpack_times
from videocodec._stream.gop.tree import period_of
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
    if fields.values.get("is_edited"):
        fields.number("shift", 0, period_of(count) - 1)
        before = fields.number("hidden_before", 0, count - 1)
        fields.number("hidden_after", 0, count - 1 - before)
    if fields["model"].has_reference or fields.values.get("has_root"):
        fields.number("reference_frame", 0, count - 1)
    colour_syntax(fields, colours, format.depth)
    if fields["has_stills"]:
        fields.strings("stills", colours)
    if fields.values.get("has_light"):
        fields.string("light")
    if fields.values.get("has_bars"):
        fields.string("bars")
    if fields.values.get("has_stamps"):
        fields.string("stamps")
        if fields["model"] != LINEAR or not fields["stamps"]:
            raise StreamError("a GOP has stamps that it cannot use")
    fields.rest("times")


@dataclass(frozen=True)
class GopHeader:
    version: VideoVersion
    format: VideoFormat
    first: int
    """The number in the clip of its first frame. If that is hidden, it may even be negative."""
    times: tuple[Fraction, ...]
    colours: Colours
    temporal_model: TemporalModel
    reference: int | None = None
    """The frame that the encoder chose as the root of the tree, if it chose one."""
    stills: tuple[bytes, ...] = ()
    """If a published method coded the reference frame: an image stream for each colour."""
    light: Light = STEADY
    sharp: bool = False
    """Whether blocks of luma do not overlap, which suits the hard edges of a screen."""
    wide: bool = False
    """Whether the decoder keeps frames in 32 bits and not 16, as deep or very fine video needs."""
    shift: int = 0
    """If the GOP has been moved: what to add to a frame's number to find its place in the tree."""
    hidden: tuple[int, int] = (0, 0)
    """How many frames have been trimmed off each end. They are decoded, but not shown."""
    stamps: bytes = b""
    """The code of its stamps, if it has any. Its model of time is then STAMPED."""
    bars: Bars = NO_BARS

    @property
    def overlap(self) -> int:
        """Of the windows of motion blocks, in luma samples. A ramp of 1 is a plain edge."""
        return 1 if self.sharp else OVERLAP

    @property
    def is_main(self) -> bool:
        """Whether it keeps to the tools of the main profile."""
        return self.temporal_model in (LINEAR, STAMPED) and not self.stills

    @property
    def count(self) -> int:
        return len(self.times)

    @property
    def phase(self) -> int:
        """The number of the first frame that the tree and the temporal layers go by."""
        return self.first + self.shift

    @property
    def is_edited(self) -> bool:
        return bool(self.shift or any(self.hidden))

    @property
    def is_out_of_step(self) -> bool:
        """Whether a frame's temporal layer is not the one that its number would give it."""
        return self.shift % period_of(1) > 0

    @property
    def span(self) -> range:
        """The numbers in the clip of the frames that are not hidden."""
        return range(self.first + self.hidden[0], self.first + self.count - self.hidden[1])

    def shown(self, fps_divisor: int) -> range:
        """Those of them that remain when the frame rate is divided."""
        return self.span[-(self.span.start + self.shift) % fps_divisor :: fps_divisor]

    def time_of(self, number: int) -> Fraction:
        return self.times[number - self.first]

    @property
    def is_even(self) -> bool:
        """Whether each frame is shown at its number divided by the frame rate."""
        return self._span_times == even_times(self.format, self.span.start, len(self.span))

    @property
    def _span_times(self) -> list[Fraction]:
        return [self.time_of(number) for number in self.span]

    def to_bytes(self) -> bytes:
        return write_fields(
            partial(_head_syntax, self.version, self.format),
            **self.colours._asdict(),
            model=LINEAR if self.stamps else self.temporal_model,
            has_bars=self.bars != NO_BARS,
            bars=self.bars.to_bytes(),
            has_stamps=bool(self.stamps),
            stamps=self.stamps,
            GOP_length=self.count,
            has_root=self.reference is not None and not self.temporal_model.has_reference,
            reference_frame=self.reference or 0,
            has_stills=bool(self.stills),
            stills=self.stills,
            has_light=bool(self.light.knots),
            light=self.light.to_bytes(),
            sharp=self.sharp,
            wide=self.wide,
            is_edited=self.is_edited,
            shift=self.shift,
            hidden_before=self.hidden[0],
            hidden_after=self.hidden[1],
            times=pack_times(self.format, self.span.start, self._span_times),
        )

    @classmethod
    def read(cls, version: VideoVersion, format: VideoFormat, packet: Packet) -> "GopHeader":
        values = read_fields(partial(_head_syntax, version, format), ByteReader(packet.head))
        before, after = hidden = values.get("hidden_before", 0), values.get("hidden_after", 0)
        shown = values["GOP_length"] - before - after
        times = unpack_times(format, packet.unit, shown, values["times"])
        return cls(
            version,
            format,
            packet.unit - before,
            (*times[:1] * before, *times, *times[-1:] * after),  # Hidden frames have none.
            Colours(format.depth, values["means"], values.get("turn", 0)),
            STAMPED if "stamps" in values else values["model"],
            values.get("reference_frame"),
            values.get("stills", ()),
            Light.from_bytes(values.get("light", b""), values["GOP_length"], len(values["means"])),
            values.get("sharp", False),
            values.get("wide", False),
            values.get("shift", 0),
            hidden,
            values.get("stamps", b""),
            Bars.from_bytes(values.get("bars", b""), format),
        )
