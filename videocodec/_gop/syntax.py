"""The packets of a GOP, written and read.

In a packet that opens a layer, each tier's segment holds the motion of its frames, its steps, its
atoms and its corrections. In any other it holds atoms alone, and is empty if there are none.
"""

from collections.abc import Mapping

import numpy as np

from imagecodec._entropy.arithmetic import Coder, has_run_dry
from imagecodec._entropy.layers import LayerCoder
from imagecodec._entropy.neighbourhood import empty_neighbourhood
from imagecodec._entropy.network import fresh_model
from imagecodec._errors import StreamError
from videocodec._gop.layout import Layout
from videocodec._motion.field import still_field
from videocodec._motion.guides import SHIFT_COUNT, fill_guides
from videocodec._motion.prediction import fields_for
from videocodec._motion.syntax import MOTION_MODEL, code_field


class GopCoder(LayerCoder):
    """Adds motion to the layers of atoms. `fields` is the motion sent so far."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(empty_neighbourhood(layout.specs(), SHIFT_COUNT), layout.tiers())
        self.layout = layout
        self.fields: dict[int, np.ndarray] = {}
        self.fields_to_write: Mapping[int, np.ndarray] = {}
        self.motion_models = [fresh_model(MOTION_MODEL) for _ in self.tiers]

    def code_preamble(self, coder: Coder, tier: int) -> None:
        tree, size = self.layout.tree, self.layout.header.format.plane_shapes[0]
        for node in tree[1:]:
            if node.tier != tier:
                continue
            if node.guide is not None and node.guide not in self.fields:
                raise StreamError("motion is missing from a lower tier")
            field = self.fields_to_write.get(node.frame, still_field(size)).copy()
            layer = self.fields | {node.frame: field}
            fields = fields_for(node, tree, layer, self.fields.get(node.frame))
            code_field(coder, self.motion_models[tier], fields)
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
                fields[node.frame] = fields_for(node, tree, fields, None).projected
        return fields
