"""Brings two clips to one form, so that they are compared as shown and not as stored."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError, notify
from videocodec._media import (
    BT601,
    CHROMAS,
    UNSPECIFIED,
    Frame,
    VideoFormat,
    code_levels,
    full_chroma,
    is_full_range,
    rgb_to_ycbcr,
    upright,
)

# H.273 gives some things several codes. Here each maps to the first of its kind.
_SAME_MATRIX = {5: BT601}
_SAME_PRIMARIES = {7: 6}
_SAME_TRANSFER = {6: 1, 14: 1, 15: 1}
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_MATRIX_NAMES = {0: "RGB", 1: "BT.709", BT601: "BT.601", 8: "YCgCo", 9: "BT.2020"}


class TaggedClip(NamedTuple):
    format: VideoFormat
    frames: Iterable[Frame]
    raw: bool = False
    """Whether its file can hold no tags, so that their absence says nothing."""
    count_frames: Callable[[], int | None] = lambda: None
    """Counts the frames if that can be done without using them up. It may read the whole file."""


def in_one_form(
    reference: TaggedClip, distorted: TaggedClip
) -> tuple[VideoFormat, Iterator[Frame], Iterator[Frame]]:
    """The common format, and both clips' frames in it. Each difference gets a notice.

    That format has the reference's matrix and range, and the greater depth and finer chroma.
    """
    reference, distorted = _same_way_up(reference, distorted)
    first, second = _with_tags_of(reference, distorted), _with_tags_of(distorted, reference)
    _check_what_is_not_converted(first, second)
    chroma = max(first.chroma, second.chroma, key=CHROMAS.index)
    coloured = second if first.chroma == "grey" else first
    depth = max(first.depth, second.depth)
    common = replace(first, chroma=chroma, depth=depth, matrix=coloured.matrix)
    for describe in (_depth, _chroma, _range, _matrix):
        ours, theirs = describe(first), describe(second)
        if ours and theirs and ours != theirs:
            notify(f"{_differ(ours, theirs)}; both are compared as {describe(common)}")
    return (
        common,
        (_convert(frame, first, common) for frame in reference.frames),
        (_convert(frame, second, common) for frame in distorted.frames),
    )


def _same_way_up(reference: TaggedClip, distorted: TaggedClip) -> tuple[TaggedClip, TaggedClip]:
    ours, theirs = _orientation(reference.format), _orientation(distorted.format)
    turned = ""
    if ours != theirs:
        turned = f" as shown ({_differ(ours, theirs)})"
        reference = TaggedClip(*upright(reference.format, reference.frames), reference.raw)
        distorted = TaggedClip(*upright(distorted.format, distorted.frames), distorted.raw)
    sizes = [f"{clip.format.width}x{clip.format.height}" for clip in (reference, distorted)]
    if sizes[0] != sizes[1]:
        raise InputError(_differ(*sizes) + turned)
    if turned:
        notify(f"{_differ(ours, theirs)}; both are compared as a player shows them")
    return reference, distorted


def _with_tags_of(clip: TaggedClip, other: TaggedClip) -> VideoFormat:
    """The clip's format, with the range and matrix that it is taken to have."""
    format, theirs = clip.format, other.format
    assumed = []
    if format.colour_range == "unspecified":
        # Two untagged clips are alike, and limited, so that depths differ by a shift.
        untagged = theirs.colour_range == "unspecified"
        full = not untagged and is_full_range(theirs if clip.raw else format)
        format = replace(format, colour_range="full" if full else "limited")
        if theirs.colour_range == "full" or full:
            assumed.append(_range(format))
    if format.matrix == UNSPECIFIED:  # Y4M has no such tag, so a decoded copy has lost it
        format = replace(format, matrix=BT601 if theirs.matrix == UNSPECIFIED else theirs.matrix)
        if _matrix(format) not in ("", _MATRIX_NAMES[BT601]):
            assumed.append(_matrix(format))
    if assumed:
        notify(f"one clip is not tagged, and is taken to be {' and '.join(assumed)}")
    return replace(format, matrix=_SAME_MATRIX.get(format.matrix, format.matrix))


def _check_what_is_not_converted(first: VideoFormat, second: VideoFormat) -> None:
    curves = [_HDR_TRANSFERS.get(f.transfer, "standard dynamic range") for f in (first, second)]
    if curves[0] != curves[1] and UNSPECIFIED not in (first.transfer, second.transfer):
        raise InputError(f"{_differ(*curves)}; convert one to the other's transfer function first")
    unconverted: list[Callable[[VideoFormat], str]] = [
        lambda f: _code("primaries", _SAME_PRIMARIES.get(f.primaries, f.primaries)),
        lambda f: _code("transfer function", _SAME_TRANSFER.get(f.transfer, f.transfer)),
        lambda f: f"of pixel aspect {float(f.pixel_aspect):.3g}" if f.pixel_aspect else "",
        lambda f: "" if f.field_order == "progressive" else f"{f.field_order} field first",
    ]
    for describe in unconverted:
        ours, theirs = describe(first), describe(second)
        if ours and theirs and ours != theirs:
            notify(f"{_differ(ours, theirs)}; this is not converted, so they look different")


def _convert(frame: Frame, source: VideoFormat, target: VideoFormat) -> Frame:
    """By H.273's equations. Colours outside RGB's gamut are kept, as the other clip keeps them."""
    if all(trait(source) == trait(target) for trait in (_depth, _chroma, _range, _matrix)):
        return frame
    if source.chroma == "grey":
        source = replace(source, matrix=BT601)  # whatever its tag, the one plane is luma
    offsets, spans = code_levels(source)
    signal = np.zeros((source.height, source.width, 3))
    for channel, plane in enumerate(full_chroma(frame.planes, source)):
        signal[..., channel] = (plane - offsets[channel]) / spans[channel]
    if source.matrix != target.matrix:
        signal = signal @ (rgb_to_ycbcr(target) @ np.linalg.inv(rgb_to_ycbcr(source))).T
    offsets, spans = code_levels(target)
    planes = [signal[..., channel] * spans[channel] + offsets[channel] for channel in range(3)]
    planes[1:] = [_subsample(plane, *target.subsampling) for plane in planes[1:]]
    codes = (np.rint(plane).clip(0, target.peak).astype(target.dtype) for plane in planes)
    return frame._replace(planes=tuple(codes)[: len(target.plane_shapes)])


def _subsample(plane: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The mean of each block; those on the edges may be smaller."""
    height, width = plane.shape
    padded = np.pad(plane, ((0, -height % rows), (0, -width % columns)), "edge")
    return padded.reshape(len(padded) // rows, rows, -1, columns).mean(axis=(1, 3))


def _orientation(format: VideoFormat) -> str:
    turn = f"rotated by {format.rotation} degrees" if format.rotation else "not rotated"
    return f"{turn} and mirrored" if format.mirrored else turn


def _depth(format: VideoFormat) -> str:
    return f"{format.depth} bits"


def _chroma(format: VideoFormat) -> str:
    return "grey" if format.chroma == "grey" else ":".join(format.chroma)


def _range(format: VideoFormat) -> str:
    return f"{format.colour_range} range"


def _matrix(format: VideoFormat) -> str:
    code = _SAME_MATRIX.get(format.matrix, format.matrix)
    return "" if format.chroma == "grey" else _MATRIX_NAMES.get(code, f"of matrix {code}")


def _code(name: str, code: int) -> str:
    return "" if code == UNSPECIFIED else f"of H.273 {name} {code}"


def _differ(reference: str, distorted: str) -> str:
    return f"the reference is {reference} but the distorted clip is {distorted}"
