"""Whatever FFmpeg opens, through PyAV: compressed video, an image file and packed raw formats."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av

from imagecodec._base import InputError
from videocodec._media.ffmpeg.avframes import Unpacker
from videocodec._media.ffmpeg.colour_tags import set_colour_tags
from videocodec._media.ffmpeg.demuxer import (
    announce_other_tracks,
    decode,
    explained,
    has_timestamps,
    main_track,
    opened,
    survey,
)
from videocodec._media.ffmpeg.picture_facts import (
    ONLY_THE_FIRST,
    is_one_picture_in_tracks,
    picture_facts,
)
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.format import FieldOrder, Frame, VideoFormat
from videocodec._media.inlet import Inlet, file_url, whole_frames
from videocodec._media.source import Frames, Notices, Source
from videocodec._media.timing import Clock, Stamp, Timing, clip_end, find_timing

_LEFT_SITED_CODECS = {"h264", "hevc", "mpeg2video", "mpeg4", "vc1"}
_FIELD_ORDERS: dict[int, FieldOrder] = {2: "top", 3: "bottom", 4: "top", 5: "bottom"}


def open_container(
    inlet: Inlet,
    resources: ExitStack,
    notify: Notices,
    limit: int | None = None,
    raw: dict[str, str] | None = None,
) -> Source:
    """The main video track of a file or pipe, timed for its first `limit` frames.

    `raw` holds options for the rawvideo demuxer.
    """
    container = resources.enter_context(opened(inlet.url(), raw))
    stream = main_track(container)
    if not is_one_picture_in_tracks(inlet.head):
        announce_other_tracks(container, notify)
    decoded = resources.enter_context(closing(decode(container, stream, notify)))
    first = next(decoded)
    facts = picture_facts(b"" if raw else inlet.head, inlet.path, notify)
    unpacker = Unpacker(first, set_colour_tags(first, facts.metadata, notify), notify)
    stamped = has_timestamps(container)
    stamps: list[Stamp] = []
    count = 0
    if inlet.path and not raw:
        with opened(inlet.url()) as again:
            stamps, count = survey(again, main_track(again))
    if facts.has_more and count == 1:
        notify(ONLY_THE_FIRST)
    tick = fraction(stream.time_base) or Fraction(1, av.time_base)
    declared = [*map(fraction, (stream.guessed_rate, stream.average_rate, stream.base_rate))]
    timing = find_timing(stamps, tick, declared, limit)
    format = _tagged(unpacker.format, stream, timing)

    def timed(pictures: Iterator[av.VideoFrame]) -> Iterator[Frame]:
        clock, done = Clock(timing, notify), 0
        with explained():
            for picture in pictures:
                stamp = picture.pts * tick if stamped and picture.pts is not None else None
                time, done = clock.time(stamp), done + 1
                yield Frame(unpacker.planes(picture), time)
        if stamped and not inlet.seekable and picture.duration:
            shown, kept = picture.duration * tick, clip_end(format, done, time) - time
            if abs(shown - kept) > 1 / (2 * format.fps):
                notify(
                    f"its last frame lasts {float(kept):.3g} s and not {float(shown):.3g} s, "
                    "since a pipe cannot be timed ahead; give it as a file"
                )

    def frames() -> Frames:
        if inlet.path is None:
            yield from timed(chain([first], decoded))
            return
        with opened(inlet.url(), raw) as again:
            yield from timed(decode(again, main_track(again), notify))

    # FFmpeg says 25 frames a second of a bare stream that states no rate.
    bare = not stamped or container.format.name.endswith("_pipe")
    has_rate = not bare or bool(stream.codec_context.framerate)
    return Source(format, frames, count or None, inlet.seekable, has_rate)


def open_packed(
    inlet: Inlet, size: tuple[int, int], pix_fmt: str, resources: ExitStack, notify: Notices
) -> Source:
    """Raw video in a layout that is not plain planar, such as nv12, uyvy422 or rgb24."""
    try:
        bits = av.VideoFormat(pix_fmt).padded_bits_per_pixel
    except ValueError:
        raise InputError(
            f"{pix_fmt!r} is not a pixel format that can be read; "
            "convert it, or give --pix-fmt such as yuv420p or yuv422p10le"
        ) from None
    raw = {"video_size": f"{size[0]}x{size[1]}", "pixel_format": pix_fmt}
    # FFmpeg tells the length of a frame only by reading one.
    blank = Path(resources.enter_context(tempfile.TemporaryDirectory())) / "blank"
    blank.touch()
    os.truncate(blank, (size[0] + 8) * (size[1] + 8) * bits // 8 + 1024)
    with opened(file_url(blank), raw) as container:
        count = whole_frames(inlet, next(container.demux()).size, size, pix_fmt)
    return open_container(inlet, resources, notify, raw=raw)._replace(length=count)


def _tagged(format: VideoFormat, stream: av.VideoStream, timing: Timing) -> VideoFormat:
    """`format` with the tags that the stream holds, as opposed to its frames."""
    decoder = stream.codec_context
    # PyAV does not tell the siting, so this is the default of the codec's standard.
    left = format.chroma == "420" and decoder.name in _LEFT_SITED_CODECS
    return replace(
        format,
        fps=timing.fps,
        time_base=None if timing.tick == 1 / timing.fps else timing.tick,
        pixel_aspect=fraction(stream.sample_aspect_ratio),
        siting="left" if left else "centre",
        field_order=_FIELD_ORDERS.get(decoder.field_order, format.field_order),
    )
