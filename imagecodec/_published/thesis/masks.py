"""Probability masks, which say where each family of atoms is wanted (thesis, 5.2 and 5.3.2)."""

import math

import numpy as np
from scipy.signal import fftconvolve

from imagecodec._published.options import MaskSource, check_real, read_mask
from imagecodec._published.parametric.shapes import GABOR, GAUSSIAN, RIDGE, DictionaryDesign
from imagecodec._published.thesis.detectors import contrast, texture

_WIDEST_RIDGE = 4.0
"""Of those that draw edges. The dictionary's widest would spread the mask over everything."""
_TAIL = 3
"""Widths of its roll-off after which the spreading kernel, at exp(-9), is cut."""
_FLAT = 1e-4
"""A detector that varies by less has seen only rounding noise."""


def stretched(values: np.ndarray) -> np.ndarray:
    """The thesis's Ψ: a linear map onto 0 to 1."""
    span = np.ptp(values)
    return (values - values.min()) / span if span > _FLAT else np.zeros(values.shape)


def edge_mask(luma: np.ndarray) -> np.ndarray:
    """Contrast, spread to where ridges sit beside an edge (equations 5.4, 5.10 and 5.11)."""
    flat = _WIDEST_RIDGE / math.sqrt(2)
    roll_off = flat / 2
    reach = math.ceil(flat + _TAIL * roll_off)
    radius = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1])
    placement = np.exp(-np.square((radius - flat).clip(0) / roll_off))
    padded = np.pad(contrast(luma), reach, mode="symmetric")
    return stretched(fftconvolve(padded, placement, mode="valid"))


def texture_mask(luma: np.ndarray) -> np.ndarray:
    return stretched(texture(luma))


def family_masks(
    luma: np.ndarray, design: DictionaryDesign, mask: MaskSource, alpha: float, mutual: float
) -> np.ndarray:
    """A mask for each family, from `alpha` to 1: the user's `mask`, or those of the detectors."""
    check_real("alpha", alpha, 0, 1)
    check_real("mutual", mutual, 0, 1)
    masks = np.empty((3, *luma.shape), np.float32)
    if mask is not None:
        masks[:] = read_mask(mask, luma.shape)
    else:
        absent = np.zeros(luma.shape)
        edges = edge_mask(luma) if design.ridges else absent
        textures = texture_mask(luma) if design.gabors else absent
        masks[RIDGE], masks[GABOR] = edges - mutual * textures, textures - mutual * edges
        masks[GAUSSIAN] = np.maximum(masks[RIDGE], masks[GABOR])
    return masks.clip(min=alpha)  # waterfilling
