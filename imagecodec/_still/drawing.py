"""The default method's decoder (docs/format/gop.md#images)."""

from collections.abc import Sequence

import numpy as np

from imagecodec._decoder import (
    LayerCoder,
    still_coder,
)
from imagecodec._dictionary import draw_rescaled
from imagecodec._kernels import inside, padded_zeros
from imagecodec._still.methods import Canvas, Signal
from imagecodec._stream import Packet


def parse(packets: Sequence[Packet], canvas: Canvas) -> LayerCoder:
    coder = still_coder(canvas.version, canvas.planes, canvas.coded)
    for packet in packets:
        coder.read(packet)
    return coder


def decode(packets: Sequence[Packet], canvas: Canvas) -> Signal:
    return draw(parse(packets, canvas).atoms, canvas)


def draw(atoms: np.ndarray, canvas: Canvas) -> Signal:
    planes = padded_zeros(canvas.planes, *canvas.shown)
    for p, plane in enumerate(planes):
        own = atoms[atoms["subband"] == p]
        draw_rescaled(
            plane, canvas.version.dictionary, own, canvas.coded, canvas.shown, canvas.zoom
        )
    return list(inside(planes, canvas.shown[1]))
