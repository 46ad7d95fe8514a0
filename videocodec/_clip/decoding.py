"""Decoding a whole clip, a GOP at a time, with stand-ins for frames that were lost."""

import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Unpack, overload

from imagecodec._base import (
    DEFAULT_MAX_MEMORY,
    DamageWarning,
    InputError,
    PathLike,
    StreamError,
    check_memory,
    check_standard_output,
    checks_arguments,
)
from imagecodec._stream import Packet
from videocodec._clip.progress import Progress
from videocodec._media import Frame, Video, VideoFormat, check_video_output, clip_end, write_video
from videocodec._parallel import open_pool
from videocodec._stream import (
    MAX_GOP_SAMPLES,
    Cut,
    CutOptions,
    StreamHeader,
    StreamSource,
    TraceSource,
    VideoStream,
    check_gops,
    open_stream,
    stream_files,
    trace_files,
)

_STAND_IN_BYTES = 1 << 30
_STAND_INS_PER_FRAME = 16
"""A few bytes must not be able to ask for endless video, so lost frames are replaced only up to
this many for each one that is there, and _STAND_IN_BYTES more."""
_MOST_EXPANSION = 50_000
"""Frames that are to be returned count against the cap on memory if they are this many times as
large as the stream. No real clip is, unless it is blank."""
_COPIES = 2
"""A worker's frames are also held by the process that writes them, while it starts on the next."""
_PIXELS_FOR_WORKERS = 30_000_000
"""Starting workers takes about as long as decoding this many."""


class _Options(CutOptions, total=False):
    scale: float
    start: int
    frames: int | None
    jobs: int | None
    max_memory: str | float
    progress: Progress | None


@overload
def decode(stream: StreamSource, output: None = None, **options: Unpack[_Options]) -> Video: ...
@overload
def decode(stream: StreamSource, output: PathLike, **options: Unpack[_Options]) -> None: ...
@checks_arguments
def decode(
    stream: StreamSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    buffer: str | None = None,
    trace: TraceSource | None = None,
    trace_format: str | None = None,
    fps_divisor: int = 1,
    scale: float = 1.0,
    start: int = 0,
    frames: int | None = None,
    jobs: int | None = None,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
    force: bool = False,
    progress: Progress | None = None,
) -> Video | None:
    """Decode a stream. Returns a `Video`, unless it is written to `output`.

    `bitrate`, `buffer`, `trace`, `trace_format` and `fps_divisor` cut the stream first, as
    `extract` does. `start` and `frames` then count the frames that remain. A damaged stream gives a
    `DamageWarning` and all that is sound. One with a GOP that would need over `max_memory` is
    refused at once.
    """
    inputs = stream_files(stream) + trace_files(trace)
    if output is not None:
        check_video_output(output, force=force, inputs=inputs)
    if output == "-":
        check_standard_output(["-", *inputs] if stream == "-" else inputs)
    with open_stream(stream) as opened:
        cut = Cut.of(opened, bitrate, fps_divisor, buffer, trace, trace_format)
        header = cut.header
        shown = header.format.scaled(scale)
        wanted = _wanted_frames(header, start, frames)
        opened.report_losses(wanted[0], min(wanted[-1] + wanted.step, header.frames))
        pixels, longest = shown.width * shown.height, max(gop.count for gop in opened.gops)
        if pixels * longest > MAX_GOP_SAMPLES:
            raise InputError(
                f"at scale {scale} a GOP is over the limit of {MAX_GOP_SAMPLES:,} pixels"
            )
        read = {g.first: g for g in opened.gops if wanted[0] - g.count < g.first <= wanted[-1]}
        memory = check_gops(opened, read.values(), shown, max_memory)
        if output is None:
            check_whole_clip(opened, shown, len(wanted), memory, max_memory)
        gops = (packets for packets in cut if packets[0].unit in read)
        spare = stand_ins_allowed(opened, shown)
        small = jobs is None and pixels * len(wanted) < _PIXELS_FOR_WORKERS
        with open_pool(jobs, task_memory=_COPIES * memory, threads_only=small) as pool:
            decoded = pool.map(partial(_decode_gop, header, shown), gops)
            numbered = chain.from_iterable(gop.items() for gop in decoded)
            pictures = _reported(in_time(numbered, wanted, shown, spare), len(wanted), progress)
            shown = shown.slowed(header.fps_divisor)
            if output is not None:
                length = _length(opened, wanted)
                write_video(output, shown, pictures, force=force, inputs=inputs, length=length)
                return None
            clip = list(pictures)
            return Video(shown, [Frame(f.planes, f.time - clip[0].time) for f in clip])


