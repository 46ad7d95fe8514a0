"""The stage that orders a quality layer: it decides where the motion goes among the atoms.

The atoms are sent in subsets of falling size, one to a packet, and each subset gains as much for a
bit as its threshold's λ. The new fields of a temporal layer go in the first packet where they gain
more for a bit than the next subset would. A cut at any point then holds about the best mixture.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from imagecodec._pursuit import Decomposition, PacketPlan, lambda_at
from videocodec._gop.results import GopMotion
from videocodec._gop.tuning import LayerTuning
from videocodec._stream import TEMPORAL_LAYERS
from videocodec._temporal import operator_for


def with_motion(
    subsets: Sequence[PacketPlan], motion: GopMotion, luma: Decomposition, tuning: LayerTuning
) -> Iterator[PacketPlan]:
    """Give each batch of the motion to one of the packets. The last takes all that are left."""
    layout, sent = motion.earlier.coder.layout, motion.earlier.coder.fields
    batches = motion.batches()
    waiting = list(batches)

    @cache
    def error(count: int, lowest: int) -> float:
        """Luma's squared error with `count` batches, and the atoms down to the level `lowest`."""
        fields = dict(sent)
        for batch in batches[:count]:
            fields.update(batch.fields)
        atoms = [own.compress(abs(own["level"]) >= lowest) for own in luma.atoms]
        operator = operator_for(layout, layout.completed(fields), 0)
        return luma.error_with(atoms, operator, lowest)

    def is_due(subset: PacketPlan, following: PacketPlan | None) -> bool:
        """Whether the next batch goes with this subset. A GOP's very first batch always does."""
        taken = len(batches) - len(waiting)
        if following is None or not (sent or taken):
            return True
        price = lambda_at(following.threshold)
        lowest = min(subset.lowest, tuning.highest_measured_level)
        # A batch that gains little may be holding back others that gain much, so it is judged
        # both alone and together with all the rest.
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
