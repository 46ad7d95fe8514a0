"""Where a layer's motion goes among its atoms.

Each subset of atoms has a rate-distortion slope, that of its threshold. The new fields of a
temporal layer go in the first packet where the error that they remove, measured with the atoms up
to there, pays for their bits at the slope of the next subset.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._pursuit import Decomposition, PacketPlan, lambda_at
from videocodec._decoder import GopLayout
from videocodec._stream import TEMPORAL_LAYERS
from videocodec._temporal import operator_for

_ATOMS_YIELD = 0.67
"""Atoms that were fitted together with smaller ones remove, without them, about this share of the
energy that their size promises."""
_TELLING_LEVEL = 6
"""Motion gains about as much with the atoms down to this level as with fewer, so one measurement
serves all the earlier subsets."""

Fields = Mapping[int, np.ndarray]


class MotionBatch(NamedTuple):
    """A field for each frame of one temporal layer."""

    temporal_layer: int
    fields: Fields
    bits: int


def with_motion(
    subsets: Sequence[PacketPlan],
    batches: Sequence[MotionBatch],
    sent: Fields,
    luma: Decomposition,
    layout: GopLayout,
) -> Iterator[PacketPlan]:
    """`batches` keep their order, and the last packet takes all that are left."""
    waiting = list(batches)

    @cache
    def error(count: int, lowest: int) -> float:
        """With so many of the batches."""
        fields = dict(sent)
        for batch in batches[:count]:
            fields.update(batch.fields)
        atoms = [own.compress(abs(own["level"]) >= lowest) for own in luma.atoms]
        operator = operator_for(layout, layout.completed(fields), 0)
        return luma.error_with(atoms, operator, lowest)

    def is_due(subset: PacketPlan, following: PacketPlan | None) -> bool:
        taken = len(batches) - len(waiting)
        if following is None or not (sent or taken):
            return True
        price = _ATOMS_YIELD * lambda_at(following.threshold)
        lowest = min(subset.lowest, _TELLING_LEVEL)
        # A batch that gains little may be holding back others that gain much.
        return any(
            error(taken, lowest) - error(end, lowest)
            > price * sum(batch.bits for batch in batches[taken:end])
            for end in (taken + 1, len(batches))
        )

    def take(subset: PacketPlan, following: PacketPlan | None = None) -> PacketPlan:
        """A packet's segments go by rising temporal layer, so the batches in it must too."""
        counts, reached = [0] * TEMPORAL_LAYERS, -1
        while waiting and waiting[0].temporal_layer > reached and is_due(subset, following):
            reached, new, _ = waiting.pop(0)
            counts[reached] = len(new)
        return subset._replace(fields=counts)

    yield from map(take, subsets, [*subsets[1:], None])
    while waiting:
        yield take(subsets[-1])
