"""Decoding one GOP: parse its packets, draw the subbands, carry them along the motion, and filter.

All of it is integer arithmetic, so every decoder on every CPU gives the same samples
(docs/format/README.md#conformance).
"""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from imagecodec._base import DamageWarning, OverCap, StreamError, each
from imagecodec._decoder import PostFilters, post_filtered, split_by_subband, to_samples
from imagecodec._stream import Packet
from videocodec._decoder.layout import GopLayout
from videocodec._decoder.motion.prediction import Predictor
from videocodec._decoder.stamps import stamps_of
from videocodec._decoder.syntax import GopCoder
from videocodec._decoder.synthesis import ColourToSynthesise, precision_of
from videocodec._media import Frame, VideoFormat
from videocodec._stream import GopContents, GopHeader

_Fields = Mapping[int, np.ndarray]


def parse_gop(
    header: GopHeader, packets: Sequence[Packet], spare_memory: float = math.inf
) -> tuple[np.ndarray, _Fields, PostFilters]:
    """The atoms, motion and post-filters in as many packets as make sense. The first one must."""
    coder = GopCoder(header, spare_memory)
    for packet in packets:
        try:
            stamps_of(header)  # Faulty stamps make the first packet invalid.
            coder.read(packet)
        except OverCap:
            raise
        except StreamError as error:
            where = f"the GOP at frame {packet.unit}"
            if packet.index == 0:
                raise StreamError(f"{where} is invalid: {error}") from error
            warnings.warn(f"{where} has lost some detail: {error}", DamageWarning, stacklevel=2)
            return parse_gop(header, packets[: packet.index], spare_memory)
    return coder.atoms, coder.complete_fields(), coder.filter_coder.filters


def synthesise_planes(gop: GopContents, wanted: Sequence[int]) -> Iterator[list[np.ndarray]]:
    """The planes before the post-filter, of the frames at some places in the GOP, one by one."""
    header, layout = gop.header, GopLayout(gop.header)
    subbands = split_by_subband(gop.atoms, len(layout.colours) * layout.per_colour)

    def synthesise(colour: int) -> Iterator[np.ndarray]:
        own = subbands[colour * layout.per_colour :]
        predictor = Predictor(header, gop.fields, colour)
        return header.temporal_model.synthesis(
            ColourToSynthesise(header, colour, layout.tree, wanted, own, predictor)
        )

    colours = [*map(synthesise, layout.colours)]
    return (each(next, colours) for _ in wanted)


def render(gop: GopContents, shown: VideoFormat, numbers: range) -> Iterator[Frame]:
    """The frames that have some `numbers` in the clip. Each is made when it is asked for."""
    header, sizes, precision = gop.header, shown.plane_shapes, precision_of(gop.header)
    blank, wanted = header.light.blank_frames(header.count), [n - header.first for n in numbers]
    for t, planes in zip(wanted, synthesise_planes(gop, wanted), strict=True):
        if t not in blank:
            planes = post_filtered(planes, sizes, gop.post_filters, precision)
        yield Frame(to_samples(header.colours, planes, sizes, precision), header.times[t])
