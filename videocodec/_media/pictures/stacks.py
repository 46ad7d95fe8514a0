"""Video made of still pictures: numbered images, TIFF stacks and animated WebP."""

import re
import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from PIL import Image, ImageOps, ImageSequence

from imagecodec._base import InputError
from imagecodec._still import decode_picture, describe_picture, tiff_metadata
from imagecodec._stream import Metadata
from videocodec._media.ffmpeg.avframes import Unpacker, picture_frame
from videocodec._media.ffmpeg.changes import ShapeWatch
from videocodec._media.ffmpeg.colour_tags import set_colour_tags
from videocodec._media.ffmpeg.cropping import Border, cropped, hidden_border
from videocodec._media.ffmpeg.demuxer import decode, explained, main_track, opened
from videocodec._media.ffmpeg.picture_facts import HEIF, ONLY_THE_FIRST, picture_facts
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.ffmpeg.side_data import orientation, read_side_data
from videocodec._media.format import Frame, check_size
from videocodec._media.inlet import Inlet
from videocodec._media.pictures import tiff
from videocodec._media.source import DEFAULT_FPS, Frames, Notices, Source
from videocodec._media.timing import Stamp, find_timing

_EXTENDED_WEBP = re.compile(rb"RIFF....WEBPVP8X....(.)...(...)(...)", re.DOTALL)
_WEBP_ANIMATED = 0b10
_HEIF_GRID = re.compile(rb"infe.{8,10}grid", re.DOTALL)
_MILLISECOND = Fraction(1, 1000)
_UNTIMED_MILLISECONDS = 100
"""How long browsers show a frame of an animation that gives it no time."""


class _Picture(NamedTuple):
    frame: av.VideoFrame
    metadata: Metadata
    pixel_aspect: Fraction | None = None
    border: Border = Border()


class _Contents(NamedTuple):
    """The pictures in a file or in many, with the milliseconds of each if they are timed."""

    pictures: Callable[[], Generator[_Picture, None, None]]
    total: int
    durations: list[int] | None = None


def open_images(paths: list[Path], notify: Notices) -> Source:
    """One frame from each file."""

    def first_picture(path: Path) -> _Picture:
        with ExitStack() as resources:
            inlet = Inlet(path, resources)
            contents = _contents(inlet, notify)
            if contents is None:
                return _by_ffmpeg(inlet, notify)
            if contents.total > 1:
                notify(ONLY_THE_FIRST)
            return next(resources.enter_context(closing(contents.pictures())))

    def pictures() -> Generator[_Picture, None, None]:
        for path in paths:
            try:
                yield first_picture(path)
            except InputError as error:
                raise InputError(f"{path.name}: {error}") from error

    return _source(_Contents(pictures, len(paths)), None, notify)


def open_picture_file(inlet: Inlet, limit: int | None, notify: Notices) -> Source | None:
    """All the pictures in a file of a kind that FFmpeg misreads; None for any other file."""
    contents = _contents(inlet, notify)
    return _source(contents, limit, notify) if contents else None


def _source(contents: _Contents, limit: int | None, notify: Notices) -> Source:
    with closing(contents.pictures()) as pictures:
        first = next(pictures)
    unpacker = Unpacker(first.frame, first.metadata, notify)
    format = replace(unpacker.format, pixel_aspect=first.pixel_aspect)
    starts = list(accumulate(contents.durations or [1] * contents.total, initial=0))
    tick = 1 / DEFAULT_FPS
    if contents.durations:
        tick = _MILLISECOND
        stamps = map(Stamp, starts, contents.durations)
        timing = find_timing(stamps, tick, [1 / (contents.durations[0] * tick)], limit)
        format = replace(format, fps=timing.fps, time_base=tick)

    def frames() -> Frames:
        shapes = ShapeWatch(notify)
        with explained(), closing(contents.pictures()) as pictures:
            for start, (frame, metadata, aspect, border) in zip(starts, pictures, strict=False):
                shapes.see(frame.width, frame.height, aspect)
                if border != first.border:
                    notify("the crop changes; all pictures are cropped as the first is")
                colours = frame.color_primaries, frame.color_trc, metadata
                if colours != (format.primaries, format.transfer, format.metadata):
                    notify("the colour description changes; all pictures get that of the first")
                if orientation(read_side_data(frame), notify) != (format.rotation, format.mirrored):
                    notify("the orientation changes; all pictures are turned as the first is")
                yield Frame(unpacker.planes(frame), start * tick)

    source = Source(format, frames, contents.total, has_rate=bool(contents.durations))
    return cropped(source, first.border, notify)