def check_whole_clip(
    stream: VideoStream, shown: VideoFormat, frames: int, gop_memory: int, max_memory: str | float
) -> None:
    """Refuse to return so many frames at once, if a tiny stream would make them fill the memory."""
    size = min(frames, sum(gop.count for gop in stream.gops)) * shown.frame_bytes
    if size > _MOST_EXPANSION * len(stream.data):
        check_memory(gop_memory + size, max_memory, "the whole clip")


def stand_ins_allowed(stream: VideoStream, shown: VideoFormat) -> int:
    """How many lost frames may be replaced."""
    present = sum(gop.count for gop in stream.gops)
    return _STAND_INS_PER_FRAME * present + _STAND_IN_BYTES // max(shown.frame_bytes, 4096)


def _wanted_frames(header: StreamHeader, start: int, frames: int | None) -> range:
    if not 0 <= start < len(header.shown):
        raise InputError(f"cannot start at frame {start}; there are 0 to {len(header.shown) - 1}")
    if frames is not None and frames < 1:
        raise InputError(f"the number of frames is {frames}; it must be 1 or more")
    return header.shown[start:][:frames]


def _length(stream: VideoStream, wanted: range) -> Fraction | None:
    """The seconds that the wanted frames last, unless the times that tell it are lost."""
    format, count = stream.header.format, stream.header.frames

    def time(number: int) -> Fraction | None:
        for gop in stream.gops:
            if gop.first <= number < gop.first + gop.count:
                return stream.header.gop_header(stream.packets(gop)[0]).times[number - gop.first]
        return None

    following = wanted[-1] + wanted.step
    start, last, end = time(wanted[0]), time(wanted[-1]), time(following)
    if following >= count and (final := time(count - 1)) is not None:
        end = clip_end(format, count, final)
        if end == count / format.fps == final + 1 / format.fps:
            end = following / format.fps  # a constant rate stays one when it is divided
    if start is None or last is None or end is None or not start <= last < end:
        return None
    return end - start


def _decode_gop(
    header: StreamHeader, shown: VideoFormat, packets: list[Packet]
) -> dict[int, Frame]:
    try:
        return header.parse(packets).frames(shown, header.fps_divisor)
    except StreamError as error:
        warnings.warn(str(error), DamageWarning, stacklevel=2)
        return {}


def in_time(
    decoded: Iterable[tuple[int, Frame]], wanted: range, format: VideoFormat, spare: int
) -> Iterator[Frame]:
    """The wanted frames, in order. A lost one repeats the picture before it, or the first."""
    last: Frame | None = None
    previous = wanted[0] - wanted.step
    for number, frame in decoded:
        if number not in wanted:
            continue
        lost = range(previous + wanted.step, number, wanted.step)
        if (spare := spare - len(lost)) < 0:
            raise StreamError("too much of the stream is lost; decode its parts with --start")
        if last is not None and frame.time <= last.time:
            frame = Frame(frame.planes, last.time + (number - previous) / format.fps)
        pace = (frame.time - last.time) / (number - previous) if last else 1 / format.fps
        for missing in lost:
            yield Frame((last or frame).planes, frame.time - (number - missing) * pace)
        yield frame
        last, previous = frame, number
    if last is None:
        raise StreamError("none of the frames asked for can be decoded")
    lost = range(previous + wanted.step, wanted.stop, wanted.step)
    if len(lost) > spare:
        message = (
            f"the last {len(lost)} frames are too many to stand in for, so the video ends early"
        )
        warnings.warn(message, DamageWarning, stacklevel=2)
        return
    for missing in lost:
        yield Frame(last.planes, last.time + (missing - previous) / format.fps)


def _reported(frames: Iterable[Frame], total: int, progress: Progress | None) -> Iterator[Frame]:
    for done, frame in enumerate(frames, 1):
        yield frame
        if progress:
            progress("decoding", done, total)
