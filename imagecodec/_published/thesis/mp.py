"""Matching pursuit by full search (thesis, chapters 3 and 4, and section 5.3.4)."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from imagecodec._published.fft.pursuit import Problem
from imagecodec._published.fft.ranks import shared_pursuit
from imagecodec._published.options import check_choice
from imagecodec._published.parametric.goals import Expansion, Packing, meet
from imagecodec._published.parametric.quantisers import check_levels
from imagecodec._published.parametric.shapes import DictionaryDesign, design_for
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._still import Encoded, Goal, Signal

STEPS, ANGLES = 3, 18
"""The thesis's scales in an octave (equation 4.9), and its orientations, 10 degrees apart."""
DICTIONARIES = ("anisotropic", "gabor", "both")
"""Each has the Gaussians too."""


def named_design(
    dictionary: str, size: tuple[int, ...], steps: int, angles: int
) -> DictionaryDesign:
    check_choice("dictionary", dictionary, DICTIONARIES)
    ridges, gabors = dictionary != "gabor", dictionary != "anisotropic"
    return design_for(size, steps, angles, ridges=ridges, gabors=gabors)


def packing_of(problem: Problem, layout: AtomLayout, levels: int) -> Packing:
    """For a problem whose sheets are the planes."""
    check_levels(levels)
    return Packing(problem.sheets, layout, problem.sheets[0].design.to_bytes(), levels)


@contextmanager
def expanding(problem: Problem) -> Iterator[Expansion]:
    problem.check()
    with closing(shared_pursuit(problem)) as pursuit:
        yield Expansion(pursuit)


def encode(
    signal: Signal,
    goal: Goal,
    dictionary: str = "anisotropic",
    steps: int = STEPS,
    angles: int = ANGLES,
    optimality: float = 1.0,
    levels: int = 0,
) -> Encoded:
    """The dictionary has `steps` scales an octave and `angles` orientations.

    Each atom is at least `optimality` times as good as the best; less than 1 is much faster. The
    first coefficient is quantised to `levels` levels, or with 0 to as many as pay.
    """
    design = named_design(dictionary, signal[0].shape, steps, angles)
    problem = Problem.of_planes(signal, design, optimality)
    packing = packing_of(problem, AtomLayout.BOUNDED, levels)
    with expanding(problem) as expansion:
        return meet(goal, signal, expansion.first, packing)
