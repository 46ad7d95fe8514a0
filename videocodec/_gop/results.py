"""The two values that the stages of the encoder hand on: a motion, and the layers coded so far."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from imagecodec._decoder import Layer, no_atoms
from imagecodec._pursuit import Decomposition, Operator, PacketPlan, write_layer
from imagecodec._stream import Packet, size_of
from videocodec._decoder import FieldContext, GopCoder, GopLayout
from videocodec._gop.planning import SIZE_GROWTH, LayerGoal
from videocodec._motion import MotionFields, choose_differences
from videocodec._stream import TEMPORAL_LAYERS
from videocodec._temporal import operator_for

MotionThresholds = Mapping[int, float]
"""For each of some temporal layers, the threshold whose λ prices the bits of its motion."""


class CodedLayers(NamedTuple):
    """A GOP up to the end of a quality layer. Before the first one, it has only its layout."""

    layout: GopLayout
    packets: Sequence[Packet] = ()
    fields: MotionFields = MappingProxyType({})
    """The motion that a decoder now has."""
    coder: GopCoder | None = None
    """It holds all that the packets have taught it. That is large, so it is kept only if another
    quality layer follows."""
    colours: Sequence[Decomposition] = ()
    """The atoms and the residual of each colour, from which the next quality layer carries on."""
    threshold: float = 0.0
    """The threshold at which the pursuit stopped."""
    motion_thresholds: MotionThresholds = MappingProxyType({})
    """The thresholds that the latest fields of each temporal layer were fitted for."""

    @property
    def size(self) -> int:
        """The bytes that are already spent. The GOP's head counts from the start."""
        return size_of(self.packets) or len(self.layout.header.to_bytes())

    def expected_threshold(self, goal: LayerGoal) -> float:
        """About where the pursuit of the next quality layer will stop."""
        if goal.size is None or not self.packets:
            return goal.threshold
        return self.threshold / (goal.size / self.size) ** (1 / SIZE_GROWTH)


class MotionBatch(NamedTuple):
    """A field for each frame of one temporal layer. A packet takes a batch whole or not at all."""

    temporal_layer: int
    fields: MotionFields
    bits: int


@dataclass(frozen=True)
class GopMotion:
    """The motion of one quality layer. Fitting it further makes a new value."""

    fields: MotionFields
    """The field of every frame but the root. The quality layer's atoms follow these."""
    earlier: CodedLayers
    """What is sent before this motion, which its cost in bits depends on."""
    thresholds: MotionThresholds = field(default_factory=dict)
    """The temporal layers that are listed here have new fields. The others keep those they had."""
    coarse: MotionFields = field(default_factory=dict)
    """Cheaper fields, if any, that are sent before the new ones, for the sake of low cuts."""

    @property
    def base(self) -> MotionFields:
        """The fields that a decoder holds when the new ones arrive, and that these refine."""
        return self.coarse or self.earlier.fields

    @property
    def overhead(self) -> int:
        """The GOP's size in bytes, if this quality layer had its motion and no atoms."""
        return size_of([*self.earlier.packets, *self._packets_alone])

    def batches(self) -> list[MotionBatch]:
        """All that is still to be sent, in the order in which it must be."""
        return [
            MotionBatch(n, fields, 8 * len(packet.segments[n]))
            for unsent, packet in zip(self._unsent(), self._packets_alone, strict=True)
            for n, fields in enumerate(unsent)
            if fields
        ]

    def operator_with(self, batches: int, colour: int) -> Operator:
        """The operator S of a cut that has only the first so many `batches`."""
        layout, fields = self.earlier.layout, dict(self.earlier.fields)
        for batch in self.batches()[:batches]:
            fields.update(batch.fields)
        return operator_for(layout, layout.completed(fields), colour)

    def written_with(self, atoms: Layer, packets: Sequence[PacketPlan], opens: bool) -> GopCoder:
        """A copy of the earlier layers' coder that has also written this motion and the `atoms`."""
        header = self.earlier.layout.header
        coder = deepcopy(self.earlier.coder) or GopCoder(header)
        coder.supply_field = partial(_supply, [*chain.from_iterable(self._unsent())])
        write_layer(coder, atoms, packets, header.first, header.to_bytes(), opens=opens)
        return coder

    @cached_property
    def _packets_alone(self) -> list[Packet]:
        """A packet for the coarse fields if there are any, and one for the new fields."""
        packets = [PacketPlan(1, 1.0, [*map(len, unsent)]) for unsent in self._unsent()]
        coder = self.written_with(Layer(no_atoms(), np.zeros(0)), packets, opens=True)
        return coder.packets[-len(packets) :]

    def _unsent(self) -> list[list[dict[int, np.ndarray]]]:
        """The coarse fields if there are any, and then the new ones, each by temporal layer."""
        frames: list[list[int]] = [[] for _ in range(TEMPORAL_LAYERS)]
        for node in self.earlier.layout.tree[1:]:
            if node.temporal_layer in self.thresholds:
                frames[node.temporal_layer].append(node.frame)
        sets = [self.coarse, self.fields] if self.coarse else [self.fields]
        return [[{frame: fields[frame] for frame in own} for own in frames] for fields in sets]


def _supply(unsent: list[dict[int, np.ndarray]], frame: int, context: FieldContext) -> None:
    """Hand the syntax a frame's next field, and the cheapest way to send each of its blocks."""
    context.current[:] = next(fields for fields in unsent if frame in fields).pop(frame)
    choose_differences(context)
