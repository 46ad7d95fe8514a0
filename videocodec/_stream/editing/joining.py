"""`join`: streams of one format, end to end, without encoding again."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import Any, overload

from imagecodec._base import InputError, PathLike, checks_arguments
from imagecodec._stream import Packet
from videocodec._media import TAGS, VideoFormat, with_length
from videocodec._stream.container import VideoStream
from videocodec._stream.editing.moving import CONVERSION, Move
from videocodec._stream.gop.tree import period_of
from videocodec._stream.header import FPS_DIVISORS, MAX_FRAMES, StreamHeader
from videocodec._stream.opening import StreamSource, name_of, open_stream, stream_files
from videocodec._stream.scanning import report
from videocodec._stream.writing import StreamOutput, finished_chunks


@overload
def join(streams: Iterable[StreamSource], output: None = None, *, force: bool = False) -> bytes: ...
@overload
def join(streams: Iterable[StreamSource], output: PathLike, *, force: bool = False) -> None: ...
@checks_arguments
def join(
    streams: Iterable[StreamSource], output: PathLike | None = None, *, force: bool = False
) -> bytes | None:
    """Join streams of one format end to end. The result has exactly their frames.

    Returns the new stream, unless it is written to `output`.
    """
    sources = list(streams)
    if not sources:
        raise InputError("there are no streams to join")
    if sum(source == "-" for source in sources) > 1:
        raise InputError("only one of the streams can come from standard input")
    target = StreamOutput(output, force, [f for source in sources for f in stream_files(source)])
    names = [
        name_of(source) if isinstance(source, str) or stream_files(source) else f"stream {number}"
        for number, source in enumerate(sources, 1)
    ]
    with ExitStack() as resources:
        parts = [resources.enter_context(open_stream(source)) for source in sources]
        _check_alike(parts, names)
        header, moves = _placed(parts)
        if not header.version.travels:
            _check_old_version(parts, moves, names)
        return target.write(finished_chunks(header, _moved(parts, moves, names)))


def _moved(
    parts: Sequence[VideoStream], moves: Sequence[Move], names: Sequence[str]
) -> Iterator[list[Packet]]:
    for part, move, name in zip(parts, moves, names, strict=True):
        for _, packets in part.sound_gops():
            yield move.of_packets(part.header.gop_header(packets[0]), packets)
        report([f"in {name}, {loss}" for loss in part.losses()])


def _placed(parts: Sequence[VideoStream]) -> tuple[StreamHeader, list[Move]]:
    """The joined stream's header, and where each part goes."""
    headers = [part.header for part in parts]
    step, fps = headers[0].fps_divisor, headers[0].format.fps
    places, frames, seconds, last = [], 0, Fraction(0), Fraction(0)
    for part in parts:
        # At a divided frame rate, the last frame before a join still lasts its whole time.
        padding = -frames % step
        frames, seconds = frames + padding, seconds + padding / fps
        places.append((frames, seconds))
        count = part.header.frames
        last = seconds + (part.time_of(count - 1) or (count - 1) / part.header.format.fps)
        frames, seconds = frames + count, seconds + (part.time_of(count) or part.header.duration)
    if frames > MAX_FRAMES:
        raise InputError(f"the joined clip would be over the limit of {MAX_FRAMES:,} frames")
    format = replace(headers[0].format, time_base=_common_tick([h.format for h in headers]))
    format = with_length(format, frames, last, seconds)
    in_step = all(first % FPS_DIVISORS[-1] == 0 for first, _ in places)
    header = replace(
        headers[0],
        format=format,
        frames=frames,
        extended=any(header.extended for header in headers),
        out_of_step=not in_step or any(header.out_of_step for header in headers),
    )
    return header, [Move(format, *place) for place in places]


def _common_tick(formats: Sequence[VideoFormat]) -> Fraction | None:
    """The longest tick that divides those of all the parts' clocks."""
    if len({format.time_base for format in formats}) == 1:
        return formats[0].time_base
    ticks = [format.time_base or 1 / format.fps for format in formats]
    tick = Fraction(
        math.gcd(*(t.numerator for t in ticks)), math.lcm(*(t.denominator for t in ticks))
    )
    return max(tick, Fraction(1, 10**9))


def _check_alike(parts: Sequence[VideoStream], names: Sequence[str]) -> None:
    # The rate of unevenly timed frames is only their mean, which differs from part to part.
    is_timed = len({part.header.format.fps for part in parts}) > 1 and not all(map(_is_even, parts))
    first, *others = (_properties(part.header, is_timed) for part in parts)
    for name, own in zip(names[1:], others, strict=True):
        differences = [
            f"{label} ({first[label]} and {value})" if isinstance(value, str) else label
            for label, value in own.items()
            if value != first[label]
        ]
        if differences:
            differ = ", and in ".join(differences)
            raise InputError(f"cannot join {names[0]} and {name}: they differ in {differ}")


def _is_even(part: VideoStream) -> bool:
    if part.index:
        return part.index.is_even
    return all(head.is_even for head in map(part.head, part.gops) if head)


def _properties(header: StreamHeader, is_timed: bool) -> dict[str, Any]:
    """All that the parts must share. Text is shown to the user, and other values are not."""
    format = header.format
    tags = {name: getattr(format, name) for name in TAGS if name != "time_base"}
    return {
        "format version": str(header.version.number),
        "size": f"{format.width}x{format.height}",
        "chroma sampling": format.chroma,
        "depth": f"{format.depth} bits",
        "frame rate": "" if is_timed else f"{float(format.fps):.9g}",
        "the divisor of their frame rate": str(header.fps_divisor),
        **{name.replace("_", " "): str("none" if v is None else v) for name, v in tags.items()},
        "colour profile, HDR metadata or stereo layout": format.metadata,
        "dictionary": header.version.dictionary.own,
    }


def _check_old_version(
    parts: Sequence[VideoStream], moves: Sequence[Move], names: Sequence[str]
) -> None:
    """Versions 1 and 2 cannot say that a GOP has moved out of step."""
    for part, move, name in zip(parts, moves, names, strict=True):
        if move.frames % (period := max(period_of(gop.count) for gop in part.gops)):
            raise InputError(
                f"in format version {part.header.version.number}, {name} can follow only a "
                f"multiple of {period} frames, and here it would follow {move.frames}. {CONVERSION}"
            )
