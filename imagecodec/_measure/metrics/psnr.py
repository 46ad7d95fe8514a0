"""Peak signal-to-noise ratio, from squared error pooled over any number of pictures."""

import math

import numpy as np


def squared_error(reference: np.ndarray, distorted: np.ndarray) -> float:
    """The sum of squared differences between two arrays of one shape."""
    difference = np.subtract(reference, distorted, dtype=np.float64)
    return float(np.square(difference, out=difference).sum())


def psnr(squared_error: float, samples: int, peak: int) -> float:
    """PSNR in dB of an error summed over `samples` values; infinite where there is no error."""
    if squared_error <= 0:
        return math.inf
    return 10 * math.log10(peak * peak * samples / squared_error)
