"""Spreading a large subset over several packets, each with some bands of the picture.

A packet holds all its atoms of the lowest temporal layer before any of the next. So a cut inside a
large packet has improved every eighth frame and not those between, which shows as a pulse. Those
atoms also gain little until the frames that inherit them have theirs. In a packet that covers only
a few bands, the rest of the picture is either wholly before the subset or wholly after it.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from imagecodec._decoder import BAND_BITS, BLOCK, band_count, joined
from imagecodec._pursuit import TYPICAL_BITS, Decomposition, PacketPlan
from imagecodec._stream import MAX_PACKETS
from videocodec._gop.results import GopMotion
from videocodec._gop.tuning import LayerTuning


def in_parts(
    plans: Sequence[PacketPlan],
    colours: Sequence[Decomposition],
    motion: GopMotion,
    tuning: LayerTuning,
) -> list[PacketPlan]:
    """The same subsets, with those that add much to the GOP divided into parts of equal size."""
    # Half of the packets that a GOP may have are kept for the subsets of later quality layers.
    most = (MAX_PACKETS // 2 - len(motion.earlier.packets)) // len(plans)
    sent, divided = motion.overhead, []
    for plan, sizes in zip(plans, _bytes_by_band(plans, colours), strict=True):
        least = max(tuning.least_part, tuning.part_growth * sent)
        count = min(int(sizes.sum() / least), most)
        divided.append(plan._replace(parts=_equal_runs(sizes, count)) if count > 1 else plan)
        sent += sizes.sum()
    return divided


def _bytes_by_band(plans: Sequence[PacketPlan], colours: Sequence[Decomposition]) -> np.ndarray:
    """[subset, band]: about how many bytes the atoms take."""
    height = colours[0].operator.size[0]
    lowests, bits = (
        np.array([plan.lowest for plan in plans]),
        np.zeros((len(plans), band_count(height))),
    )

    def add(colour: Decomposition, levels: np.ndarray, y: np.ndarray, each: float) -> None:
        shift = BAND_BITS - (colour.operator.size[0] < height)
        sent = levels != 0
        np.add.at(bits, (np.searchsorted(-lowests, -abs(levels[sent])), y[sent] >> shift), each)

    for colour in colours:
        atoms = joined(colour.atoms)
        add(colour, atoms["level"], atoms["y"], TYPICAL_BITS)
        for own in colour.cosines.values():
            y = np.broadcast_to(BLOCK * (own.blocks // own.grid.columns)[:, None], own.levels.shape)
            add(colour, own.levels, y, own.bits / own.total)
    return bits / 8


def _equal_runs(sizes: np.ndarray, count: int) -> list[range]:
    """At most `count` runs of bands, which have about the same size."""
    ends, shares = np.cumsum(sizes) / sizes.sum(), np.arange(1, count) / count
    cuts = 1 + abs(ends - shares[:, None]).argmin(axis=1)
    return [range(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(sizes)}))]
