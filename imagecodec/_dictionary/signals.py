"""From samples to what the pursuit approximates: centred, decorrelated, on the 8-bit scale.

This undoes the decoder's last step, which is docs/format/synthesis.md#samples.
"""

import math
from collections.abc import Sequence

import numpy as np

from imagecodec._stream import MIXING_BITS, OPPONENTS, TURNS, Colours


def colours_of(planes: Sequence[np.ndarray], depth: int, rgb: bool = False) -> Colours:
    """Each plane's mean, and the turn that puts chroma on its principal axes."""
    means = tuple(round(float(plane.mean())) for plane in planes)
    if len(planes) < 3:
        return Colours(depth, means)
    # Detail takes the atoms, so it is the axes of the differences that matter.
    detail = [np.diff(plane[..., ::2, ::2].astype(np.float32)) for plane in planes[:3]]
    _, u, v = np.tensordot(OPPONENTS.astype(np.float32), detail, 1) if rgb else detail
    angle = math.atan2(2 * float((u * v).sum()), float((u * u - v * v).sum())) / 2
    return Colours(depth, means, round(angle / math.pi * TURNS) % TURNS, rgb)


def to_signal(colours: Colours, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [one_signal(colours, planes, colour) for colour in range(len(planes))]


def one_signal(colours: Colours, planes: Sequence[np.ndarray], colour: int) -> np.ndarray:
    """One of the pictures that the decoder's mixing would turn into these channels."""
    unmixing = np.linalg.inv(colours.mixing / (1 << MIXING_BITS)) / colours.unit
    first, *others = (
        weight * (plane - np.float32(mean))
        for weight, plane, mean in zip(
            unmixing[colour].astype(np.float32), planes, colours.means, strict=True
        )
        if weight
    )
    return sum(others, first)
