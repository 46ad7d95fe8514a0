"""Rectangles that are each mostly texture or mostly not. The thesis draws its own by hand."""

import math
from collections.abc import Iterator

import numpy as np

from imagecodec._published.thesis.split.regions import Content, RegionCut, boxes_after

_MOSTLY = 0.85
"""A region with more than this share of one content does without the other's atoms."""
_BALANCE = 1e-3
"""Among cuts that separate nothing, the one that halves the largest region wins."""


def _best_cuts(textured: np.ndarray, narrowest: int) -> Iterator[tuple[float, int, int]]:
    """For each axis that can be cut: (the fall in the labels' squared error, axis, offset)."""
    for axis, side in enumerate(textured.shape):
        offsets = np.arange(narrowest, side - narrowest + 1)
        if len(offsets):
            sums = np.cumsum(textured.mean(axis=1 - axis))
            before, after = sums[offsets - 1], sums[-1] - sums[offsets - 1]
            difference = before / offsets - after / (side - offsets)
            weight = textured.size * offsets * (side - offsets) / side**2
            gains = weight * (difference**2 + _BALANCE * math.sqrt(side / max(textured.shape)))
            yield float(gains.max()), axis, int(offsets[gains.argmax()])


def segment(
    textured: np.ndarray, count: int, narrowest: int, *, mixed_only: bool
) -> tuple[list[RegionCut], list[Content]]:
    """Cut a map of booleans into at most `count` regions, always where it separates the most."""
    cuts: list[RegionCut] = []
    while True:
        parts = [textured[box.slices] for box in boxes_after(cuts, textured.shape)]
        choices = [
            (gain, RegionCut(region, axis, offset))
            for region, part in enumerate(parts)
            if not mixed_only or part.any() != part.all()
            for gain, axis, offset in _best_cuts(part, narrowest)
        ]
        if len(parts) == count or not choices:
            return cuts, [_content(part.mean()) for part in parts]
        cuts.append(max(choices)[1])


def _content(textured: float) -> Content:
    if textured > _MOSTLY:
        return Content.TEXTURE
    return Content.EDGES if textured < 1 - _MOSTLY else Content.EDGES | Content.TEXTURE
