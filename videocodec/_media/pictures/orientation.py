"""Turning the pixels as a player would, for outputs that hold no rotation tag."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from videocodec._media.colour import full_chroma
from videocodec._media.format import Frame, VideoFormat


def upright(format: VideoFormat, frames: Iterable[Frame]) -> tuple[VideoFormat, Iterator[Frame]]:
    """The same clip with its rotation and mirroring applied to the pixels."""
    turned = replace(format, rotation=0, mirrored=False)
    if turned == format:
        return format, iter(frames)
    # Fields and sited chroma do not stay where their tags say.
    turned = replace(turned, field_order="progressive", siting="centre")
    if format.rotation % 180:
        turned = replace(
            turned,
            width=format.height,
            height=format.width,
            pixel_aspect=1 / format.pixel_aspect if format.pixel_aspect else None,
            chroma="444" if format.chroma == "422" else format.chroma,
        )

    def turn(frame: Frame) -> Frame:
        same_chroma = turned.chroma == format.chroma
        planes = frame.planes if same_chroma else full_chroma(frame.planes, format)
        columns = slice(None, None, -1 if format.mirrored else 1)
        views = (np.rot90(plane, format.rotation // 90)[:, columns] for plane in planes)
        return Frame(tuple(map(np.ascontiguousarray, views)), frame.time)

    return turned, map(turn, frames)
