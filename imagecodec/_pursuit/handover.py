"""Between the pursuits of a picture's colours and the coder, which numbers all their planes."""

from collections.abc import Sequence

import numpy as np

from imagecodec._entropy.layers import Layer, LayerCoder
from imagecodec._pursuit.engine import Pursuit


def layer_of(pursuits: Sequence[Pursuit], threshold: float) -> Layer:
    colours = [np.concatenate(pursuit.atoms) for pursuit in pursuits]
    for colour, atoms in enumerate(colours):
        atoms["plane"] += colour * len(pursuits[0].atoms)
    step_codes = np.concatenate([pursuit.step_codes for pursuit in pursuits])
    return Layer(np.concatenate(colours), step_codes, threshold)


def settle(pursuits: Sequence[Pursuit], coder: LayerCoder) -> None:
    """Go on from exactly the atoms that a decoder now has, in its order."""
    sent, count = coder.atoms, len(pursuits[0].atoms)
    for colour, pursuit in enumerate(pursuits):
        own = sent[sent["plane"] // count == colour]
        own["plane"] %= count
        pursuit.settle(own)
