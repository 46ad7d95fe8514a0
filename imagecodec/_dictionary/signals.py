"""From samples to what the pursuit approximates: centred, decorrelated, on the 8-bit scale.

This undoes the decoder's last step, which is docs/format/synthesis.md#samples.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from imagecodec._kernels import kernel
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
    weights = _unmixing(colours)[colour]
    used = np.flatnonzero(weights).tolist()
    signal = np.empty(planes[colour].shape, np.float32)
    means = np.array(colours.means, np.float32)[used]
    _unmix(tuple(_samples(planes[n]) for n in used), weights[used], means, signal.ravel())
    return signal


def _samples(plane: np.ndarray) -> np.ndarray:
    """In one row. It is always read-only, or numba would compile for both kinds of array."""
    (samples := plane.ravel()).flags.writeable = False
    return samples


@lru_cache(maxsize=8)
def _unmixing(colours: Colours) -> np.ndarray:
    return (np.linalg.inv(colours.mixing / (1 << MIXING_BITS)) / colours.unit).astype(np.float32)


@kernel
def _unmix(planes: tuple, weights: np.ndarray, means: np.ndarray, out: np.ndarray) -> None:
    """out = Σ weight * (plane - mean)"""
    for i in range(np.uint64(len(out))):
        total = np.float32(0)
        for n in range(len(planes)):
            total += weights[n] * (np.float32(planes[n][i]) - means[n])
        out[i] = total
