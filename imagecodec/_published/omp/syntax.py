"""The stream of the method `omp`: one packet, since the paper defines no coder of its own.

Its head is four varints: the bases, the dimensions, the scan, and the step in units of 2 ** -16.
Its segment is a list of adaptively coded numbers, with signs folded in as 0, -1, 1, -2...:

1. for each block, the level of its constant atom, less that of the block before;
2. for each block, how many other atoms it has;
3. in round k = 1, 2... for each block with k or more of them, the k-th atom and its level.

A coefficient is its level times the step. Rounds make a cut stream lose detail evenly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._bytes import ByteReader, varints
from imagecodec._entropy import arithmetic
from imagecodec._entropy.counts import code_numbers, number_contexts
from imagecodec._errors import StreamError
from imagecodec._packets import Packet
from imagecodec._published.omp.blocks import BASES, CONSTANT, SAMPLES, SCANS, BlockDictionary

STEP_UNIT = 2.0**-16
MAX_STEP = 1 << 16
MAX_LEVEL = (1 << 30) - 1

_MEAN, _COUNT, _ROUNDS = 0, 1, 2
"""Kinds of number. Two for each octave of rounds come last."""
_KINDS = _ROUNDS + 2 * 6


class Head(NamedTuple):
    dictionary: BlockDictionary
    step: float

    def to_bytes(self) -> bytes:
        bases, dimensions, scan = self.dictionary
        step = round(self.step / STEP_UNIT)
        return varints(BASES.index(bases), dimensions, SCANS.index(scan), step)

    @classmethod
    def read(cls, data: bytes) -> "Head":
        reader = ByteReader(data)
        bases = BASES[reader.bounded("choice of bases", 0, len(BASES) - 1)]
        dimensions = reader.bounded("number of dimensions", 1, 2)
        scan = SCANS[reader.bounded("scan", 0, len(SCANS) - 1)]
        step = reader.bounded("step", 1, round(MAX_STEP / STEP_UNIT)) * STEP_UNIT
        return cls(BlockDictionary(bases, dimensions, scan), step)


class Round(NamedTuple):
    """One more atom for each of some blocks."""

    blocks: np.ndarray
    atoms: np.ndarray
    levels: np.ndarray


def write(head: Head, rounds: list[Round]) -> Packet:
    """The first round holds the constant atom of every block."""
    means, *others = rounds
    counts = np.zeros(len(means.blocks), np.int64)
    for each in others:
        counts[each.blocks] += 1
    values = [_folded(np.diff(means.levels, prepend=0)), counts]
    kinds = [np.full(len(counts), _MEAN), np.full(len(counts), _COUNT)]
    for k, each in enumerate(others, 1):
        values.append(np.column_stack([each.atoms, _folded(each.levels)]).ravel())
        kinds.append(_kinds_of_round(k, len(each.blocks)))
    coder = arithmetic.encoder(16 * sum(map(len, values)) + 64)
    code_numbers(coder, number_contexts(_KINDS), np.concatenate(kinds), np.concatenate(values))
    return Packet(0, 0, 0, 1, True, (arithmetic.finish(coder),), head.to_bytes())


def read(packet: Packet, blocks: int, atoms: int) -> Iterator[Round]:
    """As many rounds as the packet holds, over a dictionary of `atoms` atoms."""
    coder = arithmetic.decoder(packet.segments[0], cut=packet.cut)
    contexts = number_contexts(_KINDS)

    def numbers(kinds: np.ndarray) -> np.ndarray:
        values = np.zeros(len(kinds), np.int64)
        return values[: code_numbers(coder, contexts, kinds, values)]

    means = np.cumsum(_unfolded(numbers(np.full(blocks, _MEAN))))
    yield Round(np.arange(len(means)), np.full(len(means), CONSTANT), means)
    counts = numbers(np.full(blocks, _COUNT))
    if counts.max(initial=0) >= SAMPLES:
        raise StreamError(f"a block has more than {SAMPLES} atoms")
    for k in range(1, counts.max(initial=0) + 1):
        live = np.flatnonzero(counts >= k)
        values = numbers(_kinds_of_round(k, len(live)))
        chosen, levels = values[: len(values) & ~1].reshape(-1, 2).T
        if chosen.max(initial=0) >= atoms:
            raise StreamError("an atom is not in the dictionary")
        yield Round(live[: len(chosen)], chosen, _unfolded(levels))


def _kinds_of_round(k: int, blocks: int) -> np.ndarray:
    atom = _ROUNDS + 2 * (k.bit_length() - 1)
    return np.tile([atom, atom + 1], blocks)


def _folded(levels: np.ndarray) -> np.ndarray:
    return 2 * np.abs(levels) - (levels < 0)


def _unfolded(values: np.ndarray) -> np.ndarray:
    return values >> 1 ^ -(values & 1)
