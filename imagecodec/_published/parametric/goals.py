"""How far a pursuit must go to meet a `Goal`, judged on real packets and their real decoding."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from imagecodec._base import notify
from imagecodec._published.parametric.decoder import affordable, decode
from imagecodec._published.parametric.shapes import ATOM, Sheet
from imagecodec._published.parametric.syntax import MAX_ATOMS, AtomLayout, write_atoms
from imagecodec._still import Decoder, Encoded, Goal, Signal
from imagecodec._stream import Canvas, Packet, size_of

_LEAST_GROWTH, _MOST_GROWTH = 1.01, 2
"""Of the number of atoms from one try to the next. Each try decodes the stream, but each atom too
many is a search in vain."""


class Atom(NamedTuple):
    """One element of an array of ATOM."""

    sheet: int
    shape: int
    y: int
    x: int
    coefficient: float


class Expansion:
    """The atoms of a pursuit, which runs only as far as they are asked for."""

    def __init__(self, pursuit: Iterator[Atom]) -> None:
        self._pursuit = pursuit
        self._atoms: list[Atom] = []

    def first(self, count: int) -> np.ndarray:
        """Fewer than `count` if the pursuit has ended."""
        self._atoms += islice(self._pursuit, max(count - len(self._atoms), 0))
        return np.array(self._atoms[:count], ATOM)


class Packing(NamedTuple):
    """How a method turns atoms into packets, and packets into planes."""

    sheets: Sequence[Sheet]
    layout: AtomLayout
    head: bytes
    levels: int = 0
    decode: Decoder = decode

    def write(self, atoms: np.ndarray) -> list[Packet]:
        return write_atoms(atoms, self.sheets, self.layout, self.head, self.levels)


def meet(
    goal: Goal, signal: Signal, first: Callable[[int], np.ndarray], packing: Packing
) -> Encoded:
    """Code as many atoms as the goal takes; `first(n)` gives the best n, or all that there are."""
    size = signal[0].shape

    def take(count: int) -> np.ndarray:
        atoms = first(min(count, MAX_ATOMS))
        return atoms[: affordable(atoms, packing.sheets)]

    def shortfall(atoms: np.ndarray) -> float:
        """By what factor, at a low estimate, the atoms must grow; 1 or less if they need not."""
        packets = packing.write(atoms)
        if goal.size is not None:
            return (goal.size + 1) / max(size_of(packets), 1)
        assert goal.error is not None
        drawn = packing.decode(packets, Canvas(len(signal), size, size))
        # The error is taken to fall no faster than the square of the number of atoms.
        return float(np.mean(np.square(np.subtract(drawn, signal))) / goal.error) ** 0.5

    if goal.atoms is not None:
        atoms = take(goal.atoms)
    else:
        too_few, enough = _bracket(take, shortfall)
        atoms = take(enough if goal.size is None else max(too_few, 0))
        if goal.size is None and too_few == enough:
            message = f"the method stops at {enough:,} atoms, short of the quality asked for"
            notify(message)
    return Encoded(packing.write(atoms), len(atoms))


def _bracket(
    take: Callable[[int], np.ndarray], shortfall: Callable[[np.ndarray], float]
) -> tuple[int, int]:
    """Neighbouring counts that do and do not fall short; both the same if the atoms run out."""
    low, high = -1, 0
    while (factor := shortfall(atoms := take(high))) > 1:
        if len(atoms) < high:
            return len(atoms), len(atoms)
        low, high = high, int(high * min(max(factor, _LEAST_GROWTH), _MOST_GROWTH)) + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if shortfall(take(middle)) > 1 else (low, middle)
    return low, high
