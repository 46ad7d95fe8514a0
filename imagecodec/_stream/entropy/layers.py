"""Layers of atoms as packets, written and read (docs/format/container.md#packets)."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np

from imagecodec._base import StreamError
from imagecodec._dictionary import joined, no_atoms, runs_of
from imagecodec._stream.entropy.arithmetic import Coder, decoder, encoder, finish, has_run_dry
from imagecodec._stream.entropy.neighbourhood import Neighbourhood
from imagecodec._stream.entropy.subsets import AtomCoder, divide
from imagecodec._stream.entropy.syntax import Subset
from imagecodec._stream.packets import Packet
from imagecodec._stream.quantiser import MAX_LEVEL
from imagecodec._stream.versions import FormatVersion

_MOST_BYTES_PER_ATOM = 64
"""Room for the encoder, well above what the least likely atom takes."""

# Limits, which bound the work that a stream can ask of a decoder: container.md#limits.
MAX_LAYERS = 16
_ATOMS_PER_BYTE = 2
_ATOMS_PER_SAMPLE = 4
_RUNS_PER_SAMPLE = 128
_SMALLEST_UNIT = 4096


class Layer(NamedTuple):
    """What a pursuit has to send."""

    atoms: np.ndarray
    """By subband. Those of earlier layers come first, in the order that they were sent."""
    step_codes: np.ndarray
    threshold: float


class LayerCoder:
    """Everything that a unit's packets have said so far, for its writer or its reader."""

    def __init__(
        self, version: FormatVersion, near: Neighbourhood, temporal_layers: Sequence[Sequence[int]]
    ) -> None:
        self.version, self.near = version, near
        self.atom_coders: list[AtomCoder] = [
            version.atom_coder(version, near, subbands) for subbands in temporal_layers
        ]
        self.packets: list[Packet] = []
        self.subsets: list[Subset] = []
        self._samples = _SMALLEST_UNIT + int(
            (near.subbands["height"] * near.subbands["width"]).sum()
        )

    def code_preamble(self, coder: Coder, temporal_layer: int) -> None:
        """Code whatever comes before a temporal layer's atoms when a layer opens."""

    @property
    def atoms(self) -> np.ndarray:
        return joined([atom_coder.atoms for atom_coder in self.atom_coders])

    @property
    def size(self) -> int:
        return sum(packet.size for packet in self.packets)

    def with_layer(
        self, layer: Layer, bounds: Sequence[int], least: int, unit: int = 0, head: bytes = b""
    ) -> Self:
        """A copy that has written one more layer, in subsets that `divide` chooses."""
        copy, code_of = deepcopy(self), self.version.quantiser.nearest_code
        number = self.subsets[-1].layer + 1 if self.subsets else 0
        subsets = divide(layer.atoms["level"][layer.atoms["age"] == 0], bounds, least, number)
        for subset in subsets:
            opens, index = subset is subsets[0], len(copy.packets)
            segments = tuple(
                copy._write_segment(number, layer, subset, opens)
                for number in range(len(self.atom_coders))
            )
            slope = code_of(layer.threshold * subset.lowest)
            if self.packets and subset.lowest > 1:
                slope = min(slope, (copy.packets[-1].slope + code_of(layer.threshold)) // 2)
            copy.packets.append(
                Packet(unit, index, slope, subset.lowest, opens, segments, head * (index == 0))
            )
            copy.subsets.append(subset)
        return copy

    def _write_segment(self, number: int, layer: Layer, subset: Subset, opens: bool) -> bytes:
        atom_coder = self.atom_coders[number]
        own = layer.atoms[np.isin(layer.atoms["subband"], atom_coder.subbands)]
        new = atom_coder.members(own, subset)
        if not len(atom_coder.subbands) or not (opens or len(new)):
            return b""
        coder = encoder(self._samples // 2 + _MOST_BYTES_PER_ATOM * len(own))
        if opens:
            self.code_preamble(coder, number)
            atom_coder.open_layer(coder, subset, layer.step_codes)
        atom_coder.code_subset(coder, subset, new)
        if opens:
            atom_coder.correct(coder, subset, own["level"][own["age"] > 0])
        return finish(coder).ljust(len(new) // _ATOMS_PER_BYTE, b"\0")

    def read(self, packet: Packet) -> None:
        """Take in the next packet of the unit."""
        subset = self._subset_of(packet)
        self.packets.append(packet)
        self.subsets.append(subset)
        for number, (atom_coder, segment) in enumerate(
            zip(self.atom_coders, packet.segments, strict=False)
        ):
            if not segment:
                continue
            cut = packet.cut and number == len(packet.segments) - 1
            coder = decoder(segment, cut=cut)
            if packet.opens_layer:
                self.code_preamble(coder, number)
                atom_coder.open_layer(coder, subset)
            allowed = _ATOMS_PER_SAMPLE * self._samples
            room = _ATOMS_PER_BYTE * (len(segment) + 1)
            allowed -= sum(len(each.atoms) for each in self.atom_coders)
            atom_coder.code_subset(coder, subset, no_atoms(min(allowed, room)))
            if packet.opens_layer:
                atom_coder.correct(coder, subset)
            if has_run_dry(coder) and not cut:
                raise StreamError(f"packet {packet.index} does not parse, or holds too many atoms")
        runs = np.diff(runs_of(self.version.dictionary).first)[self.atoms["shape"]].sum()
        if runs > _RUNS_PER_SAMPLE * self._samples:
            raise StreamError("the atoms would take more drawing than the limit allows")

    def _subset_of(self, packet: Packet) -> Subset:
        if packet.opens_layer:
            layer = self.subsets[-1].layer + 1 if self.subsets else 0
            if layer == MAX_LAYERS:
                raise StreamError(f"there are more than the limit of {MAX_LAYERS} layers")
            return Subset(packet.lowest, MAX_LEVEL, layer)
        if not self.subsets or packet.lowest >= self.subsets[-1].lowest:
            raise StreamError(f"packet {packet.index} does not follow from the one before")
        return Subset(packet.lowest, self.subsets[-1].lowest - 1, self.subsets[-1].layer)
