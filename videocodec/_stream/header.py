"""The header of a video stream. See docs/format/container.md#video-header."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from imagecodec._base import InputError, StreamError
from imagecodec._stream import (
    EXTENDED,
    FLAG,
    MAIN,
    MAX_VARINT,
    VIDEO_MAGIC,
    ByteSource,
    Fields,
    Packet,
    pack_items,
    read_fields,
    read_items,
    seal,
    unseal,
    write_fields,
)
from videocodec._media import VideoFormat
from videocodec._stream.gop.contents import GopContents
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.versions import LATEST, VERSIONS, VideoVersion
from videocodec._stream.tags import pack_format, read_format

MAX_FRAMES = 1 << 24
FPS_DIVISORS = (1, 2, 4, 8)
OPEN_ENDED = 0
"""The number of frames in a header that was written before the clip had ended."""


def _header_syntax(version: VideoVersion, fields: Fields) -> None:
    """What follows the format."""
    fields.number("number_of_frames", OPEN_ENDED if version.travels else 1, MAX_FRAMES)
    flags = dict.fromkeys(("indexed", "out_of_step", "has_origin") * version.travels, FLAG)
    fields.packed(
        "frame rate divisor or profile", **flags, profile=version.profiles, divisor=FPS_DIVISORS
    )
    if version.travels and fields["has_origin"]:
        fields.ratio("origin", MAX_VARINT)


@dataclass(frozen=True)
class StreamHeader:
    format: VideoFormat
    frames: int
    """The clip's frames at its full frame rate, or OPEN_ENDED. They are numbered from 0."""
    fps_divisor: int = 1
    """The stream holds one frame in this many."""
    version: VideoVersion = LATEST
    extended: bool = False
    """Whether its GOPs may use tools that the main profile lacks."""
    out_of_step: bool = False
    """Whether trimming or joining has moved GOPs by other than a multiple of eight frames. If not,
    the frames that the stream holds are those whose numbers are multiples of `fps_divisor`."""
    origin: Fraction = Fraction(0)
    """The seconds that have been trimmed off the start, by which sound is kept in step."""

    @property
    def profile(self) -> str | None:
        """Older versions have none."""
        return self.version.profiles[-1 if self.extended or self.version.dictionary.own else 0]

    def to_bytes(self, *, indexed: bool = False) -> bytes:
        """`indexed` announces that an index follows, which does not change the header's length."""
        fields = write_fields(
            partial(_header_syntax, self.version),
            **vars(self),
            number_of_frames=self.frames,
            profile=self.profile,
            divisor=self.fps_divisor,
            indexed=indexed,
            has_origin=bool(self.origin),
        )
        fields += pack_items(self.version, self.format.metadata)
        return seal(VIDEO_MAGIC, self.version.number, pack_format(self.format) + fields)

    def gop_header(self, first: Packet) -> GopHeader:
        header = GopHeader.read(self.version, self.format, first)
        if self.profile == MAIN and not header.is_main:
            raise StreamError(f"the GOP at frame {first.unit} is not of the main profile")
        if header.is_out_of_step and not self.out_of_step:
            raise StreamError(f"the GOP at frame {first.unit} is out of step with the header")
        return header

    def parse(self, packets: Sequence[Packet], spare_memory: float = math.inf) -> GopContents:
        """The motion and atoms of one GOP, by the syntax of the stream's version.

        It is refused if its atoms take `spare_memory` bytes more than `gop_memory` foretold.
        """
        return GopContents.of(self.gop_header(packets[0]), packets, spare_memory)

    def slowed(self, fps_divisor: int) -> "StreamHeader":
        """The header of a cut that keeps one of this stream's frames in `fps_divisor`."""
        if fps_divisor not in FPS_DIVISORS:
            raise InputError(f"the frame rate divisor is {fps_divisor}; it must be 1, 2, 4 or 8")
        if self.fps_divisor * fps_divisor > FPS_DIVISORS[-1]:
            raise InputError(
                f"this stream's frame rate is already divided by {self.fps_divisor}, "
                "and 8 is the most"
            )
        return replace(self, fps_divisor=self.fps_divisor * fps_divisor)

    @property
    def duration(self) -> Fraction:
        return self.frames / self.format.fps

    @property
    def is_regular(self) -> bool:
        """Whether the stream holds just the frames that `due_within` gives."""
        return self.fps_divisor == 1 or not self.out_of_step

    def due_within(self, first: int, end: int) -> range:
        """The multiples of `fps_divisor`. Where no GOP covers one of them, a frame is lost."""
        return range(first + -first % self.fps_divisor, end, self.fps_divisor)

    def bitrate(self, size: int) -> float:
        return float(8 * size / self.duration)

    def budget(self, bitrate: int) -> int:
        """The bytes that a rate leaves for all that follows the header."""
        return int(bitrate * self.duration / 8) - len(self.to_bytes())


class Opening(NamedTuple):
    """How a stream begins."""

    header: StreamHeader
    indexed: bool
    end: int
    """Where the index begins, or else the first packet."""


def read_opening(data: ByteSource) -> Opening:
    number, reader, end = unseal(VIDEO_MAGIC, data, max(VERSIONS))
    format = read_format(reader)
    values = read_fields(partial(_header_syntax, VERSIONS[number]), reader)
    version, metadata = read_items(VERSIONS[number], reader)
    header = StreamHeader(
        replace(format, metadata=metadata),
        values["number_of_frames"],
        values["divisor"],
        version,
        values["profile"] == EXTENDED,
        values.get("out_of_step", False),
        values.get("origin", Fraction(0)),
    )
    if header.profile != values["profile"]:
        raise StreamError("a stream of the main profile cannot have a dictionary of its own")
    return Opening(header, values.get("indexed", False), end)
