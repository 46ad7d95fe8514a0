"""Upper bounds on the inner product of two atoms, which say what a subtraction may have changed.

Atoms are nearly orthogonal if they lie apart in frequency, or apart in space. Both bounds hold
for atoms cut off by the border too.
"""

import math

import numpy as np

from imagecodec._kernels import LANES, inline, kernel, load, splat, total
from imagecodec._published.fft.transform import Size, Transform
from imagecodec._published.parametric.shapes import RIDGE

_SECTORS = 48
_RINGS_PER_OCTAVE = 2
_RINGS = 16
BANDS = _SECTORS * _RINGS
"""Finer bands give a tighter bound, but every shape's are summed after every atom."""
_ABOVE_ZERO, _NYQUIST = 1e-9, 0.5
"""The range of frequencies whose logarithm picks a ring, in cycles a pixel."""

_RIDGE_DECAY = 0.44
"""|1 - 2u²| exp(-u²) never exceeds exp(-0.44u²)."""
_SAMPLING_MARGIN = 1.05
"""How far a sum over pixels may exceed the integral of a product of envelopes."""
FARTHEST = 12.0
"""Envelopes are taken not to meet once their product has fallen to exp(-FARTHEST)."""

ENVELOPE = np.dtype([(name, np.float64) for name in ("volume", "yy", "xy", "xx")])
"""A Gaussian above an atom: exp(-d' inverse([[yy, xy], [xy, xx]]) d), scaled to that volume."""


@kernel
def _add_energies(bins: np.ndarray, bands: np.ndarray, energies: np.ndarray) -> None:
    """energies[b] += Σ |bin|² over the bins of band b"""
    for i in range(len(bins)):
        energies[bands[i]] += bins[i].real ** 2 + bins[i].imag ** 2


class Bands:
    """Frequencies grouped by direction and half octave, on a grid that holds any two atoms."""

    def __init__(self, size: Size) -> None:
        self._transform = Transform(size)
        down, right = np.fft.fftfreq(size[0]), np.fft.rfftfreq(size[1])[:, None]
        octaves = -np.log2(np.hypot(down, right).clip(_ABOVE_ZERO, _NYQUIST) / _NYQUIST)
        rings = np.minimum(octaves * _RINGS_PER_OCTAVE, _RINGS - 1).astype(np.int32)
        sectors = np.rint(np.arctan2(down, right) / math.pi * _SECTORS).astype(np.int32)
        self._bands = (rings * _SECTORS + sectors % _SECTORS).ravel()

    def norms(self, patch: np.ndarray) -> np.ndarray:
        """The norm of the patch's part in each band."""
        spectrum, energies = self._transform.of(patch), np.zeros(BANDS)
        # The other horizontal frequencies stand for their mirror images too.
        spectrum[[0, -1]] *= math.sqrt(0.5)
        _add_energies(spectrum.ravel(), self._bands, energies)
        return np.sqrt(2 * energies / math.prod(self._transform.size)).astype(np.float32)


@inline
def spectral_bound(band_norms: np.ndarray, shape: int, other: np.ndarray) -> float:
    """|<f, g>| ≤ Σ_b ‖f_b‖ ‖g_b‖: Cauchy and Schwarz in each band, wherever the atoms are."""
    product = splat(0.0)
    for band in range(0, BANDS, LANES):
        product += load(band_norms, (shape, band)) * load(other, band)
    return total(product)


def envelope_of(shape: np.void, peak: float) -> tuple[float, float, float, float]:
    """The ENVELOPE of a shape whose middle sample is `peak`."""
    across = shape["across"] ** 2 / (_RIDGE_DECAY if shape["family"] == RIDGE else 1)
    along, cos, sin = shape["along"] ** 2, shape["cos"], shape["sin"]
    return (
        abs(peak) * math.pi * math.sqrt(across * along),
        across * sin**2 + along * cos**2,
        (across - along) * cos * sin,
        across * cos**2 + along * sin**2,
    )


@inline
def envelope_correlation(a: np.void, b: np.void) -> tuple[float, float, float, float]:
    """The peak, yy, xy and xx of the Gaussian that two envelopes give as they slide apart.

    The correlation of two Gaussians is a Gaussian: their covariances add, and volumes multiply.
    """
    yy, xy, xx = a["yy"] + b["yy"], a["xy"] + b["xy"], a["xx"] + b["xx"]
    peak = _SAMPLING_MARGIN * a["volume"] * b["volume"] / (math.pi * math.sqrt(yy * xx - xy * xy))
    return peak, yy, xy, xx


@inline
def least_exponent(
    yy: float, xy: float, xx: float, top: int, bottom: int, left: int, right: int
) -> float:
    """The least of d' inverse([[yy, xy], [xy, xx]]) d over a rectangle, edges included."""
    # It lies on the row or on the column that is nearest to the origin.
    row, column = min(max(top, 0), bottom), min(max(left, 0), right)
    x = min(max(row * xy / yy, left), right)
    y = min(max(column * xy / xx, top), bottom)
    on_row = xx * row * row - 2 * xy * row * x + yy * x * x
    on_column = xx * y * y - 2 * xy * y * column + yy * column * column
    return min(on_row, on_column) / (yy * xx - xy * xy)
