"""What the first packet of a GOP says about it."""

from dataclasses import dataclass
from fractions import Fraction

from imagecodec._bytes import ByteReader, varints
from imagecodec._colours import Colours
from videocodec._media.format import VideoFormat
from videocodec._media.times import pack_times, unpack_times

MAX_GOP = 64
SPLINES = ("linear", "cubic")


@dataclass(frozen=True)
class GopHeader:
    format: VideoFormat
    first: int
    times: tuple[Fraction, ...]
    colours: Colours
    spline: str = "linear"
    reference: int = 0
    """The frame in which cubic splines lie."""

    @property
    def count(self) -> int:
        return len(self.times)

    def to_bytes(self) -> bytes:
        fields = [self.count, SPLINES.index(self.spline)]
        if self.spline == "cubic":
            fields.append(self.reference)
        times = pack_times(self.format, self.first, self.times)
        return varints(*fields) + self.colours.to_bytes() + times

    @classmethod
    def read(cls, data: bytes, format: VideoFormat, first: int) -> "GopHeader":
        reader = ByteReader(data)
        count = reader.bounded("GOP length", 1, MAX_GOP)
        spline = SPLINES[reader.bounded("temporal operator", 0, len(SPLINES) - 1)]
        reference = reader.bounded("reference frame", 0, count - 1) if spline == "cubic" else 0
        colours = Colours.read(reader, len(format.plane_shapes), format.depth)
        times = tuple(unpack_times(format, first, count, reader.rest()))
        return cls(format, first, times, colours, spline, reference)
