"""Decoding one GOP: parse its packets, draw the planes, and carry them along the motion."""

from collections.abc import Sequence

import numpy as np

from imagecodec._dictionary.atoms import draw
from imagecodec._dictionary.sampling import standard_dictionary
from imagecodec._kernels.planes import inside, padded_zeros
from imagecodec._packets import Packet
from videocodec._gop.header import GopHeader
from videocodec._gop.layout import Layout
from videocodec._gop.syntax import GopCoder


def parse_gop(header: GopHeader, packets: Sequence[Packet]) -> GopCoder:
    coder = GopCoder(Layout(header))
    for packet in packets:
        coder.read(packet)
    return coder


def render(coder: GopCoder):
    layout, atoms, fields = coder.layout, coder.atoms, coder.complete_fields()
    out = []
    for colour, size in enumerate(layout.header.format.plane_shapes):
        planes = padded_zeros(layout.per_colour, *size)
        for p, plane in enumerate(planes):
            draw(plane, standard_dictionary(), atoms[atoms["plane"] == colour * layout.per_colour + p])
        frames = dict(layout.operator(fields, colour).synthesise(planes))
        out.append([inside(frames[f], size[1]) for f in sorted(frames)])
    return [layout.header.colours.to_samples(s) for s in zip(*out)]
