"""The quality of a clip against its reference, from pairs of frames."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from imagecodec._measure import mssim, psnr, squared_error
from videocodec._media import ChromaWatch, VideoFormat

Planes = Sequence[np.ndarray]

POOLED_PSNRS = ("psnr_y", "psnr_u", "psnr_v", "psnr_yuv")
"""Each is the PSNR of the squared error of all frames together."""
MEAN_PSNRS = tuple(f"{name}_mean" for name in POOLED_PSNRS)
"""Each is the mean of the frames' own PSNRs, as in JVET's logs. It is the higher of the two."""
_COLOUR_QUANTILE = 0.999
"""A small thing that has the wrong colour hardly moves the mean error, but it moves this."""


class QualityMeter:
    """Gathers the error of the frames that it is shown, one pair at a time."""

    def __init__(self, format: VideoFormat) -> None:
        self.psnr_y_by_frame: list[float] = []
        self.ssim_y_by_frame: list[float] = []
        self.chroma = ChromaWatch()
        self._format = format
        self._colour_errors = Counter[int]()
        """How many samples of chroma have each squared length of error."""
        self._errors_by_frame: list[list[float]] = []

    def add(self, reference: Planes, distorted: Planes) -> None:
        errors = [squared_error(*pair) for pair in zip(reference, distorted, strict=True)]
        self._errors_by_frame.append(errors)
        peak = self._format.peak
        self.psnr_y_by_frame.append(psnr(errors[0], reference[0].size, peak))
        self.ssim_y_by_frame.append(mssim(reference[0], distorted[0], peak))
        self.chroma.add(reference)
        if len(reference) > 1:
            u, v = (
                a.astype(np.int32) - b for a, b in zip(reference[1:], distorted[1:], strict=True)
            )
            squares, counts = np.unique(u * u + v * v, return_counts=True)
            self._colour_errors.update(dict(zip(squares.tolist(), counts.tolist(), strict=True)))

    def colour_error(self) -> float | None:
        """The 99.9th percentile of the length of the error in (U, V), on the scale of 8 bits."""
        if self.chroma.is_grey or not self._colour_errors:
            return None
        squares, counts = np.array(sorted(self._colour_errors.items())).T
        rank = np.searchsorted(counts.cumsum(), _COLOUR_QUANTILE * counts.sum())
        return math.sqrt(squares[rank]) * 255 / self._format.peak

    def figures(self) -> dict[str, float]:
        """PSNR by plane and combined, both pooled and as a mean over frames; and luma SSIM."""
        peak, sizes = self._format.peak, map(math.prod, self._format.plane_shapes)
        planes = list(zip(zip(*self._errors_by_frame, strict=True), sizes, strict=True))
        pooled = [psnr(sum(errors), len(errors) * size, peak) for errors, size in planes]
        means = [_mean_psnr(errors, size, peak) for errors, size in planes]
        ceilings = [psnr(1, len(errors) * size, peak) for errors, size in planes]
        return {
            **self._named(POOLED_PSNRS, pooled, ceilings),
            "ssim_y": fmean(self.ssim_y_by_frame),
            **self._named(MEAN_PSNRS, means, ceilings),
        }

    def _named(
        self, names: Sequence[str], per_plane: list[float], ceilings: list[float]
    ) -> dict[str, float]:
        *planes, combined = names
        by_plane = dict(zip(planes, per_plane, strict=False))
        return by_plane | {combined: self.chroma.psnr_yuv(per_plane, ceilings)}


def _mean_psnr(errors: Sequence[float], samples: int, peak: int) -> float:
    """One exact frame must not make the mean infinite, so it counts as one sample off by one."""
    if not any(errors):
        return math.inf
    return fmean(psnr(max(error, 1), samples, peak) for error in errors)
