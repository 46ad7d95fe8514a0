"""Decoding a still: parse its packets, and draw its atoms (docs/format/gop.md#images)."""

import math
from collections.abc import Sequence

import numpy as np

from imagecodec._decoder.atoms import split_by_subband
from imagecodec._decoder.drawing import add_atoms
from imagecodec._decoder.entropy.layers import LayerCoder
from imagecodec._decoder.entropy.neighbourhood import (
    OTHER_COLOURS,
    Link,
    SubbandSpec,
    empty_neighbourhood,
)
from imagecodec._decoder.planes import WIDE, empty_sums, take_plane
from imagecodec._decoder.post_filter import post_filtered
from imagecodec._decoder.samples import to_samples
from imagecodec._stream import Canvas, Colours, FormatVersion, Packet, StillContents


def still_coder(
    version: FormatVersion, planes: int, size: tuple[int, int], spare_memory: float = math.inf
) -> LayerCoder:
    """Each colour plane is a subband. Chroma looks to those before it; alpha stands alone."""
    colours = [p if planes >= 3 and p < 3 else 0 for p in range(planes)]
    specs = [
        SubbandSpec(*size, colour, links=tuple(Link(p, OTHER_COLOURS) for p in range(colour)))
        for colour in colours
    ]
    return LayerCoder(version, empty_neighbourhood(specs), [range(planes)], planes, spare_memory)


def parse_still(packets: Sequence[Packet], canvas: Canvas) -> StillContents:
    coder = still_coder(canvas.version, canvas.planes, canvas.coded, canvas.spare_memory)
    for packet in packets:
        coder.read(packet)
    return StillContents(coder.atoms, coder.filter_coder.filters)


def still_planes(atoms: np.ndarray, canvas: Canvas) -> list[np.ndarray]:
    """The planes of a still before its post-filters."""
    sums, planes = empty_sums(canvas.coded), []
    for own in split_by_subband(atoms, canvas.planes):
        add_atoms(sums, canvas.coded, canvas.version.dictionary, own)
        planes.append(take_plane(sums, WIDE))
    return planes


def draw_still(colours: Colours, still: StillContents, canvas: Canvas) -> tuple[np.ndarray, ...]:
    """The channels of a still, at the size that it was coded at."""
    planes, sizes = still_planes(still.atoms, canvas), [canvas.coded] * canvas.planes
    return to_samples(colours, post_filtered(planes, sizes, still.post_filters, WIDE), sizes, WIDE)
