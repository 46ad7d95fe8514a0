"""What both ways of encoding a clip share: reading its GOPs, and adding up what they come to."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from imagecodec._base import InputError
from imagecodec._measure import psnr
from videocodec._clip.allocation import first_guess
from videocodec._clip.progress import Progress
from videocodec._clip.rate_checks import Sizes
from videocodec._clip.target import Target
from videocodec._clip.tasks import Coded
from videocodec._gop import LayerGoal, Settings
from videocodec._media import ChromaWatch, Gop, VideoReader, split_gops
from videocodec._parallel import Pool
from videocodec._stream import LINEAR, MAX_FRAMES, StreamHeader


@dataclass(frozen=True)
class EncodeResult:
    """What `encode` made. The PSNRs are of the decoder's output, pooled over all frames."""

    data: bytes | None = field(repr=False)
    """The stream, unless it was written to a file."""
    size: int
    bitrate: float
    frames: int
    psnr: float
    """(6Y + U + V) / 8, or Y alone if the source is grey: its chroma is flat, or absent.

    It is infinite only if the whole clip is exact.
    """
    psnr_y: float
    seconds: float


@dataclass
class EncodeJob:
    reader: VideoReader
    settings: Settings
    target: Target
    pool: Pool
    progress: Progress | None
    frames: int = 0
    """Those that the latest pass has read."""
    sizes: Sizes = Sizes(0, 0, 0)  # noqa: RUF009
    """The stream's bytes so far, like the errors below."""
    errors: np.ndarray = field(default_factory=lambda: np.zeros(3))
    _chroma: ChromaWatch = field(default_factory=ChromaWatch)
    _started: float = field(default_factory=time.perf_counter)

    def gops(self) -> Iterator[Gop]:
        """A pass over the source."""
        settings = self.settings
        for gop in split_gops(self.reader, settings.format, settings.gop, settings.gop_step):
            self.frames = gop.first + len(gop.times)
            if self.frames > MAX_FRAMES:
                raise InputError(f"the clip is over the limit of {MAX_FRAMES:,} frames")
            self._chroma.add(gop.planes)
            yield gop

    def header(self, frames: int) -> StreamHeader:
        settings = self.settings
        extended = settings.temporal_model != LINEAR or settings.intra != "mtp"
        return StreamHeader(settings.format, frames, 1, settings.version, extended)

    def guess(self, rate: int) -> float:
        """The threshold at which footage of this size is likely to take a rate."""
        format = self.settings.format
        return first_guess(rate / float(format.fps) / format.width / format.height)

    def limit_metadata(self, frames: int) -> None:
        """Drop a colour profile that would take too much of what the rate gives so many frames."""
        format = self.settings.format
        metadata = format.metadata.within(float(self.target.rates[-1] * frames / format.fps / 8))
        self.settings = replace(self.settings, format=replace(format, metadata=metadata))

    def as_layers(self, goals: list[LayerGoal]) -> list[LayerGoal]:
        """Tell the goal for each of the target's rates what place it has among the others."""
        rates, coarse_motion = self.target.rates, self.target.coarse_motion
        return [
            goal._replace(rate_share=rate / rates[-1], coarse_motion=coarse_motion)
            for goal, rate in zip(goals, rates, strict=True)
        ]

    def count(self, coded: Coded) -> None:
        self.errors += coded.errors
        self.sizes = self.sizes.plus(Sizes.of(coded.packets))

    def report(self, stage: str, frames: int) -> None:
        if self.progress:
            self.progress(stage, frames, self.reader.count)

    def result(self, data: bytes | None) -> EncodeResult:
        format, size = self.settings.format, self.sizes.whole
        samples = [self.frames * math.prod(shape) for shape in format.plane_shapes]
        by_plane = [psnr(*own, format.peak) for own in zip(self.errors, samples, strict=False)]
        ceilings = [psnr(1, count, format.peak) for count in samples]
        overall = self._chroma.psnr_yuv(by_plane, ceilings)
        rate, seconds = self.header(self.frames).bitrate(size), time.perf_counter() - self._started
        return EncodeResult(data, size, rate, self.frames, overall, by_plane[0], seconds)
