"""Whatever FFmpeg opens, through PyAV: compressed video, an image file and packed raw formats."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

import av

from imagecodec._base import InputError
from videocodec._media.ffmpeg.avframes import Unpacker
from videocodec._media.ffmpeg.changes import TagWatch
from videocodec._media.ffmpeg.colour_tags import set_colour_tags
from videocodec._media.ffmpeg.cropping import cropped, hidden_border
from videocodec._media.ffmpeg.demuxer import announce_other_tracks, explained, opened
from videocodec._media.ffmpeg.picture_facts import (
    ONLY_THE_FIRST,
    is_one_picture_in_tracks,
    picture_facts,
)
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.ffmpeg.track import Track, survey_file
from videocodec._media.format import FieldOrder, Frame, VideoFormat
from videocodec._media.inlet import Inlet, file_url, whole_frames
from videocodec._media.source import Frames, Notices, Source
from videocodec._media.timing import Clock, Timing, clip_end, find_timing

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
    track = Track(container)
    if not is_one_picture_in_tracks(inlet.head):
        announce_other_tracks(container, notify)
    decoded = resources.enter_context(closing(track.frames(notify)))
    first = next(decoded)
    tags = TagWatch(first, notify)
    facts = picture_facts(b"" if raw else inlet.head, inlet.path, notify)
    unpacker = Unpacker(first, set_colour_tags(first, facts.metadata, notify), notify)
    can_survey = inlet.path and not raw
    stamps, count = survey_file(inlet.url(), track.has_fields, limit) if can_survey else ([], 0)
    if facts.has_more and count == 1:
        notify(ONLY_THE_FIRST)
    # Where each picture is a field, the declared rates count fields.
    tick, declared = track.tick, [rate / 2 if track.has_fields else rate for rate in track.rates]
    timing = find_timing(stamps, tick, declared, limit)
    format = _tagged(unpacker.format, track, timing)

    def timed(pictures: Iterator[av.VideoFrame]) -> Iterator[Frame]:
        clock, done = Clock(timing, notify), 0
        with explained():
            for picture in pictures:
                tags.see(picture, format)
                stamp = None if picture.pts is None else picture.pts * tick
                time, done = clock.time(stamp), done + 1
                yield Frame(unpacker.planes(picture), time)
        if not inlet.seekable and picture.duration:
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
            yield from timed(Track(again).frames(notify))

    # FFmpeg says 25 frames a second of a bare stream that states no rate.
    bare = track.is_bare or container.format.name.endswith("_pipe")
    has_rate = not bare or bool(track.stream.codec_context.framerate)
    source = Source(format, frames, count or None, inlet.seekable, has_rate)
    return cropped(source, hidden_border(container, track.stream), notify)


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


def _tagged(format: VideoFormat, track: Track, timing: Timing) -> VideoFormat:
    """`format` with the tags that the stream holds, as opposed to its frames."""
    decoder = track.stream.codec_context
    aspect, order = fraction(track.stream.sample_aspect_ratio), format.field_order
    if not track.has_fields:
        order = _FIELD_ORDERS.get(decoder.field_order, order)
    elif aspect and 2 * aspect == (fraction(decoder.sample_aspect_ratio) or 1):
        aspect *= 2  # the container stretches each field to the height of a frame
    # PyAV does not tell the siting, so this is the default of the codec's standard.
    left = format.chroma == "420" and decoder.name in _LEFT_SITED_CODECS
    return replace(
        format,
        fps=timing.fps,
        time_base=None if timing.tick == 1 / timing.fps else timing.tick,
        pixel_aspect=aspect,
        siting="left" if left else "centre",
        field_order=order,
    )
