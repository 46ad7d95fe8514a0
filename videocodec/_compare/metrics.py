"""PSNR, SSIM and VMAF of one clip against another, read side by side a frame at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np

from imagecodec._base import InputError, notify
from videocodec._compare import pairing
from videocodec._compare.common_form import TaggedClip, in_one_form
from videocodec._compare.quality import MEAN_PSNRS, POOLED_PSNRS, QualityMeter
from videocodec._compare.step_watch import StepWatch
from videocodec._compare.vmaf import vmaf_by_frame, vmaf_obstacle


@dataclass(frozen=True)
class Metrics:
    """PSNR is in dB, and infinite for an exact copy.

    It comes from the squared error pooled over all frames, unless its name ends in `_mean`: those
    are means of the frames' own PSNRs.
    """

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
    psnr_y_mean: float
    psnr_u_mean: float | None
    psnr_v_mean: float | None
    psnr_yuv_mean: float
    paired_by: str


def measure(
    reference: TaggedClip,
    distorted: TaggedClip,
    *,
    vmaf: bool = True,
    pair: str = "auto",
    frames: int | None = None,
) -> Metrics:
    """Compare two clips as they are shown, over at most `frames` pairs of frames.

    `pair` is "index", "time", or "auto" to choose between them by the clips' frame rates.
    """
    if frames is not None and frames < 1:
        raise InputError(f"the number of frames is {frames}; it must be 1 or more")
    format, ours, theirs = in_one_form(reference, distorted)
    if pair == "auto":
        pair = pairing.choose_pairing(reference, distorted)
    if pair == "time":
        pairs = pairing.by_time(ours, theirs, (reference.format.fps, distorted.format.fps))
    else:
        pairs = pairing.by_index(ours, theirs)
    if vmaf and (obstacle := vmaf_obstacle(format)):
        notify(f"VMAF is left out: {obstacle}")
        vmaf = False
    meter = QualityMeter(format)
    lumas = _metered_lumas(islice(pairs, frames), meter)
    by_frame = {"psnr_y": meter.psnr_y_by_frame, "ssim_y": meter.ssim_y_by_frame}
    if vmaf:
        by_frame["vmaf"] = vmaf_by_frame(lumas, format)
    else:
        for _ in lumas:
            pass
    figures = meter.figures()
    planes: dict[str, Any] = dict.fromkeys((*POOLED_PSNRS, *MEAN_PSNRS)) | figures
    return Metrics(
        frames=len(meter.psnr_y_by_frame),
        peak=format.peak,
        identical=all(np.isinf(v) for name, v in figures.items() if name.startswith("psnr")),
        psnr_yuv_formula="Y alone, as the reference is grey"
        if meter.chroma.is_grey
        else "(6Y + U + V) / 8",
        vmaf=fmean(by_frame["vmaf"]) if vmaf else None,
        by_frame=by_frame,
        paired_by=pair,
        **planes,
    )


def _metered_lumas(
    pairs: pairing.Pairs, meter: QualityMeter
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Show each pair of frames to `meter` on its way, so that pipes are read only once."""
    watch = StepWatch()
    for ours, theirs in pairs:
        meter.add(ours.planes, theirs.planes)
        watch.add(ours.planes[0], theirs.planes[0])
        yield ours.planes[0], theirs.planes[0]
    if notice := watch.notice():
        notify(notice)