def _contents(inlet: Inlet, notify: Notices) -> _Contents | None:
    webp = _EXTENDED_WEBP.match(inlet.head)
    if tiff.MAGIC.match(inlet.head):
        read = _tiff_stack
    elif webp and webp[1][0] & _WEBP_ANIMATED:
        check_size(*(int.from_bytes(side, "little") + 1 for side in webp.group(2, 3)))
        read = _animated_webp
    elif HEIF.match(inlet.head) and _HEIF_GRID.search(inlet.head):
        read = _tiled_heif
    else:
        return None
    inlet.make_seekable()
    return read(inlet, notify)


def _by_ffmpeg(inlet: Inlet, notify: Notices) -> _Picture:
    facts = picture_facts(inlet.head, inlet.path, notify)
    with opened(inlet.url()) as container:
        stream = main_track(container)
        frames = decode(container, stream, notify)
        frame = next(frames)
        if facts.has_more or next(frames, None):
            notify(ONLY_THE_FIRST)
        metadata = set_colour_tags(frame, facts.metadata, notify)
        aspect = fraction(stream.sample_aspect_ratio)
        return _Picture(frame, metadata, aspect, hidden_border(container, stream))


def _tiff_stack(inlet: Inlet, notify: Notices) -> _Contents:
    with inlet.open() as file:
        pages = tiff.find_pages(file, notify)

    def pictures() -> Generator[_Picture, None, None]:
        with inlet.open() as file:
            for page in pages:
                frame = _decoded(tiff.page_as_file(file, page), notify)
                metadata = set_colour_tags(frame, tiff_metadata(page.tags), notify)
                yield _Picture(frame, metadata, tiff.pixel_aspect(page))

    return _Contents(pictures, len(pages))


def _tiled_heif(inlet: Inlet, notify: Notices) -> _Contents:
    """FFmpeg gives each tile as a track of its own."""
    if b"av01" not in inlet.head:
        raise InputError("HEIC pictures that are made of tiles are not read; convert it to PNG")

    def pictures() -> Generator[_Picture, None, None]:
        with inlet.open() as file:
            data = file.read()
        frame = _decoded(data, notify)
        yield _Picture(frame, set_colour_tags(frame, describe_picture(data).metadata, notify))

    return _Contents(pictures, 1)


def _decoded(data: bytes, notify: Notices) -> av.VideoFrame:
    pixels, notices = decode_picture(data)
    for notice in notices:
        notify(notice)
    return picture_frame(pixels)


def _animated_webp(inlet: Inlet, notify: Notices) -> _Contents:
    with inlet.open() as file:
        durations = list(_webp_durations(file.read()))
    if not durations:
        raise InputError("this animated WebP is cut off or damaged")
    if not all(durations):
        notify(f"frames with no duration are shown for {_UNTIMED_MILLISECONDS} ms, as in browsers")
    stated = picture_facts(inlet.head, inlet.path, notify).metadata

    def pictures() -> Generator[_Picture, None, None]:
        try:
            with inlet.open() as file, Image.open(file, formats=["WEBP"]) as animation:
                for image in ImageSequence.Iterator(animation):
                    frame = picture_frame(np.asarray(ImageOps.exif_transpose(image)))
                    yield _Picture(frame, set_colour_tags(frame, stated, notify))
        except (OSError, EOFError, SyntaxError) as error:
            raise InputError("this animated WebP is cut off or damaged") from error

    return _Contents(pictures, len(durations), [ms or _UNTIMED_MILLISECONDS for ms in durations])


def _webp_durations(data: bytes) -> Iterator[int]:
    """From RFC 9649's ANMF chunks, since Pillow tells a duration only by decoding the frame."""
    at = len(b"RIFF....WEBP")
    while at + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, at)
        if kind == b"ANMF":
            yield int.from_bytes(data[at + 20 : at + 23], "little")
        at += 8 + size + size % 2
