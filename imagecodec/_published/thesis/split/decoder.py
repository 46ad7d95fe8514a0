"""Each region is drawn on its own, and fades linearly into its neighbours (equation 5.22).

It follows docs/format/published.md, "Regions".
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._published.parametric.decoder import atoms_by_sheet, blank
from imagecodec._published.parametric.drawing import draw
from imagecodec._published.parametric.syntax import read_head
from imagecodec._published.resizing import at_shown_size
from imagecodec._published.thesis.split.regions import Box, Regions
from imagecodec._still import Signal
from imagecodec._stream import Canvas, Packet


def _fade(box: Box, size: tuple[int, int], overlap: int) -> np.ndarray:
    """A grown region's weight, which falls toward each side but those of the picture."""

    def ramp(start: int, end: int, side: int) -> np.ndarray:
        centres, full = np.arange(start, end) + 0.5, max(2 * overlap, 0.5)
        rising = centres - start if start > 0 else np.full(len(centres), full)
        return np.minimum(rising, end - centres if end < side else full).clip(max=full)

    return np.outer(ramp(box.top, box.bottom, size[0]), ramp(box.left, box.right, size[1]))


def decode(packets: Sequence[Packet], canvas: Canvas) -> Signal:
    if not packets:
        return blank(canvas)
    *_, head = read_head(packets)
    regions = Regions.read(head, canvas.coded)
    sheets = regions.sheets(canvas.planes)
    pictures = map(draw, atoms_by_sheet(packets, sheets), sheets)
    planes = np.zeros((canvas.planes, *canvas.coded), np.float32)
    weights = np.zeros(canvas.coded, np.float32)
    for box in regions.grown:
        fade = _fade(box, canvas.coded, regions.overlap)
        weights[box.slices] += fade
        for plane in planes:
            plane[box.slices] += fade * next(pictures)
    return at_shown_size(planes / weights, canvas)
