"""A video stream as a file: its header, finding its GOPs, and cutting, with no compiled code."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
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
    from videocodec._stream.gop.models import LINEAR, TemporalModel, TemporalSubband
    from videocodec._stream.gop.tree import (
        TEMPORAL_LAYERS,
        Node,
        Tree,
        temporal_layer_of,
        temporal_layers_kept,
    )
    from videocodec._stream.gop.versions import LATEST, VideoVersion
    from videocodec._stream.memory import check_gops
    from videocodec._stream.trace import TRACE_FORMATS, TraceSource, trace_files
