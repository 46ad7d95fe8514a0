"""Reading the packets of a GOP, whose segments may hold motion before their atoms.

The frames of a temporal layer take turns to get a field, in the order of the tree. A frame's second
field is read as a refinement of its first. See docs/format/old/version2.md#segments.
"""

import math
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from imagecodec._base import DamageWarning, OverCap, StreamError
from imagecodec._legacy import OldDecoder, OldUnit, has_run_dry, trained_model
from videocodec._legacy.fields import fill_guides, projected_field
from videocodec._legacy.layout import SHIFT_COUNT, TEMPORAL_LAYERS, OldNode, subbands_of, tree_of
from videocodec._legacy.motion import read_field

if TYPE_CHECKING:
    from imagecodec._stream import Packet
    from videocodec._stream import GopHeader

_WEIGHTS = {1: "motion.npz", 2: "motion_v2.npz"}


class _Gop(OldUnit):
    def __init__(self, header: "GopHeader", spare_memory: float) -> None:
        version, self._tree = header.version, tree_of(header)
        subbands, temporal_layers = subbands_of(header, self._tree)
        super().__init__(
            version.number, version.dictionary, subbands, temporal_layers, spare_memory, SHIFT_COUNT
        )
        self._size = header.format.plane_shapes[0]
        self._fields: dict[int, np.ndarray] = {}
        weights = Path(__file__).parent / _WEIGHTS[version.number]
        self._models = [trained_model(weights) for _ in range(TEMPORAL_LAYERS)]
        self._turns = [
            deque(node for node in self._tree[1:] if node.temporal_layer == temporal_layer)
            for temporal_layer in range(TEMPORAL_LAYERS)
        ]

    def field_count(self, temporal_layer: int) -> int:
        return len(self._turns[temporal_layer])

    def read_fields(self, decoder: OldDecoder, temporal_layer: int, count: int) -> None:
        model, turns = self._models[temporal_layer], self._turns[temporal_layer]
        for node in list(turns)[:count]:
            if node.guide is not None and node.guide not in self._fields:
                raise StreamError("motion is missing from a lower temporal layer")
            projected, kept = self._projected(node, self._fields), self._fields.get(node.frame)
            field = read_field(decoder, model, self.version, node.distances, projected, kept)
            if field is not None:
                self._fields[node.frame] = field
            if field is None or has_run_dry(decoder):
                return
            fill_guides(field, node.frame, node.parents, self.near.shifts, self.near.hints)
            turns.rotate(-1)

    def _projected(self, node: OldNode, fields: dict[int, np.ndarray]) -> np.ndarray:
        return projected_field(node, self._tree, fields, self._size)

    def complete_fields(self) -> dict[int, np.ndarray]:
        """Motion for every frame. One that was sent none takes the guess from its guide."""
        fields = dict(self._fields)
        for node in self._tree[1:]:
            if node.frame not in fields:
                fields[node.frame] = self._projected(node, fields)
        return fields

    def bits_spent(self) -> dict[str, float]:
        return {"motion": sum(model.spent.sum() for model in self._models)} | super().bits_spent()


def parse_gop(
    header: "GopHeader", packets: Sequence["Packet"], spare_memory: float = math.inf
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """A GOP's atoms, and the motion field of each frame but the root, by its place in the GOP.

    It reads as many packets as make sense, and warns of the rest. If the first is invalid, that is
    an error.
    """
    gop = _Gop(header, spare_memory)
    for packet in packets:
        try:
            gop.read(packet)
        except OverCap:
            raise
        except StreamError as error:
            where = f"the GOP at frame {packet.unit}"
            if packet.index == 0:
                raise StreamError(f"{where} is invalid: {error}") from error
            warnings.warn(f"{where} has lost some detail: {error}", DamageWarning, stacklevel=2)
            return parse_gop(header, packets[: packet.index], spare_memory)
    return gop.atoms, gop.complete_fields()


def account(
    header: "GopHeader", packets: Sequence["Packet"], spare_memory: float = math.inf
) -> Iterator[dict[str, Any]]:
    """For each packet, its atoms and what its bits pay for. "framing" is all that is left over."""
    gop = _Gop(header, spare_memory)
    for packet in packets:
        before, count = gop.bits_spent(), len(gop.atoms)
        gop.read(packet)
        bits = {name: int(total) - int(before[name]) for name, total in gop.bits_spent().items()}
        bits["still"] = 8 * sum(map(len, header.stills)) * (packet.index == 0)
        bits["framing"] = 8 * packet.size - sum(bits.values())
        yield {"atoms": len(gop.atoms) - count, "bits": bits}
