"""Coding a GOP's reference frame by one of the thesis's still methods, for `--intra`.

Each colour of the frame becomes an image stream in the GOP's head. The decoder adds that still to
the root's subband, so it travels through the GOP as the root's atoms would
(docs/format/synthesis.md).
"""

from dataclasses import replace
from typing import Any

import numpy as np

import imagecodec
from videocodec._decoder import STILL_GAIN, STILL_ZERO
from videocodec._gop.analysis import Analysis
from videocodec._gop.planning import ERROR_RATIO, LayerGoal

_MOST_FOR_STILLS = 0.6
"""The stills may take this share of a GOP's budget, if other frames need the rest."""
_SHARES = (0.8, 0.5, 1.0)
"""Each colour in turn may take this share of the bytes that are still left for stills."""
_BYTES_BESIDE_STILLS = 26
"""The bytes of the packet that holds the stills, and of their lengths."""
_SMALLEST = 24
"""A still is always allowed this many bytes, which its own header needs."""
_OPTIONS: dict[str, dict[str, Any]] = {
    "mp": {"optimality": 0.4, "steps": 2},
    "split": {"optimality": 0.4, "share": "energy"},
}
"""These options weaken the searches, which would otherwise take minutes for one CIF frame."""


def with_stills(analysis: Analysis, goal: LayerGoal) -> Analysis:
    """Put the reference frame in the GOP's head, if the settings ask for a still method."""
    method, header = analysis.settings.intra, analysis.header
    if method == "mtp":
        return analysis
    error: float | None = goal.threshold**2 / (ERROR_RATIO * header.count**0.5)
    budget: float | None = None
    if goal.size is not None:
        budget = goal.size - len(header.to_bytes()) - _BYTES_BESIDE_STILLS
        budget, error = (budget, None) if header.count == 1 else (budget * _MOST_FOR_STILLS, error)
    root, stills = analysis.layout.tree[0].frame, list[bytes]()
    for signal, share in zip(analysis.signals, _SHARES[-len(analysis.signals) :], strict=True):
        size = None if budget is None else int((budget - sum(map(len, stills))) * share)
        stills.append(_encode_still(signal[root], method, error, size))
    return replace(analysis, header=replace(header, stills=tuple(stills)))


def _encode_still(plane: np.ndarray, method: str, error: float | None, size: int | None) -> bytes:
    """Code a plane of signal to a mean squared `error`, or to `size` bytes if that comes first."""
    picture = np.clip(np.rint(plane * STILL_GAIN + STILL_ZERO), 0, 65535).astype(np.uint16)
    psnr = error and float(np.clip(10 * np.log10((65535 / STILL_GAIN) ** 2 / error), 1, 100))
    bpp = None if size is None else min(8 * max(size, _SMALLEST) / plane.size, 1000)
    return imagecodec.encode(picture, psnr=psnr, bpp=bpp, method=method, **_OPTIONS[method]).data
