"""The atoms of a quality layer, split into subsets of falling level so that cuts keep the largest.

Within a subset, atoms are sent in order of place. A cut inside a subset is therefore a mixture of
its two ends, and is worse than a subset that ended there. Narrow subsets keep that loss small, but
each one costs a packet.
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._decoder import Layer, joined
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.writing import PacketPlan


def layer_of(colours: Sequence[Decomposition]) -> Layer:
    """The present quality layer as the coder takes it, with all colours' subbands in one run."""
    by_colour = [joined(colour.atoms) for colour in colours]
    for number, atoms in enumerate(by_colour):
        atoms["subband"] += number * len(colours[0].atoms)
    cosines = {
        number * len(colour.atoms) + p: own.block_levels()
        for number, colour in enumerate(colours)
        for p, own in colour.cosines.items()
    }
    step_codes = np.concatenate([colour.step_codes for colour in colours])
    return Layer(joined(by_colour), step_codes, cosines, colours[0].basis or 0)


def subsets_of(
    colours: Sequence[Decomposition], threshold: float, growth: float
) -> list[PacketPlan]:
    """Plan a packet for each subset, when the pursuit has reached `threshold`.

    Each subset but the last multiplies the number of atoms that have been sent by `growth` or more.
    """
    tuning = colours[0].tuning.levels
    shaped = np.concatenate([atoms["level"] for colour in colours for atoms in colour.atoms])
    cosines = [own.levels[own.levels != 0] for colour in colours for own in colour.cosines.values()]
    sizes = np.abs(np.concatenate([shaped, *cosines]))
    levels, counts = np.unique(sizes[sizes > 1], return_counts=True)
    sent = sum(colour.sent_bits for colour in colours) / TYPICAL_BITS
    plans = []
    for level, reached in zip(levels[::-1].tolist(), sent + np.cumsum(counts[::-1]), strict=True):
        if reached >= max(sent * growth, sent + tuning.least_subset):
            plans.append(PacketPlan(level, level * tuning.step * threshold))
            sent = reached
    return [*plans, PacketPlan(1, threshold)]
