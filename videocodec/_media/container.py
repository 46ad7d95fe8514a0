"""Whatever FFmpeg opens, through PyAV: compressed video, image files and packed raw formats."""

import io
import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import IO

import av
from av.container import InputContainer
from av.stream import Disposition

from imagecodec._errors import InputError
from videocodec._media.avframes import Unpacker
from videocodec._media.format import MAX_PIXELS, FieldOrder, Frame, VideoFormat, check_size
from videocodec._media.inlet import Inlet
from videocodec._media.raw import whole_frames
from videocodec._media.source import Frames, Notices, Source
from videocodec._media.timing import Clock, Timing, choose_timing

# Decoders check this before they allocate. They count padded rows, hence the margin.
_DECODER_OPTIONS = {"max_pixels": str(MAX_PIXELS * 9 // 8)}
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}
_LEFT_SITED_CODECS = {"h264", "hevc", "mpeg2video", "mpeg4", "vc1"}
_FIELD_ORDERS: dict[int, FieldOrder] = {2: "top", 3: "bottom", 4: "top", 5: "bottom"}
_SAMPLED_PACKETS = 256
_DAMAGED = "it is cut off or damaged; the frames that decode are used"


def open_container(
    inlet: Inlet, resources: ExitStack, notify: Notices, raw: dict[str, str] | None = None
) -> Source:
    """The main video track of a file or pipe. `raw` holds options for the rawvideo demuxer."""
    container = resources.enter_context(_opened(inlet.path or inlet.open(), raw))
    stream = _main_track(container)
    _announce_other_tracks(container, notify)
    decoded = resources.enter_context(closing(_decode(container, stream, notify)))
    first = next(decoded)
    unpacker = Unpacker(first, notify)
    if inlet.path and not raw:
        timing, count = _survey(inlet.path)
    else:
        timing, count = choose_timing(_declared_rates(stream), _tick(stream)), None

    def timed(pictures: Iterator[av.VideoFrame]) -> Iterator[Frame]:
        clock = Clock(timing, notify)
        with _explained():
            for picture in pictures:
                stamp = None if picture.pts is None else picture.pts * timing.tick
                yield Frame(unpacker.planes(picture), clock.time(stamp))

    def frames() -> Frames:
        if inlet.path is None:
            yield from timed(chain([first], decoded))
            return
        with _opened(inlet.path, raw) as again:
            yield from timed(_decode(again, _main_track(again), notify))

    return Source(_tagged(unpacker.format, stream, timing), frames, count, inlet.seekable)


def open_packed(
    inlet: Inlet, size: tuple[int, int], pix_fmt: str, resources: ExitStack, notify: Notices
) -> Source:
    """Raw video in a layout that is not plain planar, such as nv12, uyvy422 or rgb24."""
    try:
        bits = av.VideoFormat(pix_fmt).padded_bits_per_pixel
    except ValueError:
        raise InputError(f"{pix_fmt!r} is not a pixel format; try yuv420p or yuv422p10le") from None
    raw = {"video_size": f"{size[0]}x{size[1]}", "pixel_format": pix_fmt}
    # FFmpeg tells the length of a frame only by reading one.
    blank = io.BytesIO(bytes((size[0] + 8) * (size[1] + 8) * bits // 8 + 1024))
    with _opened(blank, raw) as container:
        count = whole_frames(inlet, next(container.demux()).size, size, pix_fmt)
    return open_container(inlet, resources, notify, raw)._replace(length=count)


def open_images(paths: list[Path], notify: Notices) -> Source:
    """One frame from each file."""

    def read(path: Path) -> tuple[av.VideoFrame, Fraction | None]:
        try:
            with _opened(path) as container:
                stream = _main_track(container)
                return next(_decode(container, stream, notify)), stream.sample_aspect_ratio
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error

    first, aspect = read(paths[0])
    unpacker = Unpacker(first, notify)
    format = replace(unpacker.format, pixel_aspect=aspect or None)

    def frames() -> Frames:
        with _explained():
            for index, path in enumerate(paths):
                yield Frame(unpacker.planes(read(path)[0]), index / format.fps)

    return Source(format, frames, len(paths))


@contextmanager
def _opened(file: Path | IO[bytes], raw: dict[str, str] | None = None) -> Iterator[InputContainer]:
    # The whitelist also binds the entries of playlists; the prefix keeps a colon in a name from
    # being read as a protocol, and the pattern type does the same for a percent sign.
    options = {"protocol_whitelist": "file", "pattern_type": "none", **(raw or {})}
    with _explained():
        container = av.open(
            f"file:{file}" if isinstance(file, Path) else file,
            "r",
            format="rawvideo" if raw else None,
            options=dict(_DECODER_OPTIONS),
            container_options=options,
            metadata_errors="replace",
        )
    with container:
        yield container


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise InputError(
            f"it is not a video that FFmpeg can read, or is cut off or damaged ({error.strerror})"
        ) from error


def _main_track(container: InputContainer) -> av.VideoStream:
    tracks = _video_tracks(container)
    if container.format.name in _TEXT_FORMATS:
        raise InputError("it is not a video")
    if not tracks:
        raise InputError("it holds only audio" if container.streams.audio else "it holds no video")
    best = container.streams.best("video")
    stream = next((track for track in tracks if track is best), tracks[0])
    decoder = stream.codec_context
    if decoder is None:
        raise InputError("FFmpeg has no decoder for its video")
    if decoder.width and decoder.height:
        check_size(decoder.width, decoder.height)
    decoder.options = dict(_DECODER_OPTIONS)
    decoder.thread_count = 1  # the cores are the encoder's
    return stream


def _video_tracks(container: InputContainer) -> list[av.VideoStream]:
    """The video streams that are not cover art."""
    return [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]


def _announce_other_tracks(container: InputContainer, notify: Notices) -> None:
    others = {
        "audio": len(container.streams.audio),
        "subtitle": len(container.streams.subtitles),
        "other video": len(_video_tracks(container)) - 1,
    }
    dropped = [f"{n} {kind} track{'s' * (n > 1)}" for kind, n in others.items() if n]
    if dropped:
        notify(f"dropped {', '.join(dropped)}")


def _decode(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Generator[av.VideoFrame, None, None]:
    """Every frame that can be decoded; there is at least one."""
    frame = None
    for packet in chain(_packets(container, stream, notify), [None]):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            notify(_DAMAGED)
            continue
        for frame in frames:
            if frame.is_corrupt:
                notify(_DAMAGED)
            yield frame
    if frame is None:
        raise InputError(f"no frame decodes; it is damaged, or above {MAX_PIXELS:,} pixels a frame")


def _packets(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Iterator[av.Packet]:
    """The packets of one stream, with a notice if the file ends before it said it would."""
    end = -math.inf
    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.size and packet.stream is stream:
                if packet.is_corrupt:
                    notify(_DAMAGED)
                yield packet
    except (av.FFmpegError, IndexError):  # IndexError: PyAV met a stream that began mid-file
        notify(_DAMAGED)
    slack = 0.1 + 2 / (stream.guessed_rate or 1)
    if -math.inf < end < (container.duration or 0) / av.time_base - slack:
        notify(_DAMAGED)


def _survey(path: Path) -> tuple[Timing, int | None]:
    """The timing and number of a file's frames, from its packets without decoding them."""
    with _opened(path) as container:
        stream = _main_track(container)
        tick, count = _tick(stream), 0
        sample: list[int] = []
        last = (-math.inf, 0)
        for packet in _packets(container, stream, _Silence("")):
            if packet.is_discard:
                continue
            count += 1
            if packet.pts is not None:
                last = max(last, (packet.pts, packet.duration or 0))
                if len(sample) < _SAMPLED_PACKETS and len(sample) == count - 1:
                    sample.append(packet.pts)
        mean = None
        if len(sample) == min(count, _SAMPLED_PACKETS) > 1 and last[0] > min(sample):
            span = int(last[0]) - min(sample)
            mean = count / ((span + (last[1] or Fraction(span, count - 1))) * tick)
        times = [stamp * tick for stamp in sample]
        return choose_timing(_declared_rates(stream), tick, times, mean), count or None


class _Silence(Notices):
    def __call__(self, message: str) -> None:
        """Damage is announced when reading reaches it, which with a frame limit may be never."""


def _declared_rates(stream: av.VideoStream) -> list[Fraction | None]:
    return [stream.guessed_rate, stream.average_rate, stream.base_rate]


def _tick(stream: av.VideoStream) -> Fraction:
    return stream.time_base or Fraction(1, av.time_base)


def _tagged(format: VideoFormat, stream: av.VideoStream, timing: Timing) -> VideoFormat:
    """`format` with the tags that the stream holds, as opposed to its frames."""
    decoder = stream.codec_context
    # PyAV does not tell the siting, so this is the default of the codec's standard.
    left = format.chroma == "420" and decoder.name in _LEFT_SITED_CODECS
    return replace(
        format,
        fps=timing.fps,
        time_base=None if timing.tick == 1 / timing.fps else timing.tick,
        pixel_aspect=stream.sample_aspect_ratio or None,
        siting="left" if left else "centre",
        field_order=_FIELD_ORDERS.get(decoder.field_order, "progressive"),
    )
