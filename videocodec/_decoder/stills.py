"""The stills that a GOP of the extended profile may hold in place of its root's first atoms."""

import numpy as np

import imagecodec
from imagecodec._base import StreamError
from imagecodec._still import ImageStream

STILL_ZERO, STILL_GAIN = 32768, 64
"""The signal is signed and may exceed 8 bits, so the stills are 16-bit pictures."""


def decode_still(data: bytes, size: tuple[int, int]) -> np.ndarray:
    still = ImageStream.read(data)
    if (still.height, still.width, still.channels, still.colours.depth) != (*size, 1, 16):
        raise StreamError("a reference frame does not fit its GOP")
    return (imagecodec.decode(data) - np.float32(STILL_ZERO)) / STILL_GAIN
