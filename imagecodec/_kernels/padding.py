"""The memory layout of pictures inside kernels.

Rows are aligned and have a margin on each side, so that a vector which starts or ends inside the
picture can be read and written whole. Sample (y, x) is at `[y, x + MARGIN]`.
"""

import ctypes
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from imagecodec._kernels.simd import LANES

MARGIN = 2 * LANES
_CACHE_LINE = 64


def _aligned(allocate: Callable, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    memory = allocate(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % _CACHE_LINE
    return np.ndarray(shape, dtype, memory, start)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    return _aligned(np.zeros, shape, dtype)


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> np.ndarray:
    return _aligned(np.empty, shape, dtype)


def padded_width(width: int) -> int:
    return -(-width // LANES) * LANES + 2 * MARGIN


def padded_zeros(*shape: int, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Zeroed pictures of `shape`, with margins."""
    return aligned_zeros((*shape[:-1], padded_width(shape[-1])), dtype)


def inside(padded: np.ndarray, width: int) -> np.ndarray:
    """A view of padded pictures without their margins."""
    return padded[..., MARGIN : MARGIN + width]


def pad(pictures: np.ndarray) -> np.ndarray:
    """A float32 copy with zero margins."""
    padded = padded_zeros(*pictures.shape)
    inside(padded, pictures.shape[-1])[...] = pictures
    return padded
