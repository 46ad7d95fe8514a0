"""A video stream as the viewer's `Subject`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from imagecodec._base import DEFAULT_MAX_MEMORY, parse_rate
from imagecodec._measure import CutChoice, GopSpan, Outline, Planes
from videocodec._inspection.viewer.cuts import Cuts
from videocodec._inspection.viewer.gop import ViewedGop
from videocodec._inspection.viewer.source import SourceClip, layout_of
from videocodec._media import to_rgb
from videocodec._stream import FPS_DIVISORS, VideoStream, check_gops, open_stream


@contextmanager
def open_viewed(
    path: str, source: str | None, max_memory: str | float = DEFAULT_MAX_MEMORY, **raw: Any
) -> Iterator["ViewedClip"]:
    """`raw` are the options of `open_video` that describe the source."""
    with open_stream(path) as stream, ExitStack() as resources:
        check_gops(stream, stream.gops, stream.header.format, max_memory)
        stream.report_losses()
        clip = None
        if source is not None:
            clip = resources.enter_context(closing(SourceClip(source, stream.header, **raw)))
        yield ViewedClip(stream, clip)


class ViewedClip:
    def __init__(self, stream: VideoStream, source: SourceClip | None) -> None:
        self._header = header = stream.header
        self._cuts, self._source = Cuts(stream), source
        self.has_source = source is not None
        format, step = header.format.slowed(header.fps_divisor), header.fps_divisor
        self._entries = {
            GopSpan(shown[0] // step, shown[-1] // step + 1, gop.whole): gop
            for gop in stream.gops
            if (shown := header.shown_within(gop.first, gop.first + gop.count))
        }
        self.outline = Outline(
            format.width,
            format.height,
            f"{layout_of(format)}, {len(header.shown)} frames at {float(format.fps):.5g}/s",
            len(header.shown),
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
        packets = self._cuts.packets(cut, self._entries[gop])
        return ViewedGop(self._cuts.of(cut).header, packets, self._header.fps_divisor)

    def source(self, gop: GopSpan) -> Mapping[int, Planes]:
        return self._source.frames(gop) if self._source else {}

    def measured(self, planes: Planes) -> np.ndarray:
        return planes[0]

    def rgb(self, planes: Planes) -> np.ndarray:
        height, width = planes[0].shape
        return to_rgb(planes, replace(self._header.format, width=width, height=height), 255)
