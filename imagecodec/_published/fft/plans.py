"""FFTs between fixed arrays: by FFTW, or more slowly by SciPy where pyFFTW is not installed."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy.fft

try:
    import pyfftw
except ModuleNotFoundError:
    pyfftw = None


def zeros(shape: tuple[int, int], dtype: type) -> np.ndarray:
    """Aligned as the transforms like it."""
    return pyfftw.zeros_aligned(shape, dtype) if pyfftw else np.zeros(shape, dtype)


def plan(
    source: np.ndarray,
    result: np.ndarray,
    axes: tuple[int, ...],
    way: Literal["FORWARD", "BACKWARD"],
) -> Callable[[], None]:
    """What fills `result` when called: forward from real samples, or backward from complex ones.

    Neither way is scaled.
    """
    if pyfftw:
        # Measured plans differ from run to run, and would flip near ties.
        return pyfftw.FFTW(source, result, axes, f"FFTW_{way}", ["FFTW_ESTIMATE"]).execute
    if way == "FORWARD":
        return lambda: np.copyto(result, scipy.fft.rfftn(source, axes=axes))
    return lambda: np.copyto(result, scipy.fft.ifftn(source, axes=axes, norm="forward"))
