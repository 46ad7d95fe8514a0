"""`open_video`: one way to read frames, whatever holds them."""

import inspect
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, Self

from imagecodec._base import CodecError, Deferred, InputError, PathLike
from imagecodec._stream import VIDEO_MAGIC
from videocodec._media.format import Frame
from videocodec._media.inlet import Inlet
from videocodec._media.memory.arrays import open_arrays, open_clip
from videocodec._media.memory.spool import spooled
from videocodec._media.options import (
    Options,
    Rate,
    Size,
    parse_fps,
    parse_size,
    planar_sampling,
)
from videocodec._media.pictures.numbered import Pattern, find_images, skipped_numbers
from videocodec._media.raw import y4m
from videocodec._media.raw.frames import open_raw
from videocodec._media.raw.names import is_raw_name
from videocodec._media.source import Frames, Notices, Source, retimed
from videocodec._media.video import FrameIterator, Video

VideoSource = PathLike | Video | Iterable[Any]

_MP4 = re.compile(rb"....(ftyp|moov|mdat)", re.DOTALL)
_ANIMATIONS = re.compile(rb"GIF8[79]a|\x89PNG.*acTL", re.DOTALL)
_OTHER_CONTAINERS = re.compile(rb"\x1aE\xdf\xa3|RIFF|GIF8[79]a|\x89PNG|OggS|DKIF|FLV\x01|nut/")
_CONTAINER_SUFFIXES = {".mpg", ".mpeg", ".ts", ".m2ts", ".wmv", ".264", ".h264", ".hevc", ".jpg"}
_open_stream = Deferred("videocodec._clip:open_decoded")
"""One of our own streams is a source too. It is decoded as it is read."""


class VideoReader:
    """An open source. Each iteration yields its frames lazily from the start.

    `paths` are the files read. `count` is the number of frames if that is cheap to know; a
    damaged file may yield fewer.
    """

    def __init__(
        self, source: Source, name: str, paths: list[Path], limit: int | None, resources: ExitStack
    ) -> None:
        self.format = source.format
        self.paths = tuple(paths)
        self.count = min(source.length, limit) if source.length and limit else source.length
        self._source = source
        self._name = name
        self._limit = limit
        self._resources = resources
        self._started = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def __iter__(self) -> Iterator[Frame]:
        with _naming(self._name):
            if self._started and not self._source.repeatable:
                raise InputError("it can be read only once, unless opened with rewindable=True")
            self._started = True
            frame = None
            frames = self._source.frames()
            self._resources.callback(_close, frames)
            for frame in islice(frames, self._limit):
                yield frame
            if frame is None:
                raise InputError("there are no frames")


def _close(frames: Frames) -> None:
    # Another thread may still be inside them, waiting for a live source.
    if inspect.getgeneratorstate(frames) != inspect.GEN_RUNNING:
        frames.close()


def open_video(
    source: VideoSource,
    *,
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    frames: int | None = None,
    rewindable: bool = False,
) -> VideoReader:
    """Open a file, a pipe, numbered images, "-" for standard input, a `Video` or numpy frames.

    `size` and `pix_fmt` describe sources that do not describe themselves. `fps` sets the rate of
    any source, in place of its own timing. At most `frames` are read. Pipes and iterators can be
    read a second time only if `rewindable`, which keeps their frames in a temporary file.
    """
    if frames is not None and frames < 1:
        raise InputError(f"the number of frames is {frames}; it must be 1 or more")
    options = Options(
        None if size is None else parse_size(size),
        None if fps is None else parse_fps(fps),
        pix_fmt.lower() if pix_fmt else None,
        frames,
    )
    notify = Notices(_name_of(source))
    with ExitStack() as resources, _naming(notify.name):
        opened, paths = _open(source, options, resources, notify)
        found = (opened.format.width, opened.format.height)
        if options.size not in (None, found):
            raise InputError(f"its frames are {found[0]}x{found[1]}; --size is for raw video only")
        if options.fps:
            opened = retimed(opened, options.fps)
        elif not opened.has_rate and opened.length != 1:
            notify(
                f"no frame rate is stated, so {float(opened.format.fps):g} frames/s is assumed; "
                "every bit rate depends on it"
            )
        if rewindable and not opened.repeatable:
            opened = spooled(opened, resources)
        return VideoReader(opened, notify.name, paths, frames, resources.pop_all())


def _open(
    source: VideoSource, options: Options, resources: ExitStack, notify: Notices
) -> tuple[Source, list[Path]]:
    if isinstance(source, Video):
        return open_clip(source[: options.frames] if options.frames else source), []
    if isinstance(source, FrameIterator):
        return Source(source.format, lambda: (frame for frame in source), repeatable=False), []
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, bytes) or not isinstance(source, Iterable):
            raise InputError(f"give a path, a Video or numpy frames, not {type(source).__name__}")
        return open_arrays(source, options, notify), []
    if source == "-":
        return _open_bytes(Inlet(None, resources), Path(), options, resources, notify), []
    path = Path(source)
    if path.exists() and not path.is_dir():
        return _open_bytes(Inlet(path, resources), path, options, resources, notify), [path]
    if re.match(r"\w{2,}://", str(source)):
        raise InputError("only local files and pipes are read; download it first")

    images = _list_images(path, notify)
    from videocodec._media.pictures.stacks import open_images  # PyAV is slow to import

    return open_images(images, notify), images


def _open_bytes(
    inlet: Inlet, path: Path, options: Options, resources: ExitStack, notify: Notices
) -> Source:
    """Tell the kind of a file or pipe by its first bytes, and failing that by its name."""
    suffix = path.suffix.lower()
    is_y4m = inlet.head.startswith(y4m.MAGIC)
    if is_y4m and (source := y4m.open_y4m(inlet, notify)):
        given = planar_sampling(options.pix_fmt or "")
        if options.pix_fmt and (given or ())[:2] != (source.format.chroma, source.format.depth):
            raise InputError("its Y4M header gives another format; --pix-fmt is for raw video only")
        return source

    is_ours = inlet.head.startswith(VIDEO_MAGIC)
    described = is_ours or is_y4m or _MP4.match(inlet.head) or _OTHER_CONTAINERS.match(inlet.head)
    if described or suffix in _CONTAINER_SUFFIXES:
        if options.size or options.pix_fmt:
            raise InputError(
                "it is not raw video and states its own format; leave out --size and --pix-fmt"
            )
    elif options.size or options.pix_fmt or is_raw_name(path):
        return open_raw(inlet, path.name, options, resources, notify)

    if is_ours:
        return _open_stream(inlet, options.frames)

    from videocodec._media.ffmpeg.container import open_container
    from videocodec._media.pictures.stacks import open_picture_file

    if source := open_picture_file(inlet, options.frames, notify):
        return source
    if _MP4.match(inlet.head) or _ANIMATIONS.match(inlet.head):
        inlet.make_seekable()
    return open_container(inlet, resources, notify, options.frames)


def _list_images(path: Path, notify: Notices) -> list[Path]:
    if pattern := Pattern.parse(path):
        images = list(pattern.existing().values())
    else:
        images = find_images(path, notify)
    if not images:
        many = pattern or path.is_dir() or "*" in path.name
        raise InputError("no images were found" if many else "no such file")
    if missing := skipped_numbers(images):
        notify(f"the numbering skips {missing}; the images that exist are used, in order")
    return images


def _name_of(source: VideoSource) -> str:
    if not isinstance(source, str | os.PathLike):
        return "the frames"
    return "standard input" if source == "-" else os.fspath(source)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Put the source's name on whatever goes wrong in reading it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read {name}: {error}") from error.__cause__
    except CodecError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
