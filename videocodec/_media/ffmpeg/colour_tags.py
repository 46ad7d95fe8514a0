"""The primaries and transfer of a source, from its tags, its chunks or its ICC profile."""

import av

from imagecodec._still import describe_colours, worth_keeping
from imagecodec._stream import Metadata
from videocodec._media.ffmpeg.side_data import read_side_data, static_metadata
from videocodec._media.format import UNSPECIFIED
from videocodec._media.source import Notices


def code_point(value: int) -> int:
    """An H.273 tag; 0 and 3 are reserved, or mean RGB, which these planes are not."""
    return value if value < 256 and value not in (0, 3) else UNSPECIFIED


def set_colour_tags(frame: av.VideoFrame, stated: Metadata, notify: Notices) -> Metadata:
    """Tag a frame by what its picture file has `stated`, or else by what its profile does.

    A picture's own description outranks FFmpeg's reading of it. In video, tags outrank a profile.
    Returns all that the tags cannot say.
    """
    side_data = read_side_data(frame)
    tags = code_point(frame.color_primaries), code_point(frame.color_trc)
    if stated.describes_colours:
        tags = UNSPECIFIED, UNSPECIFIED
    elif profile := side_data.get("ICC_PROFILE"):
        stated = Metadata.of_profile(profile)
    described = describe_colours(stated)
    frame.color_primaries, frame.color_trc = kept = [
        code_point(said or UNSPECIFIED) if tag == UNSPECIFIED else tag
        for tag, said in zip(tags, described, strict=True)
    ]
    if all(said in (code, UNSPECIFIED) for said, code in zip(described, kept, strict=True)):
        stated = stated.without_colours()
    grey = not frame.format.has_palette and len(frame.format.components) < 3
    colours = worth_keeping(stated, grey, notify)._replace(code_points=())
    return colours._replace(**static_metadata(side_data))
