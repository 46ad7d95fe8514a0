"""What the first packet of a GOP says about it."""

from dataclasses import dataclass
from fractions import Fraction

from imagecodec._bytes import ByteReader, varints
from imagecodec._colours import Colours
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
        fields = [SPLINES.index(self.spline) + len(SPLINES) * bool(self.stills), self.count]
        if self.spline == "cubic":
            fields.append(self.reference)
        times = pack_times(self.format, self.first, self.times)
        stills = b"".join(varints(len(still)) + still for still in self.stills)
        return varints(*fields) + self.colours.to_bytes() + stills + times

    @classmethod
    def read(cls, data: bytes, format: VideoFormat, first: int) -> "GopHeader":
        reader = ByteReader(data)
        has_still, operator = divmod(reader.bounded("temporal operator", 0, 3), len(SPLINES))
        spline = SPLINES[operator]
        count = reader.bounded("GOP length", 1, longest_gop(format, spline))
        reference = reader.bounded("reference frame", 0, count - 1) if spline == "cubic" else 0
        colours = Colours.read(reader, len(format.plane_shapes), format.depth)
        stills = tuple(reader.take(reader.varint()) for _ in colours.means if has_still)
        times = tuple(unpack_times(format, first, count, reader.rest()))
        return cls(format, first, times, colours, spline, reference, stills)
