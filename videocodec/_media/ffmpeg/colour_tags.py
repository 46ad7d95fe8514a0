"""The primaries and transfer of a source, from its tags, its chunks or its ICC profile."""

from functools import lru_cache

import av

from imagecodec._still import ColourDescription, describe_profile
from videocodec._media.ffmpeg.side_data import read_side_data
from videocodec._media.format import UNSPECIFIED
from videocodec._media.source import Notices

_describe_profile = lru_cache(1)(describe_profile)


def code_point(value: int) -> int:
    """An H.273 tag; 0 and 3 are reserved, or mean RGB, which these planes are not."""
    return value if value < 256 and value not in (0, 3) else UNSPECIFIED


def set_colour_tags(frame: av.VideoFrame, stated: ColourDescription, notify: Notices) -> None:
    """Tag a frame with what its picture file has `stated`, or else with what its profile does.

    A picture's own description outranks FFmpeg's reading of it. In video, tags outrank a profile.
    """
    tags = code_point(frame.color_primaries), code_point(frame.color_trc)
    if stated != ColourDescription():
        tags = UNSPECIFIED, UNSPECIFIED
    elif profile := read_side_data(frame).get("ICC_PROFILE"):
        stated = _describe_profile(profile)
    kept = ColourDescription(
        *(
            code_point(said or UNSPECIFIED) if tag == UNSPECIFIED else tag
            for tag, said in zip(tags, stated, strict=True)
        )
    )
    lost = ColourDescription(
        *(UNSPECIFIED if said == code else said for said, code in zip(stated, kept, strict=True))
    )
    if lost != ColourDescription():
        notify(f"its colour profile ({lost}) is dropped, so colours may shift")
    frame.color_primaries, frame.color_trc = (code or UNSPECIFIED for code in kept)
