"""Cut the picture up, pursue in every region, and send the atoms as one list."""

import math

from imagecodec._published.fft.pursuit import Problem, SheetGroup
from imagecodec._published.options import MaskSource, check_choice, check_whole, read_mask
from imagecodec._published.parametric.goals import Packing, meet
from imagecodec._published.parametric.quantisers import check_levels
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._published.thesis.masks import texture_mask
from imagecodec._published.thesis.mp import ANGLES, expanding
from imagecodec._published.thesis.split.decoder import decode
from imagecodec._published.thesis.split.regions import MAX_OVERLAP, MAX_REGIONS, Regions
from imagecodec._published.thesis.split.segmentation import segment
from imagecodec._still import Encoded, Goal, Signal

_TEXTURED = 0.3
"""The part of the picture's strongest texture from which a pixel counts as textured."""
_NARROWEST = 8
"""Pixels across a region that follows a user's mask: about the support of the finest atom."""
_NARROWEST_DETECTED = 32
"""Twice the detector's window. Its outline is rough, and thin regions would be mostly overlap."""


def encode(
    signal: Signal,
    goal: Goal,
    mask: MaskSource = None,
    regions: int = 4,
    overlap: int = 2,
    share: str = "area",
    steps: int = 2,
    angles: int = ANGLES,
    optimality: float = 1.0,
    levels: int = 0,
) -> Encoded:
    """Use up to `regions` rectangles, each grown by `overlap` pixels; `mask` is white on texture.

    Regions get atoms by their "area", as in the thesis, or each atom goes where it takes the most
    "energy". The other options are those of `mp`.
    """
    check_whole("regions", regions, 1, MAX_REGIONS)
    check_whole("overlap", overlap, 0, MAX_OVERLAP)
    check_choice("share", share, ("area", "energy"))
    check_levels(levels)
    size = signal[0].shape
    if mask is None:
        narrowest = max(min(size) // (2 * math.isqrt(regions)), _NARROWEST_DETECTED)
        found = segment(texture_mask(signal[0]) > _TEXTURED, regions, narrowest, mixed_only=False)
    else:
        found = segment(read_mask(mask, size), regions, _NARROWEST, mixed_only=True)
    split = Regions(size, steps, angles, overlap, *found)
    problem = _problem(signal, split, share, optimality)
    packing = Packing(problem.sheets, AtomLayout.BOUNDED, split.to_bytes(), levels, decode)
    with expanding(problem) as expansion:
        return meet(goal, signal, expansion.first, packing)


def _problem(signal: Signal, split: Regions, share: str, optimality: float) -> Problem:
    planes = len(signal)
    pictures = [plane[box.slices] for box in split.grown for plane in signal]
    groups = [SheetGroup(range(len(pictures)))]
    if share == "area":
        groups = [
            SheetGroup(range(region * planes, (region + 1) * planes), math.prod(box.size))
            for region, box in enumerate(split.boxes)
        ]
    return Problem(pictures, split.sheets(planes), groups, optimality)
