"""`extract`: a cut of a stream, written as a stream."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Unpack, overload

from imagecodec._base import (
    InputError,
    OutputError,
    PathLike,
    atomic_output,
    check_output,
    checks_arguments,
)
from videocodec._stream.container import VideoStream
from videocodec._stream.cut import Cut, CutOptions, CutRequest
from videocodec._stream.editing.selection import FrameSelection
from videocodec._stream.flowing import FlowingCut, may_flow
from videocodec._stream.header import StreamHeader
from videocodec._stream.opening import StreamSource, open_flowing, stream_files
from videocodec._stream.trace import TraceSource, trace_files
from videocodec._stream.writing import StreamOutput, finished_chunks, flowing_chunks


class _Options(CutOptions, total=False):
    log: PathLike | None
    force: bool


@overload
def extract(stream: StreamSource, output: None = None, **options: Unpack[_Options]) -> bytes: ...
@overload
def extract(stream: StreamSource, output: PathLike, **options: Unpack[_Options]) -> None: ...
@checks_arguments
def extract(
    stream: StreamSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    buffer: str | None = None,
    trace: TraceSource | None = None,
    trace_format: str | None = None,
    allow_stalls: bool = False,
    log: PathLike | None = None,
    fps_divisor: int = 1,
    start: int | str = 0,
    frames: int | None = None,
    duration: str | float | None = None,
    force: bool = False,
) -> bytes | None:
    """Cut a stream to at most `bitrate`, to one frame in `fps_divisor`, or to a part of its time.

    `start` is a number of frames or a time such as "1.5s". The part has so many `frames`, or lasts
    for a `duration`. The `bitrate` is then that of the part.

    With a `buffer`, such as "2s" or "500k" (bits), the cut never underflows a decoder's buffer of
    that size. It is filled at `bitrate`, or by `trace`: a file, or pairs of seconds and bit/s.
    `trace_format` is "table", "mahimahi", "pensieve" or "sabre"; by default the file tells it.
    With `allow_stalls`, playing waits where even the floor would come late. `log` is a CSV file
    that gets each GOP's bytes, the buffer's level and any stall.

    Returns the new stream, unless it is written to `output`, which is "-" for standard output.
    """
    request = CutRequest(bitrate, fps_divisor, buffer, trace, trace_format, allow_stalls)
    selection, inputs = (
        FrameSelection.of(start, frames, duration),
        stream_files(stream) + trace_files(trace),
    )
    target = StreamOutput(output, force, inputs)
    with ExitStack() as files:
        draft = None
        if log is not None:
            _check_log(log, request, target)
            draft = files.enter_context(atomic_output(log, force=force, inputs=inputs))
        return target.write(_chunks(stream, request, selection, target.is_pipe, draft))


@checks_arguments
def iter_extract(
    stream: StreamSource,
    *,
    bitrate: str | float | None = None,
    fps_divisor: int = 1,
    start: int | str = 0,
    frames: int | None = None,
    duration: str | float | None = None,
) -> Iterator[bytes]:
    """Cut a stream as `extract` does for a pipe, giving each GOP's bytes as soon as they are cut.

    The `stream` may be a binary file or an iterator of bytes, which is read as far as is needed.
    """
    request, selection = (
        CutRequest(bitrate, fps_divisor),
        FrameSelection.of(start, frames, duration),
    )
    return _chunks(stream, request, selection, awaited=True)


def _check_log(log: PathLike, request: CutRequest, target: StreamOutput) -> None:
    if request.buffer is None:
        raise InputError("--log describes a channel; give --buffer, with --trace or --bitrate")
    check_output(log, force=target.force, inputs=target.inputs)
    if target.path is not None and Path(log).resolve() == Path(target.path).resolve():
        raise OutputError(f"{log} is both the log and the output; choose another name")


def _chunks(
    source: StreamSource,
    request: CutRequest,
    selection: FrameSelection,
    awaited: bool,
    log: Path | None = None,
) -> Iterator[bytes]:
    """The output is `awaited` if someone is reading it while it is made."""
    with open_flowing(source, partial(_flows, request, selection, awaited)) as stream:
        if not isinstance(stream, VideoStream):
            flowing = FlowingCut(stream, request, selection, trims=not selection.is_all)
            if awaited:
                yield from flowing_chunks(flowing.header, flowing)
            else:
                yield from finished_chunks(flowing.header, flowing, request.rate)
            return
        window, _ = selection.window_in(stream, request.fps_divisor)
        cut = Cut(stream, request, None if selection.is_all else window)
        yield from cut.chunks(at_once=awaited and stream.is_remote)
        if log and cut.log:
            log.write_bytes(cut.log.to_csv())


def _flows(
    request: CutRequest, selection: FrameSelection, awaited: bool, header: StreamHeader
) -> bool:
    """A trim that flows cannot state its length, which only the latest version may leave open."""
    return (selection.is_all or header.version.travels) and may_flow(request, awaited, header)
