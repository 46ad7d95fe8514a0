"""PSNR, SSIM and VMAF of one clip against another, read side by side a frame at a time."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import Any

import numpy as np

from imagecodec._base import CodecWarning
from videocodec._compare.common_form import TaggedClip, in_one_form
from videocodec._compare.quality import QualityMeter
from videocodec._compare.vmaf import vmaf_by_frame, vmaf_obstacle
from videocodec._media import Frame


@dataclass(frozen=True)
class Metrics:
    """PSNR is in dB from squared error pooled over all frames, and infinite for an exact copy."""

    frames: int
    peak: int
    identical: bool
    psnr_y: float
    psnr_u: float | None
    psnr_v: float | None
    psnr_yuv: float
    psnr_yuv_formula: str
    ssim_y: float
    vmaf: float | None
    by_frame: dict[str, list[float]]


def measure(reference: TaggedClip, distorted: TaggedClip, *, vmaf: bool = True) -> Metrics:
    """Compare the frames that two clips both have, as they are shown."""
    format, ours, theirs = in_one_form(reference, distorted)
    if vmaf and (obstacle := vmaf_obstacle(format)):
        _notify(f"VMAF is left out: {obstacle}")
        vmaf = False
    meter = QualityMeter(format)
    lumas = _metered_lumas(ours, theirs, meter)
    by_frame = {"psnr_y": meter.psnr_y_by_frame, "ssim_y": meter.ssim_y_by_frame}
    if vmaf:
        by_frame["vmaf"] = vmaf_by_frame(lumas, format)
    else:
        for _ in lumas:
            pass
    figures = meter.figures()
    planes: dict[str, Any] = {"psnr_u": None, "psnr_v": None} | figures
    return Metrics(
        frames=len(meter.psnr_y_by_frame),
        peak=format.peak,
        identical=all(np.isinf(v) for name, v in figures.items() if name.startswith("psnr")),
        psnr_yuv_formula="Y alone, as the reference is grey"
        if meter.chroma.is_grey
        else "(6Y + U + V) / 8",
        vmaf=fmean(by_frame["vmaf"]) if vmaf else None,
        by_frame=by_frame,
        **planes,
    )


def _metered_lumas(
    reference: Iterator[Frame], distorted: Iterator[Frame], meter: QualityMeter
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Show each pair of frames to `meter` on its way, so that pipes are read only once."""
    for count, (ours, theirs) in enumerate(zip_longest(reference, distorted)):
        if ours is None or theirs is None:
            shorter = "reference" if ours is None else "distorted clip"
            _notify(f"the {shorter} ends first; only the first {count} frames are compared")
            return
        meter.add(ours.planes, theirs.planes)
        yield ours.planes[0], theirs.planes[0]


def _notify(text: str) -> None:
    warnings.warn(text, CodecWarning, stacklevel=3)
