"""Layers of atoms as packets, written and read."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np

from imagecodec._dictionary.atoms import joined, no_atoms
from imagecodec._dictionary.sampling import standard_dictionary
from imagecodec._entropy.arithmetic import Coder, decoder, encoder, finish, has_run_dry
from imagecodec._entropy.neighbourhood import Neighbourhood
from imagecodec._entropy.quantiser import MAX_LEVEL, nearest_step_code
from imagecodec._entropy.subsets import Tier, divide, members
from imagecodec._entropy.syntax import Subset
from imagecodec._errors import StreamError
from imagecodec._packets import Packet

_MOST_BYTES_PER_ATOM = 64

# Limits, which bound the work that a stream can ask of a decoder.
MAX_LAYERS = 16
_ATOMS_PER_BYTE = 2
_ATOMS_PER_SAMPLE = 4
_RUNS_PER_SAMPLE = 128
_SMALLEST_UNIT = 4096


class Layer(NamedTuple):
    """What a pursuit has to send."""

    atoms: np.ndarray
    """By plane. Those of earlier layers come first, in the order that they were sent."""
    step_codes: np.ndarray
    threshold: float


class LayerCoder:
    """Everything that a unit's packets have said so far, for its writer or its reader."""

    def __init__(self, near: Neighbourhood, tiers: Sequence[Sequence[int]]) -> None:
        self.near = near
        self.tiers = [Tier(near, planes) for planes in tiers]
        self.packets: list[Packet] = []
        self.subsets: list[Subset] = []
        self._samples = _SMALLEST_UNIT + int((near.planes["height"] * near.planes["width"]).sum())

    def code_preamble(self, coder: Coder, tier: int) -> None:
        """Code whatever comes before a tier's atoms when a layer opens."""

    @property
    def atoms(self) -> np.ndarray:
        return joined([tier.atoms for tier in self.tiers])

    @property
    def size(self) -> int:
        return sum(packet.size for packet in self.packets)

    def with_layer(
        self, layer: Layer, bounds: Sequence[int], least: int, unit: int = 0, head: bytes = b""
    ) -> Self:
        """A copy that has written one more layer, in subsets that `divide` chooses."""
        copy = deepcopy(self)
        number = self.subsets[-1].layer + 1 if self.subsets else 0
        subsets = divide(layer.atoms["level"][layer.atoms["age"] == 0], bounds, least, number)
        for subset in subsets:
            opens, index = subset is subsets[0], len(copy.packets)
            segments = tuple(
                copy._write_segment(tier, layer, subset, opens) for tier in range(len(self.tiers))
            )
            slope = nearest_step_code(layer.threshold * subset.lowest)
            if self.packets and subset.lowest > 1:
                slope = min(
                    slope, (copy.packets[-1].slope + nearest_step_code(layer.threshold)) // 2
                )
            copy.packets.append(
                Packet(unit, index, slope, subset.lowest, opens, segments, head * (index == 0))
            )
            copy.subsets.append(subset)
        return copy

    def _write_segment(self, number: int, layer: Layer, subset: Subset, opens: bool) -> bytes:
        tier = self.tiers[number]
        own = layer.atoms[np.isin(layer.atoms["plane"], tier.planes)]
        new = members(own, subset, tier.planes)
        if not len(tier.planes) or not (opens or len(new)):
            return b""
        coder = encoder(self._samples // 2 + _MOST_BYTES_PER_ATOM * len(own))
        if opens:
            self.code_preamble(coder, number)
            tier.open_layer(coder, subset, layer.step_codes)
        tier.code_subset(coder, subset, new)
        if opens:
            tier.correct(coder, subset, own["level"][own["age"] > 0])
        return finish(coder).ljust(len(new) // _ATOMS_PER_BYTE, b"\0")

    def read(self, packet: Packet) -> None:
        """Take in the next packet of the unit."""
        subset = self._subset_of(packet)
        self.packets.append(packet)
        self.subsets.append(subset)
        for number, (tier, segment) in enumerate(zip(self.tiers, packet.segments, strict=False)):
            if not segment:
                continue
            cut = packet.cut and number == len(packet.segments) - 1
            coder = decoder(segment, cut=cut)
            if packet.opens_layer:
                self.code_preamble(coder, number)
                tier.open_layer(coder, subset)
            allowed = _ATOMS_PER_SAMPLE * self._samples
            room = _ATOMS_PER_BYTE * (len(segment) + 1)
            allowed -= sum(len(each.atoms) for each in self.tiers)
            tier.code_subset(coder, subset, no_atoms(min(allowed, room)))
            if packet.opens_layer:
                tier.correct(coder, subset)
            if has_run_dry(coder) and not cut:
                raise StreamError(f"packet {packet.index} does not parse, or holds too many atoms")
        runs = np.diff(standard_dictionary().first)[self.atoms["shape"]].sum()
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
