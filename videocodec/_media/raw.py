"""Headerless planar frames: `.yuv` files, and the payload of Y4M."""

import math
from fractions import Fraction
from itertools import count
from typing import IO

import numpy as np

from imagecodec._errors import InputError
from videocodec._media.colour import change_depth
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.inlet import Inlet
from videocodec._media.options import Sampling, pix_fmt_name
from videocodec._media.source import Frames, Notices, Source, coded_depth


def open_raw(
    inlet: Inlet, size: tuple[int, int], sampling: Sampling, fps: Fraction, notify: Notices
) -> Source:
    depth = coded_depth(sampling.depth, notify)
    format = VideoFormat(
        *size,
        sampling.chroma,
        depth,
        fps,
        colour_range="full" if sampling.full_range else "unspecified",
    )
    total = whole_frames(inlet, format.frame_bytes, size, pix_fmt_name(sampling))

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
                yield Frame(unpack_planes(data, format, sampling.depth), index / fps)

    return Source(format, frames, total, inlet.seekable)


def whole_frames(inlet: Inlet, frame_bytes: int, size: tuple[int, int], pix_fmt: str) -> int | None:
    """The number of frames in a raw file, which must be whole; None for a pipe."""
    if inlet.length is None:
        return None
    if inlet.length % frame_bytes:
        raise InputError(
            f"its {inlet.length:,} bytes are not a whole number of {size[0]}x{size[1]} {pix_fmt} "
            f"frames of {frame_bytes:,} bytes; check --size and --pix-fmt, or whether it is cut off"
        )
    return inlet.length // frame_bytes


def unpack_planes(data: bytes, format: VideoFormat, depth: int) -> tuple[np.ndarray, ...]:
    """The planes of one frame that is stored with `depth` bits a sample."""
    samples = np.frombuffer(data, format.dtype.newbyteorder("<")).astype(format.dtype)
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
