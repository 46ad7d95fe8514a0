"""PSNR, SSIM and VMAF of one clip against another, read side by side a frame at a time."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import Any

import numpy as np

from imagecodec._errors import CodecWarning, InputError
from videocodec._compare.quality import QualityMeter
from videocodec._compare.vmaf import vmaf_by_frame, vmaf_obstacle
from videocodec._media.colour import is_full_range
from videocodec._media.format import VideoFormat
from videocodec._media.reader import VideoReader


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


def measure(reference: VideoReader, distorted: VideoReader, *, vmaf: bool = True) -> Metrics:
    """Compare the frames that two open clips both have."""
    format = reference.format
    _check_alike(format, distorted.format)
    if vmaf and (obstacle := vmaf_obstacle(format)):
        _notify(f"VMAF is left out: {obstacle}")
        vmaf = False
    meter = QualityMeter(format)
    lumas = _metered_lumas(reference, distorted, meter)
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
        psnr_yuv_formula="Y alone, as the reference is grey" if meter.grey else "(6Y + U + V) / 8",
        vmaf=fmean(by_frame["vmaf"]) if vmaf else None,
        by_frame=by_frame,
        **planes,
    )


def _metered_lumas(
    reference: VideoReader, distorted: VideoReader, meter: QualityMeter
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Show each pair of frames to `meter` on its way, so that pipes are read only once."""
    for count, (ours, theirs) in enumerate(zip_longest(reference, distorted)):
        if ours is None or theirs is None:
            shorter = "reference" if ours is None else "distorted clip"
            _notify(f"the {shorter} ends first; only the first {count} frames are compared")
            return
        meter.add(ours.planes, theirs.planes)
        yield ours.planes[0], theirs.planes[0]


def _check_alike(reference: VideoFormat, distorted: VideoFormat) -> None:
    first, second = (
        f"{f.width}x{f.height}, {f.chroma}, {f.depth} bits" for f in (reference, distorted)
    )
    if first != second:
        raise InputError(f"the reference is {first} but the distorted clip is {second}")
    if is_full_range(reference) != is_full_range(distorted):
        _notify("one clip is full range and the other limited; samples are compared as stored")
    if reference.fps / distorted.fps > 1.5 or distorted.fps / reference.fps > 1.5:
        _notify("the frame rates differ widely, and frames are paired by index, not by time")


def _notify(text: str) -> None:
    warnings.warn(text, CodecWarning, stacklevel=3)
