"""A video stream as the viewer's `Subject`."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from imagecodec._base import DEFAULT_MAX_MEMORY, InputError, parse_rate, spare_memory
from imagecodec._measure import CutChoice, GopSpan, Outline, Planes
from videocodec._inspection.viewer.cuts import Cuts
from videocodec._inspection.viewer.gop import ViewedGop
from videocodec._inspection.viewer.source import SourceClip, layout_of
from videocodec._media import to_rgb
from videocodec._stream import FPS_DIVISORS, GopEntry, VideoStream, check_gops, open_stream


@contextmanager
def open_viewed(
    path: str, source: str | None, max_memory: str | float = DEFAULT_MAX_MEMORY, **raw: Any
) -> Iterator["ViewedClip"]:
    """`raw` are the options of `open_video` that describe the source."""
    with open_stream(path, whole=True) as stream, ExitStack() as resources:
        need = check_gops(stream, stream.gops, max_memory)
        sound = [gop for gop, _ in stream.sound_gops()]
        stream.report_losses()
        clip = None
        if source is not None:
            clip = resources.enter_context(closing(SourceClip(source, stream, **raw)))
        yield ViewedClip(stream, sound, clip, spare_memory(need, max_memory))


class ViewedClip:
    def __init__(
        self, stream: VideoStream, gops: list[GopEntry], source: SourceClip | None, spare: float
    ) -> None:
        self._spare_memory = spare
        self._header = header = stream.header
        self._numbers = numbers = stream.frame_numbers()
        self._cuts, self._source = Cuts(stream), source
        self.has_source = source is not None
        format, step = header.format.slowed(header.fps_divisor), header.fps_divisor
        self._entries = {
            GopSpan(first, end, stream.is_whole(gop)): gop
            for gop in gops
            for first, end in [[bisect_left(numbers, gop.first + n) for n in (0, gop.count)]]
            if first < end
        }
        self.outline = Outline(
            format.width,
            format.height,
            f"{layout_of(format)}, {len(numbers)} frames at {float(format.fps):.5g}/s",
            len(numbers),
            list(self._entries),
            header.bitrate(1),
            format.peak,
            float(format.fps),
            tuple(divisor for divisor in FPS_DIVISORS if divisor * step in FPS_DIVISORS),
            format.rotation,
            format.mirrored,
        )

    def floor(self, divisor: int) -> float:
        return float(np.ceil(self._cuts.of(CutChoice(None, divisor)).floor))

    def chunks(self, cut: CutChoice) -> Iterable[bytes]:
        return self._cuts.of(cut).chunks()

    def extract_command(self, cut: CutChoice, stream: str, output: str) -> list[str]:
        command = ["videocodec", "extract", stream, "-o", output]
        if cut.rate is not None:
            command += ["--bitrate", f"{parse_rate(cut.rate) / 1000:.12g}k"]
        return command + ["--fps-divisor", str(cut.divisor)] * (cut.divisor > 1)

    def parse(self, cut: CutChoice, gop: GopSpan) -> ViewedGop:
        made = self._cuts.of(cut)
        if not (packets := made.packets(self._entries[gop])):
            raise InputError(
                f"this frame rate leaves nothing of frames {gop.first} to {gop.end - 1}"
            )
        opening = self._cuts.opening_size(cut)
        return ViewedGop(made.header, packets, self._numbers, opening, self._spare_memory)

    def source(self, gop: GopSpan) -> Mapping[int, Planes]:
        return self._source.frames(gop) if self._source else {}

    def measured(self, planes: Planes) -> np.ndarray:
        return planes[0]

    def rgb(self, planes: Planes) -> np.ndarray:
        height, width = planes[0].shape
        return to_rgb(planes, replace(self._header.format, width=width, height=height), 255)
