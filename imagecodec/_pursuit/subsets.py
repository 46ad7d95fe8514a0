"""A pursuit's atoms as a layer to send, in subsets of falling level, so a cut keeps the largest.

Within a subset atoms go by place, so a cut inside one is a mixture of its two ends, and lies under
the curve through them. Narrow subsets keep that loss small, but each costs a packet.
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._decoder import Layer, joined
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.writing import PacketPlan

_DEEPEST = 80
"""The first subset has at least one in this many of the atoms. Motion comes before it, so a cut
to an eighth holds few, and one that fell inside it would have none for the later frames."""
_LEAST_ATOMS = 90
"""A subset of fewer is not worth a packet."""
_COSINE_WORTH = 0.3
"""A cosine counts as this much of an atom, by its bits."""


def layer_of(colours: Sequence[Decomposition]) -> Layer:
    """The coder numbers the subbands of all colours in one run."""
    by_colour = [joined(colour.atoms) for colour in colours]
    for number, atoms in enumerate(by_colour):
        atoms["subband"] += number * len(colours[0].atoms)
    cosines = {
        number * len(colour.atoms) + p: own.all_levels()
        for number, colour in enumerate(colours)
        for p, own in colour.cosines.items()
    }
    step_codes = np.concatenate([colour.step_codes for colour in colours])
    return Layer(joined(by_colour), step_codes, cosines, colours[0].basis or 0)


def subsets_of(
    colours: Sequence[Decomposition], threshold: float, growth: float
) -> list[PacketPlan]:
    """Each but the last multiplies the number of atoms that have been sent by `growth` or more.

    `threshold` is the one that the pursuit has reached.
    """
    shaped = np.concatenate([atoms["level"] for colour in colours for atoms in colour.atoms])
    cosines = [own.levels[own.levels != 0] for colour in colours for own in colour.cosines.values()]
    sizes = np.abs(np.concatenate([shaped, *cosines]))
    worth = np.where(np.arange(len(sizes)) < len(shaped), 1, _COSINE_WORTH)
    levels, ranks = np.unique(sizes[sizes > 1], return_inverse=True)
    counts = np.bincount(ranks, worth[sizes > 1])
    sent = sum(colour.sent_bits for colour in colours) / TYPICAL_BITS
    stages = []
    for level, reached in zip(levels[::-1].tolist(), sent + np.cumsum(counts[::-1]), strict=True):
        if reached >= max(sent * growth, sent + _LEAST_ATOMS, worth.sum() / _DEEPEST):
            stages.append(PacketPlan(level, level * colours[0].relative_step * threshold))
            sent = reached
    return [*stages, PacketPlan(1, threshold)]
