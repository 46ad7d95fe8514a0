"""Decoding at another size, for methods whose atoms exist only on the grid of pixels."""

import numpy as np

from imagecodec._dictionary import resample
from imagecodec._still import Signal
from imagecodec._stream import Canvas


def at_shown_size(planes: np.ndarray, canvas: Canvas) -> Signal:
    if canvas.shown == canvas.coded:
        return list(planes)
    return [resample(plane, canvas.shown, canvas.zoom) for plane in planes]
