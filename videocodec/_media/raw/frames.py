"""Headerless frames: `.yuv` files, and the payload of Y4M."""

import math
import re
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from typing import IO

import numpy as np

from imagecodec._base import InputError
from videocodec._media.colour import change_depth
from videocodec._media.format import Frame, VideoFormat, check_size
from videocodec._media.inlet import Inlet, whole_frames
from videocodec._media.options import Options, planar_sampling
from videocodec._media.raw.names import RawName, Reading
from videocodec._media.source import DEFAULT_FPS, Frames, Notices, Source, coded_depth, retimed


def open_raw(
    inlet: Inlet, name: str, options: Options, resources: ExitStack, notify: Notices
) -> Source:
    """Frames as the options describe them, or failing those the file's name."""
    said = RawName(name, inlet.head)
    size = Reading(options.size) if options.size else said.size
    if size is None:
        raise InputError("raw video needs its frame size; give --size, such as 352x288 or cif")
    check_size(*size.value)
    pix_fmt = Reading(options.pix_fmt) if options.pix_fmt else said.pix_fmt
    fps = Reading(options.fps) if options.fps else said.fps or Reading(DEFAULT_FPS, guessed=True)

    source = _open_planar(inlet, size.value, pix_fmt.value, notify)
    if source is None:
        from videocodec._media.ffmpeg.container import open_packed  # PyAV is slow to import

        source = open_packed(inlet, size.value, pix_fmt.value, resources, notify)
    guesses = {
        f"{size.value[0]}x{size.value[1]} (--size)": size.guessed,
        f"{pix_fmt.value} (--pix-fmt)": pix_fmt.guessed,
        f"{float(fps.value):.5g} frames/s (--fps)": fps.guessed,
    }
    if assumed := [what for what, guessed in guesses.items() if guessed]:
        notify(f"its name leaves room for doubt; assumed {' and '.join(assumed)}")
    # What the pixel format settles, such as the range of converted RGB, is not for the name to say.
    tags = {
        tag: value
        for tag, value in said.tags.items()
        if getattr(source.format, tag) == getattr(VideoFormat, tag)
    }
    source = source._replace(format=replace(source.format, **tags), has_rate=True)
    return retimed(source, fps.value)


def _open_planar(
    inlet: Inlet, size: tuple[int, int], pix_fmt: str, notify: Notices
) -> Source | None:
    """Plain planes in either byte order, with Cr first for `yvu`; None for any other layout."""
    sampling = planar_sampling(re.sub("be$", "le", re.sub("^yvu", "yuv", pix_fmt)))
    if sampling is None:
        return None
    format = VideoFormat(
        *size,
        sampling.chroma,
        coded_depth(sampling.depth, notify),
        colour_range="full" if sampling.full_range else "unspecified",
    )
    total = whole_frames(inlet, format.frame_bytes, size, pix_fmt)

    def frames() -> Frames:
        with inlet.open() as file:
            for index in count():
                data = file.read(format.frame_bytes)
                if len(data) < format.frame_bytes:
                    if data:
                        notify(
                            f"ends inside frame {index}, which is left out; "
                            "check --size and --pix-fmt"
                        )
                    return
                y, *chroma = unpack_planes(data, format, sampling.depth, pix_fmt.endswith("be"))
                if pix_fmt.startswith("yvu"):
                    chroma.reverse()
                yield Frame((y, *chroma), index / format.fps)

    return Source(format, frames, total, inlet.seekable)


def unpack_planes(
    data: bytes, format: VideoFormat, depth: int, big_endian: bool = False
) -> tuple[np.ndarray, ...]:
    """The planes of one frame that is stored with `depth` bits a sample."""
    samples = np.frombuffer(data, format.dtype.newbyteorder(">" if big_endian else "<")).astype(
        format.dtype
    )
    if depth > 8 and samples.max() >> depth:
        raise InputError(f"a sample of {samples.max()} does not fit the stated {depth} bits")
    if depth != format.depth:
        samples = change_depth(samples, depth, format.depth)
    shapes = format.plane_shapes
    parts = np.split(samples, np.cumsum([math.prod(shape) for shape in shapes[:-1]], dtype=int))
    return tuple(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True))


def write_planes(file: IO[bytes], planes: tuple[np.ndarray, ...]) -> None:
    for plane in planes:
        file.write(np.ascontiguousarray(plane, plane.dtype.newbyteorder("<")).data)
