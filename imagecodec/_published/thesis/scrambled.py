"""A plain matching pursuit, reordered afterwards by probability masks (thesis, section 5.4)."""

import math

import numpy as np

from imagecodec._published.fft.pursuit import Problem
from imagecodec._published.options import MaskSource, check_real
from imagecodec._published.parametric.goals import meet
from imagecodec._published.parametric.shapes import DictionaryDesign, shapes_of
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._published.thesis import mp
from imagecodec._published.thesis.masks import family_masks
from imagecodec._still import Encoded, Goal, Signal

_MAX_SURPLUS = 16
"""The time of the search grows with it, and atoms so far down the list are seldom sent."""


def scramble(atoms: np.ndarray, design: DictionaryDesign, masks: np.ndarray) -> np.ndarray:
    """The atoms by falling magnitude times their family's mask at their centre."""
    weights = masks[shapes_of(design)["family"][atoms["shape"]], atoms["y"], atoms["x"]]
    return atoms[np.argsort(-np.abs(atoms["coefficient"]) * weights, kind="stable")]


def encode(
    signal: Signal,
    goal: Goal,
    mask: MaskSource = None,
    alpha: float = 0.6,
    mutual: float = 0.3,
    surplus: float = 2.0,
    dictionary: str = "anisotropic",
    steps: int = mp.STEPS,
    angles: int = mp.ANGLES,
    optimality: float = 1.0,
    levels: int = 0,
) -> Encoded:
    """Find `surplus` times the atoms that are sent. The other options are those of `hybrid`."""
    check_real("surplus", surplus, 1, _MAX_SURPLUS)
    design = mp.named_design(dictionary, signal[0].shape, steps, angles)
    masks = family_masks(signal[0], design, mask, alpha, mutual)
    problem = Problem.of_planes(signal, design, optimality)
    packing = mp.packing_of(problem, AtomLayout.AS_GIVEN, levels)
    with mp.expanding(problem) as expansion:

        def first(count: int) -> np.ndarray:
            return scramble(expansion.first(math.ceil(surplus * count)), design, masks)[:count]

        return meet(goal, signal, first, packing)
