"""The subbands of a GOP in all its colours.

They are numbered colour by colour: subband p of colour c is `c * per_colour + p`
(docs/format/gop.md#subbands).
"""

from collections.abc import Mapping

import numpy as np

from imagecodec._decoder import OTHER_COLOURS, Link, SubbandSpec
from videocodec._decoder.motion.field import still_field
from videocodec._decoder.motion.predictors import context_for
from videocodec._stream import TEMPORAL_LAYERS, GopHeader


class GopLayout:
    def __init__(self, header: GopHeader) -> None:
        self.header = header
        self.tree = header.temporal_model.tree(header.phase, header.count, header.reference)
        self.subbands = header.temporal_model.subbands(self.tree, header.phase)
        self.per_colour = len(self.subbands)
        self.colours = range(len(header.format.plane_shapes))

    def temporal_layers(self) -> list[list[int]]:
        """The subbands of each temporal layer, in coding order."""
        return [
            [
                colour * self.per_colour + p
                for colour in self.colours
                for p, subband in self.subbands.items()
                if subband.temporal_layer == temporal_layer
            ]
            for temporal_layer in range(TEMPORAL_LAYERS)
        ]

    def specs(self) -> list[SubbandSpec]:
        format, specs = self.header.format, []
        for colour, size in enumerate(format.plane_shapes):
            down, across = (step // 2 * (colour > 0) for step in format.subsampling)
            start = colour * self.per_colour
            for p, subband in sorted(self.subbands.items()):
                links = (
                    *(link._replace(subband=start + link.subband) for link in subband.links),
                    *(Link(c * self.per_colour + p, OTHER_COLOURS) for c in range(colour)),
                )
                # One that travels lies in the root, and cannot count on other frames' motion.
                frame = p if p < self.header.count else self.tree[0].frame
                specs.append(SubbandSpec(*size, colour, (down, across), frame, subband.kind, links))
        return specs

    def completed(self, sent: Mapping[int, np.ndarray]) -> dict[int, np.ndarray]:
        """Motion for every frame: where none has been sent, the guess that would have coded it."""
        fields = dict(sent)
        for node in self.tree[1:]:
            if node.frame not in fields:
                fields[node.frame] = still_field(self.header.format.plane_shapes[0])
                fields[node.frame] = context_for(node, self.tree, fields, None).projected
        return fields
