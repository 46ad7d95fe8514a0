"""`decode`: a stream to frames, which are returned, written to a file, or given one by one."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Unpack, overload

from imagecodec._base import (
    DEFAULT_MAX_MEMORY,
    InputError,
    PathLike,
    check_standard_output,
    checks_arguments,
)
from videocodec._clip.playing import DecodeRequest, Playback, play
from videocodec._clip.progress import Progress
from videocodec._clip.scaling import ScaleBy
from videocodec._media import (
    Frame,
    FrameIterator,
    Inlet,
    Sound,
    Source,
    Video,
    check_video_output,
    is_pipe,
    write_video,
)
from videocodec._stream import (
    CutOptions,
    CutRequest,
    FrameSelection,
    StreamHeader,
    StreamSource,
    TraceSource,
    may_flow,
    open_flowing,
    open_stream,
    stream_files,
    trace_files,
)


class _Options(CutOptions, total=False):
    scale: float
    scale_by: ScaleBy
    audio: PathLike | None
    jobs: int | None
    max_memory: str | float
    force: bool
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
    allow_stalls: bool = False,
    fps_divisor: int = 1,
    scale: float = 1.0,
    scale_by: ScaleBy = "auto",
    start: int | str = 0,
    frames: int | None = None,
    duration: str | float | None = None,
    audio: PathLike | None = None,
    jobs: int | None = None,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
    force: bool = False,
    progress: Progress | None = None,
) -> Video | None:
    """Decode a stream. Returns a `Video`, unless it is written to `output`.

    `bitrate`, `fps_divisor` and the options of a channel cut the whole stream first, as `extract`
    does. `start`, and `frames` or `duration`, then choose among the frames that remain. `audio` is
    a file whose sound is copied into an .mp4 or .mkv output, in step with the picture.

    `scale` multiplies the size of the frames. `scale_by` is "resizing" to resize them once they are
    decoded, "atoms" to draw them from the atoms' formulas, or "auto" for whichever is better.

    A damaged stream gives a `DamageWarning` and all that is sound. One with a GOP that would need
    over `max_memory` is refused.
    """
    cut = CutRequest(bitrate, fps_divisor, buffer, trace, trace_format, allow_stalls)
    selection = FrameSelection.of(start, frames, duration)
    request = DecodeRequest(
        cut, selection, scale, jobs, max_memory, scale_by, is_held=output is None
    )
    if output is None:
        if audio is not None:
            raise InputError("sound can only be copied into a file; give an .mp4 or .mkv output")
        with _opened(stream, request, awaited=False) as (_, playback):
            pictures = _reported(playback.frames, playback.frame_count, progress)
            return Video(playback.format, list(_from_zero(pictures)))
    inputs = stream_files(stream) + trace_files(trace) + ([] if audio is None else [audio])
    check_video_output(output, force=force, inputs=inputs, audio=audio)
    if output == "-":
        check_standard_output(["-", *inputs] if stream == "-" else inputs)
    with _opened(stream, request, is_pipe(output)) as (header, (format, pictures, count, length)):
        sound = None if audio is None else Sound(audio, header.origin)
        pictures = _reported(pictures, count, progress)
        write_video(
            output, format, pictures, force=force, inputs=inputs, length=length, sound=sound
        )
    return None


@checks_arguments
def iter_decode(
    stream: StreamSource,
    *,
    bitrate: str | float | None = None,
    fps_divisor: int = 1,
    scale: float = 1.0,
    scale_by: ScaleBy = "auto",
    start: int | str = 0,
    frames: int | None = None,
    duration: str | float | None = None,
    jobs: int | None = None,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
) -> FrameIterator:
    """Decode a stream as `decode` does, but give its frames one by one, in constant memory.

    The `stream` may be a binary file or an iterator of bytes, which is read as far as is needed.
    The result has the frames' `format`, and `close()` stops it early.
    """
    cut, selection = CutRequest(bitrate, fps_divisor), FrameSelection.of(start, frames, duration)
    return _iterate(stream, DecodeRequest(cut, selection, scale, jobs, max_memory, scale_by))


def open_decoded(inlet: Inlet, frames: int | None) -> Source:
    """A stream as a source of video. It takes one core, as the others are its reader's."""
    request = DecodeRequest(selection=FrameSelection(frames=frames), jobs=1)
    if inlet.path is None:
        piped = _iterate(inlet.open(), request)
        return Source(piped.format, lambda: (frame for frame in piped), repeatable=False)
    with open_stream(path := inlet.path) as stream:
        header, count = stream.header, len(stream.frame_numbers())

    def pictures() -> Generator[Frame, None, None]:
        yield from _iterate(path, request)

    return Source(header.format.slowed(header.fps_divisor), pictures, count)


def _iterate(stream: StreamSource, request: DecodeRequest) -> FrameIterator:
    with ExitStack() as resources:
        _, playback = resources.enter_context(_opened(stream, request, awaited=True))
        return FrameIterator(playback.format, _from_zero(playback.frames), resources.pop_all())


@contextmanager
def _opened(
    source: StreamSource, request: DecodeRequest, awaited: bool
) -> Iterator[tuple[StreamHeader, Playback]]:
    def flows(header: StreamHeader) -> bool:
        """Frames that are all to be held must first be counted against the cap on memory."""
        is_countable = request.selection.is_bounded or not request.is_held
        return is_countable and may_flow(request.cut, awaited, header)

    with open_flowing(source, flows) as stream, play(stream, request) as playback:
        yield stream.header, playback


def _from_zero(frames: Iterator[Frame]) -> Iterator[Frame]:
    first = next(frames)
    yield from (Frame(frame.planes, frame.time - first.time) for frame in chain([first], frames))


def _reported(
    frames: Iterable[Frame], total: int | None, progress: Progress | None
) -> Iterator[Frame]:
    for done, frame in enumerate(frames, 1):
        yield frame
        if progress:
            progress("decoding", done, total)
