"""`write_video`: frames to the kind of file that the output's name asks for."""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

from imagecodec._base import (
    InputError,
    OutputError,
    PathLike,
    atomic_output,
    check_output,
    explaining_output,
)
from imagecodec._still import BT709_PRIMARIES, SRGB_TRANSFER, ColourDescription
from videocodec._media.colour import change_depth, to_rgb
from videocodec._media.format import UNSPECIFIED, Frame, VideoFormat
from videocodec._media.memory.arrays import check_planes
from videocodec._media.pictures.numbered import Pattern
from videocodec._media.pictures.orientation import upright
from videocodec._media.raw.frames import write_planes
from videocodec._media.raw.y4m import write_y4m
from videocodec._media.source import Notices, Sound

_PICTURES = (".png", ".jpg", ".jpeg", ".webp")
_MUXERS = {".mkv": "matroska", ".mp4": "mp4"}
_KINDS = (".y4m", ".yuv", *_MUXERS, *_PICTURES)
_UNEVEN = 0.1
"""A frame that moves by more than this share of a period gets a notice."""
_HDR_TRANSFERS = (16, 18)  # PQ and HLG
# The H.273 codes of sRGB and of television, which is what players take untagged video for.
_USUAL_MATRICES = (1, 2, 4, 5, 6, 7, 9)
_USUAL_PRIMARIES = (1, 2, 5, 6, 7)
_USUAL_TRANSFERS = (1, 2, 4, 6, 7, 13, 14, 15)


def is_pipe(output: PathLike) -> bool:
    """Whether someone may be reading an output while it is written."""
    return output == "-" or Path(output).is_fifo()


def check_video_output(
    output: PathLike,
    *,
    force: bool = False,
    inputs: Iterable[PathLike] = (),
    audio: PathLike | None = None,
) -> None:
    """Refuse an output that `write_video` would refuse, before any work is spent on it."""
    kind, inputs = _kind(output), tuple(inputs)
    if audio is not None:
        if kind not in _MUXERS:
            raise OutputError(f"{_name(output)} can hold no sound; give an .mp4 or .mkv output")
        from videocodec._media.ffmpeg.soundtrack import check_sound  # PyAV is slow to import

        check_sound(audio, _MUXERS[kind])
    if output == "-":
        if sys.stdout is None or sys.stdout.isatty():
            raise OutputError("standard output is not a pipe or a file; video is not written to it")
    elif kind in _PICTURES and (pattern := Pattern.parse(Path(output))):
        for path in pattern.existing().values():
            check_output(path, force=force, inputs=inputs)
        if not pattern.folder.is_dir():
            check_output(pattern.folder, force=False)
    else:
        check_output(output, force=force, inputs=inputs)


def write_video(
    output: PathLike,
    format: VideoFormat,
    frames: Iterable[Frame],
    *,
    force: bool = False,
    inputs: Iterable[PathLike] = (),
    length: Fraction | None = None,
    sound: Sound | None = None,
) -> int:
    """Write .y4m, .yuv, .mkv, .mp4, pictures named like `frame%04d.png`, or Y4M to "-".

    Returns the number of frames. Files appear only once all frames are written. `length` is the
    seconds that they last, for an excerpt, whose rate does not tell that. `sound.start` is the time
    in its file of a frame whose own time is 0.
    """
    inputs = tuple(inputs)
    check_video_output(output, force=force, inputs=inputs)
    kind = _kind(output)
    notify = Notices(_name(output))
    checked = _CheckedFrames(format, frames)
    format, frames = _fitted(kind, format, checked, notify, length)
    if output == "-":
        with explaining_output(notify.name):
            write_y4m(sys.stdout.buffer, format, frames)
            sys.stdout.buffer.flush()
    elif kind in _PICTURES and (pattern := Pattern.parse(Path(output))):
        _write_numbered(pattern, format, frames, notify)
    else:
        sound = sound and sound._replace(start=sound.start + checked.start)
        with atomic_output(output, force=force, inputs=inputs) as path:
            _write_file(kind, path, format, frames, notify, length, sound)
    return checked.count


class _CheckedFrames:
    """Frames that match their format, counted, with the first moved to time zero."""

    def __init__(self, format: VideoFormat, frames: Iterable[Frame]) -> None:
        rest = iter(frames)
        if (first := next(rest, None)) is None:
            raise InputError("there are no frames to write")
        self.count, self.start = 0, first.time
        self._format, self._frames = format, chain([first], rest)

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._frames:
            check_planes(frame.planes, self._format)
            self.count += 1
            yield Frame(frame.planes, frame.time - self.start)


def _name(output: PathLike) -> str:
    return "standard output" if output == "-" else os.fspath(output)


def _kind(output: PathLike) -> str:
    path = Path(output)
    if path.suffix.lower() in _KINDS:
        return path.suffix.lower()
    if output == "-" or path.is_fifo() or path.is_char_device() or path == Path("/dev/stdout"):
        return ".y4m"
    raise OutputError(
        f"cannot tell what to write from the name {path}; "
        "end it in .y4m, .yuv, .mkv or .mp4, or number .png, .jpg or .webp images as in "
        "frame%04d.png"
    )


