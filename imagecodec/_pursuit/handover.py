"""Between the decompositions of a picture's colours and the coder, which numbers all subbands."""

from collections.abc import Sequence

import numpy as np

from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._stream import Layer, LayerCoder


def layer_of(colours: Sequence[Decomposition], threshold: float) -> Layer:
    by_colour = [np.concatenate(colour.atoms) for colour in colours]
    for number, atoms in enumerate(by_colour):
        atoms["subband"] += number * len(colours[0].atoms)
    step_codes = np.concatenate([colour.step_codes for colour in colours])
    return Layer(np.concatenate(by_colour), step_codes, threshold)


def freeze_sent(colours: Sequence[Decomposition], coder: LayerCoder) -> None:
    """Go on from exactly the atoms that a decoder now has, in its order."""
    sent, count = coder.atoms, len(colours[0].atoms)
    for number, colour in enumerate(colours):
        own = sent[sent["subband"] // count == number]
        own["subband"] %= count
        colour.freeze(own)
