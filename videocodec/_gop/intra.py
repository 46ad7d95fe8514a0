"""A GOP's reference frame coded by a published still method, as one image stream a colour.

The still is added to the root's subband, so it travels through the GOP as the root's atoms would
(docs/format/synthesis.md).
"""

from typing import Any

import numpy as np

import imagecodec
from imagecodec._base import StreamError
from imagecodec._still import ImageStream

_ZERO, _GAIN = 32768, 64
"""The signal is signed and may exceed 8 bits, so the stills are 16-bit pictures."""
_SMALLEST = 24
"""Bytes; room for a still's own header."""
_OPTIONS: dict[str, dict[str, Any]] = {
    "mp": {"optimality": 0.4, "steps": 2},
    "split": {"optimality": 0.4, "share": "energy"},
}
"""The exact searches would take minutes for one CIF frame."""


def encode_still(plane: np.ndarray, method: str, error: float | None, size: int | None) -> bytes:
    """A plane of signal, coded to a mean squared error, or to `size` bytes if that comes first."""
    picture = np.clip(np.rint(plane * _GAIN + _ZERO), 0, 65535).astype(np.uint16)
    psnr = error and float(np.clip(10 * np.log10((65535 / _GAIN) ** 2 / error), 1, 100))
    bpp = None if size is None else min(8 * max(size, _SMALLEST) / plane.size, 1000)
    return imagecodec.encode(picture, psnr=psnr, bpp=bpp, method=method, **_OPTIONS[method]).data


def decode_still(data: bytes, size: tuple[int, int]) -> np.ndarray:
    still = ImageStream.read(data)
    if (still.height, still.width, still.channels, still.colours.depth) != (*size, 1, 16):
        raise StreamError("a reference frame does not fit its GOP")
    return (imagecodec.decode(data) - np.float32(_ZERO)) / _GAIN
