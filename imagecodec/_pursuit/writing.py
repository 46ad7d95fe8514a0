"""Writing a quality layer as packets, through the syntax that the decoder reads them by."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from imagecodec._decoder import (
    ATOMS_PER_BYTE,
    BLOCK,
    EVERY_BAND,
    BlockLevels,
    Layer,
    LayerCoder,
    PostFilters,
    encoder,
    finish,
    in_bands,
)
from imagecodec._stream import Packet

_MOST_BYTES_PER_ATOM, _MOST_BYTES_PER_COSINE = 64, 16
"""These size the encoder's buffer, and lie well above what the least likely atom takes."""

_Cosines = tuple[np.ndarray, np.ndarray]
"""For each cosine of a subband: the magnitude of its level, and the band that it lies in."""


class PacketPlan(NamedTuple):
    """What a writer is to put in one packet, or in a few that share a subset."""

    lowest: int
    """Atoms are sent down to this level."""
    threshold: float
    """About the threshold at which a pursuit would reach the quality of a cut after this packet."""
    fields: Sequence[int] = (0,)
    """For each temporal layer, how many frames get motion."""
    post_filters: PostFilters = MappingProxyType({})
    parts: Sequence[range] = (EVERY_BAND,)
    """The subset is spread over a packet for each of these runs of bands. The first packet has the
    motion and the post-filters."""


def with_layer(unit: LayerCoder, layer: Layer, plans: Sequence[PacketPlan]) -> LayerCoder:
    """Return a copy of a coder that has written one more quality layer."""
    copy = deepcopy(unit)
    write_layer(copy, layer, plans)
    return copy


def write_layer(
    unit: LayerCoder,
    layer: Layer,
    plans: Sequence[PacketPlan],
    first_frame: int = 0,
    head: bytes = b"",
    *,
    opens: bool = True,
) -> None:
    """Write a packet for each plan. They open a new quality layer, or else add to the last one."""
    is_later, code_of = bool(unit.packets), unit.version.quantiser.nearest_code
    unit.layers += opens
    for atom_coder in unit.atom_coders:
        atom_coder.latest = None
    found = {p: _sizes_and_bands(unit, p, levels) for p, levels in layer.cosines.items()}
    for plan in plans:
        slope = above = code_of(plan.threshold)
        if unit.packets:
            above = max(unit.packets[-1].slope, slope)
        if is_later and plan.lowest > 1:
            # The large atoms of a later quality layer remove less error than their levels suggest.
            slope = min(slope, (unit.packets[-1].slope + code_of(plans[-1].threshold)) // 2)
        parts = plan.parts
        for done, bands in enumerate(parts, 1):
            sent = layer._replace(post_filters=plan.post_filters, bands=bands)
            segments = _write_segments(unit, sent, found, plan)
            index, reached = len(unit.packets), above + (slope - above) * done // len(parts)
            unit.packets.append(
                Packet(
                    first_frame, index, reached, plan.lowest, opens, segments, head * (not index)
                )
            )
            opens, plan = False, plan._replace(fields=[0] * len(plan.fields), post_filters={})


def _write_segments(
    unit: LayerCoder, layer: Layer, found: Mapping[int, _Cosines], plan: PacketPlan
) -> tuple[bytes, ...]:
    sizes = {p: own[in_bands(at, layer.bands)] for p, (own, at) in found.items() if layer.bands}
    segments = [
        _write_segment(unit, number, layer, sizes, plan.lowest, fields)
        for number, fields in enumerate(plan.fields)
    ]
    while len(segments) > 1 and not segments[-1]:
        segments.pop()
    return tuple(segments)


def _sizes_and_bands(unit: LayerCoder, p: int, own: BlockLevels) -> _Cosines:
    rows, columns = np.nonzero(own.slots >= 0)
    levels = own.levels[own.slots[rows, columns]]
    bands = unit.atom_coders[0].order.band_of(p, BLOCK * rows)
    return abs(levels[levels != 0]), bands.repeat(np.count_nonzero(levels, axis=1))


def _write_segment(
    unit: LayerCoder,
    number: int,
    layer: Layer,
    sizes: Mapping[int, np.ndarray],
    lowest: int,
    fields: int,
) -> bytes:
    """Code a packet's part for the temporal layer `number`.

    `sizes` holds the magnitudes of the levels of each subband's cosines in the bands.
    """
    atom_coder = unit.atom_coders[number]
    subset = atom_coder.next_subset(lowest, unit.layers - 1, len(unit.packets))
    atoms = atom_coder.members(layer.atoms, subset, layer.bands)
    counts = {
        p: np.count_nonzero((subset.lowest <= sizes[p]) & (sizes[p] <= subset.highest))
        for p in sizes.keys() & atom_coder.subbands.tolist()
    }
    # The last subset visits every subband that has cosines, to complete its blocks.
    completes, count = subset.lowest == 1, int(sum(counts.values()))
    cosines = {p: layer.cosines[p] for p, own in counts.items() if own or completes}
    has_filters = number == unit.filter_segment and layer.post_filters
    if not (fields or len(atoms) or cosines or has_filters):
        return b""
    capacity = _MOST_BYTES_PER_ATOM * len(atoms) + _MOST_BYTES_PER_COSINE * count
    coder = encoder(unit.samples // 2 + capacity)
    unit.code_segment(coder, number, lowest, fields, layer._replace(atoms=atoms, cosines=cosines))
    return finish(coder).ljust(len(atoms) // ATOMS_PER_BYTE, b"\0")
