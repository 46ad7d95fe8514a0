"""Frames in and out: what a clip is, `reader`, `writer`, and the split into GOPs.

Each folder handles one kind of file or source.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._media.chroma import ChromaWatch
    from videocodec._media.colour import (
        BT601,
        code_levels,
        full_chroma,
        is_full_range,
        rgb_to_ycbcr,
        to_rgb,
    )
    from videocodec._media.ffmpeg.avframes import plane_view, to_av_frame
    from videocodec._media.ffmpeg.web_sound import write_sound
    from videocodec._media.format import (
        CHROMAS,
        MAX_DEPTH,
        MAX_SIDE,
        MAX_TERM,
        MIN_DEPTH,
        TAGS,
        UNSPECIFIED,
        Chroma,
        Frame,
        VideoFormat,
    )
    from videocodec._media.gops import Gop, split_gops
    from videocodec._media.inlet import Inlet
    from videocodec._media.options import Rate, Size, pix_fmt_name
    from videocodec._media.pictures.orientation import upright
    from videocodec._media.reader import VideoReader, VideoSource, open_video
    from videocodec._media.source import Sound, Source
    from videocodec._media.synthetic import demo_clip
    from videocodec._media.timing import clip_end, with_length
    from videocodec._media.video import FrameIterator, Video
    from videocodec._media.writer import check_video_output, is_pipe, write_video
