"""`encode`: frames to GOPs to packets to a stream."""

import math
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from imagecodec._base import (
    CodecWarning,
    InputError,
    PathLike,
    check_output,
    format_rate,
    write_output,
)
from imagecodec._measure import psnr
from imagecodec._stream import Packet
from videocodec._clip import tasks
from videocodec._clip.allocation import allocate, first_guess
from videocodec._clip.journal import Journal, Record, open_journal
from videocodec._clip.progress import Progress
from videocodec._clip.target import Target
from videocodec._gop import Draft, LayerGoal, Settings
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
from videocodec._stream import MAX_FRAMES, StreamHeader, closed

if TYPE_CHECKING:
    from imagecodec._dictionary import DictionarySource

_FLOOR_MARGIN = 1.05
"""The floor grows a little with the rate, so the one that is suggested leaves room."""
_RATE_TOLERANCE = 0.03
"""A rate that is missed by more gets a notice."""


@dataclass(frozen=True)
class EncodeResult:
    """What `encode` made. The PSNRs are of the decoder's output, pooled over all frames."""

    data: bytes | None = field(repr=False)
    """The stream, unless it was written to a file."""
    size: int
    bitrate: float
    frames: int
    psnr: float
    """(6Y + U + V) / 8, or Y alone if the source is grey: its chroma is flat, or absent."""
    psnr_y: float
    seconds: float


def encode(
    source: VideoSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    quality: float | None = None,
    layers: str | Iterable[str | float] = (),
    gop: int | None = None,
    frames: int | None = None,
    preset: str = "medium",
    spline: str | None = None,
    intra: str = "mtp",
    flow: FlowSource | None = None,
    dictionary: "DictionarySource | None" = None,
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
    gives up cutting well for the best at the full rate. Without `gop`, the content sets the
    lengths of GOPs, up to ten seconds. `spline` defaults to "linear"; the preset "paper" has GOPs
    of 16 and "cubic". `size`, `fps` and `pix_fmt` describe raw input. `resume` reuses the GOPs that
    an interrupted encode to the same `output` had finished.

    `flow` proposes the motion: a function of two luma frames that returns [y, x, (dx, dy)], the
    name of one of OpenCV's methods, or a folder of .flo files. `dictionary` replaces the generating
    shapes, by 2-D arrays, functions of (u, v), or a .npy or .npz file. See docs/extending.md.
    """
    started = time.perf_counter()
    target = Target.of(bitrate, quality, layers)
    with open_video(
        source, size=size, fps=fps, pix_fmt=pix_fmt, frames=frames, rewindable=bool(target.rates)
    ) as reader:
        settings = Settings.of(reader.format, preset, gop, spline, intra).with_shapes(dictionary)
        settings = replace(settings, flow=flow_of(flow, reader.count))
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
            errors, total = [0.0] * 3, len(header.to_bytes())
            lowest = total

            def chunks() -> Iterator[bytes]:
                nonlocal errors, total, lowest
                yield header.to_bytes()
                for record in records:
                    coded = tasks.Coded.from_bytes(journal.read(record))
                    chunk = closed(coded.packets)
                    errors, total = errors + coded.errors, total + len(chunk)
                    lowest += _first_layer_size(coded.packets)
                    yield chunk
                _check_rate(header.bitrate(total), target, journal)
                _check_lowest_layer(header.bitrate(lowest), target)

            data = b"".join(chunks()) if output is None else None
            if output is not None:
                write_output(output, chunks(), force=force, inputs=inputs)
    by_plane = [
        psnr(error, header.frames * math.prod(shape), header.format.peak)
        for error, shape in zip(errors, header.format.plane_shapes, strict=False)
    ]
    rate, seconds = header.bitrate(total), time.perf_counter() - started
    overall = run.chroma.psnr_yuv(by_plane)
    return EncodeResult(data, total, rate, header.frames, overall, by_plane[0], seconds)


def _check_rate(reached: float, target: Target, journal: Journal) -> None:
    if not target.rates:
        return
    if reached > target.rates[-1]:
        journal.records.clear()  # there is nothing to resume
        raise InputError(
            f"{format_rate(target.rates[-1])} is under this clip's floor of about "
            f"{format_rate(_FLOOR_MARGIN * reached)}"
        )
    if reached < (1 - _RATE_TOLERANCE) * target.rates[-1]:
        message = f"the clip takes only {format_rate(reached)} of the rate asked for"
        warnings.warn(message, CodecWarning, stacklevel=2)


def _first_layer_size(packets: Sequence[Packet]) -> int:
    rest = takewhile(lambda packet: not packet.opens_layer, packets[1:])
    return packets[0].size + sum(packet.size for packet in rest)


def _check_lowest_layer(reached: float, target: Target) -> None:
    if len(target.rates) > 1 and reached > (1 + _RATE_TOLERANCE) * target.rates[0]:
        message = (
            f"the layer at {format_rate(target.rates[0])} is under this clip's floor, "
            f"and takes {format_rate(reached)}"
        )
        warnings.warn(message, CodecWarning, stacklevel=2)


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
        return StreamHeader(self.settings.format, sum(self.lengths), version=self.settings.version)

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

    def plan(self, target: Target) -> Callable[[int], Sequence[LayerGoal]]:
        """The goals of each GOP's layers, by its index."""
        if not target.rates:
            return lambda _: target.at_constant_quality()
        format = self.reader.format
        guesses = [
            first_guess(rate / float(format.fps) / format.width / format.height)
            for rate in target.rates
        ]
        alone = sum(1 for _ in islice(self._gops(), 2)) == 1
        if not alone:
            records = self.stage("surveying", tasks.survey, lambda _: [LayerGoal(guesses[-1])])
            drafts = [Draft.from_bytes(self.journal.read(record)) for record in records]
        size = float(target.rates[-1] * sum(self.lengths) / format.fps / 8)
        format = replace(format, metadata=format.metadata.within(size))
        self.settings = replace(self.settings, format=format)
        header = self.header()
        layers = [
            [LayerGoal(guess, budget)] if alone else allocate(drafts, max(budget, 1))
            for guess, budget in zip(guesses, map(header.packet_budget, target.rates), strict=True)
        ]

        def goals(index: int) -> Sequence[LayerGoal]:
            if index >= len(layers[0]):
                raise InputError("the source changed while it was being encoded")
            return [
                layer[index]._replace(part=rate / target.rates[-1], sketched=target.sketched)
                for layer, rate in zip(layers, target.rates, strict=True)
            ]

        return goals
