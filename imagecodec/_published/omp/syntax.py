"""The stream of the method `omp` (docs/format/published.md, "Blocks").

The paper defines no coder. Here one packet holds every block's mean, then every block's number of
atoms, and then the atoms in rounds: the k-th round has the k-th atom of each block. So a cut stream
loses detail evenly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder import arithmetic, code_numbers, number_contexts
from imagecodec._published.omp.blocks import BASES, CONSTANT, SAMPLES, SCANS, BlockDictionary
from imagecodec._published.packets import SPARE_BYTES, plain_packet
from imagecodec._stream import ByteReader, Fields, Packet, read_fields, write_fields

STEP_UNIT = 2.0**-16
"""The head gives the step in these, which are far below one level of a 16-bit picture."""
MAX_STEP = 1 << 16
MAX_LEVEL = (1 << 30) - 1
"""So that the difference of two levels, with its sign folded in, fits a counted number."""

_MEAN, _COUNT, _ROUNDS = 0, 1, 2
"""Kinds of number. Two for each octave of rounds come last."""
_KINDS = _ROUNDS + 2 * (SAMPLES - 1).bit_length()
_BYTES_PER_NUMBER = 16
"""Room in the encoder's buffer: twice the bits of the longest number."""


def _head_syntax(fields: Fields) -> None:
    fields.choice("bases", BASES)
    fields.number("dimensions", 1, 2)
    fields.choice("scan", SCANS)
    fields.number("step", 1, round(MAX_STEP / STEP_UNIT))


class BlockHead(NamedTuple):
    dictionary: BlockDictionary
    step: float

    def to_bytes(self) -> bytes:
        step = round(self.step / STEP_UNIT)
        return write_fields(_head_syntax, **self.dictionary._asdict(), step=step)

    @classmethod
    def read(cls, data: bytes) -> "BlockHead":
        values = read_fields(_head_syntax, ByteReader(data))
        step = values.pop("step") * STEP_UNIT
        return cls(BlockDictionary(**values), step)


class Round(NamedTuple):
    """One more atom for each of some blocks."""

    blocks: np.ndarray
    atoms: np.ndarray
    levels: np.ndarray


def write(head: BlockHead, rounds: list[Round]) -> Packet:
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
    coder = arithmetic.encoder(_BYTES_PER_NUMBER * sum(map(len, values)) + SPARE_BYTES)
    code_numbers(coder, number_contexts(_KINDS), np.concatenate(kinds), np.concatenate(values))
    return plain_packet(arithmetic.finish(coder), head.to_bytes())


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
    """0, -1, 1, -2... as 0, 1, 2, 3..."""
    return 2 * np.abs(levels) - (levels < 0)


def _unfolded(values: np.ndarray) -> np.ndarray:
    return values >> 1 ^ -(values & 1)
