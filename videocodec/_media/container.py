"""Whatever FFmpeg opens, through PyAV: compressed video, image files and packed raw formats."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av

from imagecodec._errors import InputError
from videocodec._media.avframes import Unpacker
from videocodec._media.demuxer import (
    announce_other_tracks,
    decode,
    explained,
    has_timestamps,
    main_track,
    opened,
    video_packets,
)
from videocodec._media.format import FieldOrder, Frame, VideoFormat
from videocodec._media.inlet import Inlet, file_url
from videocodec._media.raw import whole_frames
from videocodec._media.source import Frames, Notices, Source
from videocodec._media.timing import Clock, Survey, Timing

_LEFT_SITED_CODECS = {"h264", "hevc", "mpeg2video", "mpeg4", "vc1"}
_FIELD_ORDERS: dict[int, FieldOrder] = {2: "top", 3: "bottom", 4: "top", 5: "bottom"}


def open_container(
    inlet: Inlet, resources: ExitStack, notify: Notices, raw: dict[str, str] | None = None
) -> Source:
    """The main video track of a file or pipe. `raw` holds options for the rawvideo demuxer."""
    container = resources.enter_context(opened(inlet.url(), raw))
    stream = main_track(container)
    announce_other_tracks(container, notify)
    decoded = resources.enter_context(closing(decode(container, stream, notify)))
    first = next(decoded)
    unpacker = Unpacker(first, notify)
    stamped = has_timestamps(container)
    if inlet.path and not raw:
        timing, count = _survey(inlet.url())
    else:
        timing, count = Survey(_tick(stream)).timing(_declared_rates(stream)), None

    def timed(pictures: Iterator[av.VideoFrame]) -> Iterator[Frame]:
        clock = Clock(timing, notify)
        with explained():
            for picture in pictures:
                stamp = picture.pts * timing.tick if stamped and picture.pts is not None else None
                yield Frame(unpacker.planes(picture), clock.time(stamp))

    def frames() -> Frames:
        if inlet.path is None:
            yield from timed(chain([first], decoded))
            return
        with opened(inlet.url(), raw) as again:
            yield from timed(decode(again, main_track(again), notify))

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
    blank = Path(resources.enter_context(tempfile.TemporaryDirectory())) / "blank"
    blank.touch()
    os.truncate(blank, (size[0] + 8) * (size[1] + 8) * bits // 8 + 1024)
    with opened(file_url(blank), raw) as container:
        count = whole_frames(inlet, next(container.demux()).size, size, pix_fmt)
    return open_container(inlet, resources, notify, raw)._replace(length=count)


def open_images(paths: list[Path], notify: Notices) -> Source:
    """One frame from each file."""

    def read(path: Path) -> tuple[av.VideoFrame, Fraction | None]:
        try:
            with opened(file_url(path)) as container:
                stream = main_track(container)
                return next(decode(container, stream, notify)), stream.sample_aspect_ratio
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error

    first, aspect = read(paths[0])
    unpacker = Unpacker(first, notify)
    format = replace(unpacker.format, pixel_aspect=aspect or None)

    def frames() -> Frames:
        with explained():
            for index, path in enumerate(paths):
                yield Frame(unpacker.planes(read(path)[0]), index / format.fps)

    return Source(format, frames, len(paths))


def _survey(url: str) -> tuple[Timing, int | None]:
    """The timing and number of a file's frames, from its packets without decoding them."""
    with opened(url) as container:
        stream = main_track(container)
        survey = Survey(_tick(stream))
        # Damage is announced when reading reaches it, which with a frame limit may be never.
        for packet in video_packets(container, stream, lambda _: None):
            if not packet.is_discard:
                pts = packet.pts if has_timestamps(container) else None
                survey.add(pts, packet.dts, packet.duration)
        return survey.timing(_declared_rates(stream)), survey.count or None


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
        field_order=_FIELD_ORDERS.get(decoder.field_order, format.field_order),
    )
