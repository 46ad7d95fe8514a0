"""Matching pursuit over several sheets at once, alone or with the dictionary split over ranks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._published.fft.bank import FilterBank
from imagecodec._published.fft.search import NEGLIGIBLE_SCORE, Candidate, FullSearch, check_memory
from imagecodec._published.fft.tiling import cell_edges
from imagecodec._published.options import check_real
from imagecodec._published.parametric.goals import Atom
from imagecodec._published.parametric.shapes import DictionaryDesign, Sheet, shapes_of
from imagecodec._still import Signal

_SPAN = 4
"""Of `Strips`. One atom disturbs a small spot, which short windows transform soonest."""
_LEAST_OPTIMALITY = 0.1
"""It must stay clear of 0, where any atom would do and nothing would be searched again."""


class SheetGroup(NamedTuple):
    """Sheets that compete for atoms, and their part of all the atoms, in any unit."""

    sheets: Sequence[int]
    share: float = 1.0


class Problem(NamedTuple):
    pictures: Sequence[np.ndarray]
    sheets: Sequence[Sheet]
    groups: Sequence[SheetGroup]
    optimality: float = 1.0
    """Each atom scores at least this part of the best (thesis, equation 3.7)."""
    weights: np.ndarray | None = None
    """Those of `FullSearch`, for all sheets."""

    @classmethod
    def of_planes(cls, signal: Signal, design: DictionaryDesign, optimality: float) -> "Problem":
        """Each plane is a sheet, and the next atom goes to whichever has the best."""
        height, width = signal[0].shape
        sheets = [Sheet(height, width, design)] * len(signal)
        return cls(signal, sheets, [SheetGroup(range(len(signal)))], optimality)

    def check(self) -> None:
        check_real("optimality", self.optimality, _LEAST_OPTIMALITY, 1)
        check_memory(self.sheets)


SheetAtom = tuple[int, Candidate]
"""A sheet and an atom of it."""


class RankGroup(NamedTuple):
    """The ranks that share the dictionary. `gather` gives each the best atoms of all."""

    rank: int = 0
    size: int = 1
    gather: Callable[[SheetAtom], list[SheetAtom]] = lambda found: [found]


def _searches(problem: Problem, ranks: RankGroup) -> list[FullSearch]:
    @cache
    def bank(sheet: Sheet) -> FilterBank:
        # Shapes are dealt out in turn, so that each rank has as many of each kind. A rank beyond
        # the last shape doubles an earlier one.
        count = len(shapes_of(sheet.design))
        down, across = (cell_edges(np.array([0, side])) for side in sheet[:2])
        return FilterBank(
            sheet, np.arange(ranks.rank % count, count, ranks.size), (down, across), _SPAN
        )

    return [
        FullSearch(picture, bank(sheet), problem.weights)
        for picture, sheet in zip(problem.pictures, problem.sheets, strict=True)
    ]


def _merit(found: SheetAtom) -> tuple[float, int, int]:
    """Ties go to the first sheet and shape, however the dictionary is split."""
    sheet, atom = found
    return atom.score, -sheet, -atom.shape


def pursue(problem: Problem, ranks: RankGroup) -> Iterator[Atom]:
    """Atoms one by one, until nothing is left. All ranks yield the same, whatever their number."""
    searches = _searches(problem, ranks)

    def best(group: SheetGroup) -> SheetAtom:
        own = max(((sheet, searches[sheet].best) for sheet in group.sheets), key=_merit)
        return max(ranks.gather(own), key=_merit)

    served = dict.fromkeys(range(len(problem.groups)), 0.0)
    while served:
        turn = min(served, key=served.__getitem__)
        group = problem.groups[turn]
        floor = best(group)[1].score / problem.optimality
        for sheet in group.sheets:
            searches[sheet].refresh(floor)
        sheet, atom = best(group)
        if atom.score < NEGLIGIBLE_SCORE:
            del served[turn]
            continue
        served[turn] += 1 / group.share
        search = searches[sheet]
        patch = search.patch(atom)
        coefficient = search.product(patch)
        search.subtract(atom, patch, coefficient)
        yield Atom(sheet, atom.shape, atom.y, atom.x, coefficient)
