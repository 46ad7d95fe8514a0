"""The M-Term Pursuit for stills, as published.

Rahmoune, Vandergheynst and Frossard, "Sparse Approximation Using M-Term Pursuits with Applications
to Image and Video Compression": Algorithm 1 over the dictionary and partition of section VIII.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from imagecodec._base import InputError
from imagecodec._published.fft.bank import FilterBank
from imagecodec._published.fft.search import NEGLIGIBLE_SCORE, Candidate, FullSearch, check_memory
from imagecodec._published.fft.tiling import cell_edges, even_cuts
from imagecodec._published.options import check_whole
from imagecodec._published.parametric.goals import Atom, Expansion, Packing, meet
from imagecodec._published.parametric.quantisers import check_levels
from imagecodec._published.parametric.shapes import Sheet, design_for, shapes_of
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._published.selection import check_thresholds, select
from imagecodec._still import Encoded, Goal, Signal

STEPS, ANGLES = 2, 32
"""The paper's scales in an octave, and its orientations (section VIII-A)."""
_MOST_REGIONS = 1024
"""The projection solves for up to one atom of each region, at a cubic cost."""
_SPAN = 8
"""Of `Strips`. An iteration disturbs the whole sheet, which long windows transform soonest."""


class Partition:
    """A sheet cut into `side` by `side` regions, each a block of whole cells."""

    def __init__(self, sheet: Sheet, side: int) -> None:
        cuts = even_cuts(sheet.height, side), even_cuts(sheet.width, side)
        self.edges = cell_edges(cuts[0]), cell_edges(cuts[1])
        down, across = map(np.searchsorted, self.edges, cuts)
        self._blocks = [
            (slice(*rows), slice(*columns))
            for rows in pairwise(down)
            for columns in pairwise(across)
        ]

    def best_atoms(
        self, searches: Sequence[FullSearch], gamma: float
    ) -> list[tuple[int, Candidate]]:
        """The best atom of each region of each plane; exact for all within `gamma` of the best."""
        threshold = gamma * max(search.best.score for search in searches)
        floors = np.empty([len(edges) - 1 for edges in self.edges], np.float32)
        for search in searches:
            for block in self._blocks:
                floors[block] = max(search.best_in(*block).score, threshold)
            search.refresh(floors)
        return [
            (plane, search.best_in(*block))
            for plane, search in enumerate(searches)
            for block in self._blocks
        ]


def iterations(
    signal: Signal, sheet: Sheet, side: int, gamma: float, mu: float
) -> Iterator[list[Atom]]:
    """The atoms of each iteration, until nothing is left."""
    partition = Partition(sheet, side)
    bank = FilterBank(sheet, np.arange(len(shapes_of(sheet.design))), partition.edges, _SPAN)
    searches = [FullSearch(plane, bank) for plane in signal]
    while True:
        offers = partition.best_atoms(searches, gamma)
        threshold = max(gamma * max(atom.score for _, atom in offers), NEGLIGIBLE_SCORE)
        offers = [(plane, atom) for plane, atom in offers if atom.score >= threshold]
        if not offers:
            return
        yield _project(searches, offers, gamma, mu)


def _project(
    searches: Sequence[FullSearch], offers: Sequence[tuple[int, Candidate]], gamma: float, mu: float
) -> list[Atom]:
    """Subtract the residual's projection onto those of the offers that are selected."""
    planes, candidates = zip(*offers, strict=True)
    patches = [searches[plane].patch(atom) for plane, atom in offers]
    products = [searches[p].product(patch) for p, patch in zip(planes, patches, strict=True)]

    def inner(i: int, others: list[int]) -> np.ndarray:
        return np.array([patches[i].product(patches[j]) * (planes[i] == planes[j]) for j in others])

    atoms = []
    for i, coefficient in zip(*select(np.array(products), inner, gamma, mu), strict=True):
        atom = candidates[i]
        searches[planes[i]].subtract(atom, patches[i], coefficient)
        atoms.append(Atom(planes[i], atom.shape, atom.y, atom.x, coefficient))
    return atoms


def encode(
    signal: Signal,
    goal: Goal,
    regions: int = 64,
    gamma: float = 0.7,
    mu: float = 0.01,
    steps: int = STEPS,
    angles: int = ANGLES,
    levels: int = 0,
) -> Encoded:
    """`regions`, `gamma` and `mu` are the paper's L, γ and μs; the others are those of `mp`."""
    check_whole("regions", regions, 1, _MOST_REGIONS)
    if (side := math.isqrt(regions)) ** 2 != regions:
        raise InputError(f"regions is {regions}; it must be a square, such as 16 or 64")
    check_thresholds(gamma, mu)
    check_levels(levels)
    height, width = signal[0].shape
    sheet = Sheet(height, width, design_for((height, width), steps, angles))
    packing = Packing([sheet] * len(signal), AtomLayout.RUNS, sheet.design.to_bytes(), levels)
    check_memory(packing.sheets)
    expansion = Expansion(chain.from_iterable(iterations(signal, sheet, side, gamma, mu)))
    return meet(goal, signal, expansion.first, packing)
