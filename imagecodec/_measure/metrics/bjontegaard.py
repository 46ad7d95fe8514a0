"""Bjøntegaard deltas: the mean distance between two rate-distortion curves.

Curves are interpolated by PCHIP, which stays monotonic where the original cubic fit swings, and are
never extrapolated. A figure that rests on little says so; one that rests on nothing is None.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

RdPoints = Iterable[tuple[float, float]]
"""(rate, PSNR in dB) pairs, in any order. VMAF, or SSIM in dB, may take PSNR's place."""

_LEAST_OVERLAP = 0.5  # of the shorter curve
_SATURATED_SLOPE = 0.25  # dB for a doubling of the rate; working codecs gain 2 to 6
_LEAST_CROSSING = {"rate": 0.03, "psnr": 0.1}  # octaves (2%) and dB: less is a level pair of curves
_SAMPLES = 64  # at which curves are looked at for a crossing


class Delta(NamedTuple):
    value: float | None
    caveat: str = ""
    overlap: float = 0.0
    """The range that the figure is a mean over, as a part of the shorter curve's."""


class _Front(NamedTuple):
    """The points of a curve that no other point beats, in rising order."""

    log_rate: np.ndarray
    psnr: np.ndarray
    saturates: bool


def bd_rate(anchor: RdPoints, test: RdPoints) -> Delta:
    """How many percent more bits `test` needs than `anchor`, over the PSNR range they share."""
    gap = _mean_gap(_front(anchor), _front(test), along_rate=False)
    return gap if gap.value is None else gap._replace(value=100 * (2**gap.value - 1))


def bd_psnr(anchor: RdPoints, test: RdPoints) -> Delta:
    """How many dB `test` lies above `anchor`, over the range of log rate they share."""
    return _mean_gap(_front(anchor), _front(test), along_rate=True)


def overlap(first: RdPoints, second: RdPoints) -> float:
    """The PSNR range that two curves share, as a part of the shorter one's."""
    return bd_rate(first, second).overlap


def psnr_at(curve: RdPoints, rate: float) -> float | None:
    """The PSNR of a curve at `rate`, or None outside the curve."""
    front = _front(curve)
    return _interpolate(front.log_rate, front.psnr, math.log2(rate))


def rate_at(curve: RdPoints, psnr: float) -> float | None:
    """The rate at which a curve reaches `psnr`, or None outside the curve."""
    front = _front(curve)
    log_rate = _interpolate(front.psnr, front.log_rate, psnr)
    return None if log_rate is None else 2**log_rate


def _interpolate(x: np.ndarray, y: np.ndarray, at: float) -> float | None:
    if len(x) < 2 or not x[0] <= at <= x[-1]:
        return None
    return float(PchipInterpolator(x, y)(at))


def _front(points: RdPoints) -> _Front:
    ordered = sorted(set(points), key=lambda point: (point[0], -point[1]))
    kept: list[tuple[float, float]] = []
    for rate, psnr in ordered:
        if math.isfinite(psnr) and (not kept or psnr > kept[-1][1]):
            kept.append((math.log2(rate), psnr))
    log_rate, quality = np.array(kept).reshape(-1, 2).T
    flat = np.diff(quality) < _SATURATED_SLOPE * np.diff(log_rate)
    return _Front(log_rate, quality, len(kept) < len(ordered) or bool(flat.any()))


def _mean_gap(anchor: _Front, test: _Front, *, along_rate: bool) -> Delta:
    fronts = (anchor, test)
    fewest = min(len(front.psnr) for front in fronts)
    if fewest < 2:
        return Delta(None, "a curve has fewer than two rising points")
    axes = [(f.log_rate, f.psnr) if along_rate else (f.psnr, f.log_rate) for f in fronts]
    low, high = max(x[0] for x, _ in axes), min(x[-1] for x, _ in axes)
    if high <= low:
        return Delta(None, "the curves do not overlap")
    below, above = (PchipInterpolator(x, y) for x, y in axes)
    mean = (above.integrate(low, high) - below.integrate(low, high)) / (high - low)
    shared = (high - low) / min(x[-1] - x[0] for x, _ in axes)
    along = np.linspace(low, high, _SAMPLES)
    gaps, least = above(along) - below(along), _LEAST_CROSSING["psnr" if along_rate else "rate"]
    caveats = {
        "the curves share less than half of the shorter one": shared < _LEAST_OVERLAP,
        "the curves cross": gaps.min() < -least and gaps.max() > least,
        "a curve saturates or turns back": anchor.saturates or test.saturates,
        f"a curve has only {fewest} points": fewest < 3,
    }
    caveat = "; ".join(text for text, applies in caveats.items() if applies)
    return Delta(float(mean), caveat, float(shared))
