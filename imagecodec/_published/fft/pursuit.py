"""Matching pursuit over several sheets at once, alone or with the dictionary split over ranks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._published.fft.bank import Bank
from imagecodec._published.fft.search import NEGLIGIBLE_SCORE, Candidate, Search, check_memory
from imagecodec._published.fft.tiling import cell_edges
from imagecodec._published.options import check_real
from imagecodec._published.parametric.goals import Atom
from imagecodec._published.parametric.shapes import Design, Sheet, shapes_of
from imagecodec._still.methods import Signal

_SPAN = 4


class Pool(NamedTuple):
    """Sheets that compete for atoms, and their part of all the atoms, in any unit."""

    sheets: Sequence[int]
    share: float = 1.0


class Problem(NamedTuple):
    pictures: Sequence[np.ndarray]
    sheets: Sequence[Sheet]
    pools: Sequence[Pool]
    optimality: float = 1.0
    """Each atom scores at least this part of the best (thesis, equation 3.7)."""
    weights: np.ndarray | None = None
    """Those of `Search`, for all sheets."""

    @classmethod
    def of_planes(cls, signal: Signal, design: Design, optimality: float) -> "Problem":
        """Each plane is a sheet, and the next atom goes to whichever has the best."""
        height, width = signal[0].shape
        sheets = [Sheet(height, width, design)] * len(signal)
        return cls(signal, sheets, [Pool(range(len(signal)))], optimality)

    def check(self) -> None:
        check_real("optimality", self.optimality, 0.1, 1)
        check_memory(self.sheets)


Offer = tuple[int, Candidate]
"""A sheet and an atom of it."""


class Team(NamedTuple):
    """The ranks that share the dictionary. `gather` gives each the offers of all."""

    rank: int = 0
    size: int = 1
    gather: Callable[[Offer], list[Offer]] = lambda offer: [offer]


def _searches(problem: Problem, team: Team) -> list[Search]:
    @cache
    def bank(sheet: Sheet) -> Bank:
        # Shapes are dealt out in turn, so that each rank has as many of each kind. A rank beyond
        # the last shape doubles an earlier one.
        count = len(shapes_of(sheet.design))
        down, across = (cell_edges(np.array([0, side])) for side in sheet[:2])
        return Bank(sheet, np.arange(team.rank % count, count, team.size), (down, across), _SPAN)

    return [
        Search(picture, bank(sheet), problem.weights)
        for picture, sheet in zip(problem.pictures, problem.sheets, strict=True)
    ]


def _merit(offer: Offer) -> tuple[float, int, int]:
    """Ties go to the first sheet and shape, however the dictionary is split."""
    sheet, atom = offer
    return atom.score, -sheet, -atom.shape


def pursue(problem: Problem, team: Team) -> Iterator[Atom]:
    """Atoms one by one, until nothing is left. All ranks yield the same, whatever their number."""
    searches = _searches(problem, team)

    def best(pool: Pool) -> Offer:
        own = max(((sheet, searches[sheet].best) for sheet in pool.sheets), key=_merit)
        return max(team.gather(own), key=_merit)

    served = dict.fromkeys(range(len(problem.pools)), 0.0)
    while served:
        turn = min(served, key=served.__getitem__)
        pool = problem.pools[turn]
        floor = best(pool)[1].score / problem.optimality
        for sheet in pool.sheets:
            searches[sheet].refresh(floor)
        sheet, atom = best(pool)
        if atom.score < NEGLIGIBLE_SCORE:
            del served[turn]
            continue
        served[turn] += 1 / pool.share
        search = searches[sheet]
        patch = search.patch(atom)
        coefficient = search.product(patch)
        search.subtract(atom, patch, coefficient)
        yield Atom(sheet, atom.shape, atom.y, atom.x, coefficient)
