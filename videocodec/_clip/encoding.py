"""`encode`: frames to GOPs to packets to a stream."""

import math
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from imagecodec._base import (
    CodecWarning,
    InputError,
    PathLike,
    check_output,
    checks_arguments,
    write_output,
)
from imagecodec._measure import psnr
from imagecodec._pursuit import checked_parameters
from videocodec._clip import tasks
from videocodec._clip.allocation import allocate, first_guess
from videocodec._clip.journal import Journal, Record, open_journal
from videocodec._clip.progress import Progress
from videocodec._clip.rate_checks import Sizes, check_rate, check_rate_beforehand, report_shortfalls
from videocodec._clip.target import Layers, Target, gop_frames
from videocodec._gop import LayerGoal, Settings, SizeEstimate
from videocodec._media import (
    ChromaWatch,
    Gop,
    Rate,
    Size,
    VideoReader,
    VideoSource,
    open_video,
    split_gops,
)
from videocodec._motion import FlowSource, flow_of
from videocodec._parallel import Pool, open_pool
from videocodec._stream import LINEAR, MAX_FRAMES, StreamHeader, closed

if TYPE_CHECKING:
    from imagecodec._dictionary import DictionarySource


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


@checks_arguments
def encode(
    source: VideoSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    quality: float | None = None,
    layers: Layers = (),
    gop: int | str | None = None,
    frames: int | None = None,
    preset: str = "medium",
    spline: str | None = None,
    intra: str = "mtp",
    flow: FlowSource | None = None,
    dictionary: "DictionarySource | None" = None,
    pursuit: Mapping[str, float] | None = None,
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    jobs: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> EncodeResult:
    """Encode a file, a `Video`, or numpy frames: (T, H, W) grey, (T, H, W, 3) RGB, or (Y, U, V)s.

    The stream meets `bitrate` from below, or else has a constant `quality` from 0 to 100. `layers`
    are lower rates at which cuts should be at their best; "auto" spreads them over 8:1, and "none"
    gives up cutting well for the best at the full rate. `gop` is a number of frames, or a time such
    as "1s"; without it, the content sets the lengths of GOPs, up to ten seconds. `spline` defaults
    to "linear"; the preset "paper" has GOPs of 16 and "cubic". `size`, `fps` and `pix_fmt` describe
    raw input. `resume` reuses the GOPs that an interrupted encode to the same `output` had
    finished.

    `flow` proposes the motion: a function of two luma frames that returns [y, x, (dx, dy)], the
    name of one of OpenCV's methods, or a folder of .flo files. `dictionary` replaces the generating
    shapes, by 2-D arrays, functions of (u, v), or a .npy or .npz file. `pursuit` replaces the
    preset's "gamma", "coherence" or "projection_steps". docs/extending.md explains all three.
    """
    started = time.perf_counter()
    target = Target.of(bitrate, quality, layers)
    with open_video(
        source, size=size, fps=fps, pix_fmt=pix_fmt, frames=frames, rewindable=bool(target.rates)
    ) as reader:
        gop = gop_frames(gop, reader.format.fps)
        settings = Settings.of(reader.format, preset, gop, spline, intra).with_shapes(dictionary)
        settings = replace(_with_pursuit(settings, pursuit or {}), flow=flow_of(flow, reader.count))
        inputs = [*reader.paths, *settings.flow.files]
        inputs += [Path(dictionary)] if isinstance(dictionary, str | os.PathLike) else []
        if output is not None:
            check_output(output, force=force, inputs=inputs)
        if not settings.flow.portable and jobs != 1:
            message = "the flow function cannot be pickled, so the clip is encoded in one process"
            warnings.warn(message, CodecWarning, stacklevel=2)
        memory = settings.memory
        with (
            open_journal(output, resume=resume, force=force, inputs=inputs) as journal,
            open_pool(jobs, task_memory=memory, threads_only=not settings.flow.portable) as pool,
        ):
            run = _Run(reader, settings, journal, pool, progress)
            records = run.stage("encoding", tasks.encode, run.plan(target))
            header = run.header()
            errors, sizes = np.zeros(3), Sizes(*[len(header.to_bytes())] * 3)

            def chunks() -> Iterator[bytes]:
                nonlocal errors, sizes
                yield header.to_bytes()
                for record in records:
                    coded = tasks.Coded.from_bytes(journal.read(record))
                    errors, sizes = errors + coded.errors, sizes.plus(Sizes.of(coded.packets))
                    yield closed(coded.packets)
                try:
                    check_rate(target, header.bitrate(sizes.whole))
                except InputError:
                    journal.records.clear()  # There is nothing to resume.
                    raise
                report_shortfalls(target, settings, header, sizes, lossless=not errors.any())

            data = b"".join(chunks()) if output is None else None
            if output is not None:
                write_output(output, chunks(), force=force, inputs=inputs)
    rate, seconds = header.bitrate(sizes.whole), time.perf_counter() - started
    overall, luma = _psnrs(errors, header, run.chroma)
    return EncodeResult(data, sizes.whole, rate, header.frames, overall, luma, seconds)


def _with_pursuit(settings: Settings, given: Mapping[str, float]) -> Settings:
    """Put a user's parameters in the preset, which makes them part of the key for resuming."""
    preset = settings.preset
    parameters = checked_parameters(given, published=preset.published is not None)
    if preset.published is None:
        preset = replace(preset, effort=replace(preset.effort, **parameters))
    else:
        gamma = parameters.get("gamma", preset.published.gamma)
        mu = parameters.get("coherence", preset.published.mu)
        preset = replace(preset, published=replace(preset.published, gamma=gamma, mu=mu))
    return replace(settings, preset=preset)


def _psnrs(errors: np.ndarray, header: StreamHeader, chroma: ChromaWatch) -> tuple[float, float]:
    """The combined PSNR and that of luma, from the squared error of each plane.

    An exact plane has an infinite PSNR, which would make the mean of a lossy clip infinite too. In
    the mean it therefore counts as having the least error there can be: one sample, off by one.
    """
    samples = [header.frames * math.prod(shape) for shape in header.format.plane_shapes]
    counted = np.maximum(errors, 1) if errors.any() else errors
    peak = header.format.peak
    by_plane = [psnr(error, count, peak) for error, count in zip(counted, samples, strict=False)]
    return chroma.psnr_yuv(by_plane), psnr(errors[0], samples[0], peak)


@dataclass
class _Run:
    """Passes over the source, each of which gives every GOP to a worker."""

    reader: VideoReader
    settings: Settings
    journal: Journal
    pool: Pool
    progress: Progress | None
    lengths: list[int] = field(default_factory=list)
    """Of the GOPs that the latest pass has read."""
    chroma: ChromaWatch = field(default_factory=ChromaWatch)

    def header(self) -> StreamHeader:
        settings = self.settings
        extended = settings.temporal_model != LINEAR or settings.intra != "mtp"
        return StreamHeader(settings.format, sum(self.lengths), 1, settings.version, extended)

    def _gops(self) -> Iterator[Gop]:
        self.lengths = []
        settings = self.settings
        for gop in split_gops(self.reader, settings.format, settings.gop, settings.gop_step):
            if gop.first + len(gop.times) > MAX_FRAMES:
                raise InputError(f"the clip is over the limit of {MAX_FRAMES:,} frames")
            self.lengths.append(len(gop.times))
            self.chroma.add(gop.planes)
            yield gop

    def stage(
        self,
        name: str,
        function: Callable[[tasks.GopTask], bytes],
        goals: Callable[[int], Sequence[LayerGoal]],
    ) -> list[Record]:
        def report(gops: int) -> None:
            if self.progress:
                self.progress(name, sum(self.lengths[:gops]), self.reader.count)

        report(0)
        keyed = (
            tasks.GopTask.of(gop, self.settings, goals(index)).keyed(name)
            for index, gop in enumerate(self._gops())
        )
        return self.journal.map(self.pool, function, keyed, report)

    def _look_ahead(self, target: Target) -> bool:
        """Check the rate against the clip's first GOP, and return whether that is its only one."""
        first, *second = islice(self._gops(), 2)
        check_rate_beforehand(target, self.settings, first, alone=not second)
        return not second

    def plan(self, target: Target) -> Callable[[int], Sequence[LayerGoal]]:
        """The goals of each GOP's layers, by its index."""
        if not target.rates:
            return lambda _: target.at_constant_quality()
        format = self.reader.format
        guesses = [
            first_guess(rate / float(format.fps) / format.width / format.height)
            for rate in target.rates
        ]
        alone = self._look_ahead(target)
        if not alone:
            records = self.stage("surveying", tasks.survey, lambda _: [LayerGoal(guesses[-1])])
            estimates = [SizeEstimate.from_bytes(self.journal.read(record)) for record in records]
        size = float(target.rates[-1] * sum(self.lengths) / format.fps / 8)
        format = replace(format, metadata=format.metadata.within(size))
        self.settings = replace(self.settings, format=format)
        # A rate may be too low even for the stream's header, and a size cannot be negative.
        budgets = [max(self.header().packet_budget(rate), 1) for rate in target.rates]
        layers = [
            [LayerGoal(guess, budget)] if alone else allocate(estimates, budget)
            for guess, budget in zip(guesses, budgets, strict=True)
        ]

        def goals(index: int) -> Sequence[LayerGoal]:
            if index >= len(layers[0]):
                raise InputError("the source changed while it was being encoded")
            return [
                layer[index]._replace(
                    rate_share=rate / target.rates[-1], coarse_motion=target.coarse_motion
                )
                for layer, rate in zip(layers, target.rates, strict=True)
            ]

        return goals
