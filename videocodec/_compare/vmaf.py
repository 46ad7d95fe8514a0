"""VMAF by FFmpeg's libvmaf filter, where PyAV's build has it."""

import gc
import json
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import av.filter
import numpy as np

from videocodec._media import VideoFormat, pix_fmt_name, to_av_frame

MODEL = "vmaf_v0.6.1"
MODEL_ASSUMES = "assumes 1080p seen from three times its height; other sizes are not rescaled"
_LEAST_SIDE = 33  # libvmaf's four wavelet scales read outside anything smaller


def vmaf_obstacle(format: VideoFormat) -> str | None:
    """Why VMAF cannot be measured on this format, if it cannot."""
    if "libvmaf" not in av.filter.filters_available:
        return "this build of PyAV has no libvmaf"
    if min(format.width, format.height) < _LEAST_SIDE:
        return f"it needs frames of at least {_LEAST_SIDE}x{_LEAST_SIDE}"
    return None


def vmaf_by_frame(
    lumas: Iterable[tuple[np.ndarray, np.ndarray]], format: VideoFormat
) -> list[float]:
    """The score of each (reference, distorted) pair of luma planes, all that the model reads."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "vmaf.json"
        _run_filter(lumas, format, log)
        gc.collect()  # the filter writes its log when its graph is freed, and the graph has cycles
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_bytes())["frames"]]


def _run_filter(
    lumas: Iterable[tuple[np.ndarray, np.ndarray]], source: VideoFormat, log: Path
) -> None:
    # The filter takes no grey and no odd depths, and 4:4:4 keeps odd sizes simple.
    extra_bits = source.depth % 2
    format = VideoFormat(source.width, source.height, "444", source.depth + extra_bits)
    graph = av.filter.Graph()
    vmaf = graph.add("libvmaf", model=f"version={MODEL}", log_fmt="json", log_path=str(log))
    inlets = []
    for pad in (1, 0):  # the filter's first input is the distorted clip
        inlet = graph.add_buffer(
            None,
            format.width,
            format.height,
            av.VideoFormat(pix_fmt_name(format)),
            None,
            Fraction(1),
        )
        inlet.link_to(vmaf, 0, pad)
        inlets.append(inlet)
    outlet = graph.add("buffersink")
    vmaf.link_to(outlet)
    graph.configure()
    for index, pair in enumerate(lumas):
        for inlet, luma in zip(inlets, pair, strict=True):
            frame = to_av_frame((luma << extra_bits,) * 3, format)
            frame.pts = index
            inlet.push(frame)
        _drain(outlet)
    for inlet in inlets:
        inlet.push(None)
    _drain(outlet)


def _drain(outlet: av.filter.context.FilterContext) -> None:
    with suppress(av.error.BlockingIOError, av.error.EOFError):
        while True:
            outlet.pull()
