"""The quality of a clip against its reference. Frames pair by index, whatever their times."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from imagecodec._measure import mssim, psnr, squared_error
from videocodec._media import ChromaWatch, VideoFormat

Planes = Sequence[np.ndarray]


class QualityMeter:
    """Pools squared error over the frames that it is shown, one pair at a time."""

    def __init__(self, format: VideoFormat) -> None:
        self.psnr_y_by_frame: list[float] = []
        self.ssim_y_by_frame: list[float] = []
        self.chroma = ChromaWatch()
        self._format = format
        self._errors = [0.0] * len(format.plane_shapes)

    def add(self, reference: Planes, distorted: Planes) -> None:
        errors = [squared_error(*pair) for pair in zip(reference, distorted, strict=True)]
        self._errors = [total + error for total, error in zip(self._errors, errors, strict=True)]
        peak = self._format.peak
        self.psnr_y_by_frame.append(psnr(errors[0], reference[0].size, peak))
        self.ssim_y_by_frame.append(mssim(reference[0], distorted[0], peak))
        self.chroma.add(reference)

    def figures(self) -> dict[str, float]:
        """PSNR by plane and combined, and luma SSIM."""
        frames = len(self.psnr_y_by_frame)
        per_plane = [
            psnr(error, frames * height * width, self._format.peak)
            for error, (height, width) in zip(self._errors, self._format.plane_shapes, strict=True)
        ]
        return {
            **dict(zip(("psnr_y", "psnr_u", "psnr_v"), per_plane, strict=False)),
            "psnr_yuv": self.chroma.psnr_yuv(per_plane),
            "ssim_y": fmean(self.ssim_y_by_frame),
        }
