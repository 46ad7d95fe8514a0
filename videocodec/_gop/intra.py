"""A GOP's reference frame coded by a published still method, as one image stream a colour.

The still is added to the root's subband, so it travels through the GOP as the root's atoms would
(docs/format/synthesis.md).
"""

from typing import Any

import numpy as np

import imagecodec
from videocodec._decoder import STILL_GAIN, STILL_ZERO

_SMALLEST = 24
"""Bytes; room for a still's own header."""
_OPTIONS: dict[str, dict[str, Any]] = {
    "mp": {"optimality": 0.4, "steps": 2},
    "split": {"optimality": 0.4, "share": "energy"},
}
"""The exact searches would take minutes for one CIF frame."""


def encode_still(plane: np.ndarray, method: str, error: float | None, size: int | None) -> bytes:
    """A plane of signal, coded to a mean squared error, or to `size` bytes if that comes first."""
    picture = np.clip(np.rint(plane * STILL_GAIN + STILL_ZERO), 0, 65535).astype(np.uint16)
    psnr = error and float(np.clip(10 * np.log10((65535 / STILL_GAIN) ** 2 / error), 1, 100))
    bpp = None if size is None else min(8 * max(size, _SMALLEST) / plane.size, 1000)
    return imagecodec.encode(picture, psnr=psnr, bpp=bpp, method=method, **_OPTIONS[method]).data
