"""The clean aperture of an AVIF, which is the part to be shown. Pillow does not apply it."""

import re
import struct
from fractions import Fraction

import numpy as np

from imagecodec._still.pictures.deep import DecodedPicture

_CLAP = re.compile(rb"\0\0\0\x28clap(.{32})", re.DOTALL)
"""The box of ISO/IEC 14496-12, 12.1.4. It holds four ratios: the aperture's width and height, and
how far its centre lies to the right of the picture's and below it."""


def within_aperture(pixels: np.ndarray, data: bytes) -> DecodedPicture:
    """The part of `pixels`, not yet turned upright, that the AVIF file `data` shows."""
    box = _CLAP.search(data.partition(b"mdat")[0])
    if not box:
        return DecodedPicture(pixels)
    ratios = list(struct.iter_unpack(">iI", box[1]))
    if all(denominator for _, denominator in ratios):
        width, height, across, down = (Fraction(*ratio) for ratio in ratios)
        rows, columns = _span(len(pixels), height, down), _span(pixels.shape[1], width, across)
        if rows and columns:
            shown = pixels[rows, columns]
            before, after = (f"{part.shape[1]}x{part.shape[0]}" for part in (pixels, shown))
            notice = f"it is cropped from {before} to {after}, as it asks to be"
            return DecodedPicture(shown, (notice,) * (before != after))
    return DecodedPicture(pixels, ("it states a crop that does not fit it, so that is ignored",))


def _span(whole: int, length: Fraction, offset: Fraction) -> slice | None:
    """The rows or columns of an aperture, if it lies within the `whole` of them."""
    start = int((whole - length) / 2 + offset)
    stop = start + int(length)
    return slice(start, stop) if 0 <= start < stop <= whole else None
