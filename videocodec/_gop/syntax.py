"""The packets of a GOP, written and read.

A packet has a segment for each temporal layer. If it opens a layer, a segment holds the motion of
its frames, its steps, its atoms and its corrections. Otherwise it holds atoms alone, and is empty
if there are none (docs/format/container.md#packets).
"""

from collections.abc import Mapping

import numpy as np

from imagecodec._base import StreamError
from imagecodec._stream import Coder, LayerCoder, empty_neighbourhood, fresh_model, has_run_dry
from videocodec._gop.header import GopHeader
from videocodec._gop.layout import GopLayout
from videocodec._motion import MOTION_MODEL, SHIFT_COUNT, context_for, fill_guides, still_field


class GopCoder(LayerCoder):
    """Adds motion to the layers of atoms. `fields` is the motion sent so far."""

    def __init__(self, header: GopHeader) -> None:
        self.layout = layout = GopLayout(header)
        near = empty_neighbourhood(layout.specs(), SHIFT_COUNT)
        super().__init__(header.version, near, layout.temporal_layers())
        self.fields: dict[int, np.ndarray] = {}
        self.fields_to_write: Mapping[int, np.ndarray] = {}
        weights = header.version.motion_weights
        self.motion_models = [fresh_model(MOTION_MODEL, weights) for _ in self.atom_coders]

    def code_preamble(self, coder: Coder, temporal_layer: int) -> None:
        tree, header = self.layout.tree, self.layout.header
        size = header.format.plane_shapes[0]
        for node in tree[1:]:
            if node.temporal_layer != temporal_layer:
                continue
            if node.guide is not None and node.guide not in self.fields:
                raise StreamError("motion is missing from a lower temporal layer")
            field = self.fields_to_write.get(node.frame, still_field(size)).copy()
            layer = self.fields | {node.frame: field}
            context = context_for(node, tree, layer, self.fields.get(node.frame))
            header.version.code_field(coder, self.motion_models[temporal_layer], context)
            if has_run_dry(coder):
                return
            self.fields[node.frame] = field
            fill_guides(field, node.frame, node.parents, self.near.shifts, self.near.hints)

    def complete_fields(self) -> dict[int, np.ndarray]:
        """Motion for every frame: where none has arrived, the guess that would have coded it."""
        tree, size = self.layout.tree, self.layout.header.format.plane_shapes[0]
        fields = dict(self.fields)
        for node in tree[1:]:
            if node.frame not in fields:
                fields[node.frame] = still_field(size)
                fields[node.frame] = context_for(node, tree, fields, None).projected
        return fields