def _fitted(
    kind: str,
    format: VideoFormat,
    frames: Iterable[Frame],
    notify: Notices,
    length: Fraction | None,
) -> tuple[VideoFormat, Iterable[Frame]]:
    """The clip as this kind of file can hold it, with a notice for each difference."""
    if format.depth == 11 and kind in (".y4m", ".mkv"):
        notify("players have no 11-bit format, so the samples are doubled to 12 bits")
        format = replace(format, depth=12)
        frames = (Frame(tuple(change_depth(p, 11, 12) for p in f.planes), f.time) for f in frames)
    if kind in _MUXERS:
        return format, frames
    _announce_lost_colours(kind, format, notify)
    if format.rotation or format.mirrored:
        format, frames = upright(format, frames)
        notify(f"holds no rotation tag, so the pixels are turned ({format.width}x{format.height})")
    return format, _noting_uneven_times(format, frames, notify, length)


def _announce_lost_colours(kind: str, format: VideoFormat, notify: Notices) -> None:
    if format.metadata.stereo:
        notify("holds no stereo layout; .mkv keeps it")
    if kind in _PICTURES:
        return
    if format.metadata.describes_colours:
        notify("holds no colour profile, so colours may shift; .mp4 and .png keep it")
    if format.transfer in _HDR_TRANSFERS or format.metadata.describes_hdr:
        notify("players will not know that this is HDR video; .mkv keeps the tags")
    elif format.matrix not in _USUAL_MATRICES:
        notify(f"players will not know its colour matrix, {format.matrix}; .mkv keeps the tags")
    elif kind == ".yuv" and (
        format.primaries not in _USUAL_PRIMARIES or format.transfer not in _USUAL_TRANSFERS
    ):
        colours = ColourDescription(format.primaries, format.transfer)
        notify(f"holds no colour description, so {colours} is lost; .mkv keeps the tags")


def _noting_uneven_times(
    format: VideoFormat, frames: Iterable[Frame], notify: Notices, length: Fraction | None
) -> Iterator[Frame]:
    def check(index: int, time: Fraction) -> None:
        if abs(time * format.fps - index) > _UNEVEN:
            notify(
                "holds no timestamps, so unevenly timed frames are spaced evenly, "
                f"{float(format.fps):.5g} a second; .mkv and .mp4 keep the timing"
            )

    for index, frame in enumerate(frames):
        check(index, frame.time)
        yield frame
    if length:
        check(index + 1, length)


def _write_file(
    kind: str,
    path: Path,
    format: VideoFormat,
    frames: Iterable[Frame],
    notify: Notices,
    length: Fraction | None,
    sound: Sound | None,
) -> None:
    if kind == ".y4m":
        with path.open("wb") as file:
            write_y4m(file, format, frames)
        return
    if kind == ".yuv":
        with path.open("wb") as file:
            for frame in frames:
                write_planes(file, frame.planes)
        return

    from videocodec._media.ffmpeg import muxer  # PyAV is slow to import

    if kind == ".mkv":
        muxer.write_mkv(path, format, frames, notify, length, sound)
    elif kind == ".mp4":
        muxer.write_mp4(path, format, frames, notify, length, sound)
    else:
        first, *more = islice(frames, 2)
        if more:
            raise OutputError(
                f"a {kind[1:].upper()} holds one frame; choose it with --start and --frames 1, "
                f"or number the images, as in frame%04d{kind}"
            )
        path.write_bytes(_picture(kind, first, format, notify))


def _picture(kind: str, frame: Frame, format: VideoFormat, notify: Notices) -> bytes:
    from imagecodec._still import picture_file, with_png_metadata  # These are slow to import.
    from videocodec._media.ffmpeg.muxer import encode_png

    tags, metadata = (format.primaries, format.transfer), format.metadata
    if tags.count(UNSPECIFIED) < (1 if metadata.describes_colours else 2):
        # A picture needs both codes, so a missing one is what viewers assume.
        usual = BT709_PRIMARIES, SRGB_TRANSFER
        codes = (u if tag == UNSPECIFIED else tag for tag, u in zip(tags, usual, strict=True))
        metadata = metadata._replace(code_points=tuple(codes))
    if kind == ".png":
        return with_png_metadata(encode_png(frame.planes, format), metadata)
    if format.pixel_aspect not in (None, 1):
        notify("holds no pixel aspect, so the picture is stretched; .png keeps it")
    rgb = to_rgb(frame.planes, format, 65535 if format.depth > 8 else 255)
    data, losses = picture_file(
        f"frame{kind}", rgb[..., 0] if format.chroma == "grey" else rgb, metadata
    )
    for loss in losses:
        notify(loss)
    return data


def _write_numbered(
    pattern: Pattern, format: VideoFormat, frames: Iterable[Frame], notify: Notices
) -> None:
    """Write all images into a scratch folder, and only then give them their names."""
    older, kind = set(pattern.existing()), pattern.path(1).suffix.lower()
    with (
        explaining_output(pattern.folder),
        _folder(pattern.folder),
        tempfile.TemporaryDirectory(".part", ".", pattern.folder) as scratch,
    ):
        drafts = pattern._replace(folder=Path(scratch))
        for number, frame in enumerate(frames, 1):
            drafts.path(number).write_bytes(_picture(kind, frame, format, notify))
        for number, draft in drafts.existing().items():
            draft.replace(pattern.path(number))
            older.discard(number)
    if older:
        notify(f"older images with such names remain, from {pattern.path(min(older)).name} on")


@contextmanager
def _folder(path: Path) -> Iterator[None]:
    """Make a folder if need be, and take it away again if nothing comes to be in it."""
    made = not path.is_dir()
    path.mkdir(exist_ok=True)
    try:
        yield
    finally:
        if made:
            with suppress(OSError):
                path.rmdir()
