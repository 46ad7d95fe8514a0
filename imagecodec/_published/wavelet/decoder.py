"""The decoder of the method `wavelet` (docs/format/published.md, "Wavelet atoms")."""

from collections.abc import Sequence

import numpy as np

from imagecodec._published.resizing import at_shown_size
from imagecodec._published.wavelet import merge, transform
from imagecodec._published.wavelet.atoms import draw
from imagecodec._published.wavelet.codebook import PICKED, Codebook
from imagecodec._still import Signal
from imagecodec._stream import Canvas, Packet


def reconstruct(
    packets: Sequence[Packet], shape: tuple[int, ...], codebook: Codebook
) -> np.ndarray:
    coefficients = np.zeros(shape, np.float32)
    if not packets:
        return coefficients
    head, atoms = merge.read(packets[0], shape, len(codebook.taps) ** 2)
    draw(coefficients, codebook, atoms, head.precision)
    return transform.inverse(coefficients, head.scales)


def decode(packets: Sequence[Packet], canvas: Canvas) -> Signal:
    planes = reconstruct(packets, (canvas.planes, *canvas.coded), Codebook.of(PICKED))
    return at_shown_size(planes, canvas)
