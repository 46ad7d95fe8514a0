"""Cosines in layers and subsets: the state that writer and reader keep alike.

They share the steps and the subsets of the shaped atoms, and follow them in a segment
(docs/format/cosines.md).
"""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from imagecodec._base import CosineBudget
from imagecodec._decoder.atoms import joined, no_atoms
from imagecodec._decoder.cosines import BLOCK, FREQUENCIES, block_counts, cosine_shapes
from imagecodec._decoder.entropy.arithmetic import Coder, has_run_dry
from imagecodec._decoder.entropy.cosine_contexts import Sent, sets_of
from imagecodec._decoder.entropy.cosine_syntax import (
    COSINE_MODEL,
    BlockLevels,
    CosineCoding,
    code_strip,
)
from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
from imagecodec._decoder.entropy.neighbourhood import OTHER_COLOURS
from imagecodec._decoder.entropy.network import fresh_model
from imagecodec._decoder.entropy.subsets import AtomCoder
from imagecodec._decoder.entropy.syntax import FIRST_MEAN, Subset
from imagecodec._decoder.entropy.trellis import COSINE_PARTS, multiples_of

COSINE_WEIGHTS = [Path(__file__).parent / f"{basis}.npz" for basis in ("lapped", "sharp")]

_NO_LEVELS = BlockLevels(np.zeros((0, 0), np.int32), np.zeros((0, FREQUENCIES), np.int32))

Levels = Mapping[int, BlockLevels]
"""For each subband that has cosines."""


class CosineCoder:
    """The cosines sent so far in one temporal layer."""

    def __init__(self, shaped: AtomCoder, budget: CosineBudget) -> None:
        """They follow the subbands, strips and steps of the `shaped` atoms."""
        self._shaped, self._budget, near = shaped, budget, shaped.near
        self.near, self.subbands = near, shaped.subbands
        self.models = [fresh_model(COSINE_MODEL, weights) for weights in COSINE_WEIGHTS]
        self.basis = 0
        """That of the latest subset, which holds for all that share its steps."""
        self.count = 0
        self._any_counts = number_contexts(int(near.subbands["colour"].max()) + 1)
        self._earlier = no_atoms()
        """Those of earlier steps."""
        self._sent: dict[int, Sent] = {}
        self._closed: dict[int, Sent] = {}
        """For each subband, the last of its cosines that had earlier steps."""
        self._subsets: list[Subset] = []

    @property
    def atoms(self) -> np.ndarray:
        return joined([self._earlier, *map(self._atoms_of, self._sent)])

    def start_afresh(self) -> None:
        """New steps are about to be coded, so the levels so far are final."""
        self._closed |= self._sent
        self._earlier, self._sent, self._subsets = self.atoms, {}, []

    def code_subset(
        self, coder: Coder, subset: Subset, bands: range, room: int, levels: Levels
    ) -> None:
        """Write the subset's share of `levels`, or read at most `room` cosines."""
        self._subsets.append(subset)
        has_any = np.array([p in levels for p in self.subbands], np.int64)
        code_numbers(coder, self._any_counts, self.near.subbands["colour"][self.subbands], has_any)
        left = np.array([room])
        codings: dict[int, CosineCoding] = {}
        visited = set(self.subbands[has_any > 0].tolist())
        for p, _, top, bottom, _ in self._shaped.order.strips(bands).tolist():
            if p not in visited or has_run_dry(coder):
                continue
            if p not in codings:
                codings[p] = self._coding(coder, subset, p, left, levels)
            taken = self._sent[p].taken
            room_before, blocks_before = left.item(), taken.item()
            code_strip(codings[p], top, bottom)
            self._budget.charge(room_before - left.item(), taken.item() - blocks_before)
        self.count += room - int(left[0])

    def _coding(
        self, coder: Coder, subset: Subset, p: int, room: np.ndarray, levels: Levels
    ) -> CosineCoding:
        sent = self._sent.get(p) or _nothing_sent(self._size(p))
        wanted = levels.get(p, _NO_LEVELS)
        self._sent[p] = _with_room(sent, len(wanted.levels) if p in levels else int(room[0]))
        sets = sets_of(self._sent[p], self._guide(p) or _never_sent(self._size(p)))
        model, recent = self.models[self.basis], np.array([FIRST_MEAN])
        return CosineCoding(coder, model, self.near, subset, p, sets, wanted, room, recent)

    def _guide(self, p: int) -> Sent | None:
        """The cosines whose levels foretell those of subband p: cosines.md#contexts."""
        links = self.near.links[p, : self.near.subbands["link_count"][p]].tolist()
        colours = [other for other, slot, _ in links if slot == OTHER_COLOURS]
        if not colours:
            return self._closed.get(p)
        return self._sent.get(colours[-1]) if self._size(colours[-1]) == self._size(p) else None

    def _size(self, p: int) -> tuple[int, int]:
        return int(self.near.subbands["height"][p]), int(self.near.subbands["width"][p])

    def _atoms_of(self, p: int) -> np.ndarray:
        sent = self._sent[p]
        blocks = np.nonzero(sent.slots)
        levels = sent.levels[sent.slots[blocks]]
        places = which, frequencies = np.divmod(np.flatnonzero(levels != 0), FREQUENCIES)
        own, rows, columns = levels[places], blocks[0][which], blocks[1][which]
        atoms = no_atoms(len(own))
        atoms["subband"], atoms["level"] = p, own
        atoms["shape"] = cosine_shapes(self.basis, frequencies)
        atoms["y"], atoms["x"] = (rows - 1) * BLOCK, (columns - 1) * BLOCK
        # Until its quantiser is known, a level stands midway between its two meanings.
        midway = 4 * own - np.sign(own)
        halves = np.where(sent.complete[rows, columns], 2 * multiples_of(levels)[places], midway)
        parts, code = COSINE_PARTS // 2 * halves.astype(np.int64), self._shaped.step_codes[p]
        atoms["coefficient"] = self._shaped.version.quantiser.coefficients(parts, code)
        lowest, _, layers, packets = np.array(self._subsets).T
        subsets = np.searchsorted(-lowest, -np.abs(own))
        atoms["layer"], atoms["subset"] = layers[subsets], packets[subsets]
        atoms["bits"] = sent.bits[rows, columns] / np.bincount(which)[which]
        return atoms


def _nothing_sent(size: tuple[int, int]) -> Sent:
    blocks = tuple(count + 2 for count in block_counts(size))
    return Sent(
        np.zeros(blocks, np.int32),
        np.zeros((1, FREQUENCIES), np.int32),
        np.zeros(1, np.int64),
        np.zeros(blocks, np.int32),
        np.zeros(blocks, np.bool_),
        np.zeros(blocks, np.float32),
    )


def _with_room(sent: Sent, blocks: int) -> Sent:
    """For so many more, and for the block that finds no room."""
    used = int(sent.taken[0]) + 1
    if (needed := min(used + blocks + 1, sent.slots.size)) <= len(sent.levels):
        return sent
    levels = np.zeros((needed, FREQUENCIES), np.int32)
    levels[:used] = sent.levels[:used]
    return sent._replace(levels=levels)


_never_sent = lru_cache(maxsize=4)(_nothing_sent)
"""Stands in for a subband that has no cosines, and is only read."""
