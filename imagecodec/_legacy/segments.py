"""Reading the packets of a unit, which is a still or a GOP.

A packet has a segment for each temporal layer. The two versions fill a segment differently: see
docs/format/old/container.md#packets and docs/format/old/version2.md#segments.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from imagecodec._base import CosineBudget, StreamError
from imagecodec._legacy.atoms import ATOM_NODE_GROUPS, MAX_LEVEL, OldShapedAtoms, OldSubset, joined
from imagecodec._legacy.coding import (
    OldDecoder,
    decoder_of,
    fresh_counts,
    has_run_dry,
    read_numbers,
)
from imagecodec._legacy.cosines import COSINE_NODE_GROUPS, OldCosines
from imagecodec._legacy.neighbourhood import (
    CELL_BITS,
    OldSubband,
    empty_neighbourhood,
    shape_tables,
)
from imagecodec._legacy.shapes import sampled

if TYPE_CHECKING:
    from imagecodec._stream import Dictionary, Packet

# These limits bound the work that a stream can ask of a decoder (old/container.md#limits).
_MAX_QUALITY_LAYERS = 16
_ATOMS_PER_BYTE, _COSINES_PER_BYTE = 2, 8
_ATOMS_PER_SAMPLE, _RUNS_PER_SAMPLE, _SMALLEST_UNIT = 4, 128, 4096

_NO_ATOMS, _MORE_ATOMS, _NEW_STEPS = range(3)
_BASES = 2
_PURPOSES = np.array([name for name, n in ATOM_NODE_GROUPS + COSINE_NODE_GROUPS for _ in range(n)])


class OldUnit:
    """Everything that a unit's packets have said so far. A GOP adds motion to it."""

    def __init__(
        self,
        version: int,
        dictionary: "Dictionary",
        subbands: Sequence[OldSubband],
        temporal_layers: Sequence[Sequence[int]],
        spare_memory: float,
        shift_count: int = 1,
    ) -> None:
        """`temporal_layers` lists the subbands of each temporal layer, colour by colour."""
        self.version, self._dictionary = version, dictionary
        self.near = near = empty_neighbourhood(subbands, shift_count)
        tables = shape_tables(dictionary)
        self._shaped = [OldShapedAtoms(version, tables, near, own) for own in temporal_layers]
        self._budget = budget = CosineBudget(spare_memory)
        self._cosines = [OldCosines(near, own.subbands, own.strips, budget) for own in self._shaped]
        self._contents_counts = [fresh_counts(3) for _ in temporal_layers]
        self._samples = _SMALLEST_UNIT + sum(own.height * own.width for own in subbands)
        self._quality_layers = self._last_lowest = 0

    def field_count(self, temporal_layer: int) -> int:
        """How many frames of a temporal layer can have motion."""
        return 0

    def read_fields(self, decoder: OldDecoder, temporal_layer: int, count: int) -> None:
        """Read the motion of so many frames of a temporal layer."""

    @property
    def atoms(self) -> np.ndarray:
        """The shaped atoms, and then the cosines."""
        return joined([own.atoms for own in self._shaped] + [own.atoms for own in self._cosines])

    def _shapes(self) -> np.ndarray:
        return np.concatenate([own.atoms["shape"] for own in self._shaped])

    def bits_spent(self) -> dict[str, float]:
        """What the atoms' positions, shapes and coefficients have taken so far."""
        by_node = sum(
            np.append(shaped.model.spent, sum(model.spent for model in cosines.models))
            for shaped, cosines in zip(self._shaped, self._cosines, strict=True)
        )
        spent = {name: np.sum(by_node, where=name == _PURPOSES) for name, _ in ATOM_NODE_GROUPS}
        # The place within a cell is sent as plain bits.
        grids = self._dictionary.shapes["grid"][self._shapes()]
        spent["position"] += 2 * np.maximum(CELL_BITS - grids, 0).sum()
        return spent

    def read(self, packet: "Packet") -> None:
        """Take in the next packet of the unit."""
        self._budget.allow_for(packet.size)
        self._quality_layers += packet.opens_layer
        if not self._quality_layers:
            raise StreamError("packet 0 does not open a layer")
        if self._quality_layers > _MAX_QUALITY_LAYERS:
            raise StreamError(f"there are more than the limit of {_MAX_QUALITY_LAYERS} layers")
        read_segment = self._read_version_1 if self.version == 1 else self._read_version_2
        for number, segment in enumerate(packet.segments[: len(self._shaped)]):
            if not segment:
                continue
            cut = packet.cut and number == len(packet.segments) - 1
            read_segment(decoder := decoder_of(segment, cut), packet, number)
            if has_run_dry(decoder) and not cut:
                raise StreamError(f"packet {packet.index} does not parse, or holds too many atoms")
        self._last_lowest = packet.lowest
        runs, _ = sampled(self._dictionary)
        if np.diff(runs.first)[self._shapes()].sum() > _RUNS_PER_SAMPLE * self._samples:
            raise StreamError("the atoms would take more drawing than the limit allows")

    def _read_version_1(self, decoder: OldDecoder, packet: "Packet", number: int) -> None:
        """The packet that opens a quality layer has all of its motion, steps and corrections."""
        shaped = self._shaped[number]
        highest = MAX_LEVEL if packet.opens_layer else self._last_lowest - 1
        if packet.lowest > highest:
            raise StreamError(f"packet {packet.index} does not follow from the one before")
        subset = OldSubset(packet.lowest, highest, self._quality_layers - 1, packet.index)
        earlier = len(shaped.atoms)
        if packet.opens_layer:
            self.read_fields(decoder, number, self.field_count(number))
            shaped.atoms = shaped.atoms[np.argsort(shaped.atoms["subband"], kind="stable")]
            shaped.read_steps(decoder, subset)
        shaped.read_subset(decoder, subset, self._room_for_shaped(decoder))
        if packet.opens_layer and not has_run_dry(decoder):
            shaped.read_corrections(decoder, subset, earlier)

    def _read_version_2(self, decoder: OldDecoder, packet: "Packet", number: int) -> None:
        """A segment first says how many fields it holds, and what atoms and cosines."""
        shaped, cosines = self._shaped[number], self._cosines[number]
        contents = read_numbers(decoder, self._contents_counts[number], np.arange(3))
        fields, atoms, basis_and_one = contents.tolist()
        most = self.field_count(number), _NEW_STEPS, _BASES * bool(atoms)
        if (contents > most).any() or (atoms == _MORE_ATOMS and packet.lowest >= shaped.lowest):
            raise StreamError(f"packet {packet.index} does not follow from the one before")
        self.read_fields(decoder, number, fields)
        if atoms == _NO_ATOMS:
            return
        highest = MAX_LEVEL if atoms == _NEW_STEPS else shaped.lowest - 1
        subset = OldSubset(packet.lowest, highest, self._quality_layers - 1, packet.index)
        if atoms == _NEW_STEPS:
            cosines.start_afresh()
            shaped.read_steps(decoder, subset)
        shaped.read_subset(decoder, subset, self._room_for_shaped(decoder))
        if basis_and_one and not has_run_dry(decoder):
            room = self._room(decoder, _COSINES_PER_BYTE, sum(own.count for own in self._cosines))
            cosines.read_subset(decoder, subset, basis_and_one - 1, shaped.steps, room)

    def _room_for_shaped(self, decoder: OldDecoder) -> int:
        return self._room(decoder, _ATOMS_PER_BYTE, sum(len(own.atoms) for own in self._shaped))

    def _room(self, decoder: OldDecoder, per_byte: int, held: int) -> int:
        """How many atoms of one kind the limits allow in the segment that is being read."""
        return min(_ATOMS_PER_SAMPLE * self._samples - held, per_byte * (len(decoder.data) + 1))
