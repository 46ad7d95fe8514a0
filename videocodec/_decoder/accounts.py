"""What the bits of each packet pay for, by the probabilities that the decoder gave them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from imagecodec._decoder import COSINE_NODE_GROUPS, NODE_GROUPS, TALLY_CELL_BITS
from imagecodec._stream import Packet
from videocodec._decoder.syntax import GopCoder
from videocodec._stream import GopHeader

_PURPOSES = np.array(
    [name for name, length in NODE_GROUPS + COSINE_NODE_GROUPS for _ in range(length)]
)


def _spent(coder: GopCoder) -> Counter[str]:
    pairs = zip(coder.atom_coders, coder.cosine_coders, strict=True)
    by_node = sum(
        np.append(shaped.model.spent, sum(model.spent for model in cosines.models))
        for shaped, cosines in pairs
    )
    spent = {"motion": sum(model.spent.sum() for model in coder.motion_models)}
    spent |= {name: np.sum(by_node, where=name == _PURPOSES) for name, _ in NODE_GROUPS}
    # The place within a cell is sent as plain bits.
    grids = coder.version.dictionary.shapes["grid"][coder.shaped_atoms["shape"]]
    spent["position"] += 2 * np.maximum(TALLY_CELL_BITS - grids, 0).sum()
    return Counter({name: int(bits) for name, bits in spent.items()})


def account(
    header: GopHeader, packets: Sequence[Packet], spare_memory: float = math.inf
) -> Iterator[dict[str, Any]]:
    """For each packet, its atoms and its bits. "framing" is all that the others leave over."""
    coder = GopCoder(header, spare_memory)
    for packet in packets:
        before, count = _spent(coder), len(coder.atoms)
        coder.read(packet)
        bits = {name: total - before[name] for name, total in _spent(coder).items()}
        bits["position"] += 8 * len(header.stamps) * (packet.index == 0)
        bits["still"] = 8 * sum(map(len, header.stills)) * (packet.index == 0)
        bits["framing"] = 8 * packet.size - sum(bits.values())
        yield {"atoms": len(coder.atoms) - count, "bits": bits}
