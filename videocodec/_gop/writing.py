"""The last stage: a quality layer's atoms are quantised, and written with its motion as packets.

Only the real coder knows what the atoms cost. So where there is a budget, the layer is written
several times, and the pursuit adds or drops a few atoms in between. The order of the packets is
costly to find and hardly changes meanwhile, so it is found once.
"""

from dataclasses import replace
from functools import cache, partial

from imagecodec._pursuit import PacketPlan, Schedule, finish, layer_of, with_last_filters
from imagecodec._stream import Packet
from videocodec._gop.analysis import Analysis
from videocodec._gop.ordering import order_packets
from videocodec._gop.planning import LayerPlan
from videocodec._gop.results import CodedLayers, GopMotion

_DEEPEST_NARROW = 10
"""Bits of a sample. Narrow planes have three more, and deeper video would lose its last ones."""
_FINEST_NARROW = 4.0
"""The least threshold for narrow planes, which is a PSNR of about 54 dB. Their rounding then adds a
thousandth to the error. In 8-bit video the rounding to samples hides it at any threshold."""


def order_and_write(
    analysis: Analysis, plan: LayerPlan, schedule: Schedule, motion: GopMotion, threshold: float
) -> CodedLayers:
    """Quantise the atoms of `schedule` at about `threshold`, and add them to the earlier layers."""
    goal, colours = plan.goal, schedule.colours
    written: CodedLayers | None = None

    @cache
    def order() -> list[PacketPlan]:
        return order_packets(plan, schedule, motion, analysis.settings.preset.layers)

    def write() -> CodedLayers:
        # A cut shares bytes among GOPs by the thresholds that their packets state, so GOPs that
        # were given one threshold all state that one, wherever their budgets made them stop.
        scale = (goal.threshold if goal.shared else schedule.threshold) / order()[-1].threshold
        packets = [packet._replace(threshold=scale * packet.threshold) for packet in order()]
        packets = with_last_filters(packets, colours)
        coder = motion.written_with(layer_of(colours), packets, goal.opens)
        kept = coder if goal.rate_share < 1 else None
        return CodedLayers(analysis.layout, coder.packets, coder.fields, kept, colours)

    def spare_bits(budget: int) -> float:
        nonlocal written
        written = None  # A coder is large, so the last one is freed before the next is made.
        written = write()
        return 8 * (budget - written.size)

    spare = None if goal.size is None else partial(spare_bits, goal.size)
    finish(schedule, analysis.header.version.quantiser, threshold, spare)
    motion_thresholds = {**motion.earlier.motion_thresholds, **motion.thresholds}
    coded = written or write()
    return coded._replace(threshold=schedule.threshold, motion_thresholds=motion_thresholds)


def finished_packets(coded: CodedLayers) -> list[Packet]:
    """The GOP's packets, with a head that now says how finely the decoder must keep its frames."""
    (first, *others), header = coded.packets, coded.layout.header
    depth = header.format.depth
    wide = depth > _DEEPEST_NARROW or (depth > 8 and coded.threshold < _FINEST_NARROW)
    return [replace(first, head=replace(header, wide=wide).to_bytes()), *others]
