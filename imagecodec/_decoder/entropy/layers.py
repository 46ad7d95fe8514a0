"""Quality layers of atoms as packets, written and read (docs/format/container.md)."""

import math
from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from imagecodec._base import CosineBudget, StreamError
from imagecodec._decoder.atoms import joined, no_atoms
from imagecodec._decoder.cosines import BASES
from imagecodec._decoder.entropy.arithmetic import Coder, decoder, has_run_dry
from imagecodec._decoder.entropy.cosines import CosineCoder, Levels
from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
from imagecodec._decoder.entropy.neighbourhood import Neighbourhood
from imagecodec._decoder.entropy.post_filters import PostFilterCoder
from imagecodec._decoder.entropy.strips import EVERY_BAND, band_count
from imagecodec._decoder.entropy.subsets import AtomCoder
from imagecodec._decoder.post_filter import PostFilters
from imagecodec._stream import FormatVersion, Packet, size_of

# Limits, which bound the work that a stream can ask of a decoder: container.md#limits.
MAX_LAYERS = 16
ATOMS_PER_BYTE, COSINES_PER_BYTE = 2, 8
_ATOMS_PER_SAMPLE = 4
_DRAWN_PER_SAMPLE = 4096
_SMALLEST_UNIT = 4096


class Layer(NamedTuple):
    """What a pursuit has to send."""

    atoms: np.ndarray
    step_codes: np.ndarray
    cosines: Levels = MappingProxyType({})
    basis: int = 0
    post_filters: PostFilters = MappingProxyType({})
    bands: range = EVERY_BAND
    """In one segment, the bands that the atoms lie in."""


class Contents(NamedTuple):
    """What a segment says that it holds."""

    fields: int = 0
    atoms: int = 0
    """One of the three below."""
    cosines: int = 0
    """If they follow the shaped atoms, 1 more than their basis."""
    above: int = 0
    below: int = 0
    """How many bands its atoms leave out, at the top of the picture and at the bottom."""


_NO_ATOMS, _MORE_ATOMS, _NEW_STEPS = range(3)


class LayerCoder:
    """Everything that a unit's packets have said so far, for its writer or its reader."""

    def __init__(
        self,
        version: FormatVersion,
        near: Neighbourhood,
        temporal_layers: Sequence[Sequence[int]],
        planes: int,
        spare_memory: float = math.inf,
    ) -> None:
        self.version, self.near, self._budget = version, near, CosineBudget(spare_memory)
        self.atom_coders = [AtomCoder(version, near, subbands) for subbands in temporal_layers]
        self.cosine_coders = [CosineCoder(shaped, self._budget) for shaped in self.atom_coders]
        self.filter_coder = PostFilterCoder(planes)
        self.filter_segment = next(n for n, own in enumerate(temporal_layers) if len(own))
        """The post-filters go in the segment that a lower frame rate drops last."""
        self.bands = range(band_count(int(near.subbands["height"][0])))
        self.packets: list[Packet] = []
        self.layers = 0
        """How many have been opened."""
        self.samples = _SMALLEST_UNIT + int(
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
        return size_of(self.packets)

    def code_segment(
        self, coder: Coder, number: int, lowest: int, fields: int = 0, sent: Layer | None = None
    ) -> None:
        """Write so many `fields`, and what is to be `sent`; or read a segment."""
        shaped, cosines = self.atom_coders[number], self.cosine_coders[number]
        contents = self._code_contents(coder, number, lowest, fields, sent)
        self.code_fields(coder, number, contents.fields)
        if contents.atoms == _NEW_STEPS:
            shaped.latest = None
            cosines.start_afresh()
        subset = shaped.next_subset(lowest, self.layers - 1, len(self.packets))
        bands = self.bands[contents.above : len(self.bands) - contents.below]
        if contents.atoms == _NEW_STEPS:
            shaped.code_steps(coder, subset, sent.step_codes if sent else None)
        if contents.atoms != _NO_ATOMS:
            atoms = sent.atoms if sent else self._room_for_atoms(coder)
            shaped.code_subset(coder, subset, bands, atoms)
        if contents.cosines and not has_run_dry(coder):
            room = COSINES_PER_BYTE * (len(coder.data) + 1)
            held = sum(each.count for each in self.cosine_coders)
            room = room if sent else min(_ATOMS_PER_SAMPLE * self.samples - held, room)
            cosines.basis = contents.cosines - 1
            cosines.code_subset(coder, subset, bands, room, sent.cosines if sent else {})
        # Filters come last, since a cut before the atoms that they were fitted with is worse off.
        if number == self.filter_segment:
            self.filter_coder.code(coder, sent.post_filters if sent else {})

    def _code_contents(
        self, coder: Coder, number: int, lowest: int, fields: int, sent: Layer | None
    ) -> Contents:
        contents, latest = Contents(fields), self.atom_coders[number].latest
        if sent and (len(sent.atoms) or sent.cosines):
            bands = self.bands[sent.bands.start : sent.bands.stop]
            contents = Contents(
                fields,
                atoms=_MORE_ATOMS if latest else _NEW_STEPS,
                cosines=sent.basis + 1 if sent.cosines else 0,
                above=bands.start,
                below=len(self.bands) - bands.stop,
            )
        values = np.array(contents, np.int64)
        code_numbers(coder, self._contents_counts[number], np.arange(len(values)), values)
        contents = Contents(*values.tolist())
        if (
            contents.fields > self.field_count(number)
            or contents.atoms > _NEW_STEPS
            or contents.cosines > len(BASES) * bool(contents.atoms)
            or contents.above + contents.below >= len(self.bands)
            or (contents.atoms == _MORE_ATOMS and lowest > (latest.lowest if latest else 0))
        ):
            raise StreamError(f"packet {len(self.packets)} does not follow from the one before")
        return contents

    def _room_for_atoms(self, coder: Coder) -> np.ndarray:
        """For as many as the limits allow in the segment that is being read."""
        held = sum(len(each.atoms) for each in self.atom_coders)
        room = ATOMS_PER_BYTE * (len(coder.data) + 1)
        return no_atoms(min(_ATOMS_PER_SAMPLE * self.samples - held, room))

    def read(self, packet: Packet) -> None:
        """Take in the next packet of the unit."""
        self._budget.allow_for(packet.size)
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
            self.code_segment(coder, number, packet.lowest)
            if has_run_dry(coder) and not cut:
                raise StreamError(f"packet {packet.index} does not parse, or holds too many atoms")
        self.packets.append(packet)
        area = self.version.dictionary.shapes["area"][self.shaped_atoms["shape"]].sum()
        if area > _DRAWN_PER_SAMPLE * self.samples:
            raise StreamError("the atoms would take more drawing than the limit allows")
