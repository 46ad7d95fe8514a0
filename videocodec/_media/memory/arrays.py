"""Frames that are already in memory: a `Video`, or numpy arrays in the usual layouts."""

import re
from collections.abc import Iterable, Sized
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from imagecodec._base import InputError
from videocodec._media.colour import BT601, change_depth, from_rgb
from videocodec._media.format import Chroma, Frame, VideoFormat
from videocodec._media.options import Options, planar_sampling
from videocodec._media.source import DEFAULT_FPS, Frames, Notices, Source, coded_depth
from videocodec._media.video import Video

_LAYOUTS = "(H, W) grey, (H, W, 3) RGB, or a tuple of Y, U and V planes"


def open_clip(video: Video) -> Source:
    def frames() -> Frames:
        for frame in video:
            check_planes(frame.planes, video.format)
            yield Frame(tuple(frame.planes), Fraction(frame.time - video[0].time))

    return Source(video.format, frames, len(video))


def open_arrays(pictures: Iterable[Any], options: Options, notify: Notices) -> Source:
    """Frames from an array, a sequence or an iterator; the first decides the format."""
    if isinstance(pictures, np.ndarray) and pictures.ndim not in (3, 4):
        raise InputError(f"the shape {pictures.shape} is neither (T, H, W) nor (T, H, W, 3)")
    rest = iter(pictures)
    first = next(rest, None)
    if first is None:
        raise InputError("there are no frames")
    layout = _Layout(_split(first), options, notify)
    repeatable = isinstance(pictures, Sized) and rest is not pictures

    def frames() -> Frames:
        for index, picture in enumerate(pictures if repeatable else chain([first], rest)):
            yield Frame(layout.planes(_split(picture), index), index / layout.format.fps)

    count = len(pictures) if isinstance(pictures, Sized) else None
    return Source(layout.format, frames, count, repeatable)


def check_planes(planes: tuple[np.ndarray, ...], format: VideoFormat) -> None:
    """Refuse planes that are not what `format` describes."""
    shapes = tuple(plane.shape for plane in planes)
    if shapes != format.plane_shapes:
        raise InputError(f"a frame has planes of {shapes}, not {format.plane_shapes}")
    for plane in planes:
        if plane.dtype != format.dtype:
            raise InputError(f"{format.depth}-bit frames must be {format.dtype}, not {plane.dtype}")
        if format.depth > 8 and plane.max() > format.peak:
            raise InputError(f"a sample of {plane.max()} does not fit {format.depth} bits")


class _Layout:
    """How the arrays of one frame become planes, worked out from the first frame."""

    def __init__(self, arrays: tuple[np.ndarray, ...], options: Options, notify: Notices) -> None:
        self._first = _describe(arrays)
        pix_fmt = options.pix_fmt or ""
        sampling = planar_sampling(pix_fmt)
        self._rgb = arrays[0].ndim == 3 and sampling is None
        self._reversed = pix_fmt.startswith("bgr")
        self._depth = _depth(arrays[0].dtype, pix_fmt, self._rgb)

        height, width = arrays[0].shape[:2]
        depth = coded_depth(self._depth, notify)
        format = VideoFormat(width, height, "444", depth, options.fps or DEFAULT_FPS)
        if self._rgb:
            self.format = replace(format, colour_range="full", matrix=BT601)
            return
        chromas: list[Chroma] = [sampling.chroma] if sampling else ["grey", "420", "422", "444"]
        shapes = tuple(plane.shape for plane in _channels(arrays))
        fitting = [c for c in chromas if replace(format, chroma=c).plane_shapes == shapes]
        if not fitting:
            wanted = pix_fmt or "4:2:0, 4:2:2 or 4:4:4 (odd chroma sizes round up)"
            raise InputError(f"frames of {self._first} are not {wanted}")
        full = sampling is not None and sampling.full_range
        self.format = replace(
            format, chroma=fitting[0], colour_range="full" if full else "unspecified"
        )

    def planes(self, arrays: tuple[np.ndarray, ...], index: int) -> tuple[np.ndarray, ...]:
        if _describe(arrays) != self._first:
            raise InputError(f"frame {index} is {_describe(arrays)}; the first was {self._first}")
        peak = (1 << self._depth) - 1
        if self._depth > 8 and any(array.max() > peak for array in arrays):
            raise InputError(f"frame {index} has samples that do not fit {self._depth} bits")
        if self._rgb:
            return from_rgb(arrays[0][..., :: -1 if self._reversed else 1], peak, self.format)
        if self._depth != self.format.depth:
            return tuple(change_depth(p, self._depth, self.format.depth) for p in _channels(arrays))
        # A copy, since a generator may fill the same buffer for every frame.
        return tuple(np.array(plane, order="C") for plane in _channels(arrays))


def _split(picture: Any) -> tuple[np.ndarray, ...]:
    """One frame as one packed array, or as its planes."""
    if isinstance(picture, Frame):
        picture = picture.planes
    parts = picture if isinstance(picture, tuple | list) else [picture]
    arrays = tuple(np.asarray(part) for part in parts)
    if len(arrays) == 1 and arrays[0].shape[2:] == (1,):
        return (arrays[0][..., 0],)
    packed = len(arrays) == 1 and arrays[0].shape[2:] == (3,)
    planar = len(arrays) in (1, 3) and all(array.ndim == 2 for array in arrays)
    if not (packed or planar) or len({array.dtype for array in arrays}) > 1:
        raise InputError(f"a frame is {_describe(arrays[:4])}; it must be {_LAYOUTS}")
    return arrays


def _channels(arrays: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
    return tuple(np.moveaxis(arrays[0], 2, 0)) if arrays[0].ndim == 3 else arrays


def _describe(arrays: tuple[np.ndarray, ...]) -> str:
    return ", ".join(f"{array.shape} {array.dtype}" for array in arrays) or "empty"


def _depth(dtype: np.dtype, pix_fmt: str, rgb: bool) -> int:
    if dtype not in (np.uint8, np.uint16):
        raise InputError(f"frames must be uint8 or uint16, not {dtype}; scale and convert them")
    if sampling := planar_sampling(pix_fmt):
        depth = sampling.depth
    elif rgb and (match := re.fullmatch(r"(?:rgb|bgr)(10|12|24|48)(?:le)?", pix_fmt)):
        depth = {"24": 8, "48": 16}.get(match[1], int(match[1]))
    elif pix_fmt:
        raise InputError(f"the pixel format {pix_fmt!r} does not describe these frames")
    elif dtype == np.uint16:
        raise InputError(
            "uint16 frames need their depth: pix_fmt='gray10', 'yuv420p10', 'rgb12' or the like"
        )
    else:
        depth = 8
    if (depth > 8) != (dtype == np.uint16):
        raise InputError(f"{dtype} frames cannot be {pix_fmt}, which has {depth} bits")
    return depth
