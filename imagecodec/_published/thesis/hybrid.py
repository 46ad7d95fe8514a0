"""Matching pursuit steered by probability masks (thesis, section 5.3)."""

from imagecodec._published.fft.pursuit import Problem
from imagecodec._published.options import MaskSource
from imagecodec._published.parametric.goals import meet
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._published.thesis.masks import family_masks
from imagecodec._published.thesis.mp import ANGLES, STEPS, expanding, named_design, packing_of
from imagecodec._still import Encoded, Goal, Signal


def encode(
    signal: Signal,
    goal: Goal,
    mask: MaskSource = None,
    alpha: float = 0.6,
    mutual: float = 0.3,
    dictionary: str = "both",
    steps: int = STEPS,
    angles: int = ANGLES,
    optimality: float = 1.0,
    levels: int = 0,
) -> Encoded:
    """Choose each atom by its product times its mask, and subtract it by its product alone.

    `mask` is a region of interest, in place of the edge and texture masks. No mask falls below
    `alpha`, and each loses `mutual` times the other. The other options are those of `mp`.
    """
    design = named_design(dictionary, signal[0].shape, steps, angles)
    masks = family_masks(signal[0], design, mask, alpha, mutual)
    problem = Problem.of_planes(signal, design, optimality)._replace(weights=masks)
    packing = packing_of(problem, AtomLayout.BOUNDED, levels)
    with expanding(problem) as expansion:
        return meet(goal, signal, expansion.first, packing)
