"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to subbands of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which survives in each band
of frequencies, measured with noise.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._dictionary import Dictionary
from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit.operator import Group, Operator, subband_count
from imagecodec._pursuit.residual import WeightedSignal

CELL_BITS = 3
"""Responses and prices are kept for cells of 2 ** CELL_BITS samples a side."""

_BAND_BLURS = (0.55, 1.1, 2.2)
"""A band is an octave, from each of these blurs to twice it. Motion keeps coarser shapes whole."""
TYPICAL_BAND = 1
_BAND_SHIFT = np.array([2, 0, -1, -1, -1])
"""By role, in scales: at one width a Gaussian is coarser than an edge, and a ridge finer."""
_NOISE_SHIFT = np.array([37, 61])
"""From one subband's noise to the next one's, so that those of a group do not correlate."""
_MEAN_BLUR, _MEAN_BLUR_PER_BAND = 0.6, 0.3
"""In cells. A coarser noise has fewer independent samples in each, so its mean needs more."""

_LEAST_RESPONSE = 0.62
"""The subbands of a group move at once, so a norm taken too small overshoots."""
_SPILL, _LOBES = 0.25, 5
"""The weight is at least this share of the highest within a square of this side."""
_TINY = 1e-12


class Norms(NamedTuple):
    weight: np.ndarray
    """[subband, y, padded x]; zero in the margins."""
    response: np.ndarray
    """[subband, band, cell y, cell x]"""
    frame_weights: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, subband: int, width: int) -> float:
        """The squared norm of an ordinary atom of a subband."""
        response = self.response[subband, TYPICAL_BAND].mean()
        return float(inside(self.weight[subband], width).mean() * response)


def bands_of(dictionary: Dictionary) -> np.ndarray:
    """The band of frequencies that holds most of each shape."""
    scale = dictionary.shapes["scale"] + _BAND_SHIFT[dictionary.shapes["role"]]
    return np.clip(scale // 2, 0, len(_BAND_BLURS) - 1).astype(np.int32)


def cell_shape(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] >> CELL_BITS), -(-size[1] >> CELL_BITS)


def measure_norms(
    operator: Operator, frame_weights: np.ndarray | None = None, similar: Norms | None = None
) -> Norms:
    """The responses of `similar`, the norms of a like operator, are reused."""
    height, width = operator.size
    count = subband_count(operator)
    weight = padded_zeros(count, height, width)
    response = np.ones((count, len(_BAND_BLURS), *cell_shape(operator.size)), np.float32)
    subbands = padded_zeros(count, height, width)
    frame_weights = (
        np.ones(operator.frame_count, np.float32) if frame_weights is None else frame_weights
    )
    image = WeightedSignal(operator.size, frame_weights)
    noises = _band_noises(operator.size)

    def there_and_back(group: Group) -> np.ndarray:
        image.frames.fill(0)
        image.add(operator.synthesise(subbands, group))
        operator.analyse(image.frames, subbands, group)
        return inside(subbands, width)

    for group in operator.groups:
        subbands[list(group)] = 1
        gram = there_and_back(group)
        for subband in group:
            inside(weight[subband], width)[:] = _weight_from(gram[subband])
        if similar or all((gram[subband] == 1).all() for subband in group):
            continue  # the latter are frames as they stand
        for band, noise in enumerate(noises):
            probes = {subband: np.roll(noise, subband * _NOISE_SHIFT, (0, 1)) for subband in group}
            for subband, probe in probes.items():
                inside(subbands[subband], width)[:] = probe
            gram = there_and_back(group)
            for subband, probe in probes.items():
                returned = _local_mean(probe * gram[subband], band)
                modelled = _local_mean(probe * probe * inside(weight[subband], width), band)
                response[subband, band] = np.clip(returned / (modelled + _TINY), _LEAST_RESPONSE, 1)
    return Norms(weight, similar.response if similar else response, frame_weights)


def _weight_from(gram: np.ndarray) -> np.ndarray:
    """Interpolation has negative lobes, which cancel the sum beside a peak but not the energy."""
    nearby_peak = cv2.dilate(gram, np.ones((_LOBES, _LOBES), np.uint8))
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
    return cv2.GaussianBlur(cells, (0, 0), _MEAN_BLUR + _MEAN_BLUR_PER_BAND * band)
