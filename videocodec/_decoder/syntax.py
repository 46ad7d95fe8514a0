"""The packets of a GOP, written and read.

A packet has a segment for each temporal layer, which may hold motion before its atoms. The frames
of a temporal layer take turns to get a field, in tree order, and a frame's second field is coded
as a refinement of its first (docs/format/container.md).
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder import Coder, LayerCoder, empty_neighbourhood, fresh_model, has_run_dry
from videocodec._decoder.layout import GopLayout
from videocodec._decoder.motion.contexts import SHIFT_COUNT, fill_motion_contexts
from videocodec._decoder.motion.field import still_field
from videocodec._decoder.motion.predictors import FieldContext, context_for
from videocodec._decoder.motion.syntax import MOTION_MODEL, MOTION_WEIGHTS, code_field
from videocodec._stream import GopHeader


class GopCoder(LayerCoder):
    """Adds motion to the layers of atoms. `fields` is the motion sent so far."""

    def __init__(self, header: GopHeader, spare_memory: float = math.inf) -> None:
        self.layout = layout = GopLayout(header)
        near = empty_neighbourhood(layout.specs(), SHIFT_COUNT)
        layers, planes = layout.temporal_layers(), len(layout.colours)
        super().__init__(header.version, near, layers, planes, spare_memory)
        self.fields: dict[int, np.ndarray] = {}
        self.supply_field: Callable[[int, FieldContext], None] | None = None
        """A writer sets this. Given a frame, it fills in the context's field and its choices."""
        self.motion_models = [fresh_model(MOTION_MODEL, MOTION_WEIGHTS) for _ in self.atom_coders]
        self._turns = [
            deque(node for node in layout.tree[1:] if node.temporal_layer == temporal_layer)
            for temporal_layer in range(len(self.atom_coders))
        ]

    def field_count(self, temporal_layer: int) -> int:
        return len(self._turns[temporal_layer])

    def code_fields(self, coder: Coder, temporal_layer: int, count: int) -> None:
        tree, turns = self.layout.tree, self._turns[temporal_layer]
        for node in list(turns)[:count]:
            if node.collocated is not None and node.collocated not in self.fields:
                raise StreamError("motion is missing from a lower temporal layer")
            field = still_field(self.layout.header.format.plane_shapes[0])
            layer = self.fields | {node.frame: field}
            context = context_for(node, tree, layer, self.fields.get(node.frame))
            if self.supply_field:
                self.supply_field(node.frame, context)
            code_field(coder, self.motion_models[temporal_layer], context)
            self.fields[node.frame] = field
            if has_run_dry(coder):
                return
            fill_motion_contexts(field, node.frame, node.parents, self.near.shifts, self.near.hints)
            turns.rotate(-1)

    def complete_fields(self) -> dict[int, np.ndarray]:
        return self.layout.completed(self.fields)
