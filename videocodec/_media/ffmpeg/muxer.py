"""Output through FFmpeg's encoders: lossless Matroska, MP4 that plays anywhere, and PNG."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path
from typing import cast

import av
import numpy as np
from av.container import OutputContainer

from imagecodec._base import OutputError
from imagecodec._still import profile_for
from imagecodec._stream import STEREO_LAYOUTS
from videocodec._media.colour import BT601, IDENTITY, change_depth, from_rgb, is_full_range, to_rgb
from videocodec._media.ffmpeg import matroska, mp4
from videocodec._media.ffmpeg.avframes import (
    filter_graph,
    plane_view,
    tag_colour,
    to_av_frame,
)
from videocodec._media.ffmpeg.soundtrack import with_sound
from videocodec._media.format import MAX_TERM, Frame, VideoFormat
from videocodec._media.inlet import file_url
from videocodec._media.options import pix_fmt_name
from videocodec._media.source import Notices, Sound
from videocodec._media.timing import clip_end

MP4_CRF = 12
"""Fine enough to show the decoded video's own flaws and none of x264's."""

_FIELD_ORDERS = {"progressive": 1, "top": 2, "bottom": 3}  # FFmpeg's AVFieldOrder
_FIELD_FLAGS = {"top": "tff", "bottom": "bff"}
_MASTERING_DISPLAY = "mastering-display=G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({8},{9})"
_FRAME_PACKINGS = {"left-right": 3, "top-bottom": 4}
_SITINGS = {"centre": "center", "left": "left", "top-left": "topleft"}
_COARSEST_CLOCK, _FINEST_CLOCK = 10_000, 10_000_000


def write_mkv(
    path: Path,
    format: VideoFormat,
    frames: Iterable[Frame],
    notify: Notices,
    length: Fraction | None,
    sound: Sound | None = None,
) -> None:
    metadata = format.metadata
    if metadata.describes_colours:
        notify("holds no colour profile, so colours may shift; .mp4 and .png keep it")
    described = metadata.describes_hdr or metadata.stereo
    patched = path.is_file() and (format.pixel_aspect or described)
    if not patched and format.pixel_aspect not in (None, 1):
        notify("the pixel aspect is lost when Matroska goes to a pipe")
    if not patched and described:
        notify("HDR metadata and the stereo layout are lost when Matroska goes to a pipe")
    layout = {"write_crc32": "0"}
    with _created(path, "matroska", layout) as container:
        # Version 3 has checksums, but its slices cannot be laid over the smallest frames.
        options = {"level": "3" if min(format.width, format.height) >= 16 else "1"}
        stream = _add_stream(container, "ffv1", format, options)
        if patched:
            stream.metadata["title"] = matroska.RESERVED_NAME
        _mux(container, _encode(stream, format, frames, length), sound, notify)
    if patched:
        aspect = format.pixel_aspect and format.pixel_aspect * format.width / format.height
        matroska.describe_track(path, aspect, metadata)


def write_mp4(
    path: Path,
    format: VideoFormat,
    frames: Iterable[Frame],
    notify: Notices,
    length: Fraction | None,
    sound: Sound | None = None,
) -> None:
    if format.matrix == IDENTITY and format.chroma != "grey":  # which H.264 has only in 4:4:4
        gbr, format = format, replace(format, matrix=BT601, chroma="444")
        frames = (
            Frame(from_rgb(to_rgb(f.planes, gbr, 65535), 65535, format), f.time) for f in frames
        )
    playable = _playable(format, notify)
    frames = (Frame(_to_playable(frame.planes, format, playable), frame.time) for frame in frames)
    # Without B-frames, the track's length comes out right for uneven timestamps too.
    options = {"crf": str(MP4_CRF), "preset": "fast", "bf": "0"}
    if playable.field_order != "progressive":
        options["flags"] = "+ildct"
    options["x264-params"] = ":".join(_x264_parameters(playable, notify))
    described = format.metadata.describes_colours
    profile = profile_for(format.metadata, grey=False) if described and path.is_file() else b""
    if described and not profile:
        notify("its colour profile is lost, so colours may shift; .png keeps it")
    layout = {"movflags": "faststart" if path.is_file() else "frag_keyframe+empty_moov"}
    with _created(path, "mp4", {} if profile else layout) as container:
        stream = _add_stream(container, "libx264", playable, options)
        _mux(container, _encode(stream, playable, frames, length), sound, notify)
    if profile:
        mp4.add_profile(path, profile)


def encode_png(planes: tuple[np.ndarray, ...], format: VideoFormat) -> bytes:
    """One frame as a grey or RGB picture of 8 bits, or of 16 for deeper video, with no tags."""
    deep = format.depth > 8
    picture = to_rgb(planes, format, 65535 if deep else 255)
    if format.chroma == "grey":
        pix_fmt, picture = "gray16be" if deep else "gray", picture[..., 0]
    else:
        pix_fmt = "rgb48be" if deep else "rgb24"
    with _explained():
        frame = av.VideoFrame(format.width, format.height, pix_fmt)
        channels = picture.size // (format.width * format.height)
        plane_view(frame.planes[0], picture.dtype, channels)[...] = picture.byteswap()
        encoder = av.CodecContext.create("png", "w")
        encoder.width, encoder.height, encoder.pix_fmt = format.width, format.height, pix_fmt
        encoder.thread_count = 1
        if format.pixel_aspect:
            encoder.sample_aspect_ratio = format.pixel_aspect
        data = b"".join(map(bytes, encoder.encode(frame) + encoder.encode(None)))
    return data


def _x264_parameters(format: VideoFormat, notify: Notices) -> Iterator[str]:
    """Those that describe the clip in H.264's own messages."""
    metadata = format.metadata
    if format.field_order != "progressive":
        yield f"{_FIELD_FLAGS[format.field_order]}=1"
    if display := metadata.mastering_display:
        if display[8] > display[9]:
            yield _MASTERING_DISPLAY.format(*display)
        else:
            notify("its mastering display has no luminance, which x264 needs, and is dropped")
    if metadata.light_level:
        yield "cll={},{}".format(*metadata.light_level)
    if metadata.stereo:
        if packing := _FRAME_PACKINGS.get(STEREO_LAYOUTS[metadata.stereo[0]]):
            yield f"frame-packing={packing}"
        else:
            notify("x264 cannot put the right eye first, so the stereo layout is lost")


