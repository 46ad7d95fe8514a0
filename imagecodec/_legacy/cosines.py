"""Reading the cosines of version 2, which follow the shaped atoms of a subset.

Each 8x8 block says whether it has any. If so, each frequency that has no level yet says whether it
gets one, and then its size and sign. See docs/format/old/cosines.md.
"""

from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._base import CosineBudget
from imagecodec._kernels import (
    LANES,
    Vector,
    aligned_zeros,
    by_reference,
    float_bits,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    routine,
    splat,
    store,
    to_floats,
    total,
)
from imagecodec._legacy.atoms import MAX_LEVEL, OldSubset, joined, no_atoms
from imagecodec._legacy.coding import (
    COUNT_NODES,
    OldDecoder,
    OldModel,
    bit_length,
    bits_so_far,
    fresh_counts,
    give_up,
    has_run_dry,
    observe_with,
    ran_dry,
    read_bit,
    read_count,
    read_numbers,
    read_sign,
    trained_model,
)
from imagecodec._legacy.neighbourhood import (
    INPUTS,
    OTHER_COLOURS,
    OWN,
    OldNeighbourhood,
    look_around,
)
from imagecodec._legacy.shapes import BLOCK, FREQUENCIES

_WEIGHTS = [Path(__file__).parent / f"{basis}_v2.npz" for basis in ("lapped", "sharp")]
_COSINE_STEP = 0.42
"""The step of a subband's cosines is this share of the step of its shaped atoms."""
_NEXT_STATE = np.array([[s >> 1 ^ 5 * (s & 1) ^ 2 * parity for parity in (0, 1)] for s in range(8)])
"""The trellis, by [state, parity of the level]. Odd states use the odd multiples of the step."""
_SCAN = np.argsort(np.add(*np.divmod(np.arange(FREQUENCIES), BLOCK)), kind="stable")[::-1].copy()
"""A block's frequencies are read from the highest down."""

_PASSES = 5
"""These decisions have their own nodes: level 1 of each quantiser, then levels 2, 3 and more."""
COSINE_NODE_GROUPS = (
    ("position", _PASSES),
    ("position", _PASSES),
    ("coefficient", _PASSES * COUNT_NODES),
    ("coefficient", 1),
)
"""This says what each run of output nodes is spent on, and how long it is."""
_OCCUPIED, _PRESENT, _MAGNITUDE, _SIGN, _ = accumulate(
    (length for _, length in COSINE_NODE_GROUPS), initial=0
)
_BLOCK_NET, _LEVEL_NET, _SIGN_NET = range(3)
_SUBSET, _COLOUR, _KIND, _DOWN, _ACROSS = range(5)

_HERE, _LEFT, _ABOVE, _AHEAD, _CORNERS, _LINKED, _FIRST_LINKED, _SPECTRA = range(8)
_RIM = 2
_SIDE = BLOCK + 2 * _RIM
_SPECTRA_SHAPE = (_SPECTRA, _SIDE * _SIDE)
_LARGEST = 1 << 12
"""Larger magnitudes count as this in a context."""
_NEAR = np.array([1, _SIDE, _SIDE + 1, _SIDE - 1, 2, 2 * _SIDE])
"""The frequencies at these offsets, and at the opposite ones, are an input each."""
_FURTHER = np.array([_SIDE + 2, 2 * _SIDE + 1, _SIDE - 2, 2 * _SIDE - 1, 2 * _SIDE + 2])
"""The frequencies at these offsets are summed to one input, and the opposite ones to another."""


@by_reference
class _OldLevels(NamedTuple):
    """The cosines of a subband since its last new steps, in a border of empty blocks."""

    slots: np.ndarray
    """[block row, block column]: a row of `levels`; or 0, which stays empty."""
    levels: np.ndarray
    """[slot, frequency]. Only blocks that have cosines take memory."""
    taken: np.ndarray
    """One number: the last slot that is in use."""
    totals: np.ndarray
    """The sum of each block's magnitudes."""
    complete: np.ndarray
    """Whether each block has all its levels, so that its path through the trellis is known."""
    bits: np.ndarray
    """The bits that each block has taken. Only reports use it."""


