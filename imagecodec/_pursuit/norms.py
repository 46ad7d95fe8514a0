"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to planes of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which survives in each band
of frequencies, measured with noise.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._dictionary.shapes import SHAPES
from imagecodec._kernels.planes import inside, padded_zeros
from imagecodec._pursuit.operator import Group, Operator, plane_count
from imagecodec._pursuit.residual import Weighted

CELL_BITS = 3
"""Responses and prices are kept for cells of 2 ** CELL_BITS samples a side."""

_BAND_BLURS = (0.55, 1.1, 2.2)
BAND_OF_SHAPE = np.clip(
    (SHAPES["scale"] + np.array([2, 0, -1, -1, -1])[SHAPES["family"]]) // 2, 0, len(_BAND_BLURS) - 1
).astype(np.int32)

_LEAST_RESPONSE = 0.62
"""The planes of a group move at once, so a norm taken too small overshoots."""
_SPILL = 0.25


class Norms(NamedTuple):
    weight: np.ndarray
    """[plane, y, padded x]; zero in the margins."""
    response: np.ndarray
    """[plane, band, cell y, cell x]"""
    emphasis: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, plane: int, width: int) -> float:
        """The squared norm of an ordinary atom of a plane."""
        return float(inside(self.weight[plane], width).mean() * self.response[plane, 1].mean())


def cell_shape(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] >> CELL_BITS), -(-size[1] >> CELL_BITS)


def measure_norms(
    operator: Operator, emphasis: np.ndarray | None = None, similar: Norms | None = None
) -> Norms:
    """The responses of `similar`, the norms of a like operator, are reused."""
    height, width = operator.size
    count = plane_count(operator)
    weight = padded_zeros(count, height, width)
    response = np.ones((count, len(_BAND_BLURS), *cell_shape(operator.size)), np.float32)
    planes = padded_zeros(count, height, width)
    emphasis = np.ones(operator.frame_count, np.float32) if emphasis is None else emphasis
    image = Weighted(operator.size, emphasis)
    noises = _band_noises(operator.size)

    def there_and_back(group: Group) -> np.ndarray:
        image.frames.fill(0)
        image.add(operator.synthesise(planes, group))
        operator.analyse(image.frames, planes, group)
        return inside(planes, width)

    for group in operator.groups:
        planes[list(group)] = 1
        gram = there_and_back(group)
        for plane in group:
            inside(weight[plane], width)[:] = _weight_from(gram[plane])
        if similar or all((gram[plane] == 1).all() for plane in group):
            continue  # the latter are frames as they stand
        for band, noise in enumerate(noises):
            probes = {plane: np.roll(noise, (37 * plane, 61 * plane), (0, 1)) for plane in group}
            for plane, probe in probes.items():
                inside(planes[plane], width)[:] = probe
            gram = there_and_back(group)
            for plane, probe in probes.items():
                returned = _local_mean(probe * gram[plane], band)
                modelled = _local_mean(probe * probe * inside(weight[plane], width), band)
                response[plane, band] = np.clip(returned / (modelled + 1e-12), _LEAST_RESPONSE, 1)
    return Norms(weight, similar.response if similar else response, emphasis)


def _weight_from(gram: np.ndarray) -> np.ndarray:
    """Interpolation has negative lobes, which cancel the sum beside a peak but not the energy."""
    nearby_peak = cv2.dilate(gram, np.ones((5, 5), np.uint8))
    return np.maximum(np.maximum(gram, _SPILL * nearby_peak), 1)


def _band_noises(size: tuple[int, int]) -> list[np.ndarray]:
    white = np.random.default_rng(0).standard_normal(size, np.float32)
    return [
        cv2.GaussianBlur(white, (0, 0), blur) - cv2.GaussianBlur(white, (0, 0), 2 * blur)
        for blur in _BAND_BLURS
    ]


def _local_mean(picture: np.ndarray, band: int) -> np.ndarray:
    rows, columns = cell_shape(picture.shape)
    cells = cv2.resize(picture, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(cells, (0, 0), 0.6 + 0.3 * band)
