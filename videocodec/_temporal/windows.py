"""The windows with which blocks overlap, and the filters that interpolate between samples.

Every edge between cells is a ramp. A block's window is the ramp at its near edge less the
ramp at its far edge, so the windows of any partition sum to one, at any picture size. See
docs/format/synthesis.md#prediction.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import MARGIN, by_reference, inside, padded_zeros
from videocodec._decoder import CELL_BITS
from videocodec._stream import Blending

MAX_OVERLAP = 32
"""The longest ramp, in luma samples, that buffers have room for."""
TAPS = 8
PHASE_BITS = 5
_FITTED_FREQUENCIES, _SPECTRUM_KNEE = 200, 0.05
"""A fitted filter's error is weighed by `1 / sqrt(ω² + knee)`, as detail fades with frequency."""


@by_reference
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
def axis(cells: int, samples: int, zoom: float, blending: Blending) -> Axis:
    centres = (np.arange(samples) + 0.5) / zoom
    edges = np.arange(cells + 1)[:, None] << CELL_BITS
    t = np.clip((centres - edges) / blending.overlap + 0.5, 0, 1)
    t[0], t[-1] = 1, 0
    ramps = padded_zeros(cells + 1, samples)
    inside(ramps, samples)[:] = t * t * (3 - 2 * t) if blending.eased else t
    begins, ends = MARGIN + (t == 0).sum(axis=1), MARGIN + (t < 1).sum(axis=1)
    return Axis(ramps, begins, ends, float(zoom), filter_taps(zoom, blending))


def filter_taps(zoom: float, blending: Blending) -> np.ndarray:
    """A sharp filter, then Gaussians."""
    phases = np.arange(1 << PHASE_BITS)[:, None] / (1 << PHASE_BITS)
    x = np.arange(TAPS) - (TAPS // 2 - 1) - phases
    sharp = _fitted(x, blending.passband) if blending.passband else np.sinc(x) * np.sinc(x / 4)
    soft = [np.exp(-0.5 * (x / max(blur * zoom, 0.5)) ** 2) for blur in blending.blurs]
    taps = np.array([sharp.round(12), *soft])
    return (taps / taps.sum(axis=2, keepdims=True)).astype(np.float32)


def _fitted(distances: np.ndarray, passband: float) -> np.ndarray:
    """The least-squares taps, given [phase, tap] their distances (version2.md#motion)."""
    frequencies = np.linspace(0, passband * np.pi, _FITTED_FREQUENCIES)

    def correlation(lags: np.ndarray) -> np.ndarray:
        return np.cos(lags[..., None] * frequencies) @ (frequencies**2 + _SPECTRUM_KNEE) ** -0.5

    between_taps = correlation(np.subtract.outer(range(TAPS), range(TAPS)))
    return np.linalg.solve(between_taps, correlation(distances).T).T
