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
"""(rate, PSNR in dB) pairs, in any order."""

_LEAST_OVERLAP = 0.5  # of the shorter curve
_SATURATED_SLOPE = 0.25  # dB for a doubling of the rate; working codecs gain 2 to 6


class Delta(NamedTuple):
    value: float | None
    caveat: str = ""


class _Front(NamedTuple):
    """The points of a curve that no other point beats, in rising order."""

    log_rate: np.ndarray
    psnr: np.ndarray
    saturates: bool


def bd_rate(anchor: RdPoints, test: RdPoints) -> Delta:
    """How many percent more bits `test` needs than `anchor`, over the PSNR range they share."""
    gap, caveat = _mean_gap(_front(anchor), _front(test), along_rate=False)
    return Delta(None if gap is None else 100 * (2**gap - 1), caveat)


def bd_psnr(anchor: RdPoints, test: RdPoints) -> Delta:
    """How many dB `test` lies above `anchor`, over the range of log rate they share."""
    return _mean_gap(_front(anchor), _front(test), along_rate=True)


def psnr_at(curve: RdPoints, rate: float) -> float | None:
    """The PSNR of a curve at `rate`, or None outside the curve."""
    front, at = _front(curve), math.log2(rate)
    if len(front.psnr) < 2 or not front.log_rate[0] <= at <= front.log_rate[-1]:
        return None
    return float(PchipInterpolator(front.log_rate, front.psnr)(at))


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
    anchor_area, test_area = (PchipInterpolator(x, y).integrate(low, high) for x, y in axes)
    overlap = (high - low) / min(x[-1] - x[0] for x, _ in axes)
    caveats = {
        f"the curves share only {overlap:.0%} of the shorter one": overlap < _LEAST_OVERLAP,
        "a curve saturates or turns back": anchor.saturates or test.saturates,
        f"a curve has only {fewest} points": fewest < 3,
    }
    caveat = "; ".join(text for text, applies in caveats.items() if applies)
    return Delta(float((test_area - anchor_area) / (high - low)), caveat)
