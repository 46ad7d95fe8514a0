"""A video stream: a header, then the packets of each GOP in turn. Reading survives damage.

See docs/format/container.md.
"""

import mmap
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from pathlib import Path

from imagecodec._base import DamageWarning, InputError, PathLike, StreamError
from imagecodec._stream import (
    EXTENDED,
    MAIN,
    VIDEO_MAGIC,
    Buffer,
    Fields,
    Found,
    Packet,
    find_packets,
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

StreamSource = PathLike | bytes

MAX_FRAMES = 1 << 24
FPS_DIVISORS = (1, 2, 4, 8)


def _header_syntax(version: VideoVersion, fields: Fields) -> None:
    """What follows the format (docs/format/container.md#video-header)."""
    fields.number("number_of_frames", 1, MAX_FRAMES)
    fields.packed("frame rate divisor or profile", profile=version.profiles, divisor=FPS_DIVISORS)


@dataclass(frozen=True)
class StreamHeader:
    format: VideoFormat
    frames: int
    """As encoded. The stream holds those whose numbers are multiples of `fps_divisor`."""
    fps_divisor: int = 1
    version: VideoVersion = LATEST
    extended: bool = False
    """Whether its GOPs may use tools that the main profile lacks."""

    @property
    def profile(self) -> str | None:
        """Older versions have none."""
        return self.version.profiles[-1 if self.extended or self.version.dictionary.own else 0]

    def to_bytes(self) -> bytes:
        fields = write_fields(
            partial(_header_syntax, self.version),
            number_of_frames=self.frames,
            profile=self.profile,
            divisor=self.fps_divisor,
        )
        fields += pack_items(self.version, self.format.metadata)
        return seal(VIDEO_MAGIC, self.version.number, pack_format(self.format) + fields)

    def gop_header(self, first: Packet) -> GopHeader:
        header = GopHeader.read(self.version, self.format, first)
        if self.profile == MAIN and not header.is_main:
            raise StreamError(f"the GOP at frame {first.unit} is not of the main profile")
        return header

    def parse(self, packets: Sequence[Packet]) -> GopContents:
        """The motion and atoms of one GOP, by the syntax of the stream's version."""
        return GopContents.of(self.gop_header(packets[0]), packets)

    @property
    def duration(self) -> Fraction:
        return self.frames / self.format.fps

    @property
    def shown(self) -> range:
        """The numbers of the frames that the stream holds."""
        return range(0, self.frames, self.fps_divisor)

    def shown_within(self, first: int, end: int) -> range:
        return range(first + -first % self.fps_divisor, end, self.fps_divisor)

    def bitrate(self, size: int) -> float:
        return float(8 * size / self.duration)

    def packet_budget(self, bitrate: int) -> int:
        return int(bitrate * self.duration / 8) - len(self.to_bytes())


@dataclass(frozen=True)
class GopEntry:
    """Where the sound packets of a GOP lie."""

    first: int
    count: int
    subbands: int
    """Of each colour."""
    start: int
    end: int
    whole: bool


def closed(packets: Sequence[Packet]) -> bytes:
    """The bytes of a GOP that ends with these packets."""
    return b"".join(replace(p, last=p is packets[-1]).to_bytes() for p in packets)


class VideoStream:
    def __init__(self, data: Buffer) -> None:
        number, reader, position = unseal(VIDEO_MAGIC, data, max(VERSIONS))
        format, values = (
            read_format(reader),
            read_fields(partial(_header_syntax, VERSIONS[number]), reader),
        )
        version, metadata = read_items(VERSIONS[number], reader)
        format = replace(format, metadata=metadata)
        self.data = data
        self.header = StreamHeader(
            format,
            values["number_of_frames"],
            values["divisor"],
            version,
            values["profile"] == EXTENDED,
        )
        if self.header.profile != values["profile"]:
            raise StreamError("a stream of the main profile cannot have a dictionary of its own")
        self.gops: list[GopEntry] = []
        self._stray = len(data) - position
        refusal = "its packets are all lost or damaged"
        for _, found in groupby(find_packets(data, position), lambda each: each.packet.unit):
            try:
                self._add_gop(found)
            except StreamError as error:
                refusal = str(error)
        if not self.gops:
            raise StreamError(f"no GOP can be decoded: {refusal}")

    def _add_gop(self, found: Iterable[Found]) -> None:
        run: list[Found] = []
        for each in found:
            if run and (each.start != run[-1].end or run[-1].packet.cut or run[-1].packet.last):
                break
            if each.packet.index != len(run):
                break
            run.append(each)
        if not run:
            return
        first = run[0].packet.unit
        earliest = self.gops[-1].first + self.gops[-1].count if self.gops else 0
        if not earliest <= first < self.header.frames:
            raise StreamError(f"a GOP at frame {first} is out of place")
        head = self.header.gop_header(run[0].packet)
        count, subbands = head.count, head.temporal_model.subband_count(head.count)
        if first + count > self.header.frames:
            raise StreamError(f"the GOP at frame {first} runs past the end of the clip")
        self.gops.append(
            GopEntry(first, count, subbands, run[0].start, run[-1].end, run[-1].packet.last)
        )
        self._stray -= run[-1].end - run[0].start

    def packets(self, gop: GopEntry) -> list[Packet]:
        return [found.packet for found in find_packets(self.data[gop.start : gop.end], 0)]

    def losses(self, start: int = 0, end: int = MAX_FRAMES) -> list[str]:
        """What is missing among the frames from `start` to `end`, numbered as encoded."""
        spans, reached = [], 0
        for gop in self.gops:
            spans.append((reached, gop.first, "are lost"))
            reached = gop.first + gop.count
            if not gop.whole:
                spans.append((gop.first, reached, "have lost some detail"))
        spans.append((reached, self.header.frames, "are lost"))
        step = self.header.fps_divisor
        losses = [
            f"frames {shown[0] // step} to {shown[-1] // step} {fate}"
            for first, stop, fate in spans
            if (shown := self.header.shown_within(max(first, start), min(stop, end)))
        ]
        if not losses and self._stray and start == 0 and end >= self.header.frames:
            losses.append(f"{self._stray} bytes belong to no GOP")
        return losses

    def report_losses(self, start: int = 0, end: int = MAX_FRAMES) -> None:
        if losses := self.losses(start, end):
            more = f"; and {len(losses) - 20} more" if len(losses) > 20 else ""
            message = f"the stream is damaged: {'; '.join(losses[:20])}{more}"
            warnings.warn(message, DamageWarning, stacklevel=3)


def stream_files(source: StreamSource) -> list[PathLike]:
    return [] if isinstance(source, bytes) or source == "-" else [source]


@contextmanager
def open_stream(source: StreamSource) -> Iterator[VideoStream]:
    """A stream from bytes, a file, or "-" for standard input."""
    if isinstance(source, bytes):
        yield VideoStream(source)
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a stream is a path or bytes, not {type(source).__name__}")
    with ExitStack() as resources:
        try:
            stream = VideoStream(_map(source, resources))
        except StreamError as error:
            raise StreamError(f"{source}: {error}") from error
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror or error}") from error
        yield stream


def _map(path: PathLike, resources: ExitStack) -> Buffer:
    if path == "-":
        return sys.stdin.buffer.read()
    with Path(path).open("rb") as file:
        if not Path(path).is_file() or not os.fstat(file.fileno()).st_size:
            start = file.read(len(VIDEO_MAGIC))
            return start + file.read() if start == VIDEO_MAGIC else start
        return resources.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
