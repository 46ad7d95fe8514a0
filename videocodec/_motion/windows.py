"""The windows with which blocks overlap, and the filters that interpolate between samples.

Every edge between cells is a smooth ramp. A block's window is the ramp at its near edge less the
ramp at its far edge, so the windows of any partition sum to one, at any picture size. See
docs/format/synthesis.md#prediction.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import MARGIN, inside, padded_zeros
from videocodec._motion.field import CELL_BITS

MAX_OVERLAP = 32
"""The longest ramp, in luma samples, that buffers have room for."""
TAPS = 8
PHASE_BITS = 5
_BLURS = (0.7, 1.5)
"""Of the soft filters, in samples. They drop a parent's noise, or detail lost to motion blur."""


class Axis(NamedTuple):
    """One direction of one colour plane."""

    ramps: np.ndarray
    """[edge, padded position]"""
    begins: np.ndarray
    """For each edge, the first position where its ramp is above 0."""
    ends: np.ndarray
    """For each edge, the first position where its ramp has reached 1."""
    zoom: float
    """Samples of this plane per coded luma sample."""
    taps: np.ndarray
    """[filter, phase, tap], for the samples from 3 before a position to 4 after."""


@lru_cache(maxsize=16)
def axis(cells: int, samples: int, zoom: float, overlap: int) -> Axis:
    """`overlap` is the length of a ramp, in luma samples."""
    centres = (np.arange(samples) + 0.5) / zoom
    edges = np.arange(cells + 1)[:, None] << CELL_BITS
    t = np.clip((centres - edges) / overlap + 0.5, 0, 1)
    t[0], t[-1] = 1, 0
    ramps = padded_zeros(cells + 1, samples)
    inside(ramps, samples)[:] = t * t * (3 - 2 * t)
    begins, ends = MARGIN + (t == 0).sum(axis=1), MARGIN + (t < 1).sum(axis=1)
    return Axis(ramps, begins, ends, float(zoom), filter_taps(zoom))


def filter_taps(zoom: float) -> np.ndarray:
    """A Lanczos filter, then Gaussians."""
    phases = np.arange(1 << PHASE_BITS)[:, None] / (1 << PHASE_BITS)
    x = np.arange(TAPS) - (TAPS // 2 - 1) - phases
    lanczos = (np.sinc(x) * np.sinc(x / 4)).round(12)
    taps = np.array([lanczos] + [np.exp(-0.5 * (x / max(b * zoom, 0.5)) ** 2) for b in _BLURS])
    return (taps / taps.sum(axis=2, keepdims=True)).astype(np.float32)
