"""Layers of atoms as packets, written and read (docs/format/version2.md#segments)."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from imagecodec._base import StreamError
from imagecodec._dictionary import BASES, joined, no_atoms, runs_of
from imagecodec._stream.entropy.arithmetic import Coder, decoder, encoder, finish, has_run_dry
from imagecodec._stream.entropy.cosines import CosineCoder, Levels
from imagecodec._stream.entropy.counts import code_numbers, number_contexts
from imagecodec._stream.entropy.neighbourhood import Neighbourhood
from imagecodec._stream.entropy.subsets import AtomCoder
from imagecodec._stream.packets import Packet
from imagecodec._stream.versions import FormatVersion

_MOST_BYTES_PER_ATOM, _MOST_BYTES_PER_COSINE = 64, 16
"""Room for the encoder, well above what the least likely atom takes."""

# Limits, which bound the work that a stream can ask of a decoder: container.md#limits.
MAX_LAYERS = 16
_ATOMS_PER_BYTE, _COSINES_PER_BYTE = 2, 8
_ATOMS_PER_SAMPLE = 4
_RUNS_PER_SAMPLE = 128
_SMALLEST_UNIT = 4096


class Layer(NamedTuple):
    """What a pursuit has to send."""

    atoms: np.ndarray
    step_codes: np.ndarray
    cosines: Levels = MappingProxyType({})
    basis: int = 0


class Stage(NamedTuple):
    """What a writer is to put in one packet."""

    lowest: int
    """Atoms are sent down to this level."""
    threshold: float
    """About the one that a pursuit would have stopped at, for the quality that is then reached."""
    fields: Sequence[int] = (0,)
    """For each temporal layer, how many frames get motion."""


class Contents(NamedTuple):
    """What a segment says that it holds."""

    fields: int = 0
    atoms: int = 0
    """One of the three below."""
    cosines: int = 0
    """If they follow the shaped atoms, 1 more than their basis."""


_NO_ATOMS, _MORE_ATOMS, _NEW_STEPS = range(3)


class LayerCoder:
    """Everything that a unit's packets have said so far, for its writer or its reader."""

    def __init__(
        self, version: FormatVersion, near: Neighbourhood, temporal_layers: Sequence[Sequence[int]]
    ) -> None:
        self.version, self.near = version, near
        self.atom_coders: list[AtomCoder] = [
            version.atom_coder(version, near, subbands) for subbands in temporal_layers
        ]
        self.cosine_coders = [
            CosineCoder(near, shaped.subbands, shaped.order.strips) for shaped in self.atom_coders
        ]
        self.packets: list[Packet] = []
        self.layers = 0
        """How many have been opened."""
        self._samples = _SMALLEST_UNIT + int(
            (near.subbands["height"] * near.subbands["width"]).sum()
        )
        self._contents_counts = [number_contexts(len(Contents._fields)) for _ in temporal_layers]

    def field_count(self, temporal_layer: int) -> int:
        """How many of its frames can have motion."""
        return 0

    def code_fields(self, coder: Coder, temporal_layer: int, count: int) -> None:
        """Code the motion of so many of its frames."""

    @property
    def atoms(self) -> np.ndarray:
        """The shaped atoms, then the cosines."""
        return joined([self.shaped_atoms, *(each.atoms for each in self.cosine_coders)])

    @property
    def shaped_atoms(self) -> np.ndarray:
        return joined([atom_coder.atoms for atom_coder in self.atom_coders])

    @property
    def size(self) -> int:
        return sum(packet.size for packet in self.packets)

    def with_layer(self, layer: Layer, stages: Sequence[Stage]) -> Self:
        """A copy that has written one more layer."""
        copy = deepcopy(self)
        copy.write_layer(layer, stages)
        return copy

    def write_layer(
        self,
        layer: Layer,
        stages: Sequence[Stage],
        unit: int = 0,
        head: bytes = b"",
        *,
        opens: bool = True,
    ) -> None:
        """Write one more layer; or unless that `opens`, more of the last."""
        is_later, code_of = bool(self.packets), self.version.quantiser.nearest_code
        self.layers += opens
        for atom_coder in self.atom_coders:
            atom_coder.sent_down_to = None
        sizes = {p: abs(levels[levels != 0]) for p, levels in layer.cosines.items()}
        for stage in stages:
            segments = [
                self._write_segment(number, layer, sizes, stage.lowest, fields)
                for number, fields in enumerate(stage.fields)
            ]
            while len(segments) > 1 and not segments[-1]:
                segments.pop()
            index = len(self.packets)
            slope = code_of(stage.threshold)
            if is_later and stage.lowest > 1:  # a later layer's levels promise too much
                slope = min(slope, (self.packets[-1].slope + code_of(stages[-1].threshold)) // 2)
            self.packets.append(
                Packet(unit, index, slope, stage.lowest, opens, (*segments,), head * (index == 0))
            )
            opens = False

    def _write_segment(
        self, number: int, layer: Layer, sizes: Mapping[int, np.ndarray], lowest: int, fields: int
    ) -> bytes:
        """`sizes` are those of each subband's cosines."""
        atom_coder = self.atom_coders[number]
        subset = atom_coder.next_subset(lowest, self.layers - 1, len(self.packets))
        atoms = atom_coder.members(layer.atoms, subset)
        counts = {
            p: np.count_nonzero((subset.lowest <= sizes[p]) & (sizes[p] <= subset.highest))
            for p in sizes.keys() & atom_coder.subbands.tolist()
        }
        # The last subset visits every subband that has cosines, to complete its blocks.
        completes, count = subset.lowest == 1 <= subset.highest, int(sum(counts.values()))
        cosines = {p: layer.cosines[p] for p, own in counts.items() if own or completes}
        if not fields and not len(atoms) and not cosines:
            return b""
        room = _MOST_BYTES_PER_ATOM * len(atoms) + _MOST_BYTES_PER_COSINE * count
        coder = encoder(self._samples // 2 + room)
        self.code_segment(
            coder, number, lowest, fields, layer._replace(atoms=atoms, cosines=cosines)
        )
        least = max(len(atoms) // _ATOMS_PER_BYTE, count // _COSINES_PER_BYTE)
        return finish(coder).ljust(least, b"\0")

    def code_segment(
        self, coder: Coder, number: int, lowest: int, fields: int = 0, sent: Layer | None = None
    ) -> None:
        """Write so many `fields`, and the atoms that are to be `sent`; or read a segment."""
        atom_coder = self.atom_coders[number]
        contents = Contents(fields)
        if sent and (len(sent.atoms) or sent.cosines):
            atoms_kind = _MORE_ATOMS if atom_coder.sent_down_to else _NEW_STEPS
            contents = Contents(fields, atoms_kind, sent.basis + 1 if sent.cosines else 0)
        values = np.array(contents, np.int64)
        code_numbers(coder, self._contents_counts[number], np.arange(len(values)), values)
        contents = Contents(*values.tolist())
        follows = contents.atoms != _MORE_ATOMS or lowest < (atom_coder.sent_down_to or 0)
        most = Contents(self.field_count(number), _NEW_STEPS, len(BASES) * bool(contents.atoms))
        if (values > most).any() or not follows:
            raise StreamError(f"packet {len(self.packets)} does not follow from the one before")
        self.code_fields(coder, number, contents.fields)
        if contents.atoms == _NEW_STEPS:
            atom_coder.sent_down_to = None
            self.cosine_coders[number].start_afresh()
        subset = atom_coder.next_subset(lowest, self.layers - 1, len(self.packets))
        if contents.atoms == _NEW_STEPS:
            atom_coder.code_steps(coder, subset, sent.step_codes if sent else None)
        if contents.atoms != _NO_ATOMS:
            atoms = sent.atoms if sent else self.room_for_atoms(coder)
            atom_coder.code_subset(coder, subset, atoms, atom_coder.order.strips)
        if contents.cosines and not has_run_dry(coder):
            room = _COSINES_PER_BYTE * (len(coder.data) + 1)
            held = sum(each.count for each in self.cosine_coders)
            room = room if sent else min(_ATOMS_PER_SAMPLE * self._samples - held, room)
            levels = sent.cosines if sent else {}
            self.cosine_coders[number].basis = contents.cosines - 1
            self.cosine_coders[number].code_subset(coder, subset, atom_coder.steps, room, levels)

    def room_for_atoms(self, coder: Coder) -> np.ndarray:
        """For as many as the limits allow in the segment that is being read."""
        held = sum(len(each.atoms) for each in self.atom_coders)
        room = _ATOMS_PER_BYTE * (len(coder.data) + 1)
        return no_atoms(min(_ATOMS_PER_SAMPLE * self._samples - held, room))

    def read(self, packet: Packet) -> None:
        """Take in the next packet of the unit."""
        self.layers += packet.opens_layer
        if not self.layers:
            raise StreamError("packet 0 does not open a layer")
        if self.layers > MAX_LAYERS:
            raise StreamError(f"there are more than the limit of {MAX_LAYERS} layers")
        for number, segment in enumerate(packet.segments[: len(self.atom_coders)]):
            if not segment:
                continue
            cut = packet.cut and number == len(packet.segments) - 1
            coder = decoder(segment, cut=cut)
            self.version.read_segment(self, packet, number, coder)
            if has_run_dry(coder) and not cut:
                raise StreamError(f"packet {packet.index} does not parse, or holds too many atoms")
        self.packets.append(packet)
        runs = np.diff(runs_of(self.version.dictionary).first)[self.shaped_atoms["shape"]].sum()
        if runs > _RUNS_PER_SAMPLE * self._samples:
            raise StreamError("the atoms would take more drawing than the limit allows")


def read_segment(unit: LayerCoder, packet: Packet, number: int, coder: Coder) -> None:
    unit.code_segment(coder, number, packet.lowest)
