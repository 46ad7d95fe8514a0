"""A video stream as bytes: finding its GOPs, cutting, trimming and joining, with no compiled code.

`opening` gives a `VideoStream`, which is read in any order, or a `PipedStream`, which is read as it
arrives. `cut` cuts the first kind, and `flowing` the second. `writing` makes a stream again.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._stream.container import VideoStream
    from videocodec._stream.cut import Cut, CutOptions, CutRequest
    from videocodec._stream.editing.joining import join
    from videocodec._stream.editing.selection import ArrivingWindow, FrameSelection
    from videocodec._stream.extracting import extract, iter_extract
    from videocodec._stream.flowing import FlowingCut, may_flow, report_overdraft
    from videocodec._stream.gop.bars import NO_BARS, Bars
    from videocodec._stream.gop.contents import GopContents
    from videocodec._stream.gop.head import MAX_GOP, MAX_GOP_SAMPLES, GopHeader, longest_gop
    from videocodec._stream.gop.light import (
        FINER,
        FULL_GAIN,
        LEVEL_STEP,
        MAX_LEVEL,
        STEADY,
        Knot,
        Light,
        PlaneLight,
    )
    from videocodec._stream.gop.models import LINEAR, STAMPED, TemporalModel, TemporalSubband
    from videocodec._stream.gop.tree import (
        TEMPORAL_LAYERS,
        Node,
        Tree,
        temporal_layer_of,
        temporal_layers_kept,
    )
    from videocodec._stream.gop.versions import LATEST, VideoVersion
    from videocodec._stream.header import FPS_DIVISORS, MAX_FRAMES, OPEN_ENDED, StreamHeader
    from videocodec._stream.index.syntax import GopEntry
    from videocodec._stream.index.writing import packet_budget
    from videocodec._stream.memory import check_gops, gop_memory
    from videocodec._stream.one_pass import OnePass
    from videocodec._stream.opening import StreamSource, open_flowing, open_stream, stream_files
    from videocodec._stream.piped import PipedStream
    from videocodec._stream.publishing.folder import publish
    from videocodec._stream.publishing.preview import PreviewServer
    from videocodec._stream.sizes import rate_for
    from videocodec._stream.trace import TRACE_FORMATS, TraceSource, trace_files
    from videocodec._stream.writing import StreamOutput, closed, finished_chunks
