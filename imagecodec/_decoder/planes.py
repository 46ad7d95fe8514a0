"""The two kinds of picture inside the decoder (docs/format/synthesis.md#numbers).

Everything that makes up one colour of a frame is first added into its *sums*, which have 32 bits.
The sums are then rounded to a *plane*, which later frames are predicted from. Both are padded, and
on the scale of 8-bit samples, whatever the depth of the video is.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    aligned_zeros,
    inline,
    inside,
    kernel,
    load,
    maximum,
    minimum,
    padded_zeros,
    splat,
    store,
)

SUM_BITS = 20
"""The fractional bits of the sums. They wrap round at ±2048, eight times the range of a sample."""
_RANGE_BITS = 10
"""A plane holds values up to ±1024. That leaves room for atoms that partly cancel each other."""


class Precision(NamedTuple):
    """How a plane is stored."""

    bits: int
    """After the point."""
    dtype: type


NARROW, WIDE = Precision(5, np.int16), Precision(11, np.int32)
"""Narrow planes serve 8-bit video at any rate, and 10-bit video unless it is nearly lossless."""


@inline
def rounded(values: Vector, shift: int, bits: int) -> Vector:
    """Drop `shift` bits, rounding halves up, and limit the result to a plane with `bits`."""
    limit = 1 << _RANGE_BITS + bits
    return minimum(maximum(values + (1 << shift - 1) >> shift, -limit), limit - 1)


@kernel
def _round_and_clear(sums: np.ndarray, bits: int, plane: np.ndarray) -> None:
    for y in range(len(sums)):
        for x in range(MARGIN, sums.shape[1] - MARGIN, LANES):
            store(plane, (y, x), rounded(load(sums, (y, x)), SUM_BITS - bits, bits))
            store(sums, (y, x), splat(0))


@kernel
def extend(picture: np.ndarray, width: int) -> None:
    """Fill each margin with the column beside it."""
    for y in range(picture.shape[0]):
        left, right = splat(picture[y, MARGIN]), splat(picture[y, MARGIN + width - 1])
        for x in range(0, MARGIN, LANES):
            store(picture, (y, x), left)
            store(picture, (y, MARGIN + width + x), right)


def empty_sums(size: tuple[int, int]) -> np.ndarray:
    return padded_zeros(*size, dtype=np.int32)


def take_plane(sums: np.ndarray, precision: Precision) -> np.ndarray:
    """Round the sums to a new plane, and set them to zero for the next one."""
    plane = aligned_zeros(sums.shape, precision.dtype)
    _round_and_clear(sums, precision.bits, plane)
    return plane


def plane_from_reals(picture: np.ndarray) -> np.ndarray:
    """A wide plane, for a picture that was not made in integers, such as one at another size."""
    plane, limit = padded_zeros(*picture.shape, dtype=WIDE.dtype), 1 << _RANGE_BITS + WIDE.bits
    scaled = np.nan_to_num(picture * np.float32(1 << WIDE.bits), copy=False)
    inside(plane, picture.shape[1])[:] = np.rint(np.clip(scaled, -limit, limit - 1, out=scaled))
    return plane