def _playable(format: VideoFormat, notify: Notices) -> VideoFormat:
    """The nearest format that every H.264 player takes: 8-bit 4:2:0, in whole chroma samples."""
    rows = 2 if format.field_order == "progressive" else 4
    playable = replace(
        format,
        width=format.width + format.width % 2,
        height=format.height + -format.height % rows,
        chroma="420",
        depth=8,
        colour_range="full" if is_full_range(format) else format.colour_range,
    )
    if format.depth > 8 or format.chroma in ("422", "444"):
        notify("reduced to 8-bit 4:2:0 so that it plays anywhere; .mkv keeps every sample")
    if (playable.width, playable.height) != (format.width, format.height):
        notify(f"padded to {playable.width}x{playable.height} for H.264; .mkv keeps the size")
    return playable


def _to_playable(
    planes: tuple[np.ndarray, ...], format: VideoFormat, playable: VideoFormat
) -> tuple[np.ndarray, ...]:
    def fit(plane: np.ndarray, shape: tuple[int, int], rows: int, columns: int) -> np.ndarray:
        """Pad to whole blocks of `rows` by `columns`, and take the mean of each."""
        padding = (0, shape[0] * rows - plane.shape[0]), (0, shape[1] * columns - plane.shape[1])
        plane = np.pad(plane, padding, mode="edge")
        # Rows are paired within a field.
        fields = 1 if format.field_order == "progressive" else 2
        blocks = plane.reshape(-1, rows, fields, shape[1], columns)
        mean = blocks.mean(axis=(1, 4), dtype=np.float32).reshape(shape)
        return change_depth(mean, format.depth, 8)

    luma, chroma, _ = playable.plane_shapes
    rows, columns = (2 // step for step in format.subsampling)
    colour = [fit(plane, chroma, rows, columns) for plane in planes[1:]]
    return (fit(planes[0], luma, 1, 1), *(colour or [np.full(chroma, 128, np.uint8)] * 2))


@contextmanager
def _created(path: Path, kind: str, layout: dict[str, str]) -> Iterator[OutputContainer]:
    with _explained(), av.open(file_url(path), "w", kind, container_options=layout) as container:
        yield container


def _add_stream(
    container: OutputContainer,
    codec: str,
    format: VideoFormat,
    options: dict[str, str],
) -> av.VideoStream:
    if format.chroma == "420":
        options = {**options, "chroma_sample_location": _SITINGS[format.siting]}
    stream = cast(av.VideoStream, container.add_stream(codec, format.fps, options))
    encoder = stream.codec_context
    encoder.width, encoder.height = format.width, format.height
    encoder.pix_fmt = pix_fmt_name(format)
    stream.time_base = encoder.time_base = _tick(format)
    encoder.field_order = _FIELD_ORDERS[format.field_order]
    tag_colour(encoder, format)
    if format.pixel_aspect:
        encoder.sample_aspect_ratio = format.pixel_aspect
    if format.rotation or format.mirrored:
        stream.set_display_rotation(format.rotation, hflip=format.mirrored)
    return stream


def _tick(format: VideoFormat) -> Fraction:
    """A tick that divides both the frame period and the source's own tick, if a sane one does."""
    period = format.fps.numerator
    source = format.time_base.denominator if format.time_base else 1
    clocks = (math.lcm(period, source), source if format.time_base else period)
    clock = next((clock for clock in clocks if clock <= _FINEST_CLOCK), _FINEST_CLOCK)
    return Fraction(1, clock * math.ceil(_COARSEST_CLOCK / clock))


def _mux(
    container: OutputContainer, pictures: Iterator[av.Packet], sound: Sound | None, notify: Notices
) -> None:
    for packet in with_sound(container, pictures, sound, notify) if sound else pictures:
        container.mux(packet)


def _encode(
    stream: av.VideoStream, format: VideoFormat, frames: Iterable[Frame], length: Fraction | None
) -> Iterator[av.Packet]:
    tick = _tick(format)
    durations: dict[int | None, int] = {}

    def pictures() -> Iterator[av.VideoFrame]:
        stamp = 0
        for count, (frame, following) in enumerate(pairwise(chain(frames, [None])), 1):
            assert frame is not None
            end = following.time if following else length or clip_end(format, count, frame.time)
            picture = to_av_frame(frame.planes, format)
            picture.pts, picture.time_base = stamp, tick
            duration = max(1, round(end / tick) - stamp)
            durations[stamp] = min(duration, MAX_TERM)
            stamp += duration
            yield picture

    for picture in chain(_with_fields(pictures(), format), [None]):
        for packet in stream.encode(picture):
            packet.duration = durations.pop(packet.pts)
            yield packet


def _with_fields(pictures: Iterator[av.VideoFrame], format: VideoFormat) -> Iterator[av.VideoFrame]:
    """Encoders take the field order from each frame's flags, which only a filter can set."""
    if format.field_order == "progressive":
        yield from pictures
        return
    graph = None
    for picture in pictures:
        graph = graph or filter_graph(picture, "setfield", _FIELD_FLAGS[format.field_order])
        graph.vpush(picture)
        yield graph.vpull()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise
        raise OutputError(f"FFmpeg cannot write this video: {error.strerror}") from error
