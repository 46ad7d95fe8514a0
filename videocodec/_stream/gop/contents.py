"""A GOP once its packets have been read, whatever the version of its stream."""

import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from imagecodec._stream import Packet
from videocodec._media import Frame, VideoFormat
from videocodec._stream.gop.head import GopHeader


class GopContents(NamedTuple):
    header: GopHeader
    atoms: np.ndarray
    fields: Mapping[int, np.ndarray]
    """The motion of every frame but the root, by its place in the GOP."""
    post_filters: Mapping[int, Any] = MappingProxyType({})
    """Those of some colours, in the form that the version's decoder gives them."""

    @classmethod
    def of(
        cls, header: GopHeader, packets: Sequence[Packet], spare_memory: float = math.inf
    ) -> "GopContents":
        """Read as many packets as make sense; a GOP whose first does not is an error."""
        return cls(header, *header.version.gops.parse(header, packets, spare_memory))

    def frames(self, shown: VideoFormat | None = None, fps_divisor: int = 1) -> dict[int, Frame]:
        """At the size of `shown`, those that remain at the divided frame rate, by their numbers."""
        return dict(self.iter_frames(shown, self.header.shown(fps_divisor)))

    def iter_frames(self, shown: VideoFormat | None, numbers: range) -> Iterator[tuple[int, Frame]]:
        """The same for a part of `header.shown`, one by one and in order."""
        coded, decoder = self.header.format, self.header.version.gops
        shown = shown or coded
        render = (
            decoder.render if shown.plane_shapes == coded.plane_shapes else decoder.render_scaled
        )
        for number, frame in zip(numbers, render(self, shown, numbers), strict=True):
            self.header.bars.paint(frame.planes, coded)
            yield number, frame
