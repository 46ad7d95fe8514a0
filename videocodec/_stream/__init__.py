"""A video stream as a file: its header, finding its GOPs, and cutting, with no compiled code."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._stream.container import (
        FPS_DIVISORS,
        MAX_FRAMES,
        GopEntry,
        StreamHeader,
        StreamSource,
        VideoStream,
        closed,
        open_stream,
        stream_files,
    )
    from videocodec._stream.cut import Cut, CutOptions, extract
    from videocodec._stream.memory import check_gops
    from videocodec._stream.trace import TRACE_FORMATS, TraceSource, trace_files
else:
    __getattr__ = on_first_use(__name__)
