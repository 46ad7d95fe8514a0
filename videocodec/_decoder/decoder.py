"""Decoding one GOP: parse its packets, draw the subbands, carry them along the motion, and filter.

All of it is integer arithmetic, so every decoder on every CPU gives the same samples
(docs/format/README.md#conformance).
"""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from imagecodec._base import DamageWarning, StreamError, each
from imagecodec._decoder import PostFilters, post_filtered, split_by_subband, to_samples
from imagecodec._stream import Packet
from videocodec._decoder.layout import GopLayout
from videocodec._decoder.motion.prediction import Predictor
from videocodec._decoder.stamps import stamps_of
from videocodec._decoder.syntax import GopCoder
from videocodec._decoder.synthesis import ColourToSynthesise, precision_of
from videocodec._media import Frame, VideoFormat
from videocodec._stream import GopContents, GopHeader, temporal_layers_kept

_Fields = Mapping[int, np.ndarray]


def parse_gop(
    header: GopHeader, packets: Sequence[Packet]
) -> tuple[np.ndarray, _Fields, PostFilters]:
    """The atoms, motion and post-filters in as many packets as make sense. The first one must."""
    coder = GopCoder(header)
    for packet in packets:
        try:
            stamps_of(header)  # Faulty stamps make the first packet invalid.
            coder.read(packet)
        except StreamError as error:
            where = f"the GOP at frame {packet.unit}"
            if packet.index == 0:
                raise StreamError(f"{where} is invalid: {error}") from error
            warnings.warn(f"{where} has lost some detail: {error}", DamageWarning, stacklevel=2)
            return parse_gop(header, packets[: packet.index])
    return coder.atoms, coder.complete_fields(), coder.filter_coder.filters


def synthesise_planes(gop: GopContents, fps_divisor: int) -> list[dict[int, np.ndarray]]:
    """For each colour: its planes before the post-filter, by their places in the GOP."""
    header, layout, kept = gop.header, GopLayout(gop.header), temporal_layers_kept(fps_divisor)
    tree = tuple(node for node in layout.tree if node.temporal_layer < kept)
    subbands = split_by_subband(gop.atoms, len(layout.colours) * layout.per_colour)

    def synthesise(colour: int) -> dict[int, np.ndarray]:
        own = subbands[colour * layout.per_colour :]
        predictor = Predictor(header, gop.fields, colour)
        return header.temporal_model.synthesis(
            ColourToSynthesise(header, colour, tree, own, predictor)
        )

    return each(synthesise, layout.colours)


def render(gop: GopContents, shown: VideoFormat, fps_divisor: int) -> dict[int, Frame]:
    """The frames that remain when the frame rate is divided, by their numbers in the clip."""
    header, colours = gop.header, synthesise_planes(gop, fps_divisor)
    sizes, precision = shown.plane_shapes, precision_of(header)
    blank = header.light.blank_frames(header.count)

    def finish(number: int) -> Frame:
        planes = [colour.pop(number - header.first) for colour in colours]
        if number - header.first not in blank:
            planes = post_filtered(planes, sizes, gop.post_filters, precision)
        return Frame(to_samples(header.colours, planes, sizes, precision), header.time_of(number))

    numbers = header.shown(fps_divisor)
    return dict(zip(numbers, each(finish, numbers), strict=True))
