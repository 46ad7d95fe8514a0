"""From an open stream to its frames in order, a GOP at a time, on any number of workers."""

import warnings
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple

from imagecodec._base import (
    DEFAULT_MAX_MEMORY,
    DamageWarning,
    OverCap,
    StreamError,
    check_memory,
    spare_memory,
    with_threads,
)
from imagecodec._stream import Packet
from videocodec._clip.scaling import ScaleBy, Scaling
from videocodec._clip.stand_ins import in_time
from videocodec._media import Frame, VideoFormat
from videocodec._parallel import open_pool
from videocodec._stream import (
    MAX_FRAMES,
    TEMPORAL_LAYERS,
    ArrivingWindow,
    Cut,
    CutRequest,
    FlowingCut,
    FrameSelection,
    PipedStream,
    StreamHeader,
    VideoStream,
    check_gops,
    gop_memory,
    temporal_layer_of,
)

_MOST_EXPANSION = 50_000
"""Frames that are to be returned count against the cap on memory if they are this many times as
large as the stream. No real clip is, unless it is blank."""
_COPIES = 2
"""A worker's frames are also held by the process that writes them, while it starts on the next."""
_RESIZING_COPIES = 6
"""Resizing a deep frame holds it in floats, before and after it is rounded."""
_PIXELS_FOR_WORKERS = 30_000_000
"""Starting workers takes about as long as decoding this many."""


class DecodeRequest(NamedTuple):
    """The user's options. `decode` describes them."""

    cut: CutRequest = CutRequest()
    selection: FrameSelection = FrameSelection()
    scale: float = 1.0
    jobs: int | None = None
    max_memory: str | float = DEFAULT_MAX_MEMORY
    scale_by: ScaleBy = "auto"
    is_held: bool = False
    """Whether all the frames are to be in memory at once."""


class Playback(NamedTuple):
    format: VideoFormat
    frames: Iterator[Frame]
    """Their times count from the start of the stream, even if the first one is later."""
    frame_count: int | None = None
    length: Fraction | None = None
    """The seconds that they last. Neither this nor their number is known of a pipe."""


@contextmanager
def play(stream: VideoStream | PipedStream, request: DecodeRequest) -> Iterator[Playback]:
    window: range | ArrivingWindow
    if isinstance(stream, PipedStream):
        flowing = FlowingCut(stream, request.cut, request.selection)
        header, window, gops = flowing.header, flowing.window, iter(flowing)
        count = present = length = None
    else:
        cut = Cut(stream, request.cut)
        window, count = request.selection.window_in(stream, request.cut.fps_divisor)
        header, gops, length = cut.header, cut.within(window), _length(stream, window, count)
        entries = stream.between(window.start, window.stop)
        present = sum(gop.count for gop in entries)
    shown = header.format.scaled(request.scale)
    scaling = Scaling(shown, request.scale_by)
    check = partial(_memory_for, header, scaling, request.max_memory)
    first = [packets for packets in [next(gops, None)] if packets]
    memory = max(map(check, first), default=0)
    if isinstance(stream, VideoStream) and not stream.is_remote:
        memory = check_gops(stream, entries, request.max_memory, scaling.drawn)  # Refuse at once.
    if isinstance(stream, VideoStream) and request.is_held:
        check_whole_clip(stream, shown, min(count or 0, present or 0), memory, request.max_memory)
    # The frames of a pipe are wanted one by one, which threads do with least delay.
    small = request.jobs is None and shown.width * shown.height * (count or 0) < _PIXELS_FOR_WORKERS
    with open_pool(request.jobs, task_memory=_COPIES * memory, threads_only=small) as pool:
        checked = (packets for packets in chain(first, gops) if check(packets))
        known = window if isinstance(window, range) else range(MAX_FRAMES)
        decode = partial(_decode, header, scaling, request.max_memory, known, pool.threads)
        decoded = (pool.map if count else pool.live_map)(decode, checked)
        frames = map(scaling.finished, in_time(filter(None, decoded), window, shown, present))
        yield Playback(shown.slowed(header.fps_divisor), frames, count, length)


def check_whole_clip(
    stream: VideoStream, shown: VideoFormat, frames: int, gop_memory: int, max_memory: str | float
) -> None:
    """Refuse to return so many frames at once, if a tiny stream would make them fill the memory."""
    if (size := frames * shown.frame_bytes) > _MOST_EXPANSION * len(stream.data):
        check_memory(gop_memory + size, max_memory, "the whole clip")


def _memory_for(
    header: StreamHeader, scaling: Scaling, max_memory: str | float, packets: list[Packet]
) -> int:
    """The bytes that decoding a GOP takes, or an error if it is beyond the limits."""
    head = header.gop_header(packets[0])
    size, drawn = sum(len(part) for p in packets for part in p.segments), scaling.drawn(head)
    need = gop_memory(head, size, drawn) + _RESIZING_COPIES * scaling.shown.frame_bytes * (
        drawn != scaling.shown
    )
    check_memory(need, max_memory, f"the GOP at frame {head.span.start}")
    return need


def _length(stream: VideoStream, window: range, count: int) -> Fraction | None:
    """The seconds that the frames of a window last, unless the times that tell it are lost."""
    format, frames = stream.header.format, stream.header.frames
    start, end = stream.time_of(window.start), stream.time_of(window.stop)
    is_steady = window.stop == frames and end == frames / format.fps and stream.header.is_regular
    if is_steady and stream.time_of(frames - 1) == (frames - 1) / format.fps:
        end = (window.start + count * window.step) / format.fps  # A divided rate stays constant.
    return None if start is None or end is None or end <= start else end - start


class _Frames:
    """A GOP's numbered frames. They are made as they are asked for, or at once by a worker."""

    def __init__(self, frames: Iterator[tuple[int, Frame]], threads: int) -> None:
        self._frames, self._threads = frames, threads

    def __iter__(self) -> Iterator[tuple[int, Frame]]:
        return with_threads(self._threads, self._frames)

    def __reduce__(self) -> tuple[type, tuple[list[tuple[int, Frame]]]]:
        return list, (list(self._frames),)


def _decode(
    header: StreamHeader,
    scaling: Scaling,
    max_memory: str | float,
    window: range,
    threads: int,
    packets: list[Packet],
) -> tuple[range, Iterable[tuple[int, Frame]]] | None:
    """Only the frames within the window are made, and only their temporal layers are parsed."""
    try:
        head = header.gop_header(packets[0])
        shown = head.shown(header.fps_divisor)
        numbers = shown[bisect_left(shown, window.start) : bisect_left(shown, window.stop)]
        if len(numbers) == 1 < len(shown):
            needed = 1 + temporal_layer_of(numbers[0] + head.shift)
            packets = [packet.with_segments(needed) for packet in packets]
            numbers = range(numbers[0], numbers[0] + 1, 1 << TEMPORAL_LAYERS - needed)
        spare = spare_memory(_memory_for(header, scaling, max_memory, packets), max_memory)
        frames = header.parse(packets, spare).iter_frames(scaling.drawn(head), numbers)
        # The stills in a head may turn out to be invalid, which must be found here.
        return head.span, list(frames) if head.stills else _Frames(frames, threads)
    except OverCap:
        raise
    except StreamError as error:
        warnings.warn(str(error), DamageWarning, stacklevel=2)
        return None
