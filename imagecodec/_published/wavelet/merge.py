"""MERGE (section 2.3), and the stream of the method `wavelet`, which is one packet.

The head is four varints: the scales, the precision limit, the highest level, and the number of
levels. Atoms with the same level and codebook entry form a group. For each level from the highest
down, for each entry, the segment holds that group's atoms in the order of the scan:

- an adaptively coded number: 0 to end the group, else 1 + the bit length of the run, which is the
  distance from the group's last atom, or from the start of the scan;
- the bits of the run below its highest, and the sign, each at a cost of one bit.

The number's context is the bit length of the place that the group has reached, halved upwards.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._bytes import ByteReader, varints
from imagecodec._entropy import arithmetic
from imagecodec._entropy.arithmetic import Coder, bit_length, code_raw, ran_dry, writing
from imagecodec._entropy.counts import code_numbers, number_contexts
from imagecodec._errors import StreamError
from imagecodec._kernels.jit import inline, kernel
from imagecodec._packets import Packet
from imagecodec._published.wavelet.atoms import ATOM, MAX_PRECISION, OCTAVES
from imagecodec._published.wavelet.transform import Scan

MAX_SCALES = 14
_LONGEST_RUN = 30
"""In bits; more than any picture within the limits needs."""
_CONTEXTS = _LONGEST_RUN // 2 + 1
_INVALID = -1

_MEMBER = np.dtype([("group", np.int32), ("place", np.int32), ("negative", np.int32)])


class Head(NamedTuple):
    scales: int
    precision: int
    highest: int
    levels: int

    @classmethod
    def read(cls, data: bytes) -> "Head":
        reader = ByteReader(data)
        scales = reader.bounded("number of scales", 0, MAX_SCALES)
        precision = reader.bounded("precision limit", 1, MAX_PRECISION)
        highest = reader.bounded("highest level", 0, (OCTAVES << precision - 1) - 1)
        return cls(scales, precision, highest, reader.bounded("number of levels", 1, highest + 1))


class _Model(NamedTuple):
    """The statistics, and room to hand `code_numbers` one number at a time."""

    contexts: np.ndarray
    kind: np.ndarray
    value: np.ndarray

    @classmethod
    def fresh(cls) -> "_Model":
        return cls(number_contexts(_CONTEXTS), np.zeros(1, np.int64), np.zeros(1, np.int64))


@inline
def _code_length(coder: Coder, model: _Model, place: int, length: int) -> int:
    model.kind[0], model.value[0] = bit_length(place) + 1 >> 1, length
    code_numbers(coder, model.contexts, model.kind, model.value)
    return model.value[0]


@kernel
def _code_groups(coder: Coder, model: _Model, members: np.ndarray, groups: int, places: int) -> int:
    """Write or fill `members`. Returns how many were coded, or `_INVALID`."""
    count = 0
    for group in range(groups):
        place = 0
        while True:
            known = writing(coder) and count < len(members) and members[count]["group"] == group
            run = members[count]["place"] - place if known else 0
            length = _code_length(coder, model, place, bit_length(run) + 1 if known else 0) - 1
            if ran_dry(coder):
                return count
            if length < 0:
                break
            if length > _LONGEST_RUN or count == len(members):
                return _INVALID
            member = members[count]
            place += (1 << length >> 1) | code_raw(coder, max(length - 1, 0), run)
            negative = code_raw(coder, 1, member["negative"])
            if ran_dry(coder):
                return count
            if place >= places:
                return _INVALID
            member["group"], member["place"], member["negative"] = group, place, negative
            count += 1
    return count


def write(
    atoms: np.ndarray, shape: tuple[int, ...], entries: int, scales: int, precision: int
) -> list[Packet]:
    if not len(atoms):
        return []
    highest = int(atoms["level"].max())
    head = Head(scales, precision, highest, highest + 1 - int(atoms["level"].min()))
    scan = Scan(shape, scales)
    members = np.zeros(len(atoms), _MEMBER)
    members["group"] = (highest - atoms["level"]) * entries + atoms["entry"]
    members["place"] = scan.places(atoms["plane"], atoms["y"], atoms["x"])
    members["negative"] = atoms["negative"]
    members = members[np.lexsort((members["place"], members["group"]))]
    groups = head.levels * entries
    coder = arithmetic.encoder(16 * len(atoms) + 2 * groups + 64)
    _code_groups(coder, _Model.fresh(), members, groups, scan.length)
    return [Packet(0, 0, 0, 1, True, (arithmetic.finish(coder),), varints(*head))]


def read(packet: Packet, shape: tuple[int, ...], entries: int) -> tuple[Head, np.ndarray]:
    head = Head.read(packet.head)
    scan, segment = Scan(shape, head.scales), packet.segments[0]
    # Each sign costs a whole bit, so the size of a stream bounds its atoms.
    members = np.zeros(8 * len(segment) + 32, _MEMBER)
    coder = arithmetic.decoder(segment, cut=packet.cut)
    count = _code_groups(coder, _Model.fresh(), members, head.levels * entries, scan.length)
    if count == _INVALID:
        raise StreamError("an atom lies outside the picture")
    members, atoms = members[:count], np.zeros(count, ATOM)
    atoms["plane"], atoms["y"], atoms["x"] = scan.positions(members["place"])
    below, atoms["entry"] = np.divmod(members["group"], entries)
    atoms["level"], atoms["negative"] = head.highest - below, members["negative"]
    return head, atoms
