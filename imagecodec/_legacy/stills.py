"""Stills of the default method, and the way back from planes of signal to samples.

See docs/format/old/gop.md#images and docs/format/old/synthesis.md#samples.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from imagecodec._kernels import inside, padded_zeros
from imagecodec._legacy.drawing import draw_subband
from imagecodec._legacy.neighbourhood import OTHER_COLOURS, OldLink, OldSubband
from imagecodec._legacy.segments import OldUnit

if TYPE_CHECKING:
    from imagecodec._stream import Canvas, Colours, Packet, StillContents

_TURNS = 64
"""The chroma planes were rotated by a multiple of 180 / _TURNS degrees."""
_OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[9], [6], [18]])
"""This matrix took red, green and blue to their mean and two differences."""


def parse_still(packets: Sequence["Packet"], canvas: "Canvas") -> tuple[np.ndarray]:
    """The atoms of a still. Each plane is a subband; chroma looks to the planes before it."""
    colours = [p if canvas.planes >= 3 and p < 3 else 0 for p in range(canvas.planes)]
    subbands = [
        OldSubband(*canvas.coded, c, links=tuple(OldLink(p, OTHER_COLOURS) for p in range(c)))
        for c in colours
    ]
    version = canvas.version
    layers = [range(canvas.planes)]
    unit = OldUnit(version.number, version.dictionary, subbands, layers, canvas.spare_memory)
    for packet in packets:
        unit.read(packet)
    return (unit.atoms,)


def draw_still(
    colours: "Colours", still: "StillContents", canvas: "Canvas"
) -> tuple[np.ndarray, ...]:
    """The channels that a still's atoms make, at the size that the canvas is shown at."""
    coded, shown = canvas.coded, canvas.shown
    zoom = shown[0] / coded[0], shown[1] / coded[1]
    planes = padded_zeros(canvas.planes, *shown)
    for p, plane in enumerate(planes):
        own = still.atoms[still.atoms["subband"] == p]
        draw_subband(plane, canvas.version.dictionary, own, coded, shown, zoom)
    return to_samples(colours, list(inside(planes, shown[1])))


def to_samples(colours: "Colours", planes: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Undo the rotation of chroma, the mixing of RGB and the centring, and round to samples."""
    if colours.turn:
        angle = -math.pi * colours.turn / _TURNS
        (y, u, v, *alpha), cos, sin = planes, math.cos(angle), math.sin(angle)
        planes = [y, cos * u + sin * v, cos * v - sin * u, *alpha]
    if colours.rgb:
        matrix = (3 * _OPPONENTS.T).astype(np.float32)
        planes = [*np.tensordot(matrix, np.array(planes[:3]), 1), *planes[3:]]
    unit, peak = 1 << colours.depth - 8, (1 << colours.depth) - 1
    dtype, samples = np.uint8 if colours.depth == 8 else np.uint16, []
    for plane, mean in zip(planes, colours.means, strict=True):
        levels = (plane * unit if unit > 1 else plane) + (mean + 0.5)
        samples.append(np.clip(levels, 0, peak, out=levels).astype(dtype))
    return tuple(samples)
