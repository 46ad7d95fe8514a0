"""The decoder's windows and filters in real numbers, for a picture of any size.

At the coded size they are exactly the decoder's. At other sizes they come from the formulas that
the decoder's integers were rounded from (docs/format/synthesis.md#other-sizes).
"""

from functools import lru_cache

import numpy as np

from videocodec._decoder import (
    CELL_BITS,
    EIGHTHS,
    TAP_BITS,
    TAPS,
    VECTOR_BITS,
    Axis,
    axis_with,
    integer_taps,
)

MAX_OVERLAP = 32
"""The longest ramp, in luma samples, that buffers have room for."""
PHASE_BITS = 5
_PASSBAND = 0.9
"""The share of the band that the sharp filter is fitted over."""
_FITTED_FREQUENCIES, _SPECTRUM_KNEE = 200, 0.05
"""That filter's error is weighed by `1 / sqrt(ω² + knee)`, as detail fades with frequency."""
_BLURS, _LEAST_BLUR = (0.6, 1.3), 0.5
"""Of the soft filters, in luma samples; and in the samples of any plane."""


@lru_cache(maxsize=16)
def axis(cells: int, samples: int, zoom: float, overlap: int) -> Axis:
    """For a plane that has `zoom` samples for each of the coded luma."""
    centres = (np.arange(samples) + 0.5) / zoom
    edges = np.arange(cells + 1)[:, None] << CELL_BITS
    ramps = np.clip((centres - edges) / overlap + 0.5, 0, 1)
    ramps[0], ramps[-1] = 1, 0
    return axis_with(ramps, float(zoom * (1 << PHASE_BITS - VECTOR_BITS)), filter_taps(zoom))


def filter_taps(zoom: float) -> np.ndarray:
    """[filter, phase, tap]: a sharp filter, then Gaussians."""
    phases = np.arange(1 << PHASE_BITS)[:, None] / (1 << PHASE_BITS)
    x = np.arange(TAPS) - (TAPS // 2 - 1) - phases
    soft = [np.exp(-0.5 * (x / max(blur * zoom, _LEAST_BLUR)) ** 2) for blur in _BLURS]
    taps = np.array([_fitted(x).round(12), *soft])
    taps /= taps.sum(axis=2, keepdims=True)
    if zoom in (1, 0.5):
        taps[:, :: len(phases) // EIGHTHS] = integer_taps(halved=zoom < 1) / (1 << TAP_BITS)
    return taps.astype(np.float32)


def _fitted(distances: np.ndarray) -> np.ndarray:
    """The least-squares taps, given [phase, tap] their distances from the position."""
    frequencies = np.linspace(0, _PASSBAND * np.pi, _FITTED_FREQUENCIES)

    def correlation(lags: np.ndarray) -> np.ndarray:
        return np.cos(lags[..., None] * frequencies) @ (frequencies**2 + _SPECTRUM_KNEE) ** -0.5

    between_taps = correlation(np.subtract.outer(range(TAPS), range(TAPS)))
    return np.linalg.solve(between_taps, correlation(distances).T).T
