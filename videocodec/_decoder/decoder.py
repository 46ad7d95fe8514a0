"""Decoding one GOP: parse its packets, draw the subbands, and carry them along the motion.

All of it is integer arithmetic, so every decoder on every CPU gives the same samples
(docs/format/README.md#conformance).
"""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from imagecodec._base import DamageWarning, StreamError, each
from imagecodec._decoder import split_by_subband, to_samples
from imagecodec._stream import Packet
from videocodec._decoder.layout import GopLayout
from videocodec._decoder.motion.prediction import Predictor
from videocodec._decoder.syntax import GopCoder
from videocodec._decoder.synthesis import ColourToSynthesise, precision_of
from videocodec._media import Frame, VideoFormat
from videocodec._stream import GopHeader, temporal_layers_kept

_Fields = Mapping[int, np.ndarray]


def parse_gop(header: GopHeader, packets: Sequence[Packet]) -> tuple[np.ndarray, _Fields]:
    """The atoms and motion in as many packets as make sense. The first one must."""
    coder = GopCoder(header)
    for packet in packets:
        try:
            coder.read(packet)
        except StreamError as error:
            where = f"the GOP at frame {packet.unit}"
            if packet.index == 0:
                raise StreamError(f"{where} is invalid: {error}") from error
            warnings.warn(f"{where} has lost some detail: {error}", DamageWarning, stacklevel=2)
            return parse_gop(header, packets[: packet.index])
    return coder.atoms, coder.complete_fields()


def render(
    header: GopHeader, atoms: np.ndarray, fields: _Fields, shown: VideoFormat, fps_divisor: int
) -> dict[int, Frame]:
    """The frames that remain when the frame rate is divided, by their numbers in the clip."""
    layout, kept = GopLayout(header), temporal_layers_kept(fps_divisor)
    tree = tuple(node for node in layout.tree if node.temporal_layer < kept)
    subbands = split_by_subband(atoms, len(layout.colours) * layout.per_colour)

    def synthesise(colour: int) -> dict[int, np.ndarray]:
        own, predictor = subbands[colour * layout.per_colour :], Predictor(header, fields, colour)
        return header.temporal_model.synthesis(
            ColourToSynthesise(header, colour, tree, own, predictor)
        )

    colours, frames = each(synthesise, layout.colours), {}
    for number in header.shown(fps_divisor):
        planes = [colour.pop(number - header.first) for colour in colours]
        samples = to_samples(header.colours, planes, shown.plane_shapes, precision_of(header))
        frames[number] = Frame(samples, header.time_of(number))
    return frames
