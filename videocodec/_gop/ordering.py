"""The stage that orders a quality layer: it puts the motion and post-filters among the atoms.

The atoms are sent in subsets of falling size, one to a packet, and each subset gains as much for a
bit as its threshold's λ. The new fields of a temporal layer go in the first packet where they gain
more for a bit than the next subset would. A cut at any point then holds about the best mixture.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from imagecodec._pursuit import (
    Decomposition,
    Operator,
    PacketPlan,
    Schedule,
    lambda_at,
    subsets_of,
    with_filters_for_cuts,
)
from videocodec._gop.banding import in_parts
from videocodec._gop.planning import LayerPlan
from videocodec._gop.results import GopMotion
from videocodec._gop.tuning import LayerTuning
from videocodec._stream import TEMPORAL_LAYERS


def order_packets(
    plan: LayerPlan, schedule: Schedule, motion: GopMotion, tuning: LayerTuning
) -> list[PacketPlan]:
    """What each packet of a quality layer is to hold, once the atoms have their levels."""
    colours = schedule.colours
    subsets = subsets_of(colours, schedule.threshold, plan.subset_growth)
    if plan.in_bands:
        subsets = in_parts(subsets, colours, motion, tuning)
    packets = list(_with_motion(subsets, motion, colours[0], tuning))

    def operator_after(n: int, colour: int) -> Operator:
        batches = sum(count > 0 for packet in packets[: n + 1] for count in packet.fields)
        return motion.operator_with(batches, colour)

    if not plan.goal.coarse_motion:
        return packets
    return with_filters_for_cuts(packets, colours, operator_after)


def _with_motion(
    subsets: Sequence[PacketPlan], motion: GopMotion, luma: Decomposition, tuning: LayerTuning
) -> Iterator[PacketPlan]:
    """Give each batch of the motion to one of the packets. The last takes all that are left."""
    sent, batches = motion.earlier.fields, motion.batches()
    waiting = list(batches)

    @cache
    def error(count: int, lowest: int) -> float:
        """Luma's squared error with `count` batches, and the atoms down to the level `lowest`."""
        return luma.error_of_cut(lowest, motion.operator_with(count, 0))

    def is_due(subset: PacketPlan, following: PacketPlan | None) -> bool:
        """Whether the next batch goes with this subset. A GOP's very first batch always does."""
        taken = len(batches) - len(waiting)
        if following is None or not (sent or taken):
            return True
        if not tuning.measures_motion:
            n = batches[taken].temporal_layer
            factor = tuning.due_above * 2 ** (TEMPORAL_LAYERS - 1 - n)
            return following.threshold < factor * motion.thresholds[n]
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
    while waiting:  # These packets have no bands, and so only motion.
        yield take(subsets[-1]._replace(parts=[range(0)]))