@by_reference
class _OldCosineReading(NamedTuple):
    decoder: OldDecoder
    model: OldModel
    near: OldNeighbourhood
    subset: OldSubset
    subband: int
    own: _OldLevels
    linked: _OldLevels
    first_linked: _OldLevels
    """These two are the last and the first of the earlier colours that have the same size."""
    room: np.ndarray
    """One number: how many more cosines the limits allow."""
    spectra: np.ndarray
    """Scratch: the magnitudes of a block and of those related to it, with a rim of zeros."""
    tallies: np.ndarray
    """Scratch for `look_around`."""


@inline
def _magnitude(level: int) -> int:
    return min(abs(level), _LARGEST)


@inline
def _level(sent: _OldLevels, row: int, column: int, frequency: int) -> int:
    return sent.levels[np.uint64(sent.slots[row, column]), np.uint64(frequency)]


@inline
def _in_spectrum(frequency: int) -> int:
    return (frequency // BLOCK + _RIM) * _SIDE + frequency % BLOCK + _RIM


@inline
def _compress(model: OldModel, lowest: int) -> None:
    """Sums of magnitudes become 16 log2(1 + 2 sum / lowest), linear between powers of two."""
    zero = float_bits(to_floats(splat(0) + lowest)) >> 19
    for start in (0, LANES):
        logarithm = float_bits(to_floats(load(model.inputs, start) * 2 + lowest)) >> 19
        store(model.inputs, start, minimum(logarithm - zero, 255))


@routine
def _read_occupied(reading: _OldCosineReading, row: int, column: int) -> int:
    """Read whether a block has any cosine of the subset."""
    model, subset, inputs = reading.model, reading.subset, reading.model.inputs
    y, x = (row - 1) * BLOCK, (column - 1) * BLOCK
    look_around(reading.near, reading.subband, 1, y, x, reading.tallies)
    store(inputs, 2 * LANES, load(reading.tallies, OWN * LANES))
    store(inputs, LANES, splat(0))
    for i in range(9):
        at = row + i // 3 - 1, column + i % 3 - 1
        inputs[i], inputs[9 + i] = reading.own.totals[at], reading.linked.totals[at]
    inputs[18] = reading.first_linked.totals[row, column]
    inputs[19] = reading.own.totals[max(row - 2, 0), column]
    inputs[20] = reading.own.totals[row, max(column - 2, 0)]
    _compress(model, subset.lowest)
    model.tags[_DOWN], model.tags[_ACROSS] = row == 1, column == 1
    observe_with(model, _BLOCK_NET, (0, 0, 0, 0))
    node = _OCCUPIED + min(subset.lowest, _PASSES - 1)
    return read_bit(reading.decoder, model, node)


@routine
def _gather_spectra(reading: _OldCosineReading, row: int, column: int) -> None:
    spectra, own = reading.spectra, reading.own
    for f in range(FREQUENCIES):
        at = np.uint64(_in_spectrum(f))
        spectra[_HERE, at] = _magnitude(_level(own, row, column, f))
        spectra[_LEFT, at] = _magnitude(_level(own, row, column - 1, f))
        spectra[_ABOVE, at] = _magnitude(_level(own, row - 1, column, f))
        spectra[_AHEAD, at] = _magnitude(_level(own, row, column + 1, f))
        spectra[_AHEAD, at] += _magnitude(_level(own, row + 1, column, f))
        spectra[_CORNERS, at] = _magnitude(_level(own, row - 1, column - 1, f))
        spectra[_CORNERS, at] += _magnitude(_level(own, row - 1, column + 1, f))
        spectra[_LINKED, at] = _magnitude(_level(reading.linked, row, column, f))
        spectra[_FIRST_LINKED, at] = _magnitude(_level(reading.first_linked, row, column, f))


@inline
def _look_at_frequency(reading: _OldCosineReading, row: int, column: int, at: int) -> None:
    spectra, inputs, totals = reading.spectra, reading.model.inputs, reading.own.totals
    for i, offset in enumerate(_NEAR):
        inputs[2 * i] = spectra[_HERE, np.uint64(at + offset)]
        inputs[2 * i + 1] = spectra[_HERE, np.uint64(at - offset)]
    higher = lower = 0
    for offset in _FURTHER:
        higher += spectra[_HERE, np.uint64(at + offset)]
        lower += spectra[_HERE, np.uint64(at - offset)]
    inputs[12], inputs[13], inputs[14] = higher, lower, totals[row, column]
    inputs[15], inputs[16] = totals[row, column - 1], totals[row - 1, column]
    inputs[17] = totals[row, column + 1] + totals[row + 1, column]
    inputs[18] = reading.linked.totals[row, column]
    inputs[19] = totals[row - 1, column - 1] + totals[row - 1, column + 1]
    for other in range(_LEFT, _SPECTRA):
        around = 0
        for offset in (1, _SIDE - 1, _SIDE, _SIDE + 1):
            around += spectra[other, np.uint64(at + offset)]
            around += spectra[other, np.uint64(at - offset)]
        inputs[18 + 2 * other], inputs[19 + 2 * other] = spectra[other, np.uint64(at)], around
    _compress(reading.model, reading.subset.lowest)


@inline
def _sign_at(levels: np.ndarray, v: int, u: int) -> int:
    """0 for a negative level, 2 for a positive one, and 1 if there is none."""
    return 1 + np.sign(levels[BLOCK * v + u]) if max(v, u) < BLOCK else 1


@inline
def _signs(sent: _OldLevels, row: int, column: int, start: int) -> Vector:
    return minimum(maximum(load(sent.levels, (sent.slots[row, column], start)), -1), 1)


@routine
def _vote(own: _OldLevels, other: _OldLevels, row: int, column: int, frequency: int) -> int:
    """Another colour's level, times how well the signs agree in this block and the two before."""
    level, agreements = min(max(_level(other, row, column, frequency), -3), 3), splat(0)
    for start in range(0, FREQUENCIES if level else 0, LANES):
        for y, x in ((row, column), (row, column - 1), (row - 1, column)):
            agreements += _signs(own, y, x, start) * _signs(other, y, x, start)
    return level * total(agreements)


@routine
def _read_sign(reading: _OldCosineReading, row: int, column: int, f: int, size: int) -> int:
    """An edge gives a pattern of signs, which goes on in the next block and in other colours."""
    own, v, u = reading.own, f // BLOCK, f % BLOCK
    here = own.levels[own.slots[row, column]]
    adjacent = 9 * _sign_at(here, v, u + 1) + 3 * _sign_at(here, v + 1, u)
    adjacent += _sign_at(here, v + 1, u + 1)
    beyond = 3 * _sign_at(here, v, u + 2) + _sign_at(here, v + 2, u)
    left = 1 + np.sign(_level(own, row, column - 1, f))
    above = 1 + np.sign(_level(own, row - 1, column, f))
    blocks = 3 * (2 - left if u & 1 else left) + (2 - above if v & 1 else above)
    vote = _vote(own, reading.linked, row, column, f) + _vote(
        own, reading.first_linked, row, column, f
    )
    colours = 8 + np.sign(vote) * min(bit_length(abs(vote)), 8)
    observe_with(reading.model, _SIGN_NET, (adjacent, beyond, blocks, colours))
    return read_sign(reading.decoder, reading.model, _SIGN, size)


@routine
def _read_block(reading: _OldCosineReading, row: int, column: int) -> None:
    """Read the cosines of a block that has some."""
    decoder, model, subset, own = reading.decoder, reading.model, reading.subset, reading.own
    if not own.slots[row, column]:
        own.taken[0] += 1
        own.slots[row, column] = own.taken[0]
    _gather_spectra(reading, row, column)
    levels, state, found = own.levels[own.slots[row, column]], 0, 0
    for f in _SCAN:
        if not levels[f]:
            # Only the last subset knows every parity so far, and so the quantiser.
            kind = state & 1 if subset.lowest == 1 else min(subset.lowest, _PASSES - 1)
            _look_at_frequency(reading, row, column, _in_spectrum(f))
            model.tags[_DOWN], model.tags[_ACROSS] = f // BLOCK, f % BLOCK
            observe_with(model, _LEVEL_NET, (kind, found, f // BLOCK + f % BLOCK, 0))
            if read_bit(decoder, model, _PRESENT + kind):
                nodes, most = _MAGNITUDE + kind * COUNT_NODES, subset.highest - subset.lowest
                size = read_count(decoder, model, nodes, most)
                level = _read_sign(reading, row, column, f, subset.lowest + size)
                if not reading.room[0]:
                    give_up(decoder)
                if ran_dry(decoder):
                    return
                levels[f] = level
                own.totals[row, column] += _magnitude(level)
                reading.spectra[_HERE, _in_spectrum(f)] = _magnitude(level)
                reading.room[0] -= 1
                found += 1
        state = _NEXT_STATE[state, levels[f] & 1]
    if not found:
        give_up(decoder)


@kernel
def _read_strip(reading: _OldCosineReading, top: int, bottom: int) -> None:
    """Read the blocks of the rows of samples from `top` up to `bottom`."""
    model, subset, own = reading.model, reading.subset, reading.own
    subband = reading.near.subbands[reading.subband]
    width = 2 if subset.highest == MAX_LEVEL else subset.highest > subset.lowest
    model.tags[_SUBSET] = 8 * width + min(bit_length(subset.lowest * subset.lowest), 7)
    model.tags[_COLOUR], model.tags[_KIND] = subband["colour"], subband["kind"]
    for row in range(1 + top // BLOCK, 1 - (-bottom // BLOCK)):
        for column in range(1, own.totals.shape[1] - 1):
            before = bits_so_far(reading.decoder)
            if _read_occupied(reading, row, column):
                _read_block(reading, row, column)
            own.bits[row, column] += bits_so_far(reading.decoder) - before
            if ran_dry(reading.decoder):
                return
            own.complete[row, column] = subset.lowest == 1


@kernel
def _fill_multiples(levels: np.ndarray, multiples: np.ndarray) -> None:
    """Find the multiple of the step that each level stands for. Both are [block, frequency]."""
    for block in range(len(levels)):
        state = 0
        for frequency in _SCAN:
            level = levels[block, frequency]
            multiples[block, frequency] = 2 * level - np.sign(level) * (state & 1)
            state = _NEXT_STATE[state, level & 1]


class OldCosines:
    """The cosines that have been read so far in one temporal layer."""

    def __init__(
        self, near: OldNeighbourhood, subbands: np.ndarray, strips: np.ndarray, budget: CosineBudget
    ) -> None:
        self._near, self._subbands, self._strips, self._budget = near, subbands, strips, budget
        self.models = [trained_model(weights) for weights in _WEIGHTS]
        self.count = 0
        self._basis = 0
        """The basis of the latest subset holds for all the subsets that share its steps."""
        self._any_counts = fresh_counts(int(near.subbands["colour"].max()) + 1)
        self._earlier = no_atoms()
        self._sent: dict[int, _OldLevels] = {}
        self._subsets: list[OldSubset] = []
        self._steps = np.zeros(len(near.subbands))

    @property
    def atoms(self) -> np.ndarray:
        return joined([self._earlier, *map(self._atoms_of, self._sent)])

    def start_afresh(self) -> None:
        """New steps begin, so the levels so far are final."""
        self._earlier, self._sent, self._subsets = self.atoms, {}, []

    def read_subset(
        self, decoder: OldDecoder, subset: OldSubset, basis: int, steps: np.ndarray, room: int
    ) -> None:
        """Read at most `room` cosines. The `steps` are those of each subband's shaped atoms."""
        self._subsets.append(subset)
        self._basis, self._steps = basis, _COSINE_STEP * steps
        colours = self._near.subbands["colour"][self._subbands]
        visited = self._subbands[read_numbers(decoder, self._any_counts, colours) > 0]
        left = np.array([room])
        readings: dict[int, _OldCosineReading] = {}
        for p, top, bottom, _ in self._strips[np.isin(self._strips["subband"], visited)].tolist():
            if has_run_dry(decoder):
                break
            if p not in readings:
                readings[p] = self._reading(decoder, subset, p, left)
            taken = self._sent[p].taken
            room_before, blocks_before = left.item(), taken.item()
            _read_strip(readings[p], top, bottom)
            self._budget.charge(room_before - left.item(), taken.item() - blocks_before)
        self.count += room - int(left[0])

    def _reading(
        self, decoder: OldDecoder, subset: OldSubset, p: int, room: np.ndarray
    ) -> _OldCosineReading:
        size = self._size(p)
        empty = _never_sent(size)
        self._sent[p] = _with_room(self._sent.get(p) or _nothing_sent(size), int(room[0]))
        links = self._near.links[p, : self._near.subbands["link_count"][p]].tolist()
        colours = [
            self._sent.get(other, empty)
            for other, slot, _ in links
            if slot == OTHER_COLOURS and self._size(other) == size
        ]
        return _OldCosineReading(
            decoder,
            self.models[self._basis],
            self._near,
            subset,
            p,
            self._sent[p],
            linked=colours[-1] if colours else empty,
            first_linked=colours[0] if len(colours) > 1 else empty,
            room=room,
            spectra=np.zeros(_SPECTRA_SHAPE, np.int32),
            tallies=aligned_zeros((INPUTS,), np.int32),
        )

    def _size(self, p: int) -> tuple[int, int]:
        return int(self._near.subbands["height"][p]), int(self._near.subbands["width"][p])

    def _atoms_of(self, p: int) -> np.ndarray:
        sent = self._sent[p]
        blocks = np.nonzero(sent.slots)
        levels = sent.levels[sent.slots[blocks]]
        places = which, frequencies = np.divmod(np.flatnonzero(levels != 0), FREQUENCIES)
        own, rows, columns = levels[places], blocks[0][which], blocks[1][which]
        atoms = no_atoms(len(own))
        atoms["subband"], atoms["level"] = p, own
        atoms["shape"] = ~(self._basis * FREQUENCIES + frequencies)
        atoms["y"], atoms["x"] = (rows - 1) * BLOCK, (columns - 1) * BLOCK
        _fill_multiples(levels, exact := np.empty(levels.shape, np.float32))
        # Until its quantiser is known, a level stands midway between its two meanings.
        multiples = np.where(
            sent.complete[rows, columns], exact[places], 2 * own - np.sign(own) / 2
        )
        atoms["coefficient"] = multiples * self._steps[p]
        lowest, _, layers, packets = np.array(self._subsets).T
        subsets = np.searchsorted(-lowest, -np.abs(own))
        atoms["layer"], atoms["subset"] = layers[subsets], packets[subsets]
        atoms["bits"] = sent.bits[rows, columns] / np.bincount(which)[which]
        return atoms


def _nothing_sent(size: tuple[int, int]) -> _OldLevels:
    blocks = tuple(-(-side // BLOCK) + 2 for side in size)
    return _OldLevels(
        np.zeros(blocks, np.int32),
        np.zeros((1, FREQUENCIES), np.int32),
        np.zeros(1, np.int64),
        np.zeros(blocks, np.int32),
        np.zeros(blocks, np.bool_),
        np.zeros(blocks, np.float32),
    )


_never_sent = lru_cache(maxsize=4)(_nothing_sent)
"""This stands in for a subband that has no cosines, and is only read."""


def _with_room(sent: _OldLevels, cosines: int) -> _OldLevels:
    """Make room for so many more cosines, and for the block that goes over that limit."""
    used = int(sent.taken[0]) + 1
    if (needed := min(used + cosines + 1, sent.slots.size)) <= len(sent.levels):
        return sent
    levels = np.zeros((needed, FREQUENCIES), np.int32)
    levels[:used] = sent.levels[:used]
    return sent._replace(levels=levels)
