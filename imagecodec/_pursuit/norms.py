"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to subbands of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which survives in each band
of frequencies, measured with noise.
"""

from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._kernels import inside, pad, padded_zeros
from imagecodec._pursuit.climb import TILE_SHIFT
from imagecodec._pursuit.operator import Group, Operator, subband_count
from imagecodec._pursuit.residual import WeightedSignal
from imagecodec._pursuit.tuning import TUNED, PursuitTuning
from imagecodec._stream import Dictionary

_BANDS, TYPICAL_BAND = 3, 1
"""Shapes fall in a fine, a typical and a coarse band of frequencies, each an octave wide. Only the
typical band's response is measured, and the others follow from it."""
_BAND_SHIFT = np.array([2, 0, -1, -1, -1])
"""For each built-in family, the scales by which it counts as coarser than an edge of its width."""
_NOISE_SHIFT = np.array([37, 61])
"""Each subband's noise is the last one's, rolled by so many samples so as not to correlate."""
_LOBES = 5
"""The negative lobes of interpolation lie within a square of this many samples a side."""
_TINY = 1e-12


class Norms(NamedTuple):
    """The model of |S g|² for one operator."""

    weight: list[np.ndarray]
    """A padded picture for each subband, zero in the margins. Equal flat ones are shared."""
    response: np.ndarray
    """[subband, band, tile y, tile x]"""
    frame_weights: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, subband: int, width: int) -> float:
        """The squared norm of an ordinary atom of a subband."""
        response = self.response[subband, TYPICAL_BAND].mean()
        return float(inside(self.weight[subband][:: 1 << TILE_SHIFT], width).mean() * response)


def sample_norms(weight: np.ndarray, response: np.ndarray, width: int) -> np.ndarray:
    """S^T S at each sample of a subband, for detail of the typical band. It is padded."""
    side = 1 << TILE_SHIFT
    rows = pad(response[TYPICAL_BAND].repeat(side, 1)[:, :width])
    return weight * rows.repeat(side, 0)[: len(weight)]


def bands_of(dictionary: Dictionary) -> np.ndarray:
    """The band of frequencies that holds most of each shape."""
    scale = dictionary.shapes["scale"] + _BAND_SHIFT[dictionary.shapes["role"]]
    return np.clip(scale // 2, 0, _BANDS - 1).astype(np.int32)


def tile_counts(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] >> TILE_SHIFT), -(-size[1] >> TILE_SHIFT)


def measure_norms(
    operator: Operator, frame_weights: np.ndarray | None = None, tuning: PursuitTuning = TUNED
) -> Norms:
    """Send ones, and then noise, through S and back through S^T, and see what returns."""
    blur, least = tuning.sweep.noise_blur, tuning.sweep.least_response
    powers = tuning.sweep.fine_power, 1.0, tuning.sweep.coarse_power
    count, width = subband_count(operator), operator.size[1]
    if frame_weights is None:
        frame_weights = np.ones(operator.frame_count, np.float32)
    response = np.ones((count, _BANDS, *tile_counts(operator.size)), np.float32)
    norms = Norms([np.empty(0)] * count, response, frame_weights)
    subbands = padded_zeros(count, *operator.size)
    image = WeightedSignal(operator.size, frame_weights)
    renew_weights(norms, operator, subbands, image, tuning.sweep.spill)
    white = np.random.default_rng(0).standard_normal(operator.size, np.float32)
    noise = cv2.GaussianBlur(white, (0, 0), blur) - cv2.GaussianBlur(white, (0, 0), 2 * blur)
    local_mean = partial(_local_mean, blur=tuning.sweep.response_blur)
    for group in operator.groups:
        if all(_is_flat(inside(norms.weight[p], width)) for p in group):
            continue  # These subbands are whole frames, which no motion blurs.
        probes = {p: np.roll(noise, p * _NOISE_SHIFT, (0, 1)) for p in group}
        for p, probe in probes.items():
            inside(subbands[p], width)[:] = probe
        gram = _there_and_back(operator, group, subbands, image)
        for p, probe in probes.items():
            modelled = local_mean(probe * probe * inside(norms.weight[p], width))
            share = np.clip(local_mean(probe * gram[p]) / (modelled + _TINY), least, 1)
            response[p] = [np.maximum(share**power, least) for power in powers]
    return norms


def renew_weights(
    norms: Norms, operator: Operator, subbands: np.ndarray, image: WeightedSignal, spill: float
) -> None:
    """Replace the weights of `norms`, but not its responses.

    `subbands` and `image` are working memory, and are overwritten.
    """
    flat: dict[float, np.ndarray] = {}
    for group in operator.groups:
        subbands[list(group)] = 1
        gram = _there_and_back(operator, group, subbands, image)
        for p in group:
            if not _is_flat(gram[p]):
                norms.weight[p] = _weight_from(gram[p], spill)
                continue
            if (level := gram[p, 0, 0]) not in flat:
                flat[level] = _weight_from(gram[p], spill)
            norms.weight[p] = flat[level]


def _there_and_back(
    operator: Operator, group: Group, subbands: np.ndarray, image: WeightedSignal
) -> np.ndarray:
    """Apply S^T S to a group's subbands, in place."""
    image.frames.fill(0)
    image.add(operator.synthesise(subbands, group))
    operator.analyse(image.frames, subbands, group)
    return inside(subbands, operator.size[1])


def _is_flat(picture: np.ndarray) -> bool:
    return bool(picture.min() == picture.max())


def _weight_from(gram: np.ndarray, spill: float) -> np.ndarray:
    """Raise the weight beside each peak, where negative lobes cancel the sum but not the energy."""
    nearby_peak = cv2.dilate(gram, np.ones((_LOBES, _LOBES), np.uint8))
    return pad(np.maximum(np.maximum(gram, spill * nearby_peak), 1))


def _local_mean(picture: np.ndarray, blur: float) -> np.ndarray:
    rows, columns = tile_counts(picture.shape)
    tiles = cv2.resize(picture, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(tiles, (0, 0), blur)
