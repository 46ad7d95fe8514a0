"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to subbands of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which survives in each band
of frequencies, measured with noise.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._kernels import inside, pad, padded_zeros
from imagecodec._pursuit.operator import Group, Operator, subband_count
from imagecodec._pursuit.residual import WeightedSignal
from imagecodec._stream import Dictionary

CELL_BITS = 3
"""Responses and prices are kept for cells of 2 ** CELL_BITS samples a side."""

TYPICAL_BAND, _BLUR = 1, 1.1
"""A band is an octave. The typical one, which is measured, is from this blur to twice it."""
_BAND_POWERS = (2.5, 1.0, 0.4)
"""The others' responses are about these powers of its own. Motion keeps coarser shapes whole."""
_BAND_SHIFT = np.array([2, 0, -1, -1, -1])
"""By role, in scales: at one width a Gaussian is coarser than an edge, and a ridge finer."""
_NOISE_SHIFT = np.array([37, 61])
"""From one subband's noise to the next one's, so that those of a group do not correlate."""
_MEAN_BLUR = 0.9
"""In cells, since each has few independent samples of the noise."""

_LEAST_RESPONSE = 0.68
"""The subbands of a group move at once, so a norm taken too small overshoots."""
_SPILL, _LOBES = 0.25, 5
"""The weight is at least this share of the highest within a square of this side."""
_TINY = 1e-12


class Norms(NamedTuple):
    weight: list[np.ndarray]
    """For each subband, padded, and zero in the margins. Those that are flat share theirs."""
    response: np.ndarray
    """[subband, band, cell y, cell x]"""
    frame_weights: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, subband: int, width: int) -> float:
        """The squared norm of an ordinary atom of a subband."""
        response = self.response[subband, TYPICAL_BAND].mean()
        return float(inside(self.weight[subband][:: 1 << CELL_BITS], width).mean() * response)


def sample_norms(weight: np.ndarray, response: np.ndarray, width: int) -> np.ndarray:
    """S^T S at each sample of a subband, for detail of the typical band. It is padded."""
    side = 1 << CELL_BITS
    rows = pad(response[TYPICAL_BAND].repeat(side, 1)[:, :width])
    return weight * rows.repeat(side, 0)[: len(weight)]


def bands_of(dictionary: Dictionary) -> np.ndarray:
    """The band of frequencies that holds most of each shape."""
    scale = dictionary.shapes["scale"] + _BAND_SHIFT[dictionary.shapes["role"]]
    return np.clip(scale // 2, 0, len(_BAND_POWERS) - 1).astype(np.int32)


def cell_shape(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] >> CELL_BITS), -(-size[1] >> CELL_BITS)


def measure_norms(operator: Operator, frame_weights: np.ndarray | None = None) -> Norms:
    count, width = subband_count(operator), operator.size[1]
    if frame_weights is None:
        frame_weights = np.ones(operator.frame_count, np.float32)
    response = np.ones((count, len(_BAND_POWERS), *cell_shape(operator.size)), np.float32)
    norms = Norms([np.empty(0)] * count, response, frame_weights)
    subbands = padded_zeros(count, *operator.size)
    image = WeightedSignal(operator.size, frame_weights)
    renew_weights(norms, operator, subbands, image)
    white = np.random.default_rng(0).standard_normal(operator.size, np.float32)
    noise = cv2.GaussianBlur(white, (0, 0), _BLUR) - cv2.GaussianBlur(white, (0, 0), 2 * _BLUR)
    for group in operator.groups:
        if all(_is_flat(inside(norms.weight[p], width)) for p in group):
            continue  # frames as they stand
        probes = {p: np.roll(noise, p * _NOISE_SHIFT, (0, 1)) for p in group}
        for p, probe in probes.items():
            inside(subbands[p], width)[:] = probe
        gram = _there_and_back(operator, group, subbands, image)
        for p, probe in probes.items():
            modelled = _local_mean(probe * probe * inside(norms.weight[p], width))
            share = np.clip(_local_mean(probe * gram[p]) / (modelled + _TINY), _LEAST_RESPONSE, 1)
            response[p] = [np.maximum(share**power, _LEAST_RESPONSE) for power in _BAND_POWERS]
    return norms


def renew_weights(
    norms: Norms, operator: Operator, subbands: np.ndarray, image: WeightedSignal
) -> None:
    """Replace the weights of `norms`, and keep its responses. The last two are scratch."""
    flat: dict[float, np.ndarray] = {}
    for group in operator.groups:
        subbands[list(group)] = 1
        gram = _there_and_back(operator, group, subbands, image)
        for p in group:
            if not _is_flat(gram[p]):
                norms.weight[p] = _weight_from(gram[p])
                continue
            if (level := gram[p, 0, 0]) not in flat:
                flat[level] = _weight_from(gram[p])
            norms.weight[p] = flat[level]


def _there_and_back(
    operator: Operator, group: Group, subbands: np.ndarray, image: WeightedSignal
) -> np.ndarray:
    """S^T S of a group's subbands."""
    image.frames.fill(0)
    image.add(operator.synthesise(subbands, group))
    operator.analyse(image.frames, subbands, group)
    return inside(subbands, operator.size[1])


def _is_flat(picture: np.ndarray) -> bool:
    return bool(picture.min() == picture.max())


def _weight_from(gram: np.ndarray) -> np.ndarray:
    """Interpolation has negative lobes, which cancel the sum beside a peak but not the energy."""
    nearby_peak = cv2.dilate(gram, np.ones((_LOBES, _LOBES), np.uint8))
    return pad(np.maximum(np.maximum(gram, _SPILL * nearby_peak), 1))


def _local_mean(picture: np.ndarray) -> np.ndarray:
    rows, columns = cell_shape(picture.shape)
    cells = cv2.resize(picture, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(cells, (0, 0), _MEAN_BLUR)
